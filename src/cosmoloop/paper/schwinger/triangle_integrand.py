"""The seven-dimensional reduced integrand of the triangle (Section 6), region by region.

The times are sorted, 1 = tau_0 > tau_1 > tau_2, and edge e lies opposite vertex e. The six time
orderings then differ only in which momentum enters which vertex, and share everything else.
Edge e adds D_e / beta_e to the exponent, with D = (tau - tau')^2 + 4 tau tau' y. We take the sum
of these terms as the common scale, so that C = 1 and the angular variables are the edges' shares
of it. That keeps the integrand flat along the ridge of equal times. With beta_e = D_e / share_e,

    A = sum_v k_v tau_v,        B = F(beta) / (4 U(beta)).

The seven coordinates (two ratios of times, one y an edge, two shares) are logarithmic and run over
the real line. Each comes from the unit interval by a map whose tails outlast the integrand's.
"""

import math
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from cosmoloop.core.errors import ToleranceWarning
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.core.warning import held_warnings
from cosmoloop.paper.schwinger import propagator
from cosmoloop.paper.schwinger.kernel import Kernel
from cosmoloop.paper.schwinger.table import Table, look_up, tabulate

ORDERINGS = np.array(list(permutations(range(3))))  # the leg at each sorted vertex
SYSTEMATIC_ERROR = 1e-5  # relative: bounds the table of h and the cut below
_LARGEST_LOGARITHM = 75.0  # keeps the lightest fields' powers from overflowing


class Nodes(NamedTuple):
    """Points u of the unit interval, with 1 - u and the weights of their rule."""

    u: Floats
    complement: Floats
    weight: Floats | float


class Block(NamedTuple):
    """Nodes of the seven-dimensional cube. Each row stands for the product of its nodes.

    The times have the shape [row], `edges` [row, edge, node] and the shares [row, node]. An axis
    of length one in the last three is broadcast.
    """

    middle_time: Nodes
    last_time: Nodes
    edges: Nodes
    first_share: Nodes
    second_share: Nodes


