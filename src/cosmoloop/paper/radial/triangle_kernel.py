"""The triangle's integrand, summed over the nodes of `triangle_rule`."""

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.paper.radial.legendre import legendre_table
from cosmoloop.paper.radial.table import Table, lookup, tabulate
from cosmoloop.paper.radial.triangle_rule import (
    Legs,
    TriangleRule,
    hard_side,
    middle_rule,
    soft_side,
)

_ORDERINGS = ((0, 1, 2), (1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0), (2, 1, 0))


def flat_triangle(w: Floats) -> Floats:
    """F times D = 1 + z1 + z2 + z3, against w = 1 + Delta / D^2 = 2 prod(1 + z) / D^2."""
    root = np.sqrt(np.abs(w - 1))
    return np.where(w > 1, np.arctan(root), np.log1p(2 * root * (1 + root) / w) / 2) / root


def tables_for(
    orders: tuple[complex, ...], rule: TriangleRule, ratios: Floats
) -> tuple[Table, Table]:
    """Tables of Q' and of the flat triangle that cover every node of the rule."""
    smallest_ratio = ratios[:, 0].min()
    middle, _ = middle_rule(rule, smallest_ratio, ratios[:, 1].min())
    least = (smallest_ratio / (1e2 * middle[-1])) ** 2
    most = 1e8 / middle[0] ** 2
    flat = tabulate(flat_triangle, [()], smallest_ratio**2 / 8, most)
    return legendre_table(orders, 1, least, most), flat


@kernel(fastmath=FAST_MATH)
def _edge(
    k: float, middle: float, momenta: Floats, gaps: Floats, weights: Complexes, legendre: Table
) -> Floats:
    """z - 1 between the middle momentum and each other one; `weights` gain Q'(z) / p^3."""
    excess = np.empty(len(momenta))
    for i in range(len(momenta)):
        excess[i] = (k * k + gaps[i] * gaps[i]) / (2 * middle * momenta[i])
        for order in range(len(weights)):
            # In this order the factors stay within a double's range for the lightest fields.
            scaled = weights[order, i] * (1 / momenta[i]) * (1 / (momenta[i] * momenta[i]))
            weights[order, i] = scaled * lookup(legendre, order, excess[i])
    return excess


@kernel(fastmath=FAST_MATH)
def _slice_sums(
    k: Legs, middle: float, rule: TriangleRule, legendre: Table, flat: Table
) -> tuple[Complexes, Floats]:
    """For each order, the integral over the soft and hard momenta, and a measure of its terms."""
    soft, soft_gap, soft_weights = soft_side(rule, middle, k)
    hard, hard_gap, hard_weights = hard_side(rule, middle, k)
    soft_excess = _edge(k[0], middle, soft, soft_gap, soft_weights, legendre)
    hard_excess = _edge(k[1], middle, hard, hard_gap, hard_weights, legendre)
    orders = len(soft_weights)
    total, modulus = np.zeros(orders, np.complex128), np.zeros(orders)
    span, w, shared = np.empty((3, len(hard)))
    for i in range(len(soft)):
        gap, twice, x1 = soft_gap[i], 2 * soft[i], soft_excess[i]
        for j in range(len(hard)):
            x2, x3 = hard_excess[j], (k[2] * k[2] + (gap + hard_gap[j]) ** 2) / (twice * hard[j])
            inverse = 1 / (4 + x1 + x2 + x3)
            span[j], shared[j] = x3, inverse
            w[j] = 2 * (2 + x1) * ((2 + x2) * inverse) * ((2 + x3) * inverse)
        for j in range(len(hard)):
            shared[j] *= lookup(flat, 0, w[j]).real
        for order in range(orders):
            row = 0j
            for j in range(len(hard)):
                q = lookup(legendre, order, span[j])
                row += complex(shared[j] * q.real, shared[j] * q.imag) * hard_weights[order, j]
            row *= soft_weights[order, i]
            total[order] += row
            modulus[order] += abs(row.real) + abs(row.imag)
    return total, modulus


@kernel()
def ordering_sums(
    ratios: Floats, rule: TriangleRule, legendre: Table, flat: Table
) -> tuple[Complexes, Floats]:
    """The integral by point, order and ordering; and the size of its terms, by point and order.

    Each row of `ratios` is sorted and ends in 1. Orderings that equal momenta make alike are
    computed once.
    """
    orders = len(legendre.coefficients)
    pieces = np.zeros((len(ratios), orders, 6), np.complex128)
    modulus = np.zeros((len(ratios), orders))
    for n in range(len(ratios)):
        row = ratios[n]
        middles, weights = middle_rule(rule, row[0], row[1])
        for piece, (a, b, c) in enumerate(_ORDERINGS):
            k = (row[a], row[b], row[c])
            alike, is_first = 0, True
            for other, (d, e, f) in enumerate(_ORDERINGS):
                if (row[d], row[e], row[f]) == k:
                    alike, is_first = alike + 1, is_first and other >= piece
            for i in range(len(middles) if is_first else 0):
                total, size = _slice_sums(k, middles[i], rule, legendre, flat)
                weight = alike * weights[i] / middles[i] ** 2
                for order in range(orders):
                    pieces[n, order, piece] += weight * total[order]
                    modulus[n, order] += weight * size[order]
    return pieces, modulus
