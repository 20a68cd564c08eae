"""A Planck likelihood from our Fisher matrix and the published estimates of three templates."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, require
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.likelihood import (
    PAIR,
    Amplitudes,
    ShapeLikelihood,
    matrix_root,
    measurement,
    with_standard_shapes,
)
from cosmoloop.likelihoods.planck import PUBLISHED
from cosmoloop.likelihoods.representation import warn_of_misfits
from cosmoloop.likelihoods.shape_input import evaluate
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, Shape


@usual_arithmetic
class PublishedLikelihood(ShapeLikelihood):
    """Planck's local, equilateral and orthogonal estimates, taken as the data.

    Their significances are Gaussian, with their Fisher correlations as covariance. A shape is seen
    only through its overlap with the three, so each result states the information that it keeps.
    `fisher` is the result of `fisher_matrix`.
    """

    @one_blas_thread()
    def __init__(self, fisher: xarray.Dataset) -> None:
        require(fisher, "fisher_matrix")
        try:
            matrices = fisher["fisher"].sel(fields="T+E", resolution=["fine", "coarse"]).values
            self._quick = bool(fisher.attrs["quick"])
        except KeyError as error:
            raise InputError(f"the Fisher matrix is damaged: it lacks {error}") from None
        if matrices.shape[1:] != (len(basis.MODES),) * 2 or not np.isfinite(matrices).all():
            raise InputError("the Fisher matrix is damaged: its size or its values are wrong")
        self._roots = [matrix_root(matrix) for matrix in matrices]
        self._modes = basis.planck_modes()
        self.triangles, self.weights = self._modes.triangles, self._modes.weights

    @one_blas_thread()
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of symmetric `shapes` and of the standard templates."""
        everything = with_standard_shapes(shapes)
        values = np.stack([evaluate(*named, self.triangles) for named in everything.items()])
        coefficients, misfit = self._modes.expand(values)
        # Products of vectors keep the small differences between shapes that are nearly alike.
        full, coarse = (coefficients @ root for root in self._roots)
        axes, data = _estimates(full[-len(PLANCK_SHAPES) :])  # the tilted templates come last
        seen = full @ axes
        label = "Quick test matrix" if self._quick else "Planck 2018 T+E, published estimates"
        result = measurement(
            list(everything),
            Amplitudes(full @ full.T, seen @ seen.T, seen @ data),
            misfit,
            likelihood="published",
            data_label=label,
            is_planck=not self._quick,
        )
        warn_of_misfits(result, shapes)
        return described(result.assign(coarse_fisher=(PAIR, coarse @ coarse.T)))

    @cached_property
    def _data(self) -> tuple[Floats, Floats]:
        values = np.stack([shape(*self.triangles) for shape in PLANCK_SHAPES.values()])
        axes, data = _estimates(self._modes.expand(values)[0] @ self._roots[0])
        return self._modes.on_triangles(self._roots[0] @ axes), data

    @one_blas_thread()
    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        """The signal of values at `triangles`, and the data, along directions of unit noise."""
        whitening, data = self._data
        return values @ whitening, data

    @one_blas_thread()
    def misfit(self, values: Floats) -> Floats:
        """The relative mean square of each row of values that the basis misses."""
        return self._modes.expand(values)[1]


def _estimates(standard: Floats) -> tuple[Floats, Floats]:
    """Orthonormal axes that span the three whitened templates, and the data along them."""
    axes, overlaps = np.linalg.qr(standard.T / np.linalg.norm(standard, axis=1))
    significances = [PUBLISHED[n].f_nl / PUBLISHED[n].fisher_sigma for n in PLANCK_SHAPES]
    return axes, np.linalg.solve(overlaps.T, significances)
