"""First guesses of the lattice and the rule that a species needs. The errors are measured after."""

import math
from dataclasses import replace

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.sweep.graph import Line, Vertex
from cosmoloop.sweep.lattice import Lattice, tilt_for
from cosmoloop.sweep.loop_rule import RuleSpec
from cosmoloop.sweep.loop_scales import Geometry, LoopScales
from cosmoloop.sweep.parsing import parse
from cosmoloop.sweep.running import TAPS
from cosmoloop.sweep.spinning.species import Species


class Times:
    """The lattices for external momenta up to 1, of which the `softest` cuts off early times."""

    def __init__(self, species: Species, softest: float, tilt: float | None = None) -> None:
        self.species, self.softest = species, softest
        self.tilt = tilt_for(4 * species.surplus) if tilt is None else tilt
        self.frequency = max(species.order.nu.real, 0.5 * abs(species.kappa))
        self.heaviness = 1 + max(species.order.nu.real, abs(species.kappa))
        # The branches of an amplified vector cancel by powers of kappa, which costs this precision.
        excess = max(abs(species.kappa) - species.order.nu.real, 0)
        self.amplification = max(4 * math.log1p(excess), 2.1 * excess - species.mass)

    def step(self, precision: float) -> float:
        width = math.hypot(4.5 / math.cos(self.tilt), 1.6 * self.frequency)
        return min(0.4, 3.2 * math.exp(-precision / TAPS) / width)

    def lattice(self, precision: float, step: float, cutoff: float) -> Lattice:
        """The vertices stay on until even the loop momentum `cutoff` has left the horizon."""
        top = math.log((precision + 4 + self.species.surplus) / (2 * self.softest))
        top -= math.log(math.cos(self.tilt))
        end = math.exp(-precision / 3) / max(20 * (1 + abs(self.species.kappa)), cutoff / 2)
        count = 8 * math.ceil((top - math.log(end) + precision / 4) / step / 8)
        return Lattice(top - (count - 1) * step, step, count, end, self.tilt)


class SpinningScales(LoopScales):
    """For a ring with these `momenta`, the longest of length 1. It is much like one of scalars."""

    def __init__(
        self, species: Species, momenta: Floats, tilt: float | None, odd: bool, cut: bool
    ) -> None:
        size = len(momenta)
        lines = [Line(v, (v + 1) % size, 0) for v in range(size)]
        diagram = replace(
            parse(map(Vertex, momenta), lines, "dS"),
            masses=(species.order,) * size,
            kappas=(abs(species.kappa) * (species.spin == 1),) * size,
            odd=odd,
        )
        super().__init__([diagram], Geometry(diagram))
        self.spin, self.times = species.spin, Times(species, min(diagram.energies), tilt)
        if species.spin != 1:  # Its chemical potential lifts the suppression of all oscillations.
            nu = species.order.nu.real
            self.frequency = max(self.frequency, min(nu, 1.5 + 0.3 * nu + 0.7 * abs(species.kappa)))
        self.ultraviolet = (5, 5) if cut else (2, 3.3)
        squeeze = max(-math.log(2 * self.times.softest), 0)
        lattice, grid = (
            1 + (size - 2) * self.times.amplification + squeeze,
            0.5 * squeeze + (0 if cut else 2.5),
        )
        ultraviolet = -2 if cut else 0.8 * min(species.mass, 3)
        self.margins = np.array([lattice, grid, 0, ultraviolet, *[-1] * size])

    def rule(self, helicities: tuple[tuple[int, ...], ...], precisions: Floats) -> RuleSpec:
        return super().rule(helicities, precisions)._replace(shift_symmetric=self.diagram.size == 3)

    def lattices(
        self, spec: RuleSpec, precision: float, step: float | None
    ) -> tuple[Lattice, Lattice, float]:
        stride = math.ceil(spec.spacing / (step or self.times.step(precision)))
        cutoff = math.exp(spec.highest * spec.spacing)
        lattice = self.times.lattice(precision + 2, spec.spacing / stride, cutoff)
        finer = self.times.lattice(precision + 6, spec.spacing / math.ceil(1.3 * stride), cutoff)
        return lattice, finer, 1.0
