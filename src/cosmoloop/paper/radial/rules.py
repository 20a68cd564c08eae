"""Trapezoid rules in a logarithm, and their tails.

A rule of `precision` L aims at an error of exp(-L) times the integral of the modulus.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.linalg import eigh_tridiagonal, hessenberg

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import kernel


@kernel()
def log_step(precision: float, frequency: float) -> float:
    """The step for an integrand that oscillates at `frequency` in log p.

    Its singularities lie at imaginary p, a distance pi/2 from the real axis of log p. Their
    strength acts like a frequency of its own, whose size is fitted.
    """
    return 2 * math.pi / (precision / (math.pi / 2) + math.hypot(frequency, 3 + 0.2 * precision))


@kernel()
def scale_rule(
    low: float, high: float, precision: float, frequency: float, power: float, slowest: float
) -> tuple[Floats, Floats]:
    """Nodes p and weights for an integral dp/p whose features lie between `low` and `high`.

    Above them the integrand falls as p^-2 or faster. Below them it falls as p^slowest, and its
    oscillating part as p^power. Both tails are double-exponential. That speeds up an oscillation,
    so the lower one starts only where little is left to oscillate.
    """
    step = log_step(precision, frequency)
    reach, margin = (precision + 2) / slowest, (precision + 2) / power
    speed_up = 0.5 * precision / max(frequency, 1e-3) + 0.3
    start = math.log(low) - max(2.0, margin - speed_up - math.log(speed_up) + 0.5)
    stop = math.log(high) + 2.0
    first, last = start - math.log(reach + 1), stop + math.log(precision / 2 + 3)
    t = first + step * np.arange(int((last - first) / step) + 1)
    below, above = np.exp(start - t), np.exp(t - stop)
    logarithm = t - below + above
    kept = (logarithm > math.log(low) - reach - 1) & (logarithm < stop + precision / 2 + 1)
    return np.exp(logarithm[kept]), (step * (1 + below + above))[kept]


def gauss_tail(points: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """The Gauss rule that replaces a long sum with positive weights (Golub and Welsch)."""
    bordered = np.diag([0, *points])
    bordered[0, 1:] = bordered[1:, 0] = np.sqrt(weights)
    jacobi = hessenberg(bordered)[1 : count + 1, 1 : count + 1]
    nodes, vectors = eigh_tridiagonal(np.diag(jacobi), np.diag(jacobi, -1))
    return nodes, weights.sum() * vectors[0] ** 2


def power_tail(
    points: Floats, weights: Floats, powers: Complexes, count: int
) -> tuple[Floats, Complexes]:
    """A short rule that replaces a long sum over x^power times a smooth function of x.

    The nodes are real and shared by all `powers`. Each power has a row of complex weights, which
    takes up the oscillation of x^power.
    """
    top, standard = points.max(), chebpts1(count)
    nodes = top * (standard + 1) / 2
    cardinal = chebvander(2 * points / top - 1, count - 1) @ np.linalg.inv(
        chebvander(standard, count - 1)
    )
    moments = (weights * points ** powers[:, None]) @ cardinal
    return nodes, moments / nodes ** powers[:, None]
