"""Derivatives of the Legendre function Q_{mu - 1/2}(z), which every time integral gives."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import digamma, gamma

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.paper.radial.table import Table, tabulate

_NEAR, _FAR = 0.02, 16.0  # in z - 1: where the series change


def legendre_q(mu: complex, derivative: int, excess: Floats) -> Complexes:
    """The first or a higher z-derivative of Q_{mu - 1/2} at z = 1 + excess, for Re mu > -1."""
    result = np.empty(excess.shape, complex)
    near, far = excess < _NEAR, excess > _FAR
    if near.any():
        result[near] = _logarithmic_series(mu, derivative, excess[near])
    for band, terms in ((~near & ~far, 160), (far, 8)):
        if band.any():
            result[band] = _exponential_series(mu, derivative, excess[band], terms)
    return result


def legendre_table(
    orders: tuple[complex, ...], derivative: int, smallest: float, largest: float
) -> Table:
    """`legendre_q` against z - 1, one function for each order."""
    return tabulate(legendre_q, [(mu, derivative) for mu in orders], smallest, largest)


def _logarithmic_series(mu: complex, derivative: int, excess: Floats) -> Complexes:
    """Q = P log(1 + 1/u) / 2 + a power series in u = (z - 1) / 2.

    The factor degree + 1 is taken out of the coefficients, so that mu = -1/2 is regular.
    """
    degree, u = mu - 0.5, excess / 2
    k = np.arange(1, 18)
    steps = (degree - k[:-1]) * (degree + k[:-1] + 1) / k[1:] ** 2
    reduced = degree * np.cumprod([1, *steps])
    first_kind = np.array([1, *((degree + 1) * reduced)])
    harmonic = np.cumsum(1 / k) - np.euler_gamma - digamma(degree + 2)
    regular = np.array([0, *(reduced * ((degree + 1) * harmonic + 1))])
    total = polyval(u, polyder(regular, derivative))
    total += polyval(u, polyder(first_kind, derivative)) * np.log1p(1 / u) / 2
    for j in range(1, derivative + 1):
        logarithm = (-1) ** j * math.factorial(j - 1) * (u**-j - (1 + u) ** -j)
        factor = math.comb(derivative, j) / 2
        total += factor * polyval(u, polyder(first_kind, derivative - j)) * logarithm
    return total / 2**derivative


def _exponential_series(mu: complex, derivative: int, excess: Floats, terms: int) -> Complexes:
    """The hypergeometric series in exp(-2 theta), where z = cosh theta."""
    power = mu + 0.5 + derivative
    decay = 1 / (1 + excess + np.sqrt(excess) * np.sqrt(excess + 2))
    k = np.arange(terms - 1)
    steps = (derivative + 0.5 + k) * (power + k) / ((mu + 1 + k) * (k + 1))
    factor = (-2) ** derivative * math.sqrt(math.pi) * gamma(power) / gamma(mu + 1)
    phase = np.exp(1j * power.imag * np.log(decay))
    return factor * decay**power.real * phase * polyval(decay**2, np.cumprod([1, *steps]))
