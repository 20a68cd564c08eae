"""A short rule for the sum over triangles of multipoles."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from cosmoloop.core.estimate import Floats

Integers = NDArray[np.int64]
_FULL_STEP_FROM = 250  # below this multipole the step shrinks in proportion


def multipole_triangles(
    low: int, high: int, step: int
) -> Iterator[tuple[int, int, Integers, Floats]]:
    """Yield (l1, l2, l3s, weights), with l1 <= l2 <= l3, for sums of h^2 f(l1, l2, l3).

    The sum is over all orderings of all multipoles from `low` to `high`, for a smooth symmetric f
    that dies away towards `high`. Each multipole's range is cut into bins of about 2 `step`, and
    each bin gets a two-point Gauss rule. The Gaunt factor h^2, singular on folded triangles, is
    part of the measure for l3, so the nodes are closed triangles. A step of 1 gives the whole sum.
    """
    for l1, weight1 in _outer_rule(low, high, step, first_term=1.0):
        for l2, weight2 in _outer_rule(l1, high, step, first_term=0.5):
            l3 = np.arange(l2 + l1 % 2, min(l1 + l2, high) + 1, 2)
            if not l3.size:
                continue
            orderings = np.where(l3 > l2, 6, 3 if l1 < l2 else 2)
            bins = np.arange(l3.size) * -(-l3.size // step) // l3.size
            nodes, weights = _gauss_pairs(l3, orderings * gaunt_squared(l1, l2, l3), bins)
            yield l1, l2, nodes, weight1 * weight2 * weights


def gaunt_squared(l1: int, l2: int, l3: Integers) -> Floats:
    """h^2 = (2 l1 + 1)(2 l2 + 1)(2 l3 + 1) / 4 pi times the squared 3j symbol, for an even sum."""
    half = (l1 + l2 + l3) // 2
    binomial = _central_binomials(1 << int(half.max()).bit_length())
    wigner = binomial[half - l1] * binomial[half - l2] * binomial[half - l3] / binomial[half]
    return (2 * l1 + 1) * (2 * l2 + 1) / (4 * np.pi) * (2 * l3 + 1) * wigner / (2 * half + 1)


@cache
def _central_binomials(size: int) -> Floats:
    """(2n choose n) / 4^n."""
    n = np.arange(size)
    return np.exp(gammaln(n + 0.5) - gammaln(n + 1.0)) / np.sqrt(np.pi)


def _outer_rule(low: int, high: int, step: int, first_term: float) -> list[tuple[int, float]]:
    ell = np.arange(low, high + 1)
    widths = np.maximum(2, 2 * step * np.minimum(ell / _FULL_STEP_FROM, 1))
    bins = (np.cumsum(1 / widths) - 0.5 / widths).astype(int)
    nodes, weights = _gauss_pairs(ell, np.where(ell > low, 1.0, first_term), bins)
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))


def _gauss_pairs(ell: Integers, terms: Floats, bins: Integers) -> tuple[Integers, Floats]:
    """Two whole-number nodes a bin, with weights, that stand for the sum of terms f(ell)."""
    total = np.bincount(bins, terms)
    mean = np.bincount(bins, terms * ell) / total
    offset = ell - mean[bins]
    variance = np.bincount(bins, terms * offset**2) / total
    shift = np.bincount(bins, terms * offset**3) / total / np.maximum(2 * variance, 1e-9)
    spread = np.sqrt(variance + shift**2)
    lower, upper = np.round(mean + shift - spread), np.round(mean + shift + spread)
    share = np.where(upper > lower, (mean - lower) / np.maximum(upper - lower, 1), 0)
    nodes = np.column_stack([lower, upper]).astype(np.int64)
    weights = total[:, None] * np.column_stack([1 - share, share])
    return nodes[weights > 0], weights[weights > 0]
