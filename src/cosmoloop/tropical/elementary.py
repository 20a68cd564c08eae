"""Elementary functions of whole rows, free of branches and library calls so that they vectorise.

Each is accurate to a few units in the last place.
"""

import math
from typing import Any

import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import kernel

# Reordering sums would undo the rounding tricks, so only fused multiply-adds are allowed.
_row_kernel = kernel(fastmath={"contract"})

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG2, _LOG2_REST = math.log(2), 2.3190468138462996e-17
_EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ARTANH = tuple(1 / k for k in range(21, 0, -2))
_SIN = tuple(1 / math.factorial(k) for k in range(19, 0, -2))
_COS = tuple(1 / math.factorial(k) for k in range(20, -1, -2))


def _write_horner(_typing: Any, coefficients: Any, x: Any) -> Any:
    """Horner's rule written out in full. LLVM leaves a loop rolled, and then cannot vectorise."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value, *rest = cgutils.unpack_tuple(builder, arguments[0])
        for coefficient in rest:
            product = builder.fmul(value, arguments[1], flags=["contract"])
            value = builder.fadd(product, coefficient, flags=["contract"])
        return value

    return x(coefficients, x), generate


_horner: Any = intrinsic(_write_horner)


@_row_kernel
def add_multiple(row: Floats, factor: float, other: Floats) -> None:
    if factor != 0:
        for i in range(len(row)):
            row[i] += factor * other[i]


@_row_kernel
def exponentiate(row: Floats) -> None:
    """In place. Arguments are clipped to +-690."""
    for i in range(len(row)):
        x = min(max(row[i], -690.0), 690.0)
        rounded = x * (1 / _LOG2) + _ROUNDER
        twos = rounded - _ROUNDER
        power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
        row[i] = power * _horner(_EXP, x - twos * _LOG2 - twos * _LOG2_REST)


@_row_kernel
def take_logarithm(row: Floats) -> None:
    """In place, for positive numbers that are not subnormal."""
    for i in range(len(row)):
        bits = np.float64(row[i]).view(np.int64)
        twos = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (twos << 52)).view(np.float64)
        t = (mantissa - 1) / (mantissa + 1)
        whole = np.int64(twos + _ROUNDER_BITS).view(np.float64) - _ROUNDER
        row[i] = whole * _LOG2 + 2 * t * _horner(_ARTANH, t * t)


@_row_kernel
def to_cartesian(modulus: Floats, angle: Floats) -> None:
    """In place: the rows become the real and the imaginary part."""
    for i in range(len(modulus)):
        turns = (angle[i] * (0.5 / math.pi) + _ROUNDER) - _ROUNDER
        half = 0.5 * angle[i] - turns * math.pi
        sine, cosine = half * _horner(_SIN, -half * half), _horner(_COS, -half * half)
        angle[i] = 2 * sine * cosine * modulus[i]
        modulus[i] *= (cosine - sine) * (cosine + sine)


@_row_kernel
def to_polar(real: Floats, imaginary: Floats) -> None:
    """In place, for a positive real part: the rows become the modulus and the angle."""
    for i in range(len(real)):
        modulus = math.sqrt(real[i] * real[i] + imaginary[i] * imaginary[i])
        adjacent = modulus + real[i]  # Each such step halves the angle.
        adjacent += math.sqrt(adjacent * adjacent + imaginary[i] * imaginary[i])
        adjacent += math.sqrt(adjacent * adjacent + imaginary[i] * imaginary[i])
        t = imaginary[i] / adjacent
        real[i], imaginary[i] = modulus, 8 * t * _horner(_ARTANH, -t * t)
