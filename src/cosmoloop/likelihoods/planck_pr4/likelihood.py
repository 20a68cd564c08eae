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
from cosmoloop.core.datasets import described, random_generator
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.likelihoods.bins import Bins, binned, ideal_bins
from cosmoloop.likelihoods.likelihood import (
    Amplitudes,
    ShapeLikelihood,
    measurement,
    with_standard_shapes,
)
from cosmoloop.likelihoods.planck_pr4 import release
from cosmoloop.likelihoods.planck_pr4.file import SIMULATED_MARK, read_bins
from cosmoloop.likelihoods.planck_pr4.tilt import POWER, Sampling
from cosmoloop.likelihoods.representation import warn_of_misfits
from cosmoloop.likelihoods.shape_input import (
    differ,
    require_symmetric,
    scale_dependence,
    values_of,
)
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, STANDARD_SHAPES, Shape

# The fit of the tilted contact shape, 27 k1 k2 k3 / (k1 + k2 + k3)^3, that the project
# lucaspinolCNRS/exact-collider publishes. It tells a copy of the release from any other file.
PUBLISHED_CONTACT = (16.543, 32.228)

_CAVEAT = (
    "Binning loses some of the maps' Fisher information: up to about 10% for the standard "
    "templates, by its author's estimate. The fraction that a fit keeps leaves that loss out."
)
_TOO_FAST = (
    "the shape {name!r} oscillates faster than the PR4 bins: averaging it across each bin, or "
    "continuing it to a tilted one, changes it by {root:.0%}"
)


