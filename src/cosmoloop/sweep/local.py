"""What is local in time, and so has a closed form: a contact term, and the bubble's pole."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, loggamma

from cosmoloop.core.estimate import Complexes
from cosmoloop.sweep.parsing import Diagram

_ROUNDING = 3e-14


def contact(diagram: Diagram) -> tuple[complex, float]:
    """The value and error of a lone vertex."""
    (power,), (polynomial,), (energy,) = diagram.powers, diagram.polynomials, diagram.energies
    terms = moments(power, polynomial, energy)[0] * _branches(power, diagram.ads)
    return terms.sum(), _ROUNDING * np.abs(terms).sum()


def bubble_running(diagram: Diagram) -> tuple[complex, complex, float]:
    """B = dI / d log(mu_R), the same integral with log(tau) inserted, and the rounding of B."""
    power = sum(diagram.powers)
    first, second = diagram.polynomials
    terms, logs = moments(power + 4, np.convolve(first, second), sum(diagram.energies))
    c1, c2 = diagram.speeds
    factor = (1 + diagram.vector) / (4 * math.pi**2 * c1 * c2 * (c1 + c2))
    terms = terms * factor * _branches(power, diagram.ads)
    return terms.sum(), (terms * logs).sum(), _ROUNDING * np.abs(terms).sum()


def moments(power: complex, polynomial: ArrayLike, energy: float) -> tuple[Complexes, Complexes]:
    """The integral of each term of tau^power V(tau) exp(-energy tau), and its mean log(tau)."""
    coefficients = np.asarray(polynomial)
    (degrees,) = np.nonzero(coefficients)
    exponents, log_energy = power + 1 + degrees, math.log(energy)
    terms = coefficients[degrees] * np.exp(loggamma(exponents) - exponents * log_energy)
    return terms, digamma(exponents) - log_energy


def _branches(power: complex, ads: bool) -> complex:
    """The sum of the two branches' phases, which is exactly zero for an odd power."""
    if ads:
        return 1
    nearest = round(power.real)
    rest = math.pi / 2 * (power - nearest)
    return 2 * (cmath.cos(rest), -cmath.sin(rest), -cmath.cos(rest), cmath.sin(rest))[nearest % 4]
