"""The nodes of the triangle's integral, for radial momenta in the order soft < middle < hard.

At each middle momentum there is a lattice in log((middle - soft) / soft) and one in
log(hard - middle). The ends of both are replaced by short rules, since the integrand there is a
known power times an analytic function.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import kernel
from cosmoloop.paper.radial.rules import gauss_tail, log_step, power_tail, scale_rule

# The external momenta that join soft to middle, middle to hard, and soft to hard. The largest is 1.
Legs = tuple[float, float, float]


class TriangleRule(NamedTuple):
    """The tails are in units of the point where their lattice ends."""

    precision: float
    nu: float
    infrared_power: float
    step: float
    gap_tail: tuple[Floats, Floats]
    soft_tail: tuple[Floats, Complexes]  # one row of weights an order
    hard_tail: tuple[Floats, Complexes]


@lru_cache(maxsize=64)
def triangle_rule(orders: tuple[complex, ...], precision: float) -> TriangleRule:
    mu = np.array(orders, dtype=complex)
    nu, lightest = float(mu.imag.max()), float(mu.real.min())
    step = log_step(precision, 2 * nu)

    def lattice(power: float) -> Floats:
        return np.exp(-step * np.arange(max(int(42 / (power * step)), 32)))

    def upper_tail(power: int) -> tuple[Floats, Complexes]:
        """For an integrand that falls as v^-(power + 2 mu) in log v."""
        inverse, count = lattice(power + 2 * lightest), math.ceil(precision / 2.3 + 0.6 * nu)
        nodes, weights = power_tail(inverse, step / inverse, power + 1 + 2 * mu, count)
        return 1 / nodes, weights

    gap = gauss_tail(lattice(1), step * lattice(1), math.ceil(precision / 4.2 + 0.1 * nu))
    return TriangleRule(precision, nu, 4 + 4 * lightest, step, gap, upper_tail(2), upper_tail(6))


@kernel()
def middle_rule(rule: TriangleRule, k_min: float, k_mid: float) -> tuple[Floats, Floats]:
    """Middle momenta and their weights in dp/p.

    Momenta that close no triangle have features down to k_min k_mid / k_max.
    """
    power = rule.infrared_power
    return scale_rule(k_min * min(2 * k_mid, 1.0), 1.0, rule.precision, 6 * rule.nu, power, power)


@kernel()
def _half_line(
    rule: TriangleRule, tail: tuple[Floats, Complexes], inner: float, outer: float
) -> tuple[Floats, Complexes]:
    """A rule for v > 0, where every singularity has a modulus between `inner` and `outer`."""
    (gap_nodes, gap_weights), (tail_nodes, tail_weights) = rule.gap_tail, tail
    above, v = len(tail_nodes), 2 * outer
    below = above + math.ceil(math.log(4 * outer / inner) / rule.step) - 1
    nodes = np.empty(below + len(gap_nodes))
    weights = np.empty((len(tail_weights), len(nodes)), np.complex128)
    shrink = math.exp(-rule.step)
    for i in range(len(nodes)):
        if above <= i <= below:
            v *= shrink
        nodes[i] = v * (tail_nodes[i] if i < above else 1.0 if i < below else gap_nodes[i - below])
        for order in range(len(weights)):
            if i < above:
                weights[order, i] = v * tail_weights[order, i]
            else:
                weights[order, i] = v * (rule.step if i < below else gap_weights[i - below])
    return nodes, weights


@kernel()
def soft_side(rule: TriangleRule, middle: float, k: Legs) -> tuple[Floats, Floats, Complexes]:
    """Soft momenta, their gaps from the middle one, and weights by order and node."""
    width = min(k[0], k[2])
    openness = k[1] * middle / (math.hypot(k[0], middle) * math.hypot(k[2], middle))
    inner, outer = width / math.hypot(width, middle), 1 + max(openness, 1.0)
    ratio, weights = _half_line(rule, rule.soft_tail, inner, outer)
    soft, gap = np.empty((2, len(ratio)))
    for i in range(len(ratio)):
        soft[i] = middle / (1 + ratio[i])
        gap[i] = ratio[i] * soft[i]
        for order in range(len(weights)):
            weights[order, i] *= soft[i] / (1 + ratio[i])
    return soft, gap, weights


@kernel()
def hard_side(rule: TriangleRule, middle: float, k: Legs) -> tuple[Floats, Floats, Complexes]:
    """The same for the hard momenta."""
    inner, outer = min(k[1], k[2], middle), math.hypot(1.0, 2 * middle)
    gap, weights = _half_line(rule, rule.hard_tail, inner, outer)
    return middle + gap, gap, weights
