"""The lattice in log tau: its step and ends for a given precision, and the vertices on it.

A precision is the natural logarithm of one over the relative error that is aimed at.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.sweep.degrees import late_power
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.power_counting import late_rate, slowest_vertices, summed_rate
from cosmoloop.sweep.running import TAPS

_SLOW = 0.25  # below this rate, it is shorter to switch the vertices off than to wait for them
_BEARABLE = 14.0  # the logarithm of how much may cancel
_DEEPEST = 50.0  # no precision is higher


@dataclass(frozen=True)
class Lattice:
    """log tau = start + j step for j below count.

    The plus branch has eta = i tau exp(i tilt), so a tilt of pi / 2 would be real time. The
    vertices are switched off at the real time -eta = `end`, if that is not zero.
    """

    start: float
    step: float
    count: int
    end: float = 0.0
    tilt: float = 0.0

    @property
    def log_times(self) -> Any:
        """The logarithm of s = tau exp(i tilt), which is real if there is no tilt."""
        return self.start + self.step * np.arange(self.count) + (1j * self.tilt or 0)


def tilt_for(surplus: float) -> float:
    """The least tilt at which little cancels, if terms exceed their sum by exp(surplus x the angle
    to real time). The tilts are few, so that tables are met again."""
    halvings = math.ceil(2 * math.log2(max(surplus * math.pi / 2 / _BEARABLE, 1)))
    return math.pi / 2 * (1 - 2 ** (-halvings / 2))


class TimeScales:
    """What a diagram asks of its lattice.

    `slowest` and `fastest` bound the rates at which the exponentials cut off early times.
    """

    def __init__(self, diagram: Diagram, slowest: float, fastest: float) -> None:
        self.slowest, self.fastest = slowest, fastest
        frequencies = [power.imag for power in diagram.powers]
        net = max(sum(w for w in frequencies if w > 0), -sum(w for w in frequencies if w < 0))
        # On the imaginary axis a line's modes also exceed their size in real time.
        lines = zip(diagram.masses, diagram.kappas, strict=True)
        surplus = 1.75 * net + sum(0.95 * min(max(k, 0), m.nu.real) for m, k in lines)
        self.tilt = 0.0 if diagram.ads else tilt_for(surplus)
        self.loss = min((math.pi / 2 - self.tilt) * net, 25.0)
        spin = [max(m.nu.real, abs(k)) for m, k in zip(diagram.masses, diagram.kappas, strict=True)]
        at = [diagram.lines_at(v) for v in range(diagram.size)]
        self.frequency = max(
            abs(w) + sum(spin[e] for e in lines) for w, lines in zip(frequencies, at, strict=True)
        )
        highest = [
            p.real + len(c) for p, c in zip(diagram.powers, diagram.polynomials, strict=True)
        ]
        self.growth = max(sum(highest) + len(diagram.ends), max(highest) + 2, 1.0)
        # Further out than this, the factors of the integrand would overflow.
        steepest = sum(m.mu.real for m in diagram.masses) * (2 if diagram.is_loop else 1) + sum(
            max(0.0, -late_power(p.real, [0] * len(lines)))
            for p, lines in zip(diagram.powers, at, strict=True)
        )
        longest = 600 / max(steepest, 0.3) / (_DEEPEST + self.loss)
        # The e-folds that one unit of precision takes: up to the switch, and in all.
        rate, summed = late_rate(diagram), min(summed_rate(diagram), 1.0)
        switched = rate < max(_SLOW, 1 / longest) and 1 / summed + 1 / (rate + 2) < 1 / rate
        self.until_end = 1 / summed if switched else 0.0
        self.span = self.until_end + 1 / (rate + 2) if switched else 1 / rate
        self.reached = min(longest / self.span, 1.0)  # the share of a precision that fits
        if self.reached < 0.2:
            raise InputError(
                f"{slowest_vertices(diagram)} is too close to a divergence at late times: the time "
                f"integral goes as tau^{rate:.3g}, and the branches do not cancel. Raise the power"
            )

    def step(self, precision: float) -> float:
        width = (4.2 + 0.12 * self.growth) / math.cos(self.tilt) + 0.55 * self.frequency
        return min(0.4, 4.2 * math.exp(-precision / TAPS) / width)

    def lattice(self, precision: float, step: float) -> Lattice:
        depth = precision + self.loss
        reach = depth + self.growth * math.log(2 + depth / self.growth) + self.growth
        top = math.log(reach / self.slowest / math.cos(self.tilt)) + step
        depth = (depth + 1) * self.reached
        bottom = -math.log(self.fastest) - depth * self.span
        end = math.exp(-depth * self.until_end) / self.fastest if self.until_end else 0.0
        count = 8 * math.ceil((top - bottom) / step / 8)
        return Lattice(top - (count - 1) * step, step, count, end, self.tilt)

    def shortfall(self, lattice: Lattice, other: Lattice) -> float:
        """What a comparison of two lattices must be multiplied by, if one is not much longer."""
        return 1 / max(-math.expm1(-abs(lattice.start - other.start) / self.span), 1e-3)


def vertex_weights(diagram: Diagram, lattice: Lattice) -> Floats:
    """tau w(tau), with tau^(3/2) from each line, indexed [branch, vertex, real or imaginary, j].

    The minus branch is stored as its complex conjugate, which has the plus branch's modes. The
    switch is (eta / (eta - end))^2 on both.
    """
    log_tau = lattice.log_times
    tau = np.exp(log_tau)
    switch = (1 + 1j * lattice.end / tau) ** -2 if lattice.end else None
    weights = np.empty((2, diagram.size, 2, lattice.count))
    real = diagram.has_real_vertices
    for v, (power, energy) in enumerate(zip(diagram.powers, diagram.energies, strict=True)):
        polynomial = diagram.polynomials[v]
        for branch in range(2):
            p = power.conjugate() if branch else power
            if not (branch and real):
                coefficients = np.conj(polynomial) if branch else polynomial
                exponent = p + late_power(0, [0] * len(diagram.lines_at(v)))
                row = np.exp((exponent if p.imag else exponent.real) * log_tau - energy * tau)
                row[energy * tau.real > 250] = 0
                row = row * (polyval(tau, coefficients) if polynomial[1:] else coefficients[0])
            turned = row if diagram.ads else row * cmath.exp(-0.5j * math.pi * p)
            turned = turned if switch is None else turned * switch
            weights[branch, v, 0], weights[branch, v, 1] = turned.real, turned.imag
    return weights
