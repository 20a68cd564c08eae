"""The tree-level exchange as an integral over one radial momentum (docs/radial.md)."""

import cmath
import math

import numpy as np
from scipy.special import gamma

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.jit import kernel
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.radial.refine import Sums, bessel_orders, over_chunks, refine
from cosmoloop.paper.radial.rules import log_step, scale_rule


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance) -> Estimate:
    orders = [mass.mu]
    if abs(mass.mu - 0.5) < 0.005:
        # Two poles cancel at conformal coupling: take the mean over a circle around it.
        orders = list(mass.mu + 0.02 * np.exp(2j * math.pi * (np.arange(16) + 0.5) / 16))

    def integrate(points: Floats, precision: float) -> Sums:
        energies, weights = channel_energies(points).ravel(), channel_weights(points)
        terms = [_channel_terms(mass, mu, energies, precision) for mu in orders]
        value, modulus = (np.mean(x, axis=0).reshape(-1, 3) for x in zip(*terms, strict=True))
        modulus = (weights * modulus).sum(axis=1)
        return Sums(weights * value, math.exp(-precision) * modulus, 1e-14 * modulus)

    return refine(integrate, momenta, tolerance, 2.0 + 2.0 * math.log1p(mass.nu.real))


def _channel_terms(
    mass: Mass, mu: complex, energies: Floats, precision: float
) -> tuple[Complexes, Floats]:
    """<S> - <W>, which is Re(I_{++} + I_{+-}), and the size of its terms."""
    value, modulus = over_chunks(_mixed_term, energies, 256, mu, precision)
    factor = -math.sqrt(math.pi / 2) * math.gamma(2.5) / cmath.cos(math.pi * mu)
    value, modulus = factor * value, abs(factor) * modulus
    signs = (1, -1)[: len(bessel_orders(mass))]
    for order in (sign * mu for sign in signs):
        factor = gamma(order + 2.5) * gamma(order + 0.5) / gamma(order + 1) ** 2 / len(signs)
        term, size = over_chunks(_exchange, energies, 256, order, precision)
        value, modulus = value + factor * term, modulus + abs(factor) * size
    return value, modulus


@kernel()
def _laplace(degree: float, mu: complex, energy: float, p: float) -> complex:
    """The integral of tau^degree exp(-E tau) J_mu(p tau), but for its Gamma functions."""
    radius = math.hypot(energy, p)
    argument = p * p / (2 * radius * (radius + energy))
    term, total, n = 1 + 0j, 1 + 0j, 0
    while abs(term.real) + abs(term.imag) > 1e-17:
        term *= (n - degree) * (n + degree + 1) * argument / (n + 1) / (n + 1 + mu)
        total, n = total + term, n + 1
    return total * cmath.exp(mu * math.log(p / (radius + energy))) / radius ** (degree + 1)


@kernel()
def _exchange(energies: Floats, mu: complex, precision: float) -> tuple[Complexes, Floats]:
    value, modulus = np.zeros(len(energies), np.complex128), np.zeros(len(energies))
    for n, energy in enumerate(energies):
        low, high = min(energy, 1.0), max(energy, 1.0)
        power = 2 + 2 * mu.real
        nodes, weights = scale_rule(low, high, precision + 2, 2 * abs(mu.imag), power, power)
        for i, p in enumerate(nodes):
            vertices = _laplace(1.5, mu, energy, p) * _laplace(-0.5, mu, 1.0, p)
            term = weights[i] * p * p / (p * p + 1) * vertices
            value[n] += term
            modulus[n] += abs(term)
    return value, modulus


@kernel()
def _mixed_term(energies: Floats, mu: complex, precision: float) -> tuple[Complexes, Floats]:
    """The integral of cosh(mu t) / (E + cosh t)^(5/2) over t > 0."""
    value, modulus = np.zeros(len(energies), np.complex128), np.zeros(len(energies))
    step = log_step(precision + 6, abs(mu.imag))
    for n, energy in enumerate(energies):
        reach = math.log(2 + 2 * energy) + (precision + 4) / (2.5 - abs(mu.real))
        for t in np.arange(step / 2, reach, step):
            term = step * cmath.cosh(mu * t) / (energy + math.cosh(t)) ** 2.5
            value[n] += term
            modulus[n] += abs(term)
    return value, modulus
