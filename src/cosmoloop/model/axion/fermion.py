"""A massive fermion, whose axial current couples to the axion's gradient (docs/axion.md)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.spinning.species import RATE, VALUE, Sampler, Term


@dataclass(frozen=True)
class Fermion:
    """`kappa` is d theta / dt. The two components of each helicity are its two chiralities."""

    mass: float
    kappa: float
    spin = 0.5
    helicities = 1, -1

    @property
    def order(self) -> Mass:
        return Mass(complex(math.hypot(self.mass, self.kappa)))

    @property
    def surplus(self) -> float:
        return abs(self.kappa)

    def modes(self, helicity: int, tilt: float, sample: Sampler) -> tuple[Complexes, Complexes]:
        """A line is u u^+ if its head is the later end, or else -v v^+, with v = i sigma_2 u^*."""
        (d1, u2), (d2, u1) = (
            sample(mode_table(self.order.mu, -helicity * self.kappa + 0.0, tilt, shift))
            for shift in (0.5, -0.5)
        )
        conjugate = np.array([d1, 1j * self.mass * d2])[::helicity]
        u = np.array([-1j * u1, -self.mass * u2])[::helicity]
        v, conjugate_v = (np.array([x[1], -x[0]]) for x in (conjugate, u))
        return np.array([-v, u, conjugate]), np.array([conjugate, conjugate_v, v])

    def terms(self, incoming: int, outgoing: int) -> list[Term]:
        return [
            Term(RATE, 0, 0, 1),
            Term(RATE, 1, 1, -1),
            *(Term(VALUE, n, n, c_in=-1, c_out=1) for n in (0, 1)),
        ]

    def couplings(self, s: Complexes) -> Complexes:
        return np.multiply.outer([[1, 1j], [1, -1j]], np.ones_like(s))

    def running(self, momenta: Floats) -> tuple[float, float]:
        return 0.0, 0.0

    @property
    def power_divergences(self) -> tuple[float, float]:
        """The first is the whole of a massless fermion's loop, so that nothing is left of it."""
        return 5 / (6 * math.pi**2), -(self.mass**2) / math.pi**2

    def pinch(self, incoming: Any, pinched: Any, outgoing: Any) -> float:
        return 0.0
