"""Running integrals against exp(-Q |tau - tau'|) on a lattice in log tau.

Each step interpolates the integrand through 12 points and integrates the exponential exactly, so
it is stable at any Q. The weights depend on z = Q tau alone. A *strip* holds them along the lattice
for one Q, and serves every Q that differs from it by whole steps. Complex rows are stored as a real
and an imaginary row, so that the loops vectorise.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyfromroots

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.interpolation import lagrange

TAPS = 12
PAD = 8  # zeros on each side of an integrand
# The rows of a strip: weights from early and from late times, one step's decay, and exp(-z).
EARLY, LATE, DECAY, DAMPING, STRIP_ROWS = 0, TAPS, 2 * TAPS, 2 * TAPS + 1, 2 * TAPS + 2
LARGEST_LOG_Z = 60.0
_SMALLEST_LOG_Z = -34.0


@lru_cache(maxsize=48)
def weight_table(step: float) -> Floats:
    """The weights at log z = smallest + (i + phase / phases) step, indexed [phase, row, i]."""
    phases, count = math.ceil(40 * step), math.ceil((LARGEST_LOG_Z - _SMALLEST_LOG_Z) / step) + 12
    z = np.exp(_SMALLEST_LOG_Z + step * np.arange(count * phases) / phases)[:, None]
    nodes, weights = leggauss(28)
    points = np.arange(TAPS) - (TAPS // 2 - 1.0)
    basis = np.array(
        [polyfromroots(points[points != p]) / np.prod(p - points[points != p]) for p in points]
    )
    rows = []
    for sign in (1, -1):
        # The variable is v = |tau' / tau - 1|, cut where the exponential has died.
        reach = np.minimum(abs(math.expm1(sign * step)), 38 / z)
        v = reach * (1 + nodes) / 2
        term = reach * weights / 2 * np.exp(-z * v) / (1 + sign * v)
        distance, moments = sign * np.log1p(sign * v) / step, []
        for _ in range(TAPS):
            moments.append(term.sum(axis=1))
            term *= distance
        rows.append(np.einsum("kn,ni->ki", basis, np.array(moments))[::sign])
    return np.ascontiguousarray(np.concatenate(rows).reshape(-1, count, phases).transpose(2, 0, 1))


@kernel(fastmath=FAST_MATH)
def fill_strip(
    strip: Floats, count: int, log_z: float, step: float, table: Floats, rows: int
) -> None:
    """Fill `count` columns, from `log_z` up, with the first `rows` weights and the exponentials."""
    phases, c = len(table), np.empty(8)
    first = lagrange((log_z - _SMALLEST_LOG_Z) / step * phases, len(c), c)
    flat = min(count, max(0, -(first // phases)))  # below the table the weights are constant
    values, where = table.ravel(), np.empty(8, np.int64)
    for k in range(8):
        where[k] = (first + k) % phases * table[0].size + (first + k) // phases + flat
    c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    for row in range(rows):
        for j in range(flat):
            strip[row, j] = table[0, row, 0]
        at = row * table.shape[2]
        # max(..., 0) tells the compiler that no index counts from the end.
        i0, i1, i2, i3 = (
            max(where[0] + at, 0),
            max(where[1] + at, 0),
            max(where[2] + at, 0),
            max(where[3] + at, 0),
        )
        i4, i5, i6, i7 = (
            max(where[4] + at, 0),
            max(where[5] + at, 0),
            max(where[6] + at, 0),
            max(where[7] + at, 0),
        )
        to = max(flat, 0)
        for j in range(count - flat):
            strip[row, to + j] = (
                c0 * values[i0 + j]
                + c1 * values[i1 + j]
                + c2 * values[i2 + j]
                + c3 * values[i3 + j]
                + c4 * values[i4 + j]
                + c5 * values[i5 + j]
                + c6 * values[i6 + j]
                + c7 * values[i7 + j]
            )
    gap, ratio, z = math.expm1(step), math.exp(step), 0.0
    for j in range(count):
        z = z * ratio if j % 8 else math.exp(log_z + j * step)
        strip[DECAY, j] = math.exp(-z * gap) if z * gap < 150 else 0.0
        strip[DAMPING, j] = math.exp(-z) if z < 150 else 0.0


@kernel(fastmath=FAST_MATH, inline="always")
def _steps(f: Floats, strip: Floats, first_row: int, offset: int, lag: int, out: Floats) -> None:
    """Each step's own contribution, from the padded integrand `f`."""
    at = max(offset, 0)
    for j in range(out.shape[1]):
        real, imaginary = 0.0, 0.0
        for k in range(TAPS):
            weight = strip[first_row + k, at + j]
            real += weight * f[0, j + k + PAD - lag]
            imaginary += weight * f[1, j + k + PAD - lag]
        out[0, j], out[1, j] = real, imaginary


@kernel(fastmath=FAST_MATH)
def from_early(f: Floats, strip: Floats, offset: int, out: Floats) -> None:
    """out(tau) = the integral over tau' > tau of exp(-Q (tau' - tau)) f d log tau'."""
    _steps(f, strip, EARLY, offset, TAPS // 2 - 1, out)
    real, imaginary, at = 0.0, 0.0, max(offset, 0)
    for back in range(out.shape[1]):
        j = max(out.shape[1] - 1 - back, 0)
        real = out[0, j] + strip[DECAY, at + j] * real
        imaginary = out[1, j] + strip[DECAY, at + j] * imaginary
        out[0, j], out[1, j] = real, imaginary


@kernel(fastmath=FAST_MATH)
def from_late(f: Floats, strip: Floats, offset: int, initial: complex, out: Floats) -> None:
    """The same over tau' < tau, plus `initial` exp(-Q tau)."""
    _steps(f, strip, LATE, offset, TAPS // 2, out)
    at = max(offset, 0)
    real, imaginary = initial.real * strip[DAMPING, at], initial.imag * strip[DAMPING, at]
    for j in range(out.shape[1]):
        real, imaginary = real + out[0, j], imaginary + out[1, j]
        out[0, j], out[1, j] = real, imaginary
        real, imaginary = real * strip[DECAY, at + j], imaginary * strip[DECAY, at + j]


@kernel(fastmath=FAST_MATH)
def damped_sum(f: Floats, strip: Floats, offset: int) -> complex:
    """The sum of exp(-Q tau) f over the lattice."""
    real, imaginary, at = 0.0, 0.0, max(offset, 0)
    for j in range(f.shape[1] - 2 * PAD):
        real += strip[DAMPING, at + j] * f[0, PAD + j]
        imaginary += strip[DAMPING, at + j] * f[1, PAD + j]
    return complex(real, imaginary)
