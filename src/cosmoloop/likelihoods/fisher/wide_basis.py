"""A separable basis for any range of momenta, which suits oscillations in log k."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import legvander

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.fisher.basis import unit_rule
from cosmoloop.likelihoods.fisher.modes import Functions, Modes
from cosmoloop.templates.expansion import SMALLEST_RATIO

_KNEE = 0.1  # of the largest k. The resolution is even in k below it, and in log k above
_LATTICE = 610, 377  # Fibonacci numbers. No two ratios share an x, so no wave in x is aliased


def wide_functions(low: float, high: float, count: int) -> Functions:
    """Polynomials in log(k + knee), 1 / sqrt(k) and 1 / k, made orthonormal with weight k dk."""

    def raw(k: Floats) -> Floats:
        knee = _KNEE * high
        u = np.log((k + knee) / (low + knee)) / np.log((high + knee) / (low + knee))
        return np.vstack([legvander(2 * u - 1, count - 3).T, np.sqrt(high / k), high / k])

    nodes, weights = unit_rule(200)
    k = low * (high / low) ** nodes
    upper = np.linalg.qr((raw(k) * np.sqrt(weights) * k / high).T, mode="r")
    mixing = np.linalg.inv(upper * np.sign(np.diag(upper))[:, None]).T
    return lambda k: mixing @ raw(k)


def wide_modes(
    low: float, high: float, count: int, window: Callable[[Floats], Floats] = np.ones_like
) -> Modes:
    """The measure is dk1 dk2 dk3 / (k1 + k2 + k3), times the `window` at each momentum.

    The triangles have k1 >= k2 >= k3, and are a few hundred ratios in a number of sizes.
    """
    total, stride = _LATTICE
    u, v = (np.arange(total) * [[1], [stride]] % total + 0.5) / total
    least = np.sqrt(max(SMALLEST_RATIO, low / high))
    root = least + (1 - least) * u
    x = root**2
    width = np.minimum(x, 1 - x)
    y = 1 - width * np.sin(v * np.pi / 2) ** 2
    # A mode has three times a function's degree along a ray, so no two ratios share their sizes.
    angles = (np.arange(count + 4)[:, None] + np.arange(total) * 2**0.5 % 1) / (count + 4) * np.pi
    sizes = low + (high - low) * np.sin(angles / 2) ** 3
    triangles = np.stack([np.ones(total), y, x])[:, None] * sizes
    inside = triangles[2] >= low
    weights = np.sin(angles) * np.sin(angles / 2) * sizes
    weights *= root * width * np.sin(v * np.pi) / (1 + x + y)
    weights = weights[inside] * window(triangles[:, inside]).prod(axis=0)
    return Modes(wide_functions(low, high, count), triangles[:, inside], weights / weights.sum())
