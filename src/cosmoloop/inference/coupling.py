"""The likelihood of one coupling g, when each shape's amplitude is a polynomial in it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.inference.coverage import REACH, calibrated_ends, spaced
from cosmoloop.inference.exclusion import POOR_BELOW, log_cls, surviving_ends
from cosmoloop.inference.levels import CONFIDENCE, delta_chi_squared
from cosmoloop.inference.series import Path, exact, natural_unit, quietest, shifted, values
from cosmoloop.inference.whitened import RESOLUTION, Whitened
from cosmoloop.likelihoods.likelihood import WEAK_BELOW

Interval = tuple[float, float]
_EVERYTHING = (-math.inf, math.inf)
MEANINGS = {
    f"{prefix}_{name}": text + remark
    for prefix, remark in (("g", ""), ("marginalised", ", with the counterterms free"))
    for name, text in {
        "significance": "sqrt(chi^2 of no signal - least chi^2)",
        "lower_limit": "least g allowed at the level in the attribute `confidence`",
        "upper_limit": "greatest g allowed at the level in the attribute `confidence`",
        "disjoint_limit": "whether the g allowed at that level form separate intervals",
        "calibrated": "whether simulated skies moved those ends from the usual delta chi^2",
        "verdict": "whether the checks of the limit on g passed, failed or were not all made",
        "origin": "coupling g at which the predicted amplitudes are least",
        "excess_chi_squared": "least chi^2 - chi^2 of no signal, if that is positive",
        "best_cls": "CLs of the best g, tested against no signal",
        "excluded_everywhere": "whether no g is allowed at the level in the attribute `confidence`",
    }.items()
}


@dataclass(frozen=True)
class CouplingConstraint:
    """`lower` and `upper` enclose every g with delta chi^2 <= 1, and the `_2sigma` pair <= 4.

    The `_limit` pair is at the confidence level that was asked for, and `calibrated` says that the
    usual delta chi^2 would not have had that coverage. That pair is NaN if every g is excluded.
    """

    best: float
    lower: float
    upper: float
    lower_2sigma: float
    upper_2sigma: float
    significance: float  # sqrt(chi^2 of no signal - chi^2(best)), or 0
    kept_fraction: float  # the smaller of its values at `lower` and `upper`
    weak: bool
    template_error: float  # the relative error that the templates' errors give the 2-sigma limits
    disjoint: bool  # some g between `lower` and `upper` is excluded
    disjoint_2sigma: bool
    absorbed: bool  # no signal is left that depends on g, so there is no limit
    lower_limit: float = -math.inf
    upper_limit: float = math.inf
    disjoint_limit: bool = False
    calibrated: bool = False
    origin: float = 0.0  # the g at which the amplitudes are least
    excess_chi_squared: float = 0.0  # chi^2(best) - chi^2 of no signal, or 0
    best_cls: float = 1.0  # of the best g, tested against no signal
    excluded_everywhere: bool = False


@dataclass(frozen=True)
class CouplingCurve:
    """The signal of the shapes `terms`, whose amplitudes are the exact `series`, [shape, power].

    That is in powers of u = (g - `origin`) / `unit`, as are the arguments of `signal` and of the
    private methods. At u = 1 the strongest term is a one-sigma signal. `powers` are those of u that
    the data can see.
    """

    terms: Whitened
    series: np.ndarray
    origin: float
    unit: float
    powers: np.ndarray

    @classmethod
    def of(
        cls, shapes: Whitened, coefficients: ArrayLike, drop_noise: bool = True
    ) -> "CouplingCurve":
        """`coefficients` is [shape, power of g]. A term within its error of zero is dropped.

        Without `drop_noise` it is dropped only if it is within rounding of zero.
        """
        series, sizes = exact(coefficients), shapes.rounding / RESOLUTION
        origin = quietest(series, sizes)
        series = shifted(series, origin)
        unit = natural_unit(series, sizes)
        terms = shapes.combine(shifted(series, 0, unit).astype(float).T)
        strengths = _lengths(terms.seen)
        limit = terms.uncertainty if drop_noise else terms.rounding
        powers = 1 + np.flatnonzero((strengths > limit)[1:])
        unit /= float(np.max(strengths[powers] ** (1 / powers))) if powers.size else unit
        return cls(shapes, shifted(series, 0, unit), float(origin), unit, powers)

    def shifted(self, change: Floats) -> "CouplingCurve":
        """The curve for another sky, whose scores of all the measured shapes differ by `change`."""
        return self.with_data(self.terms.data + change[self.terms.sources] @ self.terms.estimator)

    def with_data(self, data: Floats) -> "CouplingCurve":
        return replace(self, terms=replace(self.terms, data=data))

    @cached_property
    def _path(self) -> Path:
        kept = np.isin(np.arange(self.powers.max(initial=0) + 1), [0, *self.powers])
        return Path.of(self.series[:, : len(kept)] * kept, self.terms.seen, self.terms.data)

    @property
    def leading_power(self) -> int:
        strengths = _lengths(self._path.expansions[0, self.powers]) ** (1 / self.powers)
        return int(self.powers[strengths.argmax()])

    @property
    def turning_points(self) -> Floats:
        """Sorted values of u, between which chi^2 only rises or only falls."""
        return self._path.turning_points

    def signal(self, u: ArrayLike) -> Floats:
        """[..., direction]."""
        return self._path(u)

    @property
    def best(self) -> float:
        return self.origin + self.unit * self._best

    def delta_chi_squared(self, coupling: ArrayLike) -> Floats:
        """chi^2(g) less its minimum."""
        u = (np.asarray(coupling) - self.origin) / self.unit
        return self._chi_squared(u) - self._chi_squared(self._best)

    def _chi_squared(self, u: ArrayLike) -> Floats:
        """Less that of no signal."""
        signal = self.signal(u)
        return np.sum(signal * (signal - 2 * self.terms.data), axis=-1)

    @cached_property
    def _best(self) -> float:
        """Of minima that are equally good, the nearest to the origin, and then the one above it."""
        u = self.turning_points
        chi2 = self._chi_squared(u)
        good = u[chi2 <= chi2.min() + 1e-12 * abs(chi2.min())]
        return float(good[np.argmin(np.abs(good) * (1 - 1e-9 * np.sign(good)))])

    def intervals(self, level: float) -> list[Interval]:
        """The separate ranges of g in which chi^2 is within `level` of its minimum."""
        if not self.powers.size:
            return [_EVERYTHING]
        ends = [self.origin + self.unit * u for u in self.crossings(level)]
        return list(zip(ends[::2], ends[1::2], strict=True))

    def crossings(self, level: float) -> list[float]:
        """The values of u at the ends of those ranges."""
        height = self._chi_squared(self._best) + level
        if height * 1e-13 > level:
            raise InputError(
                f"no value of the coupling comes within {math.sqrt(height):.1g} sigma of the data: "
                "the part of the signal that does not depend on it is far too large"
            )
        return list(self._crossings(height))

    def _crossings(self, height: Floats) -> Iterator[float]:
        def excess(u: float) -> float:
            return float(self._chi_squared(u) - height)

        points = self.turning_points.tolist()
        for side, sign in (0, -1), (-1, 1):
            step = max(1.0, 1e-9 * abs(points[side]))
            while excess(points[side] + sign * step) <= 0:
                step *= 2
            points.insert(len(points) if side else 0, points[side] + sign * step)
        outside = [excess(u) > 0 for u in points]
        for (a, b), (a_out, b_out) in zip(pairwise(points), pairwise(outside), strict=True):
            if a_out != b_out:
                yield brentq(excess, a, b, xtol=1e-14, rtol=1e-15, maxiter=2000)

    def _calibrated(self, level: float, usual: list[float]) -> list[float]:
        """The `usual` crossings of this level, moved to where they have its coverage."""
        if len(self.powers) == 1 and self.powers[0] % 2:
            return usual
        reach, least = (REACH + math.sqrt(level)) ** 2, self._chi_squared(self._best)
        around_best = self.with_data(self.signal(self._best))
        ranges = [np.array(curve.crossings(reach)) for curve in (self, around_best)]
        nodes = spaced(self.turning_points, self.signal, ranges)
        return calibrated_ends(
            nodes, self.signal, lambda u: self._chi_squared(u) - least, level, usual
        )

    def constrain(self, confidence: float = CONFIDENCE) -> CouplingConstraint:
        """chi^2(g) is a polynomial, so its minimum and its level sets are roots."""
        least = float(self._chi_squared(self._best))
        best_cls = math.exp(log_cls(self.signal(self._best), self.terms.data))
        if not self.powers.size:
            limits = *_EVERYTHING, *_EVERYTHING
            none = CouplingConstraint(
                self.origin, *limits, 0.0, 0.0, True, math.nan, False, False, True
            )
            if best_cls < min(1 - confidence, POOR_BELOW):
                none = replace(
                    none, lower_limit=math.nan, upper_limit=math.nan, excluded_everywhere=True
                )
            return replace(
                none, origin=self.origin, excess_chi_squared=max(least, 0.0), best_cls=best_cls
            )
        found = [self.crossings(level) for level in (1.0, 4.0, delta_chi_squared(confidence))]
        narrow, wide, _ = (np.array([ends[0], ends[-1]]) for ends in found)
        if self.unit * np.ptp(narrow) < 1e-13 * abs(self.best):
            raise InputError(
                f"the interval is too narrow to be told from {self.best:g} in double precision: "
                "let the coupling be the distance from that value"
            )
        usual, found[2] = found[2], self._calibrated(delta_chi_squared(confidence), found[2])
        is_calibrated = found[2] != usual
        if best_cls < POOR_BELOW:
            wider = found[2]
            found[2] = surviving_ends(wider, self._best, self.signal, self.terms.data, confidence)
            is_calibrated = any(end in wider and end not in usual for end in found[2])
        sigma, two_sigma, limit = (
            [self.origin + self.unit * u for u in (ends[0], ends[-1])] if ends else [math.nan] * 2
            for ends in found
        )
        kept = self._kept_fraction(narrow[narrow != 0])
        return CouplingConstraint(
            best=self.best,
            lower=sigma[0],
            upper=sigma[1],
            lower_2sigma=two_sigma[0],
            upper_2sigma=two_sigma[1],
            significance=math.sqrt(max(0.0, -least)),
            kept_fraction=kept,
            weak=kept < WEAK_BELOW,
            template_error=self._template_error(wide[wide != 0]),
            disjoint=len(found[0]) > 2,
            disjoint_2sigma=len(found[1]) > 2,
            absorbed=False,
            lower_limit=limit[0],
            upper_limit=limit[1],
            disjoint_limit=len(found[2]) > 2,
            calibrated=is_calibrated,
            origin=self.origin,
            excess_chi_squared=max(least, 0.0),
            best_cls=best_cls,
            excluded_everywhere=not found[2],
        )

    def _amplitudes(self, u: Floats) -> Floats:
        return np.array([values(self.series, Fraction(each)) for each in u])

    def _kept_fraction(self, u: Floats) -> float:
        """Of the signal that g adds to that of the origin."""
        full = (self._amplitudes(u) - self.series[:, 0].astype(float)) @ self.terms.full
        seen = self.signal(u) - self.signal(0.0)
        return min(float(np.min(_lengths(seen) / _lengths(full))) ** 2, 1.0)

    def _template_error(self, u: Floats) -> float:
        """The signal's error, over its change with log u or that of its lowest power if less."""
        size, slope = _lengths(self.signal(u) - self.signal(0.0)), _lengths(self._path(u, True))
        change = np.minimum(self.powers[0] * size, np.abs(u) * slope)
        return float(np.max(np.abs(self._amplitudes(u)) @ self.terms.noise / change))


def _lengths(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)
