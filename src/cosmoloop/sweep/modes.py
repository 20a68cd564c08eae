"""The falling and rising modes of a line, tabulated from their differential equation.

With k = i kappa and z = 2x, the two solutions of (x d/dx)^2 y = (x^2 - 2kx + mu^2) y used here are

    falling = W_{k,mu}(z) / sqrt(z)
    regular = Gamma(1/2 + mu - k) M_{k,mu}(z) / (Gamma(1 + 2 mu) sqrt(z))

Each is integrated in the direction in which it grows, and stored without its factor exp(-+x). On a
lattice with a tilt, x has that phase. A spinor's components have k = i kappa +- 1/2.
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import loggamma

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.interpolation import lagrange

ACCURACY = 2e-14
# In log |x|: the table's ends, where the power series stops and where the asymptotic one starts.
_LOWEST, _SERIES, _ASYMPTOTIC, _HIGHEST = -42.0, -2.0, 4.25, 45.0


@dataclass(frozen=True)
class ModeTable:
    """The two solutions on a grid in log |x|, and the mixtures of them that make D and U.

    The grid has `density` points to an e-fold. Beyond it the solutions go as x to the `powers`.
    """

    mu: complex
    tilt: float
    density: int
    powers: tuple[complex, complex]
    values: Complexes
    slopes: Complexes
    mixtures: dict[bool, tuple[complex, complex, complex]]

    def sample(
        self, starts: ArrayLike, step: float, count: int, ads: bool = False, jolt: float = 0.0
    ) -> Floats:
        """Re D, Im D, Re U and Im U at log |x| = start + j step, over tau^(3/2) exp(-+x).

        The `starts` follow each other in each row. `jolt` spoils the mixtures by that relative
        amount, to show what the table's error can do.
        """
        norm, of_regular, of_falling = self.mixtures[ads]
        norm, of_regular = norm * (1 + jolt * (0.6 + 0.8j)), of_regular * (1 + jolt * (0.5 - 0.3j))
        line = self.values, self.slopes[0, self.density], self.mu, self.tilt, self.density
        mixture = norm, of_regular, complex(of_falling)
        return _sample(*line, self.powers, *mixture, np.array(starts, float, ndmin=1), step, count)

    @cached_property
    def derivative(self) -> "ModeTable":
        """The table of x dD/dx and x dU/dx, with the same factors taken out."""
        x = np.exp(_LOWEST + np.arange(self.values.shape[1]) / self.density + 1j * self.tilt)
        return replace(
            self,
            powers=(self.powers[0] + 1, self.powers[1] + 1),
            values=self.slopes + self.values * x * [[-1], [1]],
            slopes=self.mu**2 * self.values[:1, : self.density + 1],
        )


@kernel(fastmath=FAST_MATH)
def _sample(
    table: Complexes,
    lowest_slope: complex,
    mu: complex,
    tilt: float,
    edge: int,
    powers: tuple[complex, complex],
    norm: complex,
    of_regular: complex,
    of_falling: complex,
    starts: Floats,
    step: float,
    count: int,
) -> Floats:
    modes, weights, turn = np.empty((4, len(starts) * count)), np.empty(12), cmath.exp(1j * tilt)
    for n in range(modes.shape[1]):
        start, j = starts[n // count], n % count
        log_x, falling, regular = start + j * step, 0j, 0j
        if log_x < _LOWEST + 1:  # beyond the table the modes are pure powers
            t = log_x - (_LOWEST + 1)
            odd = cmath.sinh(mu * t) / mu if mu else t
            falling = table[0, edge] * cmath.cosh(mu * t) + lowest_slope * odd
            regular = table[1, edge] * cmath.exp(mu * t)
        elif log_x > _HIGHEST - 1:
            t = log_x - (_HIGHEST - 1)
            falling = table[0, -1 - edge] * cmath.exp(powers[0] * t)
            regular = table[1, -1 - edge] * cmath.exp(powers[1] * t)
        else:
            # Whole numbers are kept apart, so that rounding does not shake the positions.
            first, stride = (start - _LOWEST) * edge, step * edge
            whole, whole_stride = math.floor(first), math.floor(stride)
            rest = (first - whole) + j * (stride - whole_stride)
            at = max(whole + j * whole_stride + lagrange(rest, len(weights), weights), 0)
            for k in range(len(weights)):
                falling += weights[k] * table[0, at + k]
                regular += weights[k] * table[1, at + k]
        z = -2 * min(math.exp(min(log_x, 9.0)), 150 / turn.real)
        down = norm * falling
        up = of_falling * falling * (cmath.exp(z * turn) if tilt else math.exp(z))
        up += of_regular * regular
        modes[0, n], modes[1, n], modes[2, n], modes[3, n] = down.real, down.imag, up.real, up.imag
    return modes


def mode_table(order: complex, kappa: float, tilt: float = 0.0, shift: float = 0.0) -> ModeTable:
    """The table for Bessel order `order` (i nu, or real for a light field), at k = i kappa + shift.

    It takes 360 kB, or up to four times that with a tilt.
    """
    return (_tilted_tables if tilt else _tables)(order, kappa, tilt, shift)


def build_table(order: complex, kappa: float, tilt: float = 0.0, shift: float = 0.0) -> ModeTable:
    k, nu = complex(shift, kappa), order.imag
    # Of the two regular solutions, take the one that is least like the falling mode.
    mu = order.conjugate() if kappa > 2 * nu * tilt / math.pi else order
    # The regular solution holds some of the falling one, which must die before the series starts.
    asymptotic = max(_ASYMPTOTIC, math.log((18 + math.pi * nu / 2) / math.cos(tilt)))
    frequency = max(nu + abs(kappa), 4.4 / math.cos(tilt)) if tilt else max(nu, abs(kappa))
    density = 64 * math.ceil(max(frequency / 11, math.exp(asymptotic) / 90, 1))
    x: Any = np.exp(_LOWEST + np.arange((_HIGHEST - _LOWEST) * density + 1) / density)
    x = x * cmath.exp(1j * tilt) if tilt else x
    near, far = (round((s - _LOWEST) * density) for s in (_SERIES, asymptotic))
    both = np.empty((2, 2, len(x)), np.complex128)  # [value or slope, falling or regular, x]

    both[:, 0, far:] = _asymptotic(x[far:], mu, k, -1)
    both[:, 0, far - 1 :: -1] = _integrate(x[far:0:-1], -1 / density, mu, k, -1, *both[:, 0, far])
    both[:, 1, : near + 1] = _series(x[: near + 1], mu, k)
    outward = _integrate(x[near:far], 1 / density, mu, k, 1, *both[:, 1, near])
    both[:, 1, near + 1 : far + 1] = outward
    both[:, 1, far:] = _asymptotic(x[far:], mu, k, 1)

    def stokes(m: complex) -> complex:
        if not 0.5 + m + k:
            return 0j
        return cmath.exp(1j * math.pi * (m + 0.5) + loggamma(0.5 + m - k) - loggamma(0.5 + m + k))

    boost = math.exp(math.pi * kappa / 2)
    mixtures: dict[bool, tuple[complex, complex, complex]] = {
        False: (boost, -cmath.exp(1j * math.pi * shift) / boost, boost * stokes(mu)),
        True: (1, 1 + 0j, boost**2 * (stokes(order) - stokes(mu))),
    }
    return ModeTable(complex(mu), tilt, density, (k - 0.5, -k - 0.5), both[0], both[1], mixtures)


_tables, _tilted_tables = lru_cache(maxsize=128)(build_table), lru_cache(maxsize=32)(build_table)


def _asymptotic(x: Any, mu: complex, k: complex, sign: int) -> tuple[Complexes, Complexes]:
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


def _series(x: Any, mu: complex, k: complex) -> tuple[Complexes, Complexes]:
    """The regular solution times exp(-x), and its slope, by Kummer's series."""
    term = np.exp(mu * np.log(2 * x) + loggamma(0.5 + mu - k) - loggamma(1 + 2 * mu))
    value, slope = term.copy(), mu * term
    for n in range(14):
        term = term * (-2 * x) * ((0.5 + mu + k + n) / ((1 + 2 * mu + n) * (n + 1)))
        value += term
        slope += (mu + n + 1) * term
    return value, slope


def _integrate(
    x: Any, step: float, mu: complex, k: complex, sign: int, value: complex, slope: complex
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