@usual_arithmetic
class PlanckPR4Likelihood(ShapeLikelihood):
    """Planck PR4's measurement of the shape in 171 bins. It takes any scale-invariant shape.

    `path` is the file binned_shape_data.npz. Without it the file is taken from
    `$COSMOLOOP_PR4_DATA`, or else downloaded once into the user's cache. With `tilt`, shapes are
    taken at k^((4 - n_s) / 3), which allows for the tilt n_s of the power spectrum.
    """

    _whole: PlanckPR4Likelihood | None = None

    def __init__(self, path: str | os.PathLike[str] | None = None, tilt: bool = False) -> None:
        if not isinstance(tilt, bool | np.bool_):
            raise InputError(f"tilt must be true or false, not {tilt!r}")
        self._set(read_bins(release.locate(path)), bool(tilt))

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

        They have the covariance and the tilt of `like`, or else independent errors of roughly
        Planck's size, which need no data. Every result from them is labelled as simulated.
        """
        if not isinstance(like, PlanckPR4Likelihood | None):
            raise InputError(f"like must be a PlanckPR4Likelihood, not {like!r}")
        like = like or cls._of(ideal_bins(), tilt=False)
        noise = random_generator(seed).standard_normal(len(like.bins.x))
        data = noisy * np.linalg.solve(like.bins.whitener(), noise)
        if signal is not None:
            _require_usable("signal", signal)
            data = data + like.in_bins(signal)
        bins = replace(like.bins, data=data, sha256="", is_release=False, is_simulated=True)
        return cls._of(bins, like.tilt)

    @one_blas_thread()
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of `shapes` and of the standard templates."""
        everything = with_standard_shapes(shapes, _require_usable) | _STANDARD_SHAPES
        whitened, misfit, captured = binned(everything, self.bins)
        errors = np.zeros(len(everything))
        if self.tilt:  # which is then given to every shape, once
            everything |= {f"tilted_{name}": STANDARD_SHAPES[name] for name in PLANCK_SHAPES}
            values = np.stack([values_of(*named, self.triangles) for named in everything.items()])
            whitened, errors = values @ self._whitening, self._errors(values)
        fisher = information = whitened @ whitened.T
        if self._whole is not None:
            whole = np.stack([self._whole.in_bins(shape) for shape in everything.values()])
            fisher = (vectors := whole @ self._whole._whitener) @ vectors.T
        amplitudes = Amplitudes(fisher, information, whitened @ self._whitened_data)
        misfit = misfit + errors**2
        result = measurement(list(everything), amplitudes, misfit, captured, **self.labels)
        if self.tilt:
            result["sampling_error"] = "shape", errors
        warn_of_misfits(result, shapes, _TOO_FAST)
        return described(result, {"sampling_error": "relative error of a shape in the open bins"})

    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        """The signal of values at `triangles`, and the data, along directions of unit noise."""
        return values @ self._whitening, self._whitened_data

    def misfit(self, values: Floats) -> Floats:
        """Values at the centres cannot show an oscillation within a bin, as `measure` does."""
        return self._errors(values) ** 2 if self.tilt else np.zeros(len(values))

    def in_bins(self, shape: Shape) -> Floats:
        """The shape as it is compared with `bins.data`."""
        return values_of("signal", shape, self.triangles) @ self._sampling.value

    def restricted(self, known: np.ndarray) -> PlanckPR4Likelihood:
        """The likelihood of the bins that need only those of the `triangles` that are `known`.

        A shape's values in the other bins then serve only to say how much information is lost.
        """
        kept = ~self._sampling.value[~known].any(axis=0)
        if kept.sum() < 2:
            raise InputError("too few of the bins are covered for a fit")
        part = self._of(self.bins.subset(kept), self.tilt)
        label = f"{self.labels['data_label']}, {kept.sum()} of {len(kept)} bins"
        part.labels, part._whole = self.labels | {"data_label": label}, self
        return part

    @property
    def chi_squared(self) -> float:
        """chi^2 of the bins against no signal."""
        return float(self._whitened_data @ self._whitened_data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the bins to a new file in the release's layout. Simulated ones stay marked."""
        bins = self.bins
        arrays: dict[str, Any] = {"x": bins.x, "y": bins.y, "data": bins.data}
        arrays |= {"cov": bins.covariance}
        arrays |= {SIMULATED_MARK: True} if bins.is_simulated else {}
        try:
            with Path(path).expanduser().open("xb") as file:
                np.savez(file, **arrays)
        except FileExistsError:
            raise InputError(f"{path} exists, and bins are only written to a new file") from None

    def __repr__(self) -> str:
        return f"<PlanckPR4Likelihood: {self.labels['data_label']}>"

    def _values(self, shape: Shape) -> Floats:
        """The same call tries a few of the triangles in other orders and sizes."""
        count = self.triangles.shape[1]
        tried = np.linspace(0, count - 1, 9).astype(int)[1:]
        some = self.triangles[:, tried]
        others = 0.1931 * some[[1, 2, 0]], 0.0577 * some[[1, 0, 2]]
        values = values_of("S", shape, np.hstack([self.triangles, *others]))
        if differ(np.vstack([values[tried], values[count:].reshape(2, -1)]), values).any():
            _require_usable("S", shape)
        return values[:count]

    def _errors(self, values: Floats) -> Floats:
        """The relative error that comes from continuing each shape to the open triangles."""
        errors = values @ self._sampling.error @ self._whitener
        return np.linalg.norm(errors, axis=1) / np.linalg.norm(values @ self._whitening, axis=1)

    @classmethod
    def _of(cls, bins: Bins, tilt: bool) -> PlanckPR4Likelihood:
        likelihood = cls.__new__(cls)
        likelihood._set(bins, tilt)
        return likelihood

    @one_blas_thread()
    def _set(self, bins: Bins, tilt: bool) -> None:
        self.bins, self.tilt = bins, tilt
        power = POWER if tilt else 1
        self._sampling = Sampling.at(bins.x**power, bins.y**power)
        self.triangles = self._sampling.triangles
        self.weights = (self._sampling.value != 0) @ (1 / np.diag(bins.covariance))
        whitener = bins.whitener()
        self._whitener, self._whitening = whitener.T, self._sampling.value @ whitener.T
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
            "data_label": label + ", with the tilt" * tilt,
            "is_planck": int(is_planck),
            "data_credit": release.CREDIT if is_planck else "",
            "data_sha256": bins.sha256,
            "data_caveat": _CAVEAT if is_planck else "",
            "kept_fraction_of": "the information in the bins",
            "is_release": int(bins.is_release),
            "tilt": int(tilt),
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
    return shape(k1**POWER, k2**POWER, k3**POWER)


def _contact(k1: Floats, k2: Floats, k3: Floats) -> Floats:
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


_STANDARD_SHAPES: dict[str, Shape] = {
    f"tilted_{name}": partial(_tilted, STANDARD_SHAPES[name]) for name in PLANCK_SHAPES
}
