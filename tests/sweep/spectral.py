"""The bubble at unit momentum and mu_R = 1, with no loop momentum and no lattice.

The product of two propagators is an integral of one propagator over its mass (the Kallen-Lehmann
form; the density is in Loparco, Penedones, Salehi Vaziri and Sun, arXiv:2306.00090). So the bubble
less the conformal one is an integral over tree exchanges, and those are power series in 1 / E.
The soft vertex has the energy 1.
"""

import itertools
import math

import mpmath as mp
import numpy as np


def bubble(nu1, nu2, energy, p1, p2):
    with mp.workdps(30):

        def integrand(mass):
            excess = _density(mass, nu1, nu2) - _density(mass, 0.5j, 0.5j)
            return excess * _exchange(1j * mass, energy, mp.mpc(p1), mp.mpc(p2))

        nodes, weights = np.polynomial.legendre.leggauss(14)
        unit = [(mp.mpf(x + 1) / 2, mp.mpf(w) / 2) for x, w in zip(nodes, weights, strict=True)]
        total = sum(w * integrand(start + x) for start in range(20) for x, w in unit)
        total += sum(w * integrand(20 / x) * 20 / x**2 for x, w in unit)
        return complex(total) + conformal_bubble(energy, 1, p1, p2)


def conformal_bubble(e1, e2, p1, p2):
    """In MS-bar. x is the ratio of the two times, and their common scale gives a Gamma function."""
    with mp.workdps(25):
        n1, n2 = mp.mpc(p1) + 2, mp.mpc(p2) + 2

        rate = float(min(1, 1 + n1.real, 1 + n2.real))

        def moment(x, extra):
            return mp.gamma(n1 + n2 + 1) * x**n2 / (e1 + e2 * x + extra) ** (n1 + n2 + 1)

        def over_log_x(function):
            return mp.quad(
                function, np.linspace(0, 45 / rate, math.ceil(46 / rate)), method="gauss-legendre"
            )

        def ordered(t):
            """The terms that are subtracted integrate to -2 log(a) beyond |1 - x| = a."""
            sides = (x * moment(x, abs(1 - x)) / abs(1 - x) for x in (mp.exp(t), mp.exp(-t)))
            return sum(sides) - 2 * moment(1, 0) / mp.expm1(t)

        def crossed(t):
            return sum(x * moment(x, 1 + x) / (1 + x) for x in (mp.exp(t), mp.exp(-t)))

        same = over_log_x(ordered) + 2 * (1 + mp.euler) * moment(1, 0)
        total = mp.cospi((n1 + n2) / 2) * same + mp.cospi((n1 - n2) / 2) * over_log_x(crossed)
        return complex(total / (8 * mp.pi**2))


def _density(mass, nu1, nu2):
    """It tends to mass / (8 pi^2), as in flat space."""
    signs = itertools.product((1, -1), repeat=3)
    product = mp.fprod(mp.gamma(0.75 + 0.5j * (a * mass + b * nu1 + c * nu2)) for a, b, c in signs)
    norm = 16 * mp.pi**4.5 * mp.gamma(1.5) * abs(mp.gamma(1.5 + 1j * mass)) ** 2
    return mass * mp.sinh(mp.pi * mass) * product / norm


def _exchange(mu, energy, p1, p2):
    def hard(power):
        return mp.gamma(p1 + power + 1) / mp.mpf(energy) ** (p1 + power + 1)

    def rising(order):
        """The hard vertex with tau^(3/2) I_order(tau)."""
        s = p1 + 2.5 + order
        series = mp.hyp2f1(s / 2, (s + 1) / 2, 1 + order, mp.mpf(energy) ** -2)
        return hard(1.5 + order) * series / (2**order * mp.gamma(1 + order))

    # The soft vertex, attached by the Green's function, is a power series and a rising mode.
    background, series, terms = 0, [0, 0], int(45 / np.log(energy))
    for n in range(terms):
        series.append(((-1) ** n / mp.factorial(n) - series[-2]) / (mu**2 - (p2 + 2.5 + n) ** 2))
        background += series[-1] * hard(p2 + 4 + n)
    s = p2 + 2.5
    soft = mp.sqrt(mp.pi) * mp.gamma(s + mu) * mp.gamma(s - mu) / (2**s * mp.gamma(s + 0.5))
    plus, minus = rising(mu), rising(-mu)
    falling = (minus - plus) / (2 * mp.sinpi(mu))
    total, difference = (p1 + p2) / 2, (p1 - p2) / 2
    factorised = falling * (mp.sinpi(total) * mp.cospi(mu) + mp.cospi(difference))
    return 2 * (soft * factorised - mp.cospi(total) * (background + soft * (plus + minus) / 2))
