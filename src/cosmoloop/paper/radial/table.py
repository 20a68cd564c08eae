"""Functions of a positive number as piecewise polynomials, looked up without a logarithm.

The exponent and leading bits of a double name its segment, and the other bits are the position
within it. So each octave has the same number of segments, which suits power laws.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial.chebyshev import chebpts1

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel

_SEGMENT_BITS, _TERMS, _BLOCK_OCTAVES = 5, 8, 16
_POSITION_BITS, _EXPONENT_BIAS = 52 - _SEGMENT_BITS, 1023


class Table(NamedTuple):
    coefficients: Floats  # by function, segment, power, and real or imaginary part
    first_segment: int


def tabulate(
    function: Callable[..., Any], arguments: Iterable[tuple], smallest: float, largest: float
) -> Table:
    """`function(*leading, x)` between two values of x, for each `leading` in `arguments`."""
    first, last = (math.floor(math.log2(x) / _BLOCK_OCTAVES) for x in (smallest, largest))
    return _table(function, tuple(arguments), range(first, last + 1))


@lru_cache(maxsize=12)
def _table(function: Callable[..., Any], arguments: tuple[tuple, ...], blocks: range) -> Table:
    rows = [np.concatenate([_block(function, leading, i) for i in blocks]) for leading in arguments]
    first_octave = blocks.start * _BLOCK_OCTAVES + _EXPONENT_BIAS
    return Table(np.array(rows), first_octave << _SEGMENT_BITS)


@lru_cache(maxsize=512)
def _block(function: Callable[..., Any], leading: tuple, index: int) -> Floats:
    segments = 2**_SEGMENT_BITS
    positions = chebpts1(_TERMS) / 2
    mantissas = 1 + (np.arange(segments)[:, None] + 0.5 + positions) / segments
    octaves = 2.0 ** (index * _BLOCK_OCTAVES + np.arange(_BLOCK_OCTAVES))
    nodes = np.multiply.outer(octaves, mantissas).reshape(-1, _TERMS)
    values = function(*leading, nodes).astype(complex)
    # Fitting the variation alone keeps the matrix's rounding errors out of the leading digits.
    level = values.mean(axis=-1, keepdims=True)
    fit = np.linalg.inv(np.vander(positions, increasing=True))
    coefficients = np.einsum("pn,sn->sp", fit, values - level, order="C")
    coefficients[:, :1] += level
    return coefficients.view(float).reshape(*coefficients.shape, 2)


def _write_polynomial(_typing: Any, coefficients: Any, offset: Any, x: Any) -> Any:
    """At x, the complex polynomial that starts `offset` doubles into a contiguous array.

    One vector holds the real and imaginary parts of the even terms and of the odd ones. numba does
    not find this form by itself.
    """
    vector, index, fused = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32), ["contract"]

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, start, x = arguments
        data = context.make_array(coefficients)(context, builder, array).data
        first = builder.bitcast(builder.gep(data, [start]), vector.as_pointer())
        terms = [builder.load(builder.gep(first, [index(i)]), align=8) for i in range(_TERMS // 2)]
        square, total = vector(None), terms.pop()
        for lane in range(4):
            square = builder.insert_element(square, builder.fmul(x, x), index(lane))
        for term in reversed(terms):
            total = builder.fadd(builder.fmul(total, square, flags=fused), term, flags=fused)
        lanes = [builder.extract_element(total, index(lane)) for lane in range(4)]
        result = context.make_complex(builder, types.complex128)
        result.real, result.imag = (
            builder.fadd(even, builder.fmul(odd, x, flags=fused), flags=fused)
            for even, odd in zip(lanes[:2], lanes[2:], strict=True)
        )
        return result._getvalue()

    return types.complex128(types.float64[:, :, :, ::1], types.uint64, types.float64), generate


_polynomial: Any = intrinsic(_write_polynomial)


@kernel(fastmath=FAST_MATH)
def lookup(table: Table, function: int, x: float) -> complex:
    """One of the tabulated functions at x. Beyond the table it is NaN."""
    bits, segments = np.float64(x).view(np.int64), np.uint64(table.coefficients.shape[1])
    segment = np.uint64((bits >> _POSITION_BITS) - table.first_segment)
    position = (bits & (2**_POSITION_BITS - 1)) * 2.0**-_POSITION_BITS - 0.5
    if segment >= segments:
        segment, position = np.uint64(0), np.nan
    row = np.uint64(function) * segments + segment
    return _polynomial(table.coefficients, row * np.uint64(2 * _TERMS), position)
