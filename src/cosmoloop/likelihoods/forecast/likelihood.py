"""The likelihood that an experiment would give if it saw no signal."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, require, stamp
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar
from cosmoloop.likelihoods.fisher.modes import mode_indices
from cosmoloop.likelihoods.fisher.stored import remembered
from cosmoloop.likelihoods.fisher.wide_basis import wide_modes
from cosmoloop.likelihoods.forecast.presets import FUNCTIONS
from cosmoloop.likelihoods.forecast.survey import Patch, patches_of
from cosmoloop.likelihoods.likelihood import (
    PAIR,
    Amplitudes,
    ShapeLikelihood,
    matrix_root,
    measurement,
    with_standard_shapes,
)
from cosmoloop.likelihoods.representation import warn_of_misfits
from cosmoloop.likelihoods.shape_input import evaluate
from cosmoloop.likelihoods.shapes import Shape

CAVEAT = (
    "This is a forecast, and holds no data: it assumes that no signal is seen. It leaves out "
    "foregrounds, and the extra variance that lensing adds to the bispectrum, so it is optimistic."
)
_TOO_FINE = (
    "the forecast's basis does not resolve the shape {name!r}: it misses {misfit:.0%} of it, which "
    f"more `functions`, up to {FUNCTIONS[1]}, may mend"
)
_SOURCES = "likelihoods/fisher/wide_basis.py", "likelihoods/forecast/matrix.py"
_LEAST_WINDOW = 0.02  # the expansion is also held to the shape where little is seen
_DIMENSIONS = {"fisher": ("resolution", "mode", "other_mode"), "k": ("end",), "window": ("node",)}
_MEANINGS = {
    "fisher": "Fisher matrix of the modes on the full sky, at a fine and a coarse resolution",
    "k": "range of momenta in 1/Mpc",
    "window": "share of signal at evenly spaced momenta",
}


@usual_arithmetic
class ForecastLikelihood(ShapeLikelihood):
    """A Fisher forecast for the CMB's temperature and E modes. It holds no data.

    `experiment` is "planck", "simons_observatory", "cmb_s4" (the default), "litebird" or
    "cosmic_variance", or several on one sky, as "cmb_s4 + planck". The rest change it, or describe
    one of your own: `noise` and `polarization_noise` in microkelvin arcmin, and `beam` in arcmin,
    with a list for several channels; or curves in a `noise_file`, whose columns of TT and EE may be
    given by name or by number from 1, as `noise_column` and `polarization_noise_column`. `patches`
    lists experiments, or dictionaries of these arguments, on separate parts of the sky.
    `functions` is the number of functions of k in the basis. Each patch's matrix is computed once,
    and kept in the user's cache.
    """

    def __init__(
        self,
        experiment: str | Sequence[str] | None = None,
        *,
        noise: Numbers | None = None,
        polarization_noise: Numbers | None = None,
        beam: Numbers | None = None,
        f_sky: Scalar | None = None,
        l_min: int | None = None,
        l_max: int | None = None,
        polarization: bool = True,
        noise_file: str | os.PathLike[str] | None = None,
        polarization_noise_file: str | os.PathLike[str] | None = None,
        noise_column: str | int | None = None,
        polarization_noise_column: str | int | None = None,
        patches: Sequence[str | Mapping[str, Any]] | None = None,
        functions: int | None = None,
    ) -> None:
        found = patches_of({key: value for key, value in locals().items() if key != "self"})
        self._set(found, [_cached_arrays(patch) for patch in found])

    @one_blas_thread()
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The Fisher matrix of symmetric `shapes` and of the standard templates, with no score."""
        everything = with_standard_shapes(shapes)
        names, vectors = list(everything), []
        for start in range(0, len(names), 200):
            chosen = names[start : start + 200]
            values = np.stack([evaluate(name, everything[name], self.triangles) for name in chosen])
            vectors.append(self._vectors(values))
        full, coarse, misfit = (np.concatenate(part) for part in zip(*vectors, strict=True))
        fisher = full @ full.T
        amplitudes = Amplitudes(fisher, fisher, np.zeros(len(names)))
        result = measurement(names, amplitudes, misfit, **self.labels)
        result["coarse_fisher"] = PAIR, coarse @ coarse.T
        change = np.sqrt(np.sum(coarse**2, axis=1) / np.diag(fisher)) - 1
        result["sampling_error"] = "shape", np.abs(change) + misfit
        warn_of_misfits(result, shapes, _TOO_FINE)
        return described(result, {"sampling_error": "relative numerical error of sigma"})

    @one_blas_thread()
    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        """The signal of values at `triangles` along directions of unit noise, and data of zero."""
        parts = zip(self._split(values), self._whitening, strict=True)
        signal = np.concatenate([part @ matrix for part, matrix in parts], axis=-1)
        return signal, np.zeros(signal.shape[-1])

    @one_blas_thread()
    def misfit(self, values: Floats) -> Floats:
        """The relative mean square of each row of values that the basis misses."""
        return self._vectors(values)[2]

    def __repr__(self) -> str:
        return f"<ForecastLikelihood: {self.labels['data_label']}>"

    def _vectors(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Whitened at both resolutions, and the largest misfit of any patch."""
        with np.errstate(invalid="ignore"):  # a shape may be zero on all that one patch sees
            found = [m.expand(v) for m, v in zip(self._modes, self._split(values), strict=True)]
        full, coarse = (
            np.hstack([c @ roots[i] for (c, _), roots in zip(found, self._roots, strict=True)])
            for i in (0, 1)
        )
        return full, coarse, np.nan_to_num([misfit for _, misfit in found]).max(axis=0)

    def _split(self, values: Floats) -> list[Floats]:
        ends = np.cumsum([len(modes.weights) for modes in self._modes])
        return np.split(values, ends[:-1], axis=-1)

    @cached_property
    def _whitening(self) -> list[Floats]:
        return [m.on_triangles(r[0]) for m, r in zip(self._modes, self._roots, strict=True)]

    @one_blas_thread()
    def _set(self, patches: list[Patch], arrays: Sequence[Mapping[str, Floats]]) -> None:
        self._modes, self._roots = [], []
        for patch, own in zip(patches, arrays, strict=True):
            counts = range(FUNCTIONS[1] + 1)
            count = next(n for n in counts if len(mode_indices(n)) == own["fisher"].shape[1])
            (low, high), shares = own["k"], own["window"] + _LEAST_WINDOW
            window: Any = partial(np.interp, xp=np.linspace(low, high, len(shares)), fp=shares)
            self._modes.append(wide_modes(low, high, count, window))
            self._roots.append([matrix_root(patch.f_sky * matrix) for matrix in own["fisher"]])
        self.triangles = np.hstack([modes.triangles for modes in self._modes])
        self.weights = np.hstack([modes.weights for modes in self._modes]) / len(patches)
        credits = dict.fromkeys(credit for patch in patches for credit in patch.credits)
        self.labels: dict[str, Any] = {
            "likelihood": "forecast",
            "data_label": "Forecast for " + ", and ".join(patch.title for patch in patches),
            "is_planck": 0,
            "is_forecast": 1,
            "data_credit": "Specifications: " * bool(credits) + "; ".join(credits),
            "data_caveat": CAVEAT,
        }


def prepared_matrices(settings: Mapping[str, Any], progress: Any = None) -> xarray.Dataset:
    """The matrices of a workflow's run, whose provenance takes the place of the cache."""
    from cosmoloop.likelihoods.forecast.matrix import patch_arrays

    variables, meanings = {}, {}
    for i, patch in enumerate(patches_of(settings)):
        for name, array in patch_arrays(patch.noise, patch.functions, progress).items():
            variables[f"{name}_{i}"] = [f"{axis}_{i}" for axis in _DIMENSIONS[name]], array
            meanings[f"{name}_{i}"] = f"{_MEANINGS[name]}, for patch {i}"
    attributes = stamp("forecast_matrices") | {"description": CAVEAT}
    return described(xarray.Dataset(variables, attrs=attributes), meanings)


def from_prepared(settings: Mapping[str, Any], prepared: xarray.Dataset) -> ForecastLikelihood:
    require(prepared, "forecast_matrices")
    patches, likelihood = patches_of(settings), ForecastLikelihood.__new__(ForecastLikelihood)
    try:
        arrays = [
            {n: prepared[f"{n}_{i}"].values for n in _DIMENSIONS} for i in range(len(patches))
        ]
    except KeyError as error:
        raise InputError(f"the forecast's matrices are damaged: they lack {error}") from None
    likelihood._set(patches, arrays)
    return likelihood


def _cached_arrays(patch: Patch) -> Mapping[str, Floats]:
    def compute() -> dict[str, Floats]:
        from cosmoloop.likelihoods.forecast.matrix import patch_arrays

        return patch_arrays(patch.noise, patch.functions)

    settings = patch.noise.astype("<f4").tobytes() + repr(patch.functions).encode()
    return remembered("forecast", compute, _SOURCES, settings)