class _Map(NamedTuple):
    """x = centre + log(u) / left - log(1 - u) / right."""

    centre: float
    left: float
    right: float

    def __call__(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """x and its weight."""
        u, complement = nodes.u, nodes.complement
        x = self.centre + np.log(u) / self.left - np.log(complement) / self.right
        weight = nodes.weight * (1 / (self.left * u) + 1 / (self.right * complement))
        inside = np.abs(x) < _LARGEST_LOGARITHM
        return x * inside, weight * inside

    def fractions(self, nodes: Nodes) -> tuple[Floats, Floats, Floats]:
        """The fraction whose logit is x, the rest of the unit, and the weight of x."""
        x, weight = self(nodes)
        odds = np.exp(x)
        rest = 1 / (1 + odds)
        return odds * rest, rest, weight


# Fitted to the least variance at nu = 0.6, then widened by about 15%.
_TIME_MAP = _Map(0.5, 1.25, 0.7)
_INNER_MAP = _Map(-1.5, 0.38, 0.5)
_OUTER_MAP = _Map(-0.5, 0.46, 0.8)
_SHARE_MAPS = _Map(-0.8, 0.7, 1.15), _Map(0.0, 0.8, 0.8)


def regions(momenta: Floats, mu: complex, block: Block, chart: int, with_outer: bool) -> Complexes:
    """The weighted sums of the integrand: [ordering, side of edge 0, of edge 1, of edge 2].

    Side 0 is the inner region and side 1 the outer; no phases are included. `chart` names the
    edge whose share is taken first.
    """
    unit = momenta.max()
    softness = 1 - mu.real  # light fields fall off more slowly at late times and at large y
    time_map = _TIME_MAP._replace(left=_TIME_MAP.left * softness)
    # A soft leg's vertex can be far earlier than the others, with a weight tau_1^(1 - 2 mu) down to
    # tau_1 = k_min / k_max. For a light field that range may dominate.
    soft_rate = max(_TIME_MAP.left * (1 - 2 * mu.real), 2 / math.log1p(unit / momenta.min()))
    middle_map = time_map._replace(left=min(time_map.left, soft_rate))
    middle, middle_gap, weight1 = middle_map.fractions(block.middle_time)
    ratio, ratio_gap, weight2 = time_map.fractions(block.last_time)
    last, last_gap = middle * ratio, middle * ratio_gap
    time_weight = weight1 * weight2 * (middle * last) ** 2 * middle_gap * ratio_gap
    gap_squared = np.stack([last_gap, middle_gap + last_gap, middle_gap], axis=1)[..., None] ** 2
    product = 4 * np.stack([middle * last, last, middle], axis=1)[..., None]

    y, y_gap, weight = _INNER_MAP.fractions(block.edges)
    sides = [(y, y_gap, weight * y * y_gap)]
    if with_outer:
        x, weight = _OUTER_MAP._replace(right=_OUTER_MAP.right * softness)(block.edges)
        z = np.exp(x) * (1 + gap_squared / product)
        sides.append((1 + z, z, weight * z))
    distance = np.stack([gap_squared + product * y for y, _, _ in sides], axis=2)
    edge_weight = np.stack(
        [
            dy / np.sqrt(y * y_gap) * _power(y * y_gap * product / distance[:, :, side], mu)
            for side, (y, y_gap, dy) in enumerate(sides)
        ],
        axis=2,
    )

    first, rest, weight1 = _SHARE_MAPS[0].fractions(block.first_share)
    second, third, weight2 = _SHARE_MAPS[1].fractions(block.second_share)
    share = np.roll(np.stack([first, rest * second, rest * third], axis=-1), chart, axis=-1)
    share_weight = weight1 * weight2 * _power(first * rest**2 * second * third, mu)

    scale_integral = Kernel(1.5 + 3 * mu, 4.5 + 3 * mu)
    sums = _accumulate(
        _h_by_octave(scale_integral),
        momenta[ORDERINGS] / unit,
        np.stack([middle, last, time_weight], axis=1),
        distance,
        edge_weight,
        1 / share,
        share_weight,
    )
    prefactor = (propagator.normalization(mu) / 4**mu / unit) ** 3 / math.pi**1.5
    return prefactor * gamma(scale_integral.n) * sums


def _power(base: Floats, exponent: complex) -> Complexes:
    return np.exp(exponent * np.log(base))


@lru_cache(maxsize=4)
def _h_by_octave(scale_integral: Kernel) -> Table:
    """h against `_octave(xi)`."""

    def h(octave: Floats) -> Complexes:
        whole, fraction = np.divmod(octave, 1)
        return scale_integral.h_of_log(whole * math.log(2) + np.log1p(fraction))

    with held_warnings(ToleranceWarning):  # The table is far coarser than any rounding.
        return tabulate(h, -32, 256, 1 / 32, 3)


@kernel(inline="always")
def _octave(x: float) -> float:
    """log2(x) at the powers of two, and linear between them: the bits of x, read as a number."""
    return float(np.float64(x).view(np.int64)) * 2.0**-52 - 1023


@kernel(fastmath=FAST_MATH)
def _accumulate(
    table: Table,
    legs: Floats,
    times: Floats,
    distance: Floats,
    edge_weight: Complexes,
    inverse_share: Floats,
    share_weight: Complexes,
) -> Complexes:
    """Sum weight U^(-3/2) A^(-3) h(B / A^2) over the nodes, for each ordering and region."""
    blocks, _, sides, count = distance.shape
    sums = np.zeros((6, sides, sides, sides), np.complex128)
    squares, volume = np.empty((6, 3)), np.empty(6)
    beta, inverse_u = np.empty((3, sides, count)), np.empty(count)
    weights = np.empty(count, np.complex128)
    for block in range(blocks):
        for order in range(6):
            a = legs[order, 0] + legs[order, 1] * times[block, 0] + legs[order, 2] * times[block, 1]
            volume[order] = times[block, 2] / a**3
            for vertex in range(3):
                squares[order, vertex] = (legs[order, vertex] / (2 * a)) ** 2
        row = block if len(share_weight) > 1 else 0
        for node in range(share_weight.shape[1]):
            for edge, side, i in np.ndindex(beta.shape):
                beta[edge, side, i] = (
                    distance[block, edge, side, i] * inverse_share[row, node, edge]
                )
            for side0, side1, side2, i0, i1 in np.ndindex(sides, sides, sides, count, count):
                beta0, beta1 = beta[0, side0, i0], beta[1, side1, i1]
                pair = edge_weight[block, 0, side0, i0] * edge_weight[block, 1, side1, i1]
                pair *= share_weight[row, node]
                for i in range(count):
                    inverse_u[i] = 1 / (beta0 + beta1 + beta[2, side2, i])
                    weights[i] = edge_weight[block, 2, side2, i] * (
                        inverse_u[i] * math.sqrt(inverse_u[i])
                    )
                for order in range(6):
                    # F is linear in the last edge's beta.
                    constant = squares[order, 2] * beta0 * beta1
                    slope = squares[order, 0] * beta1 + squares[order, 1] * beta0
                    total = 0j
                    for i in range(count):
                        xi = (constant + slope * beta[2, side2, i]) * inverse_u[i]
                        total += weights[i] * look_up(table, _octave(xi))
                    sums[order, side0, side1, side2] += volume[order] * pair * total
    return sums
