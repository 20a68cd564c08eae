"""Rank-1 lattices of 2^m points, built component by component for the dimension at hand."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel

LARGEST_LATTICE = 2**20
_CANDIDATES = 64  # for each component


def generators(largest: int, dimension: int) -> NDArray[np.uint64]:
    """Row m is the step between neighbouring points of the 2^m-point lattice, in units of 2^-64."""
    steps = [
        [(z << 64 - m) % 2**64 for z in _generator(2**m, dimension)]
        for m in range(max(largest, 1).bit_length())
    ]
    return np.array(steps, dtype=np.uint64)


@cache
def _generator(size: int, dimension: int) -> list[int]:
    """Each component minimises the worst-case error P_2 of a weighted Korobov space."""
    x = np.arange(size) / size
    factors = 1 + min(0.5, 1.5 / dimension) * 2 * math.pi**2 * (x * x - x + 1 / 6)
    points = np.arange(1, size // 2)  # The others mirror these or are the same for each candidate.
    products, vector = factors[points], [1]
    for component in range(1, dimension):
        spread = (np.arange(_CANDIDATES) + component * _CANDIDATES) ** 2 * math.sqrt(2) % 1
        odd = np.arange(size // 2) if size <= 4 * _CANDIDATES else (spread * size / 2).astype(int)
        candidates = np.unique(np.append(odd | 1, 1))
        # Equivalent candidates tie. Rounding makes every machine choose the same one.
        errors = _errors(factors, products, candidates).round(9)
        vector.append(int(candidates[errors.argmin()]))
        products = products * factors[points * vector[-1] % size]
    return vector


@kernel(fastmath=FAST_MATH)
def _errors(factors: Floats, products: Floats, candidates: NDArray[np.int64]) -> Floats:
    errors = np.empty(len(candidates))
    for c, candidate in enumerate(candidates):
        total = 0.0
        for k in range(len(products)):
            total += products[k] * factors[np.uint64((k + 1) * candidate & len(factors) - 1)]
        errors[c] = total
    return errors
