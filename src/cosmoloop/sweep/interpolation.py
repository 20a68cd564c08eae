"""Lagrange interpolation on a uniform grid."""

import math

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel

_LARGEST_ORDER = 20
# Row n holds 1 / prod_{l != k} (k - l) for the n points k = 0 ... n - 1.
_NORMS = np.array(
    [
        [
            (-1) ** (n - 1 - k) / (math.factorial(k) * math.factorial(n - 1 - k)) if k < n else 0
            for k in range(_LARGEST_ORDER)
        ]
        for n in range(_LARGEST_ORDER + 1)
    ]
)


@kernel(fastmath=FAST_MATH)
def lagrange(position: float, order: int, weights: Floats) -> int:
    """Fill in the weights of the `order` whole numbers around `position`; return the first."""
    whole = math.floor(position)
    t = (position - whole) + (order // 2 - 1)
    product = 1.0
    for k in range(order):
        weights[k] = product * _NORMS[order, k]
        product *= t - k
    product = 1.0
    for k in range(order - 1, -1, -1):
        weights[k] *= product
        product *= t - k
    return whole - (order // 2 - 1)
