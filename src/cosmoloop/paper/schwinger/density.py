"""The part of the tree and the bubble that depends on the mass alone.

Both kernels see the ratios y = beta / kappa through one number, Y. For the tree it is y itself.
For the bubble it is t y1 + (1 - t) y2, with the paper's t, so two of the four outer integrals
are done here, once for a mass:

    rho(Y) = int dt dy1 dy2 (t (1 - t))^(mu + 1/2) w(y1) w(y2) delta(Y - t y1 - (1 - t) y2)
           = 2 int_{y2 < Y < y1} dy1 dy2 w(y1) w(y2) (u v)^(mu + 1/2) (u + v)^(-2 mu - 2)

with w(y) = |y (1 - y)|^(mu - 1/2), u = y1 - Y and v = Y - y2. The nodes are evenly spaced in
x = log(Y / (1 - Y)) for Y < 1, and in x = log(Y - 1) for Y > 1. A density has one row a node and
one column for each number of lines in the outer region, and includes dY / dx.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import log_expit

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.paper.schwinger.table import Table, look_up_all, tabulate

_Rule = tuple[Floats, Complexes]  # log u or log v at the nodes, and the weights


def even_nodes(start: float, stop: float, step: float) -> Floats:
    """The multiples of `step` that cover [start, stop]."""
    return np.arange(math.floor(start / step), math.ceil(stop / step) + 1).astype(float) * step


def tree_density(mu: complex, x: Floats, outer: bool) -> Complexes:
    """w(Y) dY / dx, in the column of its region."""
    density = np.zeros((len(x), 2), complex)
    if outer:
        density[:, 1] = np.exp((mu + 0.5) * x + (mu - 0.5) * np.logaddexp(0, x))
    else:
        density[:, 0] = np.exp((mu + 0.5) * (log_expit(x) + log_expit(-x)))
    return density


def bubble_density(mu: complex, x: Floats, outer: bool, step: float, reach: float) -> Complexes:
    """rho(Y) dY / dx, by trapezoid rules of this step, whose tails end near exp(-reach)."""
    # Nodes close to Y = 1 weigh little, and need fewer digits.
    reaches = np.clip(reach + 3 + (x if outer else -x), 3, reach).tolist()
    at_node = _outer_density if outer else _inner_density
    # Close to Y = 0 each column is a pure power of Y.
    nodes = x if outer else np.maximum(x, -reach - 3)
    values = [at_node(mu, *node, step) for node in zip(nodes.tolist(), reaches, strict=True)]
    return np.array(values) * np.exp(np.outer(x - nodes, [2 * mu + 1, 2 * mu + 2, 0]))


@lru_cache(maxsize=20000)
def _inner_density(mu: complex, x: float, reach: float, step: float) -> tuple[complex, ...]:
    log_y, log_gap = float(log_expit(x)), float(log_expit(-x))  # Y and 1 - Y
    log_v, log_y2, weight = _interval(log_y, min(log_gap, log_y), log_y, mu, step, reach)
    below = log_v, weight * _w(mu, log_y2, np.logaddexp(log_gap, log_v))
    log_u, log_rest, weight = _interval(log_gap, min(log_gap, log_y), log_gap, mu, step, reach)
    above = log_u, weight * _w(mu, np.logaddexp(log_y, log_u), log_rest)
    log_z, weight = _half_line(log_gap, 0, mu + 0.5, mu, step, reach)
    beyond = np.logaddexp(log_gap, log_z), weight * _w(mu, np.logaddexp(0, log_z), log_z)
    jacobian = math.exp(log_y + log_gap)
    return jacobian * _pair(mu, above, below), jacobian * _pair(mu, beyond, below), 0j


@lru_cache(maxsize=20000)
def _outer_density(mu: complex, x: float, reach: float, step: float) -> tuple[complex, ...]:
    log_y = float(np.logaddexp(0, x))
    log_u, weight = _half_line(x, log_y, mu + 1.5, mu, step, reach)
    above = log_u, weight * _w(mu, np.logaddexp(log_y, log_u), np.logaddexp(x, log_u))
    log_v, log_z, weight = _interval(x, x, min(x, 0), mu, step, reach)
    below = log_v, weight * _w(mu, np.logaddexp(0, log_z), log_z)
    log_rest, log_y2, weight = _interval(0, min(x, 0), 0, mu, step, reach, first_power=0.5)
    inside = np.logaddexp(x, log_rest), weight * _w(mu, log_y2, log_rest)
    jacobian = math.exp(x)
    return 0j, jacobian * _pair(mu, above, inside), jacobian * _pair(mu, above, below)


def _w(mu: complex, log_y: Floats, log_distance_from_one: Floats) -> Complexes:
    return np.exp((mu - 0.5) * (log_y + log_distance_from_one))


def _pair(mu: complex, upper: _Rule, lower: _Rule) -> complex:
    (log_u, u_weights), (log_v, v_weights) = upper, lower
    gap = np.abs(log_u[:, None] - log_v)
    coupling = look_up_all(_coupling_table(mu), gap)
    return complex(
        2 * (u_weights * np.exp(-log_u / 2)) @ coupling @ (v_weights * np.exp(-log_v / 2))
    )


@lru_cache(maxsize=8)
def _coupling_table(mu: complex) -> Table:
    """(u v)^(mu + 1) (u + v)^(-2 mu - 2) against |log(u / v)|."""

    def coupling(gap: Floats) -> Complexes:
        return np.exp(-(2 * mu + 2) * np.logaddexp(gap / 2, -gap / 2))

    return tabulate(coupling, 0, 320, 2.0 ** -math.ceil(math.log2(abs(mu + 1) * 1.5)), 11)


def _line(
    start: float, stop: float, powers: tuple[complex, complex], step: float, reach: float
) -> tuple[Floats, Complexes]:
    """A trapezoid rule for a function that is a pure exponential well outside [start, stop].

    `powers` are its rates of decay to the left and right. The two end weights carry the geometric
    sums over the nodes that are left out, which gains one power on the right. On the left it may
    not: there u and v can vanish together, in a corner whose share is linear in its size.
    """
    left, right = reach, reach / (powers[1].real + 1)
    x = even_nodes(start - left, stop + right, step)
    weights = np.full(len(x), step, complex)
    weights[[0, -1]] /= -np.expm1(-step * np.array(powers))
    return x, weights


def _interval(
    log_length: float,
    log_first_scale: float,
    log_second_scale: float,
    mu: complex,
    step: float,
    reach: float,
    first_power: float = 1.5,
) -> tuple[Floats, Floats, Complexes]:
    """The logarithms of the nodes' distances from both ends of an interval, and their weights.

    The scales are the distances from each end below which the integrand is a pure power.
    """
    powers = (mu + first_power, mu + 0.5)
    start, stop = log_first_scale - log_length, log_length - log_second_scale
    x, weights = _line(start, stop, powers, step, reach)
    first, second = log_length + log_expit(x), log_length + log_expit(-x)
    return first, second, weights * np.exp(first + second - log_length)


def _half_line(
    start: float, stop: float, power: complex, mu: complex, step: float, reach: float
) -> _Rule:
    """The logarithms of the nodes' distances from the end of a half line, and their weights."""
    x, weights = _line(start, stop, (power, 1.5 - mu), step, reach)
    return x, weights * np.exp(x)
