"""A Planck likelihood from our Fisher matrix and the published estimates of three templates."""

from collections.abc import Mapping

import numpy as np
import xarray

from cosmoloop.cmb import basis
from cosmoloop.cmb.datasets import require
from cosmoloop.cmb.likelihood import PAIR, Amplitudes, evaluate, measurement, with_standard_shapes
from cosmoloop.cmb.planck import PUBLISHED
from cosmoloop.cmb.shapes import PLANCK_SHAPES, Shape
from cosmoloop.errors import InputError


class PublishedLikelihood:
    """Planck's local, equilateral and orthogonal estimates, taken as the data.

    Their significances are Gaussian, with their Fisher correlations as covariance. A shape is seen
    only through its overlap with the three, so each result states the information that it keeps.
    `fisher` is the result of `fisher_matrix`.
    """

    def __init__(self, fisher: xarray.Dataset) -> None:
        require(fisher, "fisher_matrix")
        try:
            matrices = fisher["fisher"].sel(fields="T+E", resolution=["fine", "coarse"]).values
            self._quick = bool(fisher.attrs["quick"])
        except KeyError as error:
            raise InputError(f"the Fisher matrix is damaged: it lacks {error}") from None
        if matrices.shape[1:] != (len(basis.MODES),) * 2 or not np.isfinite(matrices).all():
            raise InputError("the Fisher matrix is damaged: its size or its values are wrong")
        self._matrices = matrices

    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of symmetric `shapes` and of the standard templates."""
        shapes = with_standard_shapes(shapes)
        momenta = basis.expansion_nodes()[0]
        values = np.stack([evaluate(name, shape, momenta) for name, shape in shapes.items()])
        coefficients, misfit = basis.expand(values)
        fisher, coarse = coefficients @ self._matrices @ coefficients.T

        standard = slice(-len(PLANCK_SHAPES), None)  # the tilted templates come last
        significances = [PUBLISHED[n].f_nl / PUBLISHED[n].fisher_sigma for n in PLANCK_SHAPES]
        norms = np.sqrt(np.diag(fisher))[standard]
        projection = np.linalg.solve(fisher[standard, standard], fisher[standard]).T
        amplitudes = Amplitudes(
            fisher, projection @ fisher[standard], projection @ (norms * significances)
        )
        label = "Quick test matrix" if self._quick else "Planck 2018 T+E, published estimates"
        result = measurement(
            list(shapes),
            amplitudes,
            misfit,
            likelihood="published",
            data_label=label,
            is_planck=not self._quick,
        )
        note = {"long_name": "Fisher matrix at a lower resolution, for the numerical error"}
        return result.assign(coarse_fisher=(PAIR, coarse, note))
