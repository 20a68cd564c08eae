"""The lattice in log tau: its step and ends for a given precision, and the vertices on it.

A precision is the natural logarithm of one over the relative error that is aimed at.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from cosmoloop.core.estimate import Floats
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.power_counting import late_rate
from cosmoloop.sweep.running import TAPS


@dataclass(frozen=True)
class Lattice:
    """log tau = start + j step for j below count."""

    start: float
    step: float
    count: int


class TimeScales:
    """What a diagram asks of its lattice.

    `slowest` and `fastest` bound the rates at which the exponentials cut off early times.
    """

    def __init__(self, diagram: Diagram, slowest: float, fastest: float) -> None:
        self.slowest, self.fastest = slowest, fastest
        self.rate = late_rate(diagram)
        frequencies = [power.imag for power in diagram.powers]
        net = max(sum(w for w in frequencies if w > 0), -sum(w for w in frequencies if w < 0))
        self.loss = min(math.pi / 2 * net, 25.0)
        spin = [max(m.nu.real, abs(k)) for m, k in zip(diagram.masses, diagram.kappas, strict=True)]
        at = [[e for e, pair in enumerate(diagram.ends) if v in pair] for v in range(diagram.size)]
        self.frequency = max(
            abs(w) + sum(spin[e] for e in lines) for w, lines in zip(frequencies, at, strict=True)
        )
        highest = [
            p.real + len(c) for p, c in zip(diagram.powers, diagram.polynomials, strict=True)
        ]
        self.growth = max(sum(highest) + len(diagram.ends), max(highest) + 2, 1.0)
        # Further out than this, the factors of the integrand would overflow.
        steepest = sum(m.mu.real for m in diagram.masses) * (2 if diagram.is_loop else 1) + sum(
            max(0.0, -p.real - 1 - 1.5 * len(lines))
            for p, lines in zip(diagram.powers, at, strict=True)
        )
        self.longest = 600 / max(steepest, 0.3)

    def step(self, precision: float) -> float:
        width = 4.2 + 0.55 * self.frequency + 0.12 * self.growth
        return min(0.4, 4.2 * math.exp(-precision / TAPS) / width)

    def lattice(self, precision: float, step: float) -> Lattice:
        depth = precision + self.loss
        reach = depth + self.growth * math.log(2 + depth / self.growth) + self.growth
        top = math.log(reach / self.slowest) + step
        bottom = -math.log(self.fastest) - min((depth + 1) / self.rate, self.longest)
        count = 8 * math.ceil((top - bottom) / step / 8)
        return Lattice(top - (count - 1) * step, step, count)

    def shortfall(self, lattice: Lattice, other: Lattice) -> float:
        """What a comparison of two lattices must be multiplied by, if one is not much longer."""
        return 1 / max(-math.expm1(-self.rate * abs(lattice.start - other.start)), 1e-3)


def vertex_weights(diagram: Diagram, lattice: Lattice) -> Floats:
    """tau w(tau), with tau^(3/2) from each line, indexed [branch, vertex, real or imaginary, j].

    The minus branch is stored as its complex conjugate, which has the plus branch's modes.
    """
    log_tau = lattice.start + lattice.step * np.arange(lattice.count)
    tau = np.exp(log_tau)
    weights = np.empty((2, diagram.size, 2, lattice.count))
    for v, (power, energy) in enumerate(zip(diagram.powers, diagram.energies, strict=True)):
        exponent = power + 1 + 1.5 * sum(v in pair for pair in diagram.ends)
        plain = np.exp((exponent if power.imag else exponent.real) * log_tau - energy * tau)
        plain[energy * tau > 250] = 0
        coefficients = diagram.polynomials[v]
        plain = plain * (polyval(tau, coefficients) if coefficients[1:] else coefficients[0])
        for branch, (p, row) in enumerate(((power, plain), (power.conjugate(), plain.conj()))):
            turned = row if diagram.ads else row * cmath.exp(-0.5j * math.pi * p)
            weights[branch, v, 0], weights[branch, v, 1] = turned.real, turned.imag
    return weights
