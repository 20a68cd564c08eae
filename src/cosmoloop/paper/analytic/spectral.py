"""The square of a propagator as a sum of propagators, in three spatial dimensions.

With G_mu = (tau tau')^(3/2) I_mu K_mu, the square in position space is

    G_mu^2 = sum_n a_n G_{mu_n},        mu_n = 3/2 + 2 mu + 2 n.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, rgamma

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes


def order(n: ArrayLike, mu: complex) -> Complexes:
    """mu_n, the order of the n-th propagator of the sum."""
    return 1.5 + 2 * complex(mu) + 2 * np.asarray(n)


def coefficient(n: ArrayLike, mu: complex) -> Complexes:
    """a_n, for a whole number n >= 0 or an array of them, and Re mu > -1.

    With rho(x) = Gamma(x + 3/2) / Gamma(x + 1) it is
    rho(n) rho(n + mu)^2 rho(n + 2 mu) mu_n / (pi^2 (mu_n^2 - 1/4)), to about 1e-14.
    """
    index = np.asarray(n)
    if index.dtype.kind not in "iu" or np.any(index < 0):
        raise InputError(f"n must be a whole number that is not negative, not {n!r}")
    mu = complex(mu)
    if not mu.real > -1:
        raise InputError(f"the spectral sum needs Re mu > -1, not {mu}")
    count = int(index.max(initial=1))
    orders = order(np.arange(1, count + 1), mu)
    later = _rho(0, count) * _rho(mu, count) ** 2 * _rho(2 * mu, count) * orders
    later /= orders**2 - 0.25
    # In a_0, zeros cancel poles at mu = -1/2 and -3/4.
    first = gamma(1.5) * (gamma(mu + 1.5) * rgamma(mu + 1)) ** 2
    first *= gamma(2 * mu + 2.5) * rgamma(2 * mu + 3)
    return np.concatenate([[first], later])[index] / math.pi**2


def _rho(shift: complex, count: int) -> Complexes:
    """rho(n + shift) for n = 1 ... count, by recurrence: log-gammas lose digits at large n."""
    x = shift + np.arange(1, count)
    ratios = np.concatenate([[gamma(shift + 2.5) * rgamma(shift + 2)], (x + 1.5) / (x + 1)])
    return np.cumprod(ratios.astype(complex))
