"""The likelihood of one coupling g, when each shape's amplitude is a polynomial in it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import WEAK_BELOW

Interval = tuple[float, float]
_EVERYTHING = (-math.inf, math.inf)


@dataclass(frozen=True)
class CouplingConstraint:
    """`lower` and `upper` enclose every g with delta chi^2 <= 1, and the `_2sigma` pair <= 4."""

    best: float
    lower: float
    upper: float
    lower_2sigma: float
    upper_2sigma: float
    significance: float  # sqrt(chi^2(0) - chi^2(best))
    kept_fraction: float  # the smaller of its values at `lower` and `upper`
    weak: bool
    template_error: float  # the relative error that the templates' errors give the 2-sigma limits
    disjoint: bool  # some g between `lower` and `upper` is excluded
    disjoint_2sigma: bool
    absorbed: bool  # no signal is left that depends on g, so there is no limit


@dataclass(frozen=True)
class CouplingCurve:
    """The signal that g adds to that of g = 0. Row n of `terms` multiplies g^n.

    Its private methods and `signal` work in u = g / `unit`. At u = 1 the strongest term is a
    one-sigma signal.
    """

    terms: Whitened

    @classmethod
    def of(cls, shapes: Whitened, coefficients: Floats, drop_noise: bool = True) -> "CouplingCurve":
        """`coefficients` is [shape, power of g]. A term within its error of zero is dropped.

        Without `drop_noise` it is dropped only if it is within rounding of zero.
        """
        terms = shapes.combine(coefficients.T)
        limit = terms.uncertainty if drop_noise else terms.rounding
        real = np.linalg.norm(terms.seen, axis=1) > limit
        data, real[0] = terms.data - terms.seen[0], False
        full = terms.full.copy()
        full[0] = 0
        return cls(replace(terms, seen=terms.seen * real[:, None], full=full, data=data))

    def shifted(self, change: Floats) -> "CouplingCurve":
        """The curve for another sky, whose scores of all the measured shapes differ by `change`."""
        data = self.terms.data + change[self.terms.sources] @ self.terms.estimator
        return CouplingCurve(replace(self.terms, data=data))

    @cached_property
    def powers(self) -> np.ndarray:
        return np.flatnonzero(np.any(self.terms.seen, axis=1))

    @cached_property
    def _strengths(self) -> Floats:
        return np.linalg.norm(self.terms.seen[self.powers], axis=1) ** (1 / self.powers)

    @property
    def unit(self) -> float:
        return float(1 / self._strengths.max()) if self.powers.size else 1.0

    @property
    def leading_power(self) -> int:
        return int(self.powers[self._strengths.argmax()])

    @cached_property
    def _vectors(self) -> Floats:
        count = self.powers.max(initial=0) + 1
        return self.terms.seen[:count] * self.unit ** np.arange(count)[:, None]

    def signal(self, u: ArrayLike) -> Floats:
        """[..., direction]."""
        return np.asarray(u)[..., None] ** np.arange(len(self._vectors)) @ self._vectors

    @property
    def best(self) -> float:
        return self.unit * self._best

    def delta_chi_squared(self, coupling: ArrayLike) -> Floats:
        """chi^2(g) less its minimum."""
        return self._chi_squared(np.asarray(coupling) / self.unit) - self._chi_squared(self._best)

    def _chi_squared(self, u: ArrayLike) -> Floats:
        signal = self.signal(u)
        return np.sum(signal * (signal - 2 * self.terms.data), axis=-1)

    @cached_property
    def turning_points(self) -> Floats:
        """Sorted values of u, between which chi^2 only rises or only falls.

        The roots of the reversed polynomial keep the small ones accurate when others are huge.
        """
        products = self._vectors @ self._vectors.T
        count = len(products)
        powers = np.add.outer(np.arange(count), np.arange(count))
        series = np.bincount(powers.ravel(), products.ravel()).astype(float)
        series[:count] -= 2 * self._vectors @ self.terms.data
        slope = np.trim_zeros(polynomial.polyder(series))
        large, small = polynomial.polyroots(slope), polynomial.polyroots(slope[::-1])
        roots = np.concatenate([[0.0], large.real, (1 / small[small != 0]).real])
        return np.unique(roots[np.isfinite(self._chi_squared(roots))])

    @cached_property
    def _best(self) -> float:
        """Of minima that are equally good, the nearest to zero, and then the positive one."""
        u = self.turning_points if self.powers.size else np.zeros(1)
        chi2 = self._chi_squared(u)
        good = u[chi2 <= chi2.min() * (1 - 1e-12)]
        return float(good[np.argmin(np.abs(good) * (1 - 1e-9 * np.sign(good)))])

    def intervals(self, level: float) -> list[Interval]:
        """The separate ranges of g in which chi^2 is within `level` of its minimum."""
        if not self.powers.size:
            return [_EVERYTHING]
        ends = [self.unit * u for u in self._crossings(self._chi_squared(self._best) + level)]
        return list(zip(ends[::2], ends[1::2], strict=True))

    def _crossings(self, height: Floats) -> Iterator[float]:
        def excess(u: float) -> float:
            return float(self._chi_squared(u) - height)

        points = self.turning_points.tolist()
        for side, sign in (0, -1), (-1, 1):
            step = max(1.0, 1e-9 * abs(points[side]))
            while excess(points[side] + sign * step) <= 0:
                step *= 2
            points.insert(len(points) if side else 0, points[side] + sign * step)
        outside = self._chi_squared(points) > height
        for (a, b), (a_out, b_out) in zip(pairwise(points), pairwise(outside), strict=True):
            if a_out != b_out:
                yield brentq(excess, a, b, xtol=1e-14, rtol=1e-14, maxiter=1000)

    def constrain(self) -> CouplingConstraint:
        """chi^2(g) is a polynomial, so its minimum and its level sets are roots."""
        if not self.powers.size:
            limits = *_EVERYTHING, *_EVERYTHING
            return CouplingConstraint(0.0, *limits, 0.0, 0.0, True, math.nan, False, False, True)
        narrow, wide = self.intervals(1.0), self.intervals(4.0)
        ends, wide_ends = (np.array([found[0][0], found[-1][1]]) for found in (narrow, wide))
        kept = self._kept_fraction(ends[ends != 0])
        return CouplingConstraint(
            best=self.best,
            lower=float(ends[0]),
            upper=float(ends[1]),
            lower_2sigma=float(wide_ends[0]),
            upper_2sigma=float(wide_ends[1]),
            significance=math.sqrt(max(0.0, -float(self._chi_squared(self._best)))),
            kept_fraction=kept,
            weak=kept < WEAK_BELOW,
            template_error=self._template_error(wide_ends[wide_ends != 0]),
            disjoint=len(narrow) > 1,
            disjoint_2sigma=len(wide) > 1,
            absorbed=False,
        )

    def _kept_fraction(self, g: Floats) -> float:
        weights = g[:, None] ** np.arange(len(self.terms.seen))
        seen, full = (
            np.sum((weights @ v) ** 2, axis=1) for v in (self.terms.seen, self.terms.full)
        )
        return min(float(np.min(seen / full)), 1.0)

    def _template_error(self, g: Floats) -> float:
        """The signal's error, over its change with log g or that of its lowest power if less."""
        powers = np.arange(len(self.terms.seen))
        weights = g[:, None] ** powers
        size, slope = (
            np.linalg.norm(w @ self.terms.seen, axis=1) for w in (weights, weights * powers)
        )
        change = np.minimum(self.powers[0] * size, slope)
        return float(np.max(np.abs(weights) @ self.terms.noise / change))
