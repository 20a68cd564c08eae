"""The likelihood of the CMB-BEST package (Sohn, Fergusson and Shellard, arXiv:2305.14646)."""

from __future__ import annotations

import io
import threading
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described
from cosmoloop.core.errors import InputError, RangeWarning, choose
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.progress import progress
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.cmbbest.expansion import UNSETTLED, Expander, Expansion
from cosmoloop.likelihoods.cmbbest.file import BASES, check_data_file, data_group
from cosmoloop.likelihoods.cmbbest.package import load_package, package_version
from cosmoloop.likelihoods.likelihood import (
    Amplitudes,
    ShapeLikelihood,
    matrix_root,
    measurement,
    with_standard_shapes,
)
from cosmoloop.likelihoods.planck import PUBLISHED
from cosmoloop.likelihoods.representation import warn_of_misfits
from cosmoloop.likelihoods.shape_input import evaluate
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, POTENTIAL_NORMALISATION, Shape

_silence = threading.Lock()  # two threads that redirect the output at once would lose it


def preflight(
    data: str | Path | None,
    package: str | Path | None = None,
    basis: str = "legendre",
    polarization: bool = True,
) -> None:
    """Raise an InputError that says what to get, unless these suit `CmbBestLikelihood`."""
    group = data_group(basis, polarization)
    problems = []
    for check in lambda: load_package(package), lambda: check_data_file(data, group):
        try:
            check()
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))


@usual_arithmetic
class CmbBestLikelihood(ShapeLikelihood):
    """CMB-BEST's estimates from the maps in its data file, as in the paper.

    `package` is the folder in which it was built, if it is not installed. `basis` is "legendre"
    (p_max = 10) or "legendre_hires" (p_max = 30). Results are labelled Planck only if the file is
    not marked as simulated and gives Planck's published estimates.
    """

    @one_blas_thread()
    @progress("CMB-BEST")
    def __init__(
        self,
        data: str | Path,
        package: str | Path | None = None,
        basis: str = "legendre",
        polarization: bool = True,
    ) -> None:
        group = data_group(basis, polarization)
        self._package = load_package(package)
        simulated = check_data_file(data, group)
        self._package.set_data_path(str(Path(data).expanduser()))
        basis = choose("basis", basis, BASES)
        self._expander = Expander(self._package.Basis("Legendre", BASES[basis], polarization))
        self.triangles = _triangles(self._expander)
        self.weights = self._expander.basis.tetrapyd_grid_weights
        self._settings = {
            "basis": basis,
            "polarization": int(polarization),
            "cmbbest_version": package_version(package),
            "expansion_ridge": self._expander.ridge,
        }
        self._is_planck = not simulated and self._gives_published_estimates(data)
        source = "Planck 2018" if self._is_planck else "Simulated" if simulated else "Unrecognised"
        self._label = f"{source} {'T+E' if polarization else 'T'} maps, CMB-BEST"
        if not (simulated or self._is_planck):
            message = (
                f"{data} does not give Planck's published estimates, so it is not called Planck"
            )
            warn(message)

    @one_blas_thread()
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of symmetric `shapes` and of the standard templates."""
        everything = with_standard_shapes(shapes)
        expansion, found = self._constrain(self._expander, everything)
        fisher = (found.fisher_matrix + found.fisher_matrix.T) / 2
        scores = found.single_f_NL * np.diag(fisher)[:, None]  # map 0 is the observed one
        result = measurement(
            list(everything),
            Amplitudes(fisher, fisher, scores[:, 0]),
            expansion.misfit,
            likelihood="cmbbest",
            data_label=self._label,
            is_planck=self._is_planck,
        ).assign_attrs(self._settings)
        warn_of_misfits(result, shapes)
        converged = expansion.error <= UNSETTLED
        result["expansion_correlation"] = "shape", expansion.correlation
        result["expansion_error"] = "shape", expansion.error
        result["expansion_converged"] = "shape", converged
        result["represented"] &= converged
        if unsettled := [name for name, good in zip(shapes, converged, strict=False) if not good]:
            warn(
                f"the expansion did not converge for {len(unsettled)} of the shapes, such as "
                f"{unsettled[0]!r}: one more step changes a CMB signal by up to "
                f"{expansion.error[: len(shapes)].max():.1%}. They are marked as not represented",
                RangeWarning,
            )
        if scores.shape[1] > 2:
            result["simulated_score"] = ("shape", "simulation"), scores[:, 1:]
        return described(result)

    @one_blas_thread()
    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        """The signal of values at `triangles`, and the data, along directions of unit noise."""
        root, data = self._data
        with np.errstate(invalid="ignore", divide="ignore"):  # a row of zeros has no misfit
            signal = self._expand(values.reshape(-1, values.shape[-1])).coefficients @ root
        return signal.reshape(*values.shape[:-1], -1), data

    @one_blas_thread()
    def misfit(self, values: Floats) -> Floats:
        """The relative mean square of each row of values that the basis misses."""
        return self._expand(values).misfit

    def _expand(self, values: Floats) -> Expansion:
        return self._expander.expand(POTENTIAL_NORMALISATION * values, lambda: None)

    @cached_property
    def _data(self) -> tuple[Floats, Floats]:
        """The Fisher matrix and the scores of the modes are as the package defines them."""
        modes = self._expander.basis
        sky_fraction = modes.parameter_f_sky
        root = matrix_root((modes.gamma + modes.gamma.T) * sky_fraction / 12, floor=1e-13)
        score, norms = (modes.beta[0] - sky_fraction * modes.beta_LISW) / 6, np.diag(modes.gamma)
        scale = np.where(norms > 0, norms, 1) ** -0.5
        return root, np.linalg.lstsq(root * scale[:, None], score * scale)[0]

    def _constrain(self, expander: Expander, shapes: Mapping[str, Shape]) -> tuple[Expansion, Any]:
        k, count = _triangles(expander), len(shapes)
        values = (evaluate(*named, k) for named in shapes.items())
        with progress("expanding shapes", count) as advance:
            expansion = expander.expand((POTENTIAL_NORMALISATION * row for row in values), advance)
        models = [self._package.Model("custom", shape_function=None) for _ in range(count)]
        # It also fits all the models jointly, which is degenerate here and is not used.
        with _silence, np.errstate(invalid="ignore"), redirect_stdout(io.StringIO()):
            return expansion, expander.basis.constrain_models(models, expansion.coefficients)

    def _gives_published_estimates(self, data: str | Path) -> bool:
        """They were made with the default basis, so that one is tried whichever was chosen."""
        default = data_group("legendre", True)
        try:
            check_data_file(data, default)
        except InputError:
            return False
        is_default = self._expander.basis.data_path == default
        expander = self._expander if is_default else Expander(self._package.Basis())
        _, found = self._constrain(expander, PLANCK_SHAPES)
        f_nl, sigma, _ = np.transpose([PUBLISHED[name] for name in PLANCK_SHAPES])
        return bool(
            np.all(np.abs(found.single_f_NL[:, 0] - f_nl) < 0.1 * sigma)
            and np.allclose(found.single_fisher_sigma, sigma, rtol=0.03)
        )


def _triangles(expander: Expander) -> Floats:
    """A node just outside the folded edge stands for the part of its cell that is inside."""
    k = np.sort(expander.basis.tetrapyd_grid, axis=0)[::-1]
    k[0] = np.minimum(k[0], k[1] + k[2])
    return k
