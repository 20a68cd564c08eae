"""Running integrals against exp(-Q |tau - tau'|) on a lattice in log tau.

Each step interpolates the integrand through 12 points and integrates the exponential exactly, so
it is stable at any Q. The weights depend on z = Q tau alone. A *strip* holds them along the lattice
for one Q, and serves every Q that differs from it by whole steps. Complex rows are stored as a real
and an imaginary row, so that the loops vectorise.

On a lattice with a tilt, time is tau exp(i tilt). The weights are then complex, and a strip has
twice the rows, with the imaginary parts in its second half.
"""

import cmath
import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyfromroots, polyval
from scipy.special import factorial

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.interpolation import lagrange

TAPS = 12
PAD = 8  # zeros on each side of an integrand
# The rows of a strip: weights from early and from late times, one step's decay, and exp(-z).
EARLY, LATE, DECAY, DAMPING, STRIP_ROWS = 0, TAPS, 2 * TAPS, 2 * TAPS + 1, 2 * TAPS + 2
LARGEST_LOG_Z = 60.0
_SMALLEST_LOG_Z = -34.0


_POINTS = np.arange(TAPS) - (TAPS // 2 - 1.0)
# Row k has the coefficients of the polynomial that is 1 at point k and 0 at the others.
_BASIS = np.array(
    [polyfromroots(_POINTS[p != _POINTS]) / np.prod(p - _POINTS[p != _POINTS]) for p in _POINTS]
)


def weight_table(step: float, tilt: float = 0.0) -> Floats:
    """The weights at log |z| = smallest + (i + phase / phases) step, indexed [phase, row, i]."""
    return _tilted_table(step, tilt) if tilt else _real_table(step)


def _grid(step: float, tilt: float) -> Floats:
    """|z|, indexed [i, phase]."""
    phases = math.ceil(40 * step / math.cos(tilt))
    count = math.ceil((LARGEST_LOG_Z - _SMALLEST_LOG_Z) / step) + 12
    return np.exp(_SMALLEST_LOG_Z + step * np.arange(count * phases) / phases).reshape(count, -1)


def _by_phase(rows: list[Floats], grid: Floats) -> Floats:
    return np.ascontiguousarray(np.concatenate(rows).reshape(-1, *grid.shape).transpose(2, 0, 1))


@lru_cache(maxsize=48)
def _real_table(step: float) -> Floats:
    grid, (nodes, weights), rows = _grid(step, 0), leggauss(28), []
    z = grid.reshape(-1, 1)
    for sign in (1, -1):
        # The variable is v = |tau' / tau - 1|, cut where the exponential has died.
        reach = np.minimum(abs(math.expm1(sign * step)), 38 / z)
        v = reach * (1 + nodes) / 2
        term = reach * weights / 2 * np.exp(-z * v) / (1 + sign * v)
        distance, moments = sign * np.log1p(sign * v) / step, []
        for _ in range(TAPS):
            moments.append(term.sum(axis=1))
            term *= distance
        rows.append(np.einsum("kn,ni->ki", _BASIS, np.array(moments))[::sign])
    return _by_phase(rows, grid)


@lru_cache(maxsize=12)
def _tilted_table(step: float, tilt: float) -> Floats:
    """By Gauss's rule where the exponential turns slowly, and by parts where it turns fast."""
    grid, (nodes, weights), rows = _grid(step, tilt), leggauss(32), []
    circle, orders = np.exp(2j * np.pi * np.arange(64) / 64), np.arange(24)
    for sign in (1, -1):
        gap = math.expm1(sign * step)

        def integrand(x: Any, sign: int = sign, gap: float = gap) -> Any:
            """Without the exponential, at tau' / tau = 1 + x gap, as [tap, x]."""
            distance = sign * np.log1p(gap * x) / step
            return (polyval(distance, _BASIS.T) * abs(gap) / (1 + gap * x))[::sign]

        rates = grid.ravel() * abs(gap) * cmath.exp(1j * tilt)
        slow, fast = np.split(rates, [np.searchsorted(np.abs(rates), 30)])
        x = (1 + nodes) / 2
        gauss = (integrand(x) * weights / 2) @ np.exp(-np.outer(x, slow))
        first, last = (
            np.fft.fft(integrand(end + circle))[:, orders].real / len(circle) * factorial(orders)
            for end in (0, 1)
        )
        powers = np.vander(1 / fast, len(orders) + 1, increasing=True).T[1:]
        rows.append(np.hstack([gauss, first @ powers - last @ powers * np.exp(-fast)]))
    return _by_phase([row.real for row in rows] + [row.imag for row in rows], grid)


@kernel()
def new_strip(length: int, tilt: float) -> Floats:
    return np.empty((STRIP_ROWS * (2 if tilt else 1), length))


@kernel(fastmath=FAST_MATH)
def fill_strip(
    strip: Floats, count: int, log_z: float, step: float, tilt: float, table: Floats, rows: int
) -> None:
    """Fill `count` columns, from `log_z` up, with the first `rows` weights and the exponentials."""
    phases, c = len(table), np.empty(8)
    first = lagrange((log_z - _SMALLEST_LOG_Z) / step * phases, len(c), c)
    flat = min(count, max(0, -(first // phases)))  # below the table the weights are constant
    values, where = table.ravel(), np.empty(8, np.int64)
    for k in range(8):
        where[k] = (first + k) % phases * table[0].size + (first + k) // phases + flat
    c0, c1, c2, c3, c4, c5, c6, c7 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    for n in range(2 * rows if tilt else rows):
        row, source = (n, n) if n < rows else (n - rows + STRIP_ROWS, n - rows + 2 * TAPS)
        for j in range(flat):
            strip[row, j] = table[0, source, 0]
        at = source * table.shape[2]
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
    cosine, sine = math.cos(tilt), math.sin(tilt)
    for j in range(count):
        z = z * ratio if j % 8 else math.exp(log_z + j * step)
        for row in (DECAY, DAMPING):
            x = z * gap if row == DECAY else z
            size = math.exp(-x * cosine) if x * cosine < 150 else 0.0
            strip[row, j] = size
            if tilt:
                angle = x * sine if size else 0.0
                strip[row, j] = size * math.cos(angle)
                strip[STRIP_ROWS + row, j] = -size * math.sin(angle)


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
    for j in range(out.shape[1] if len(strip) > STRIP_ROWS else 0):
        real, imaginary = 0.0, 0.0
        for k in range(TAPS):
            weight = strip[STRIP_ROWS + first_row + k, at + j]
            real += weight * f[0, j + k + PAD - lag]
            imaginary += weight * f[1, j + k + PAD - lag]
        out[0, j], out[1, j] = out[0, j] - imaginary, out[1, j] + real


@kernel(fastmath=FAST_MATH, inline="always")
def _times(strip: Floats, row: int, j: int, real: float, imaginary: float) -> tuple[float, float]:
    a = strip[row, j]
    if len(strip) == STRIP_ROWS:
        return a * real, a * imaginary
    b = strip[STRIP_ROWS + row, j]
    return a * real - b * imaginary, a * imaginary + b * real


@kernel(fastmath=FAST_MATH)
def from_early(f: Floats, strip: Floats, offset: int, out: Floats) -> None:
    """out(tau) = the integral over tau' > tau of exp(-Q (tau' - tau)) f d log tau'."""
    _steps(f, strip, EARLY, offset, TAPS // 2 - 1, out)
    real, imaginary, at = 0.0, 0.0, max(offset, 0)
    for back in range(out.shape[1]):
        j = max(out.shape[1] - 1 - back, 0)
        real, imaginary = _times(strip, DECAY, at + j, real, imaginary)
        real, imaginary = real + out[0, j], imaginary + out[1, j]
        out[0, j], out[1, j] = real, imaginary


@kernel(fastmath=FAST_MATH)
def from_late(f: Floats, strip: Floats, offset: int, initial: complex, out: Floats) -> None:
    """The same over tau' < tau, plus `initial` exp(-Q tau)."""
    _steps(f, strip, LATE, offset, TAPS // 2, out)
    at = max(offset, 0)
    real, imaginary = _times(strip, DAMPING, at, initial.real, initial.imag)
    for j in range(out.shape[1]):
        real, imaginary = real + out[0, j], imaginary + out[1, j]
        out[0, j], out[1, j] = real, imaginary
        real, imaginary = _times(strip, DECAY, at + j, real, imaginary)


@kernel(fastmath=FAST_MATH)
def damped_sum(f: Floats, start: int, count: int, strip: Floats, offset: int) -> complex:
    """The sum of exp(-Q tau) f over the lattice, which takes `count` columns of f from `start`."""
    real, imaginary, at, start = 0.0, 0.0, max(offset, 0), max(start, 0)
    for j in range(count):
        real += strip[DAMPING, at + j] * f[0, start + j]
        imaginary += strip[DAMPING, at + j] * f[1, start + j]
    for j in range(count if len(strip) > STRIP_ROWS else 0):
        real -= strip[STRIP_ROWS + DAMPING, at + j] * f[1, start + j]
        imaginary += strip[STRIP_ROWS + DAMPING, at + j] * f[0, start + j]
    return complex(real, imaginary)
