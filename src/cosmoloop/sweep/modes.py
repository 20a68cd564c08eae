"""The falling and rising modes of a line, tabulated from their differential equation.

With k = i kappa and z = 2x, the two solutions of (x d/dx)^2 y = (x^2 - 2kx + mu^2) y used here are

    falling = W_{k,mu}(z) / sqrt(z)
    regular = Gamma(1/2 + mu - k) M_{k,mu}(z) / (Gamma(1 + 2 mu) sqrt(z))

Each is integrated in the direction in which it grows, and stored without its factor exp(-+x).
"""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import loggamma

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.interpolation import lagrange

ACCURACY = 2e-14
_STEP = 1 / 64
# In log x: the table's ends, where the power series stops and where the asymptotic one starts.
_LOWEST, _SERIES, _ASYMPTOTIC, _HIGHEST = -42.0, -2.0, 4.25, 45.0


@dataclass(frozen=True)
class ModeTable:
    """The two solutions on a grid in log x, and the mixtures of them that make D and U."""

    mu: complex
    kappa: float
    values: Complexes
    lowest_slope: complex
    mixtures: dict[bool, tuple[complex, complex, complex]]

    def sample(self, start: float, step: float, count: int, ads: bool, jolt: float = 0.0) -> Floats:
        """Re D, Im D, Re U and Im U at log x = start + j step, over tau^(3/2) exp(-+x).

        `jolt` spoils the mixtures by that relative amount, to show what the table's error can do.
        """
        norm, of_regular, of_falling = self.mixtures[ads]
        norm, of_regular = norm * (1 + jolt * (0.6 + 0.8j)), of_regular * (1 + jolt * (0.5 - 0.3j))
        line = self.values, self.lowest_slope, self.mu, self.kappa
        return _sample(*line, norm, of_regular, complex(of_falling), start, step, count)


@kernel(fastmath=FAST_MATH)
def _sample(
    table: Complexes,
    lowest_slope: complex,
    mu: complex,
    kappa: float,
    norm: complex,
    of_regular: complex,
    of_falling: complex,
    start: float,
    step: float,
    count: int,
) -> Floats:
    modes, weights, edge = np.empty((4, count)), np.empty(12), round(1 / _STEP)
    # Whole numbers are kept apart, so that rounding does not shake the positions.
    first, stride = (start - _LOWEST) / _STEP, step / _STEP
    whole, whole_stride = math.floor(first), math.floor(stride)
    for j in range(count):
        log_x, falling, regular = start + j * step, 0j, 0j
        if log_x < _LOWEST + 1:  # beyond the table the modes are pure powers
            t = log_x - (_LOWEST + 1)
            odd = cmath.sinh(mu * t) / mu if mu else t
            falling = table[0, edge] * cmath.cosh(mu * t) + lowest_slope * odd
            regular = table[1, edge] * cmath.exp(mu * t)
        elif log_x > _HIGHEST - 1:
            t = log_x - (_HIGHEST - 1)
            falling = table[0, -1 - edge] * cmath.exp((1j * kappa - 0.5) * t)
            regular = table[1, -1 - edge] * cmath.exp((-1j * kappa - 0.5) * t)
        else:
            rest = (first - whole) + j * (stride - whole_stride)
            at = max(whole + j * whole_stride + lagrange(rest, len(weights), weights), 0)
            for k in range(len(weights)):
                falling += weights[k] * table[0, at + k]
                regular += weights[k] * table[1, at + k]
        down = norm * falling
        up = of_regular * regular + of_falling * falling * math.exp(-2 * math.exp(min(log_x, 5.0)))
        modes[0, j], modes[1, j], modes[2, j], modes[3, j] = down.real, down.imag, up.real, up.imag
    return modes


