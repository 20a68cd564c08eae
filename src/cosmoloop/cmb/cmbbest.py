"""The likelihood of the CMB-BEST package (Sohn, Fergusson and Shellard, arXiv:2305.14646)."""

import importlib.machinery
import importlib.util
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from cosmoloop.cmb.cmbbest_file import BASES, HOME, check_data_file, data_group
from cosmoloop.cmb.likelihood import Amplitudes, measurement, with_standard_shapes
from cosmoloop.cmb.planck import PUBLISHED
from cosmoloop.cmb.shape_input import evaluate
from cosmoloop.cmb.shapes import PLANCK_SHAPES, POTENTIAL_NORMALISATION, Shape
from cosmoloop.errors import InputError, choose
from cosmoloop.numerics.estimate import Floats

_BATCH = 8  # shapes expanded at once: the package keeps several copies of each on its whole grid
_BUILD = (
    f"Clone {HOME}, build it with `make` as its README says, with this Python, and give that "
    "folder as cmbbest.package. `likelihood: published` needs neither the package nor its data"
)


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


def load_package(folder: str | Path | None = None) -> Any:
    """The module `cmbbest`: the one built in `folder`, or else the installed one."""
    if folder is None:
        spec = getattr(sys.modules.get("cmbbest"), "__spec__", None)
        spec, where = spec or importlib.util.find_spec("cmbbest"), "is not installed"
    else:
        path = Path(folder).expanduser().resolve()
        spec = importlib.machinery.PathFinder.find_spec("cmbbest", [str(path)])
        where = f"is not built in {path}" if path.is_dir() else f"folder {path} does not exist"
    if spec is None or spec.loader is None or spec.origin is None:
        raise InputError(f"the CMB-BEST package {where}. {_BUILD}")
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except (ImportError, ValueError) as error:
        raise InputError(
            f"the CMB-BEST package at {spec.origin} does not load ({error}). It needs numpy, "
            f"scipy, h5py, pandas and matplotlib. {_BUILD}"
        ) from None
    if not all(hasattr(module, name) for name in ("Basis", "Model", "set_data_path")):
        raise InputError(f"{spec.origin} is not the CMB-BEST package. {_BUILD}")
    return module


class CmbBestLikelihood:
    """CMB-BEST's estimates from the maps in its data file, as in the paper.

    `package` is the folder in which it was built, if it is not installed. `basis` is "legendre"
    (p_max = 10) or "legendre_hires" (p_max = 30). Results are labelled Planck only if the file is
    not marked as simulated and gives Planck's published estimates.
    """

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
        self._settings = {"basis": choose("basis", basis, BASES), "polarization": int(polarization)}
        self._basis = self._package.Basis(
            "Legendre", BASES[str(self._settings["basis"])], polarization
        )
        self._is_planck = not simulated and self._gives_published_estimates(data)
        source = "Planck 2018" if self._is_planck else "Simulated" if simulated else "Unrecognised"
        self._label = f"{source} {'T+E' if polarization else 'T'} maps, CMB-BEST"
        if not (simulated or self._is_planck):
            message = (
                f"{data} does not give Planck's published estimates, so it is not called Planck"
            )
            warnings.warn(message, stacklevel=2)

    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of symmetric `shapes` and of the standard templates."""
        shapes = with_standard_shapes(shapes)
        found = self._constrain(self._basis, shapes)
        fisher = (found.fisher_matrix + found.fisher_matrix.T) / 2
        scores = found.single_f_NL * np.diag(fisher)[:, None]  # map 0 is the observed one
        result = measurement(
            list(shapes),
            Amplitudes(fisher, fisher, scores[:, 0]),
            found.convergence_MSE,
            likelihood="cmbbest",
            data_label=self._label,
            is_planck=self._is_planck,
        )
        result["expansion_correlation"] = "shape", found.convergence_correlation
        if scores.shape[1] > 2:
            result["simulated_score"] = ("shape", "simulation"), scores[:, 1:]
        return result.assign_attrs(self._settings)

    def _constrain(self, basis: Any, shapes: Mapping[str, Shape]) -> Any:
        models = [self._model(name, shape) for name, shape in shapes.items()]
        batches = [
            basis.basis_expansion(models[start : start + _BATCH], silent=True)
            for start in range(0, len(models), _BATCH)
        ]
        coefficients, _, correlations, misfits = zip(*batches, strict=True)
        expansion = map(np.concatenate, (coefficients, correlations, misfits))
        # It also fits all the models jointly, which is degenerate here and is not used.
        with np.errstate(invalid="ignore"):
            return basis.constrain_models(models, *expansion, silent=True)

    def _model(self, name: str, shape: Shape) -> Any:
        def potential_bispectrum(k1: Floats, k2: Floats, k3: Floats) -> Floats:
            # A node just outside the folded edge stands for the part of its cell that is inside.
            k = np.sort([k1, k2, k3], axis=0)[::-1]
            k[0] = np.minimum(k[0], k[1] + k[2])
            return POTENTIAL_NORMALISATION * evaluate(name, shape, k)

        return self._package.Model("custom", shape_function=potential_bispectrum, shape_name=name)

    def _gives_published_estimates(self, data: str | Path) -> bool:
        """They were made with the default basis, so that one is tried whichever was chosen."""
        default = data_group("legendre", True)
        try:
            check_data_file(data, default)
        except InputError:
            return False
        basis = self._basis if self._basis.data_path == default else self._package.Basis()
        found = self._constrain(basis, PLANCK_SHAPES)
        f_nl, sigma, _ = np.transpose([PUBLISHED[name] for name in PLANCK_SHAPES])
        return bool(
            np.all(np.abs(found.single_f_NL[:, 0] - f_nl) < 0.1 * sigma)
            and np.allclose(found.single_fisher_sigma, sigma, rtol=0.03)
        )
