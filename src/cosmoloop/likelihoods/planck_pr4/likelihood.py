"""The likelihood of Planck PR4's binned bispectrum (O. H. E. Philcox, arXiv:2603.17004)."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import random_generator
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.bins import Bins, ideal_bins
from cosmoloop.likelihoods.likelihood import Amplitudes, measurement, with_standard_shapes
from cosmoloop.likelihoods.planck_pr4 import release as pr4_release
from cosmoloop.likelihoods.representation import binned, warn_of_misfits
from cosmoloop.likelihoods.shape_input import require_symmetric, scale_dependence, values_of
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, STANDARD_SHAPES, Shape

SPECTRAL_INDEX = 0.9660499
# The fit of the tilted contact shape, 27 k1 k2 k3 / (k1 + k2 + k3)^3, that the project
# lucaspinolCNRS/exact-collider publishes. It tells a copy of the release from any other file.
PUBLISHED_CONTACT = (16.543, 32.228)


class PlanckPR4Likelihood:
    """Planck PR4's measurement of the shape in 171 bins. It takes any scale-invariant shape.

    `path` is the file binned_shape_data.npz. Without it the file is taken from
    `$COSMOLOOP_PR4_DATA`, or else downloaded once into the user's cache.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self._set(pr4_release.read_bins(pr4_release.locate(path)))

    @classmethod
    def simulated(
        cls,
        signal: Shape | None = None,
        *,
        seed: int = 0,
        noisy: bool = True,
        like: PlanckPR4Likelihood | None = None,
    ) -> PlanckPR4Likelihood:
        """Bins that hold `signal`, a shape times its f_NL, and Gaussian noise if `noisy`.

        They have the covariance of `like`, or else independent errors of roughly Planck's size,
        which need no data. Every result from them is labelled as simulated.
        """
        if not isinstance(like, PlanckPR4Likelihood | None):
            raise InputError(f"like must be a PlanckPR4Likelihood, not {like!r}")
        bins = ideal_bins() if like is None else like.bins
        noise = random_generator(seed).standard_normal(len(bins.x))
        data = noisy * np.linalg.solve(bins.whitener(), noise)
        if signal is not None:
            _require_usable("signal", signal)
            data = data + values_of("signal", signal, bins.momenta)
        return cls._of(replace(bins, data=data, sha256="", is_release=False, is_simulated=True))

    @one_blas_thread()
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of `shapes` and of the standard templates."""
        everything = with_standard_shapes(shapes, _require_usable) | _STANDARD_SHAPES
        whitened, misfit, captured = binned(everything, self.bins)
        fisher = whitened @ whitened.T
        amplitudes = Amplitudes(fisher, fisher, whitened @ self._whitened_data)
        result = measurement(list(everything), amplitudes, misfit, captured, **self.labels)
        warn_of_misfits(result, shapes)
        return result

    @property
    def chi_squared(self) -> float:
        """chi^2 of the bins against no signal."""
        return float(self._whitened_data @ self._whitened_data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the bins to a new file in the release's layout. Simulated ones stay marked."""
        bins = self.bins
        arrays: dict[str, Any] = {"x": bins.x, "y": bins.y, "data": bins.data}
        arrays |= {"cov": bins.covariance}
        arrays |= {pr4_release.SIMULATED_MARK: True} if bins.is_simulated else {}
        try:
            with Path(path).expanduser().open("xb") as file:
                np.savez(file, **arrays)
        except FileExistsError:
            raise InputError(f"{path} exists, and bins are only written to a new file") from None

    def __repr__(self) -> str:
        return f"<PlanckPR4Likelihood: {self.labels['data_label']}>"

    @classmethod
    def _of(cls, bins: Bins) -> PlanckPR4Likelihood:
        likelihood = cls.__new__(cls)
        likelihood._set(bins)
        return likelihood

    @one_blas_thread()
    def _set(self, bins: Bins) -> None:
        self.bins = bins
        whitener = bins.whitener()
        self._whitened_data = whitener @ bins.data
        contact = whitener @ _tilted(_contact, *bins.momenta)
        information = float(contact @ contact)
        self.contact_fit = float(contact @ self._whitened_data) / information, information**-0.5
        is_copy = np.allclose(self.contact_fit, PUBLISHED_CONTACT, rtol=0, atol=0.01)
        is_planck = not bins.is_simulated and (bins.is_release or is_copy)
        if bins.is_simulated:
            label = "Simulated bins"
        elif bins.is_release:
            label = "Planck PR4 bins (Philcox 2026)"
        else:
            label = "Planck PR4 bins (Philcox 2026)" if is_copy else "Unrecognised bins"
            label += ", not the release's own file"
        self.labels: dict[str, Any] = {
            "likelihood": "planck_pr4",
            "data_label": label,
            "is_planck": int(is_planck),
            "data_credit": pr4_release.CREDIT if is_planck else "",
            "data_sha256": bins.sha256,
            "is_release": int(bins.is_release),
        }


def _require_usable(name: str, shape: Shape) -> None:
    require_symmetric(name, shape, largest=1.0)
    if example := scale_dependence(name, shape):
        raise InputError(
            f"the shape {name!r} is not scale invariant: {example}. The PR4 bins hold ratios of "
            "momenta only, so they need S = (k1 k2 k3)^2 B to depend on nothing else. "
            "planck_likelihood() and CmbBestLikelihood take a shape that runs, with k in 1/Mpc"
        )


def _tilted(shape: Shape, k1: Floats, k2: Floats, k3: Floats) -> Floats:
    """The bins divide B by (P1 P2 P3)^(2/3), so a tilt in P only raises each k to a power."""
    power = (4 - SPECTRAL_INDEX) / 3
    return shape(k1**power, k2**power, k3**power)


def _contact(k1: Floats, k2: Floats, k3: Floats) -> Floats:
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


_STANDARD_SHAPES: dict[str, Shape] = {
    f"tilted_{name}": partial(_tilted, STANDARD_SHAPES[name]) for name in PLANCK_SHAPES
}
