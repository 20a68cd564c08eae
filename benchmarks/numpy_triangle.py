"""The baseline: the radial formula for the triangle in plain NumPy.

It shares no quadrature with the library: a trapezoid rule with double-exponential tails in the
logarithms of the smallest radial momentum and of the two gaps, for each of the six orderings.
"""

from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np
from scipy.interpolate import CubicSpline

from cosmoloop.paper.radial.legendre import legendre_q

Function = Callable[[np.ndarray], np.ndarray]


def series(mu: complex) -> Function:
    """Q'(z) against z - 1, from its series."""
    return lambda excess: legendre_q(mu, 1, excess)


def spline(mu: complex) -> Function:
    """The same from a cubic spline, which is faster."""
    t = np.linspace(-110, 110, 20001)
    table = CubicSpline(t, legendre_q(mu, 1, np.exp(t)))
    return lambda excess: table(np.clip(np.log(excess), t[0], t[-1]))


def triangle(k: Sequence[float], q_prime: Function, step: float, tail: float = 2.5) -> float:
    """B^st for one Bessel order. The tails reach exp(-exp(tail)) beyond the plain lattice."""
    low, high = np.log(min(k) / 20), np.log(20 * max(k))
    t = np.arange(low - tail - 0.5, high + tail, step)
    x = np.exp(t - np.exp(low - t) + np.exp(t - high))
    weight = step * x * (1 + np.exp(low - t) + np.exp(t - high))
    a, b, c = x[:, None, None], x[:, None], x
    p1, p2, p3 = a, a + b, a + b + c
    measure = weight[:, None, None] * weight[:, None] * weight / (p1 * p2 * p3) ** 3
    total = 0.0
    for k1, k2, k3 in permutations(k):
        x1 = (k1**2 + b**2) / (2 * p1 * p2)
        x2 = (k2**2 + c**2) / (2 * p2 * p3)
        x3 = (k3**2 + (b + c) ** 2) / (2 * p1 * p3)
        d = 4 + x1 + x2 + x3
        w = 2 * (2 + x1) * (2 + x2) * (2 + x3) / d**2
        root = np.sqrt(np.abs(w - 1)) + 1e-300
        flat = np.where(w > 1, np.arctan(root), np.log1p(2 * root * (1 + root) / w) / 2) / (
            root * d
        )
        total += np.sum(measure * flat * q_prime(x1) * q_prime(x2) * q_prime(x3)).real
    return 2 * total / np.pi**4
