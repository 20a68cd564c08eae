"""A gauge field of any mass, coupled to the axion theta by theta E . B (docs/axion.md)."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.model.monomials import InflatonPart
from cosmoloop.sweep.local import moments
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.spinning.species import RATE, VALUE, Sampler, Term

# The components: A over sqrt(s), and its momentum times sqrt(s).
_A, _PI = 0, 1


@dataclass(frozen=True)
class GaugeField:
    """`kappa` is xi, which is half of d theta / dt. It amplifies the helicity that has its sign."""

    mass: float
    kappa: float
    spin = 1.0

    @property
    def order(self) -> Mass:
        return Mass(cmath.sqrt(self.mass**2 - 0.25))

    @property
    def helicities(self) -> tuple[int, ...]:
        return (1, 0, -1) if self.mass else (1, -1)

    @property
    def surplus(self) -> float:
        return min(abs(self.kappa), self.order.nu.real)

    def modes(self, helicity: int, tilt: float, sample: Sampler) -> tuple[Complexes, Complexes]:
        table = mode_table(self.order.mu, helicity * self.kappa + 0.0, tilt)
        field = sample(table) * [[1], [-1]]
        if helicity:
            momentum = -1j * (sample(table.derivative) * [[1], [-1]] + field / 2)
        else:  # It has no magnetic field, and its momentum is m a times a transverse mode.
            field, momentum = 0 * field, 1j * self.mass * field
        both = np.stack([field, momentum], axis=1)
        return both, both

    def terms(self, incoming: int, outgoing: int) -> list[Term]:
        """Between transverse lines it is integrated by parts, so that far less cancels."""
        if not incoming:
            return [Term(VALUE, _PI, _A, c_out=1)]
        if not outgoing:
            return [Term(VALUE, _A, _PI, c_in=1)]
        return [
            Term(RATE, _A, _A, c_in=-0.5, c_out=-0.5),
            Term(VALUE, _A, _PI, c_in=0.5, c_out=-0.5),
            Term(VALUE, _PI, _A, c_in=-0.5, c_out=0.5),
        ]

    def couplings(self, s: Complexes) -> list[list[Complexes]]:
        return 2 * [[s, np.ones_like(s)]]

    def running(self, momenta: Floats) -> tuple[float, float]:
        """That of the counterterm ((d theta)^2)^2, which holds phi_t (phi_t^2 - grad_phi^2)."""
        energy, total = np.linalg.norm(momenta, axis=1).sum(), np.zeros(2)
        for part in InflatonPart(3), InflatonPart(1, 1):  # their branches have opposite signs
            terms, logs = moments(part.power, part.polynomial(momenta[None])[0], energy)
            total -= 2 * part.orderings * np.real([terms.sum(), terms @ logs])
        value, logarithm = 5 * self.kappa / (32 * math.pi**2) * total
        return value, logarithm

    @property
    def power_divergences(self) -> tuple[float, float]:
        return -7 / (24 * math.pi**2), (1 + 3 * self.mass**2) / (16 * math.pi**2)

    def pinch(self, incoming: Any, pinched: Any, outgoing: Any) -> Any:
        return (incoming - pinched) * (outgoing - pinched) * np.where(pinched, 0.25, 1)
