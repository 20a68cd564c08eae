"""The bubble's seed J: the conformal bubble, plus the integral of the difference from it.

The variables are s = sqrt(p p') and the gap |p - p'|, in which z - 1 = (E^2 + gap^2) / (2 s^2).
"""

import math

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.paper.radial.legendre import legendre_table
from cosmoloop.paper.radial.rules import log_step, scale_rule
from cosmoloop.paper.radial.table import Table, lookup

_MOST_EXTRA_PRECISION = 12
# The difference is small where its tails and poles are not, so the rule must aim higher.
_MARGIN = 4


@kernel()
def _radial_rule(
    low: float, high: float, orders: Complexes, precision: float
) -> tuple[Floats, Floats, float]:
    """Nodes and weights in s, and the factor by which the gap must exceed every other scale."""
    power = 4 + 4 * orders[-1].real
    slowest = min(power, 2.0)  # the conformal term falls as s^2
    nodes, weights = scale_rule(low, high, precision, 4 * orders[0].imag, power, slowest)
    return nodes, weights, 2 * math.exp(precision / (3 + slowest))


def tables_for(orders: tuple[complex, ...], energies: Floats, precision: float) -> list[Table]:
    """Tables of Q', Q'' and Q''' that cover every node."""
    low, high = min(energies.min(), 1.0), max(energies.max(), 1.0)
    finest = precision + _MOST_EXTRA_PRECISION + _MARGIN
    s, _, reach = _radial_rule(low, high, np.array(orders), finest)
    least, most = (low / s[-1]) ** 2 / 1e2, 1e2 * (reach * high / s[0]) ** 2
    return [legendre_table(orders, derivative, least, most) for derivative in (1, 2, 3)]


@kernel(fastmath=FAST_MATH)
def _vertex(
    power: int, energy: float, gap: float, curvature: float, order: int, tables: tuple[Table, ...]
) -> complex:
    """pi s V_{power + 3}. `curvature` is 1 / s^2, the second derivative of z by the energy."""
    excess, slope = (energy * energy + gap * gap) * curvature / 2, energy * curvature
    if power == -2:
        return -slope * lookup(tables[0], order, excess)
    second, third = lookup(tables[1], order, excess), lookup(tables[2], order, excess)
    return -slope * (3 * curvature * second + slope * (slope * third))


@kernel(fastmath=FAST_MATH)
def _cosine_transform(power: int, energy: float, frequency_squared: float) -> float:
    """The integral of tau^(power + 2) exp(-E tau) cos(frequency tau)."""
    inverse = 1 / (energy * energy + frequency_squared)
    if power == -2:
        return energy * inverse
    return 2 * energy * (energy * energy - 3 * frequency_squared) * inverse**3


@kernel()
def _conformal(e1: float, e2: float, n1: int, n2: int, log_scale: float) -> tuple[float, float]:
    """16 pi^2 J_conf for f = tau^n exp(-E tau), and the size of its terms.

    The overall time is integrated exactly, which leaves the ratio t of the two times.
    """
    step, n = 0.4, n1 + n2 + 1
    contact = 1 / (e1 + e2) ** n
    total = 2 * (1 + np.euler_gamma + log_scale) * contact
    size = abs(total)
    reach = 38 + math.log1p(e1 + e2) - math.log(min(e1, e2, 1.0))
    for i in range(-int(reach / step), int(reach / step)):
        odds = math.exp(i * step)
        t, rest = odds / (1 + odds), 1 / (1 + odds)
        for late, early, power in ((e1, e2, n2), (e2, e1, n1)):
            direct = t**power / (late + early * t + rest) ** n - contact
            image = t**power / (late + early * t + 1 + t) ** n * rest / (1 + t)
            total += step * t * (direct + image)
            size += step * t * (abs(direct) + image + contact / 8)
    return math.gamma(n) * total, math.gamma(n) * size


@kernel(fastmath=FAST_MATH)
def _difference(
    e1: float,
    e2: float,
    powers: tuple[int, int],
    orders: Complexes,
    precision: float,
    tables: tuple[Table, ...],
) -> tuple[complex, float, float]:
    """pi^3 (J - J_conf) up to its sign, the sum of its terms' moduli, and their rounding scale."""
    p1, p2 = powers
    low, high = min(e1, e2, 1.0), max(e1, e2, 1.0)
    radii, weights, reach = _radial_rule(low, high, orders, precision)
    # Each vertex oscillates at 2 nu in the logarithm of the gap. For heavy fields both count.
    step = log_step(precision + 2, max(2 * orders[0].imag, 4 * orders[0].imag - 6))
    growth = math.exp(step)
    total, modulus, squares = 0j, 0.0, 0.0
    for i in range(len(radii)):
        s = radii[i]
        curvature, unit = 1 / (s * s), min(e1, e2, 2 * s)
        # The integrand is even in the gap, so gap = unit sinh(t) needs no lower tail.
        rising, gap = math.sqrt(growth), 0.0
        while gap < reach * max(high, s):
            gap = unit * (rising - 1 / rising) / 2
            sum_squared = 4 * s * s + gap * gap
            root = math.sqrt(sum_squared)
            weight = weights[i] * s * s * step * unit * (rising + 1 / rising) / 2
            weight *= math.atan(1 / root) / root
            conformal = _cosine_transform(p1, e1, gap * gap) * _cosine_transform(p2, e2, gap * gap)
            squares += (weight * conformal) ** 2
            conformal += _cosine_transform(p1, e1, sum_squared) * _cosine_transform(
                p2, e2, sum_squared
            )
            massive = 0j
            for order in range(len(orders)):
                first = _vertex(p1, e1, gap, curvature, order, tables)
                massive += first * _vertex(p2, e2, gap, curvature, order, tables)
            term = weight * (massive * (1 / len(orders)) - conformal)
            total += term
            modulus += abs(term.real) + abs(term.imag)
            rising *= growth
    return total, modulus, math.sqrt(squares)


@kernel()
def seed_sums(
    energies: Floats,
    powers: tuple[int, int],
    orders: Complexes,
    log_scale: float,
    precision: float,
    first: Table,
    second: Table,
    third: Table,
) -> tuple[Complexes, Floats, Floats]:
    """J at each pair of energies, the error that its rule aims at, and its rounding error."""
    value = np.empty(len(energies), np.complex128)
    aim, rounding = np.empty((2, len(energies)))
    p1, p2 = powers
    sign, tables = 1 if p1 == p2 else -1, (first, second, third)
    for n in range(len(energies)):
        e1, e2 = energies[n]
        # A vertex of power 0 and low energy cancels to one part in 1/E^2.
        finer = precision - (p1 + 2) * math.log(min(e1, 1.0)) - (p2 + 2) * math.log(min(e2, 1.0))
        finer = min(finer, precision + _MOST_EXTRA_PRECISION)
        total, modulus, noise = _difference(e1, e2, powers, orders, finer + _MARGIN, tables)
        conformal, size = _conformal(e1, e2, p1 + 2, p2 + 2, log_scale)
        value[n] = sign * (total / math.pi**3 + conformal / (16 * math.pi**2))
        aim[n] = math.exp(-finer) * modulus / math.pi**3
        rounding[n] = 4e-15 * ((modulus + noise) / math.pi**3 + size / (16 * math.pi**2))
    return value, aim, rounding