@lru_cache(maxsize=256)
def mode_table(order: complex, kappa: float) -> ModeTable:
    """The table for Bessel order `order` (i nu, or real for a light field). It takes 180 kB."""
    k = 1j * kappa
    # Of the two regular solutions, take the one that is least like the falling mode.
    mu = order.conjugate() if kappa > 0 else order
    log_x = np.arange(_LOWEST, _HIGHEST + _STEP / 2, _STEP)
    x = np.exp(log_x)
    series_end, far = (round((s - _LOWEST) / _STEP) for s in (_SERIES, _ASYMPTOTIC))
    values = np.empty((2, len(x)), np.complex128)

    values[0, far:], slope = _asymptotic(x[far:], mu, k, -1)
    inward, slopes = _integrate(x[far:0:-1], -_STEP, mu, k, -1, values[0, far], slope[0])
    values[0, :far] = inward[::-1]

    values[1, : series_end + 1], slope = _series(x[: series_end + 1], mu, k)
    start = values[1, series_end], slope[-1]
    values[1, series_end + 1 : far + 1] = _integrate(x[series_end:far], _STEP, mu, k, 1, *start)[0]
    values[1, far:] = _asymptotic(x[far:], mu, k, 1)[0]

    def stokes(m: complex) -> complex:
        return cmath.exp(1j * math.pi * (m + 0.5) + loggamma(0.5 + m - k) - loggamma(0.5 + m + k))

    boost = math.exp(math.pi * kappa / 2)
    mixtures: dict[bool, tuple[complex, complex, complex]] = {
        False: (boost, -1 / boost, boost * stokes(mu)),
        True: (1, 1, boost**2 * (stokes(order) - stokes(mu))),
    }
    return ModeTable(complex(mu), float(kappa), values, slopes[-1 - round(1 / _STEP)], mixtures)


def _asymptotic(x: Floats, mu: complex, k: complex, sign: int) -> tuple[Complexes, Complexes]:
    """The solution that goes as exp(sign x), without that factor, and its slope in log x."""
    power = -sign * k - 0.5
    term = np.exp(power * np.log(2 * x))
    value, slope = term.copy(), power * term
    for n in range(40):
        term = term * ((n - power) ** 2 - mu**2) / ((n + 1) * sign * 2 * x)
        term[np.abs(term) < 1e-60] = 0
        value += term
        slope += (power - n - 1) * term
    return value, slope


def _series(x: Floats, mu: complex, k: complex) -> tuple[Complexes, Complexes]:
    """The regular solution times exp(-x), and its slope, by Kummer's series."""
    term = np.exp(mu * np.log(2 * x) + loggamma(0.5 + mu - k) - loggamma(1 + 2 * mu))
    value, slope = term.copy(), mu * term
    for n in range(14):
        term = term * (-2 * x) * ((0.5 + mu + k + n) / ((1 + 2 * mu + n) * (n + 1)))
        value += term
        slope += (mu + n + 1) * term
    return value, slope


def _integrate(
    x: Floats, step: float, mu: complex, k: complex, sign: int, value: complex, slope: complex
) -> tuple[Complexes, Complexes]:
    """Take one Taylor step in log x from each of `x` in turn; return the values and slopes."""
    t, drift, source = math.expm1(step), 2 * sign * x, (sign + 2 * k) * x
    zero = np.zeros((2, len(x)), np.complex128)
    before, this, after = zero, zero + [[1], [0]], zero + [[0], [1]]
    value_change, slope_change = after * t, zero.copy()
    for n in range(26):
        following = -(
            (n + 1) * (2 * n + 1 + drift) * after
            + (n * n + 2 * n * drift + source - mu**2) * this
            + ((n - 1) * drift + source) * before
        ) / ((n + 1) * (n + 2))
        before, this, after = this, after, following
        value_change += following * t ** (n + 2)
        slope_change += following * ((n + 2) * t ** (n + 1) * (1 + t))
    slope_change[1] += t
    value, slope, path = complex(value), complex(slope), []
    for a, b, c, d in zip(*value_change.tolist(), *slope_change.tolist(), strict=True):
        value, slope = value + (a * value + b * slope), slope + (c * value + d * slope)
        path.append((value, slope))
    values, slopes = np.array(path).T
    return values, slopes
