"""The kernel that is left by the integral over the common Schwinger scale (Section 3).

K(A, B, C) = int ds s^(alpha - 1) (A + B / s + C s)^(-N) = C^(-alpha) A^(alpha - N) h(B C / A^2)
h(xi)      = int du u^(alpha - 1) (1 + u + xi / u)^(-N)
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.special import loggamma

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, complex_number
from cosmoloop.core.points import Points
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.paper.schwinger.table import Table, tabulate

_SERIES_TERMS = 40
_E_FOLDS = 42.0  # how far the quadrature follows the integrand down
_ACCURACY = 1e-9


@usual_arithmetic
@dataclass(frozen=True, init=False)
class Kernel:
    """K(A, B, C), the integral of s^(alpha - 1) (A + B / s + C s)^-N over positive s.

    It equals C^-alpha A^(alpha - N) h(xi), with xi = B C / A^2 (docs/schwinger.md). It is good to
    1e-9 or better, and warns where large imaginary parts make it cancel too much for that.
    """

    alpha: complex
    n: complex

    def __init__(self, alpha: Scalar, n: Scalar) -> None:
        object.__setattr__(self, "alpha", complex_number("alpha", alpha))
        object.__setattr__(self, "n", complex_number("N", n))
        if not (cmath.isfinite(self.n + self.alpha) and self.n.real - abs(self.alpha.real) >= 0.1):
            raise InputError(
                f"the kernel needs Re N >= |Re alpha| + 0.1, not alpha = {alpha}, N = {n}"
            )

    def __call__(self, a: Numbers, b: Numbers, c: Numbers) -> Any:
        """K(A, B, C), for any positive A, B and C."""
        points = Points({"A": a, "B": b, "C": c}, power=None)
        log_a, log_b, log_c = np.log(points.columns)
        powers = np.exp((self.alpha - self.n) * log_a - self.alpha * log_c)
        return points.wrap(powers * self._h_of_log(log_b + log_c - 2 * log_a))

    def h(self, xi: Numbers) -> Any:
        """h(xi), for any positive xi."""
        points = Points({"xi": xi}, power=None)
        return points.wrap(self._h_of_log(np.log(points.columns[0])))

    @property
    def joins(self) -> tuple[float, float]:
        """The two-branch form serves below the first of these xi, and the tail above the second."""
        size = max(abs(self.n), 3.0)
        return 0.1 / size, size**2

    def h_of_log(self, log_xi: Numbers) -> Any:
        """h(xi), given log xi."""
        points = Points({"log_xi": log_xi}, power=None, positive=False)
        return points.wrap(self._h_of_log(points.columns[0]))

    def _h_of_log(self, log_xi: Floats) -> Complexes:
        low, high = np.log(self.joins)
        # At a whole alpha the two branches have poles, which cancel.
        small = (log_xi < low) & (abs(self.alpha - round(self.alpha.real)) > 0.05)
        large = log_xi > high
        values = np.empty(log_xi.shape, complex)
        for part, form in (
            (small, self._two_branches),
            (large, self._tail),
            (~small & ~large, self._quadrature),
        ):
            if part.any():
                values[part] = form(log_xi[part])
        return values

    def small_xi_coefficients(self) -> tuple[complex, complex]:
        """c and c' in h = c + c' xi^alpha + O(xi)."""
        alpha, n = self.alpha, self.n
        return complex(_beta(alpha, n - alpha)), complex(_beta(alpha + n, -alpha))

    def _two_branches(self, log_xi: Floats) -> Complexes:
        alpha, n = self.alpha, self.n
        log_b = np.log((1 + np.sqrt(1 - 4 * np.exp(log_xi))) / 2)
        log_w = log_xi - 2 * log_b
        w = np.exp(log_w)
        analytic, singular = self.small_xi_coefficients()
        return np.exp((alpha - n) * log_b) * (
            analytic * _gauss_series(n, n - alpha, 1 - alpha, w)
            + singular * np.exp(alpha * log_w) * _gauss_series(n, n + alpha, 1 + alpha, w)
        )

    def _tail(self, log_xi: Floats) -> Complexes:
        """The series in xi^(-1/2), which converges for xi > 1/4."""
        alpha, n = self.alpha, self.n
        k = np.arange(_SERIES_TERMS)
        binomials = np.cumprod(np.concatenate([[1], -(n + k[:-1]) / k[1:]]))
        series = binomials * _beta((n + k + alpha) / 2, (n + k - alpha) / 2) / 2
        return np.exp((alpha - n) / 2 * log_xi) * polyval(np.exp(-log_xi / 2), series)

    def _quadrature(self, log_xi: Floats) -> Complexes:
        """The trapezoid rule in log u, over the plateau xi < u < 1 and both of its flanks."""
        alpha, n = self.alpha, self.n
        step = 7 / (_E_FOLDS + 2 * (abs(alpha) + abs(n)))
        values, rounding = [], []
        for batch in np.array_split(log_xi, math.ceil(len(log_xi) / 64)):
            start = min(batch.min(), 0) - _E_FOLDS / (n + alpha).real - 1
            stop = max(batch.max() / 2, 0) + _E_FOLDS / (n - alpha).real + 1
            log_u = step * np.arange(math.floor(start / step), math.ceil(stop / step))
            bracket = np.logaddexp(np.logaddexp(0, log_u), batch[:, None] - log_u)
            terms = step * np.exp(alpha * log_u - n * bracket)
            values.append(terms.sum(axis=1))
            rounding.append(1e-16 * (4 + abs(alpha) + abs(n)) * np.abs(terms).sum(axis=1))
        h, error = np.concatenate(values), np.concatenate(rounding)
        if (lost := error > _ACCURACY * np.abs(h)).any():
            worst = np.max(error[lost] / np.maximum(np.abs(h[lost]), error[lost]))
            message = f"the kernel's integrand cancels, and its relative error may be {worst:.0e}"
            warn(message, ToleranceWarning)
        return h


@lru_cache(maxsize=32)
def h_table(kernel: Kernel, start: float, stop: float) -> Table:
    """h against log xi, to the accuracy of `Kernel.h`."""
    rate = max(abs(kernel.alpha), abs(kernel.n - kernel.alpha) / 2, 2.5)
    width = 2.0 ** math.floor(math.log2(1.5 / rate))
    with held_warnings(ToleranceWarning):  # The diagrams bound their own rounding.
        return tabulate(kernel.h_of_log, start, stop, width, 12)


def _beta(a: ArrayLike, b: ArrayLike) -> Complexes:
    x, y = np.asarray(a, complex), np.asarray(b, complex)
    return np.exp(loggamma(x) + loggamma(y) - loggamma(x + y))


def _gauss_series(a: complex, b: complex, c: complex, w: Floats) -> Complexes:
    """2F1(a, b; c; w) at small w. SciPy's does not take complex parameters."""
    k = np.arange(_SERIES_TERMS)
    ratios = (a + k) * (b + k) / ((c + k) * (k + 1))
    return polyval(w, np.cumprod(np.concatenate([[1], ratios])))
