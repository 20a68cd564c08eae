"""Amplitudes as polynomials in one coupling, with exact coefficients.

Far from where it is expanded, a polynomial such as 10^14 (x - 1)^3 is a difference of huge terms.
Exact coefficients let it be expanded again about any point, with nothing lost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from cosmoloop.core.estimate import Floats

_ILL_CONDITIONED = 1e3  # the terms of a sum, over the sum or one sigma
_MOST_CENTRES = 300


def exact(numbers: ArrayLike | Sequence[Fraction]) -> np.ndarray:
    return np.frompyfunc(Fraction, 1, 1)(np.array(numbers, dtype=object))


def shifted(series: np.ndarray, centre: Fraction | float, unit: float = 1.0) -> np.ndarray:
    """The same polynomials, [..., power], in powers of (g - centre) / unit."""
    found, count = series.copy(), series.shape[-1]
    for done in range(count - 1 if centre else 0):
        for power in range(count - 2, done - 1, -1):
            found[..., power] += Fraction(centre) * found[..., power + 1]
    return found * np.array([Fraction(unit) ** power for power in range(count)], dtype=object)


def values(series: np.ndarray, at: Fraction | float) -> Any:
    """Rounded only at the end."""
    return np.asarray(polynomial.polyval(Fraction(at), series.T, tensor=False), float)


def natural_unit(series: np.ndarray, sizes: Floats) -> float:
    """A power of two, near the change of g at which the strongest term times its size is 1."""
    exponents = [
        (math.log2(abs(c.numerator)) - math.log2(c.denominator) + math.log2(sizes[row])) / power
        for (row, power), c in np.ndenumerate(series)
        if power and c and sizes[row]
    ]
    return 2.0 ** -min(max(round(max(exponents, default=0)), -1000), 1000)


@dataclass(frozen=True)
class Path:
    """The vector  sum of series[shape, n] u^n vectors[shape],  and its distance from `data`.

    It is expanded about zero, and about each turning point of the distance at which the nearest
    expansion cancels.
    """

    centres: Floats
    expansions: Floats  # [centre, power, direction]
    turning_points: Floats  # sorted; between them the distance only rises or only falls

    @classmethod
    def of(cls, series: np.ndarray, vectors: Floats, data: Floats) -> "Path":
        centres, expansions, turns = [0.0], [series.astype(float).T @ vectors], [np.zeros(1)]
        while len(turns) <= len(centres):
            centre = centres[len(turns) - 1]
            turns.append(centre + _turning_points(expansions[len(turns) - 1], data))
            for u in turns[-1].tolist():
                nearest = int(np.argmin(np.abs(np.array(centres) - u)))
                step, own = u - centres[nearest], expansions[nearest]
                terms = polynomial.polyval(abs(step), np.linalg.norm(own, axis=1))
                total = np.linalg.norm(polynomial.polyval(step, own))
                if terms > _ILL_CONDITIONED * (1 + total) and len(centres) < _MOST_CENTRES:
                    centres.append(u)
                    expansions.append(shifted(series, u).astype(float).T @ vectors)
        return cls(np.array(centres), np.array(expansions), np.unique(np.concatenate(turns)))

    def __call__(self, u: ArrayLike, slope: bool = False) -> Floats:
        """[..., direction]."""
        expansions = polynomial.polyder(self.expansions, axis=1) if slope else self.expansions
        steps, powers = np.asarray(u, float)[..., None] - self.centres, range(expansions.shape[1])
        if len(self.centres) == 1:
            return steps**powers @ expansions[0]
        nearest = np.abs(steps).argmin(axis=-1)
        weights = np.take_along_axis(steps, nearest[..., None], -1) ** powers
        return np.einsum("...n,...nd->...d", weights, expansions[nearest])


def _turning_points(vectors: Floats, data: Floats) -> Floats:
    """The roots of the reversed polynomial keep the small ones accurate when others are huge."""
    vectors = np.vstack([vectors[0] - data, vectors[1:]])
    count = len(vectors)
    powers = np.add.outer(np.arange(count), np.arange(count))
    squared = np.bincount(powers.ravel(), (vectors @ vectors.T).ravel()).astype(float)
    slope = polynomial.polyder(squared)
    slope = np.trim_zeros(np.where(np.abs(slope) > 1e-250 * np.abs(slope).max(), slope, 0))
    if len(slope) < 2:
        return np.zeros(1)
    large, small = polynomial.polyroots(slope), polynomial.polyroots(slope[::-1])
    roots = np.concatenate([[0.0], large.real, (1 / small[small != 0]).real])
    return roots[np.abs(roots) < 1e140 ** (1 / (count - 1))]


def quietest(series: np.ndarray, sizes: Floats) -> Fraction:
    """The g at which the amplitudes, each times its size, are least.

    Of several it is the nearest to zero, and it has no more digits than it needs.
    """
    if not series[:, 0].any() or not series[:, 1:].any():
        return Fraction(0)
    unit = natural_unit(series, sizes)
    path = Path.of(shifted(series, 0, unit), np.diag(sizes), np.zeros(len(sizes)))
    u = path.turning_points
    signal = np.linalg.norm(path(u), axis=1)
    good = u[signal <= signal.min() * (1 + 1e-9) + 1e-3]
    nearest = unit * good[np.argmin(np.abs(good) * (1 - 1e-3 * np.sign(good)))]
    trials = [Fraction(f"{nearest:.{digits}e}") for digits in range(17)]
    return min(trials, key=lambda g: round(math.hypot(*values(series, g) * sizes), 6))
