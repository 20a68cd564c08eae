"""The Schwinger form of the propagator (Section 2.1), and its two regions after Wick rotation.

With y = beta / kappa, a rotated propagator is built from

    n (tau tau')^(3/2 + mu) int dbeta beta^(-mu - 1) int dy |y (1 - y)|^(mu - 1/2)
        exp(-beta k^2 / 4 - ((tau - tau')^2 + 4 tau tau' y) / beta).

The paper's region beta < kappa is y < 1, called inner here, and beta > kappa is y > 1, called
outer. The outer region alone is G^{+-}. G^{++} is the sum of both, with `time_ordered_phases`.
"""

import cmath
import math

import numpy as np
from scipy.special import rgamma

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Estimate
from cosmoloop.core.mass import Mass


def normalization(mu: complex) -> complex:
    """n: the paper's N_Delta without its phase exp(i pi mu / 2). It does not depend on d."""
    return complex(2 ** (2 * mu - 1) * rgamma(mu + 0.5) / math.sqrt(math.pi))


def time_ordered_phases(mu: complex) -> Complexes:
    """The factors of the inner and the outer region in G^{++}, on the continuous contour."""
    return np.array([-1, 1j * cmath.exp(1j * math.pi * mu)])


def time_ordered(k: float, eta1: float, eta2: float, mass: Mass) -> Estimate:
    """G^{++}(k; eta1, eta2) at real, negative times, from the integral over beta and kappa."""
    if not k > 0:
        raise InputError(f"k must be positive, not {k:g}")
    x1, x2 = -k * eta1, -k * eta2
    if not (1e-8 <= x1 <= 100 and 1e-8 <= x2 <= 100):
        raise InputError(f"-k eta must lie between 1e-8 and 100, not {x1:g} and {x2:g}")
    step = 1 / (7 + abs(mass.mu) + 2 * math.sqrt(abs(x1 - x2)))
    (coarse, _), (fine, size) = (_integrate(x1, x2, mass.mu, h) for h in (1.3 * step, step))
    return Estimate(fine / k**3, (abs(fine - coarse) + 1e-14 * size) / k**3, "reduced_schwinger")


def _integrate(x1: float, x2: float, mu: complex, step: float) -> tuple[complex, float]:
    """The integral at k = 1, and that of its modulus.

    beta leaves the origin above the real axis and reaches infinity below it, crossing at the
    saddle point. That is the cycle which the i epsilon prescription selects.
    """
    saddle = math.log(max(2 * abs(x1 - x2), 1e-30))
    t = np.arange(min(saddle, 2 * saddle) - 7, max(saddle, 0) + 7, step)
    log_beta = t - 0.25j * math.pi * np.tanh(t - saddle)
    slope = 1 - 0.25j * math.pi / np.cosh(t - saddle) ** 2
    beta = np.exp(log_beta)
    log_kappa = math.log(4 * x1 * x2) + np.arange(-4.5, 75 - min(math.log(x1 * x2), 0), step)
    kappa = np.exp(log_kappa)
    rows = slope * np.exp(log_beta / 2 - 0.25j * beta - 1j * (x1 - x2) ** 2 / beta)
    columns = np.exp(-2 * mu * log_kappa - 4 * x1 * x2 / kappa)
    mixed = (beta[:, None] - 1j * kappa) ** (mu - 0.5)
    factor = normalization(mu) * cmath.exp(0.5j * math.pi * mu) * (x1 * x2) ** (1.5 + mu) * step**2
    size = abs(factor) * (np.abs(rows) @ np.abs(mixed) @ np.abs(columns))
    return complex(factor * (rows @ mixed @ columns)), float(size)
