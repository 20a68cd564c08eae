"""The four-point bubble seed J^{00} as a series, for the paper's Appendix C.

The spectral sum turns the bubble into a sum of tree exchanges of order m = mu_n (the route of
Xianyu and Zhang, arXiv:2211.03810). Each is an oscillating signal L_m R_m plus a background X_m.
The signal's sum over n converges geometrically. The background's diverges as log N, which MS-bar
subtracts, and what is left is extrapolated in 1 / N.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import binom, poch

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Estimate
from cosmoloop.core.mass import Mass
from cosmoloop.paper.analytic.precision import digits, mp
from cosmoloop.paper.analytic.spectral import coefficient, order

LARGEST_RATIO = 0.5
SMALLEST_NU = 0.01  # at nu = 0, poles of the signal cancel against poles of the background
_CUTS = 32 * 2 ** np.arange(8)
_RATIO_POWERS, _R1_POWERS = 80, 40


def seed(r1: float, r2: float, mass: Mass, scale: float) -> Estimate:
    """The MS-bar J^{00} at vertex energies 1 / r1 and 1 / r2, for 2 r1 <= r2 <= 1."""
    if not (0 < r1 <= LARGEST_RATIO * r2 and r2 <= 1):
        raise InputError(f"the series needs 0 < 2 r1 <= r2 <= 1, not r1 = {r1}, r2 = {r2}")
    if mass.nu.real < SMALLEST_NU:
        raise InputError(f"the series needs a real nu >= {SMALLEST_NU}, not {mass.label}")
    signal = _signal_terms(r1, r2, mass.mu)
    ratio_powers = (-r1 / r2) ** np.arange(_RATIO_POWERS)
    r1_powers = r1**5 * (-(r1**2)) ** np.arange(_R1_POWERS)
    table = _background_table(mass.mu)
    logarithm = 2 * np.log(order(_CUTS, mass.mu) / scale) - 2
    partial_sums = table @ r1_powers @ ratio_powers - pole(r1, r2) * logarithm
    best, previous = _extrapolate(partial_sums), _extrapolate(partial_sums[1:])
    sizes = np.abs(table[-1] * r1_powers * ratio_powers[:, None])
    truncation = abs(signal[-1]) + 2 * (sizes[-1].sum() + sizes[:, -1].sum())
    rounding = 1e-13 * (np.abs(signal).sum() + sizes.sum())
    error = abs(best - previous) + truncation + rounding
    return Estimate(float((signal.sum() + best).real), float(error), "series")


def pole(r1: float, r2: float) -> float:
    """P_J, the coefficient of 1 / eps in the bare J^{00}."""
    return 24 / (16 * math.pi**2 * (1 / r1 + 1 / r2) ** 5)


def _extrapolate(partial_sums: Complexes) -> complex:
    """Richardson's limit of sums whose cut N doubles from one to the next."""
    for power in range(1, len(partial_sums)):
        partial_sums = partial_sums[1:] + np.diff(partial_sums) / (2**power - 1)
    return complex(partial_sums[0])


def _signal_terms(r1: float, r2: float, mu: complex) -> Complexes:
    """a_n L_m R_m, until the terms are negligible."""
    terms: list[complex] = []
    with digits(25):
        while len(terms) < 2 or abs(terms[-1]) > 1e-16 * abs(terms[0]):
            m = mp.mpc(complex(order(len(terms), mu)))
            shared = mp.gamma(2.5 + m)
            left = shared * mp.rgamma(1 + m) * mp.mpf(r1) ** (2.5 + m)
            left *= mp.hyp2f1(1.25 + m / 2, 1.75 + m / 2, 1 + m, r1**2)
            right = shared * mp.gamma(2.5 - m) * (r2 / (1 + mp.mpf(r2))) ** (2.5 + m)
            right *= mp.hyp2f1(2.5 + m, 0.5 + m, 3, (1 - r2) / (1 + r2))
            terms.append(complex(mp.sqrt(mp.pi) / 2 * left * right))
    return coefficient(np.arange(len(terms)), mu) * np.array(terms)


@lru_cache(maxsize=4)
def _background_table(mu: complex) -> Complexes:
    """[N, l, j]: the coefficient of (-r1 / r2)^l r1^5 (-r1^2)^j in the sum of a_n X_m to n < N."""
    n = np.arange(_CUTS[-1])
    squares = order(n, mu) ** 2
    powers = np.arange(_RATIO_POWERS)[:, None]
    terms = 24 * binom(powers + 4, 4) * coefficient(n, mu)
    table = np.empty((len(_CUTS), _RATIO_POWERS, _R1_POWERS), complex)
    for j in range(_R1_POWERS):
        terms = terms / (squares - (powers + 2.5 + 2 * j) ** 2)
        table[:, :, j] = np.add.reduceat(terms, [0, *_CUTS[:-1]], axis=1).cumsum(axis=1).T
        terms *= poch(powers + 5 + 2 * j, 2)
    return table
