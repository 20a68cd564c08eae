"""What a theory predicts at one point of its parameters, as the fits need it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import xarray
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import real_array, real_number
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.series import exact, shifted
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import (
    MISFIT_LIMIT,
    Amplitudes,
    Likelihood,
    require_likelihood,
)
from cosmoloop.likelihoods.shape_input import weighted_sum
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES, Shape


@usual_arithmetic
@dataclass(frozen=True)
class Prediction:
    """Named shapes, and how their amplitudes depend on one coupling g.

    `amplitudes[name]` lists c0, c1, ... in f_NL = c0 + c1 g + ..., which multiplies that shape as
    it is given. A shape that is not listed has f_NL = 0, and without `amplitudes` g is not fitted.
    `counterterms` are further shapes. They are held at those amplitudes in one fit, and left free
    in another. `errors` are relative numerical errors, and default to each shape's own `error`.
    """

    shapes: Mapping[str, Shape]
    amplitudes: Mapping[str, Sequence[float] | Floats | Polynomial] | None = None
    counterterms: Mapping[str, Shape] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for what in "shapes", "amplitudes", "counterterms", "errors":
            given = {} if what == "amplitudes" and self.amplitudes is None else getattr(self, what)
            if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
                raise InputError(f"{what} must be a dictionary whose keys are names")
        if not self.shapes:
            raise InputError("there is no shape to fit")
        for name in self.shapes.keys() & self.counterterms.keys():
            raise InputError(f"{name!r} names both a shape and a counterterm")
        for name in {*(self.amplitudes or ()), *self.errors} - self.everything.keys():
            raise InputError(f"{name!r} is none of the shapes: {', '.join(self.everything)}")
        self.relative_errors()
        if self.amplitudes is not None and not self.coefficients()[:, 1:].any():
            raise InputError("no amplitude depends on g, so there is nothing to constrain")

    @property
    def everything(self) -> dict[str, Shape]:
        return {**self.shapes, **self.counterterms}

    def coefficients(self) -> Floats:
        """[shape or counterterm, power of g]."""
        return self._exact().astype(float)

    def _exact(self) -> np.ndarray:
        rows = [_series(name, (self.amplitudes or {}).get(name, 0)) for name in self.everything]
        width = max(map(len, rows))
        return exact([[*row, *[0] * (width - len(row))] for row in rows])

    def amplitudes_at(self, couplings: Floats) -> Floats:
        """[shape or counterterm, coupling]. Little cancels, as it is expanded in their midst."""
        middle = float(np.median(couplings))
        return polyval(couplings - middle, shifted(self._exact(), middle).astype(float).T)

    def signal(self, g: float) -> Shape:
        """The sum of all the shapes, each times its f_NL at this coupling."""
        amplitudes = self.amplitudes_at(np.array([real_number("g", g)]))[:, 0].tolist()
        return weighted_sum(self.everything, amplitudes)

    def relative_errors(self) -> Floats:
        errors = []
        for name, shape in self.everything.items():
            given = self.errors.get(name, getattr(shape, "error", 0.0))
            errors.append(real_number(f"the error of {name!r}", given))
            if not 0 <= errors[-1] < math.inf:
                raise InputError(f"the error of {name!r} must be a number >= 0, not {given!r}")
        return np.array(errors)


@dataclass(frozen=True)
class Measured:
    """A prediction's part of a measurement. `rows` are its shapes there, then its counterterms."""

    prediction: Prediction
    rows: np.ndarray
    amplitudes: Amplitudes
    represented: np.ndarray

    @cached_property
    def vectors(self) -> Whitened:
        return Whitened.of(self.amplitudes, self.prediction.relative_errors(), self.rows)

    @cached_property
    def without_counterterms(self) -> Whitened:
        return self.vectors.marginalise(range(len(self.prediction.shapes), len(self.rows)))

    def curves(self, drop_noise: bool = True) -> dict[str, CouplingCurve]:
        """The likelihood of g with the counterterms fixed, "g", and free, "marginalised"."""
        coefficients, errors = self.prediction._exact(), self.prediction.relative_errors()
        count, used = len(self.prediction.shapes), np.count_nonzero(coefficients, axis=1) > 0
        is_counterterm = np.arange(len(used)) >= count
        curves = {}
        for prefix, free in ("g", np.zeros_like(used)), ("marginalised", is_counterterm):
            (own,) = np.nonzero(used | free)
            vectors = Whitened.of(self.amplitudes.take(own), errors[own], self.rows[own])
            vectors = vectors.marginalise(np.flatnonzero(free[own]).tolist())
            series = coefficients[own] * ~free[own, None]
            curves[prefix] = CouplingCurve.of(vectors, series, drop_noise)
        return curves


def measure_predictions(
    predictions: Sequence[Prediction], likelihood: Likelihood, labels: Iterable[str] | None = None
) -> tuple[xarray.Dataset, list[Measured]]:
    """Measure all the shapes in one call. A label is added to the names of its prediction's shapes.

    A shape that several predictions share is measured once, under its first name.
    """
    require_likelihood(likelihood)
    shapes: dict[str, Shape] = {}
    known: dict[tuple[str, int], int] = {}
    for prediction, label in zip(predictions, labels or [""] * len(predictions), strict=True):
        if not isinstance(prediction, Prediction):
            raise InputError(f"expected a Prediction, not {prediction!r}")
        for name, shape in prediction.everything.items():
            if known.setdefault((name, id(shape)), len(shapes)) == len(shapes):
                unique = name + label
                while unique in shapes or unique in STANDARD_SHAPES:
                    unique += " "
                shapes[unique] = shape
    measured = likelihood.measure(shapes)
    whole = Amplitudes.select(measured, list(shapes))
    places = measured.indexes["shape"].get_indexer(list(shapes))
    good = measured.get("represented", measured["expansion_misfit"] <= MISFIT_LIMIT)
    represented = good.values[places]
    parts = []
    for prediction in predictions:
        rows = np.array([known[name, id(shape)] for name, shape in prediction.everything.items()])
        parts.append(Measured(prediction, places[rows], whole.take(rows), represented[rows]))
    return measured, parts


def _series(name: str, given: Any) -> list[Any]:
    """Fractions are kept exact, and so is the shift of a Polynomial with a domain of its own."""
    listed = given.coef if isinstance(given, Polynomial) else given
    with suppress(InputError):
        series = np.atleast_1d(real_array(name, listed))
        if series.ndim == 1 and series.size and np.isfinite(series).all():
            own = np.ravel(listed).tolist()
            found = exact(own if all(isinstance(c, Fraction) for c in own) else series)
            mapping = given.mapparms() if isinstance(given, Polynomial) else (0.0, 1.0)
            return shifted(found, *map(float, mapping)).tolist()
    raise InputError(
        f"the amplitude of {name!r} must list the real numbers c0, c1, ... of c0 + c1 g + ..., "
        f"not {given!r}"
    )
