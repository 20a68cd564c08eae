"""The loop correction to the power spectrum as a sum of tree-level ones (docs/signal.md)."""

import math

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.core.mass import Mass
from cosmoloop.paper.analytic.precision import digits, mp
from cosmoloop.paper.analytic.spectral import coefficient, order

_TERMS = np.array([32, 48, 64, 96, 128, 192, 256])  # where the partial sums are taken


def power_spectrum_factor(mass: Mass, scale: float) -> Estimate:
    """F_P in the MS-bar scheme at mu_R = `scale`."""
    sums = [_spectral_sum(mu) for mu in ((mass.mu, -mass.mu) if mass.is_light else (mass.mu,))]
    value, error = np.mean(sums, axis=0)
    return Estimate(float(value) + math.log(scale) + 1, float(error), "spectral")


def _exchange(m: complex) -> complex:
    """The integral of (tau tau')^-2 exp(-tau - tau') G_m(1; tau, tau')."""
    return complex(mp.psi(1, 0.25 + m / 2) - mp.psi(1, 0.75 + m / 2)) / 4


def _spectral_sum(mu: complex) -> tuple[float, float]:
    """The sum's limit once its logarithm is taken out, and the error of extrapolating to it."""
    n = np.arange(_TERMS[-1])
    with digits(20):
        terms = coefficient(n, mu) * [_exchange(m) for m in order(n, mu)]
    # Halfway between two orders, the remainder is a series in the inverse square.
    cutoff = order(_TERMS, mu) - 1
    partial = 16 * math.pi**2 * np.cumsum(terms)[_TERMS - 1] - np.log(cutoff)
    best, rough = (_at_zero(cutoff[first:] ** -2, partial[first:]) for first in (0, 2))
    return best.real, abs(best - rough) + 2e-13 * (1 + abs(partial[-1]))


def _at_zero(x: np.ndarray, y: np.ndarray) -> complex:
    """The polynomial through complex points, at x = 0."""
    weights = [np.prod(np.delete(x, i) / (np.delete(x, i) - x[i])) for i in range(len(x))]
    return complex(np.dot(weights, y))
