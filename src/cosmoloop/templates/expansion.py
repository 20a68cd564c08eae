"""A shape as a Chebyshev series over closed triangles (docs/templates.md).

With k1 >= k2 >= k3, the variables are log r, where r = k3 / (k1 + k2), and y^2, where
y = (k1 - k2) / k3. The series is of the shape divided by its `envelope`.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cosmoloop.core.estimate import Floats

SMALLEST_RATIO = 4e-4  # k_min / k_max. Planck's range ends at 1e-3.
LARGEST_Y = 1.03  # just past the folded triangles, y = 1, where tilted momenta may fall
_CHUNK = 4096


def ratios(count: int) -> Floats:
    """`count` Chebyshev nodes in log r, as rising values of r."""
    return SMALLEST_RATIO ** ((1 - chebpts1(count)) / 2) / 2


def decay_in_y(r: Any) -> Any:
    """The factor by which terms in y^2 fall, for a shape that is singular at k2 = 0."""
    return (r / (1 + np.sqrt(1 - r * r))) ** 2


def envelope(k1: Floats, k2: Floats, k3: Floats, power: float) -> Floats:
    """The size to expect of a shape, up to a constant, for k3 the smallest momentum."""
    total = k1 + k2
    return (k1 / total) * (k2 / total) * (k3 / total) ** power


def fit(rows: Sequence[Floats]) -> tuple[Floats, float, float]:
    """The series through the values in `rows`, and the size of what it omits in log r and in y^2.

    The last two terms in log r, and the last in y^2, stand for those left out.
    """
    lengths = np.array([len(row) for row in rows])
    in_y = np.zeros((len(rows), lengths.max()))
    for terms, row in zip(in_y, rows, strict=True):
        terms[: len(row)] = _inverse(len(row)) @ row
    coefficients = _inverse(len(rows)) @ in_y
    size = np.abs(coefficients)
    even = lengths.min() == lengths.max()
    left_in_y = size[:-2, -1].sum() / 2 if even else _next_term(np.abs(in_y), lengths)
    return coefficients, float(size[-2:].sum()), float(left_in_y)


def _next_term(size: Floats, lengths: Any) -> float:
    """Where each row ends at an order of its own: the largest next term, from how the last fall."""
    index = np.arange(len(size))
    # Neighbouring rows stand in for a term that happens to be near a zero.
    nearby = sliding_window_view(np.pad(size, ((2, 2), (0, 0)), "edge"), 5, axis=0).max(axis=-1)
    fall = nearby[index, lengths - 1] / np.maximum(nearby[index, lengths - 2], 1e-300)
    fall = np.minimum(1, 3 * np.maximum(fall, decay_in_y(ratios(len(size)))))
    return float(np.max(size[index, lengths - 1] * fall)) * noise_gain((len(size),))


@cache
def _inverse(count: int) -> Floats:
    return np.asarray(np.linalg.inv(chebvander(chebpts1(count), count - 1)), float)


def noise_gain(counts: tuple[int, ...]) -> float:
    """The most by which the series can amplify errors at its nodes (the Lebesgue constant)."""
    return math.prod(1 + 2 / math.pi * math.log(n) for n in counts)


def growth_past_the_fold(y: Floats, columns: int) -> Floats:
    """The factor by which the error grows beyond y = 1: that of the first term left out.

    It is twice that, but for its value of 1 at the fold, to cover the terms after that one.
    """
    return 2 * np.cosh(2 * columns * np.arccosh(np.maximum(y, 1))) - 1


def evaluate(coefficients: Floats, r: Floats, y: Floats, smallest_ratio: float) -> Floats:
    """The series at flat arrays of r and y."""
    result = np.empty(len(r))
    rows, columns = coefficients.shape
    for start in range(0, len(r), _CHUNK):
        part = slice(start, start + _CHUNK)
        along_r = chebvander(1 - 2 * np.log(2 * r[part]) / math.log(smallest_ratio), rows - 1)
        along_y = chebvander(2 * y[part] ** 2 - 1, columns - 1)
        result[part] = (coefficients.T @ along_r.T * along_y.T).sum(axis=0)
    return result
