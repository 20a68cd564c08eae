"""What a loop asks of its rule and its lattice, for a given precision in each source of error.

These are first guesses. The errors are measured afterwards, and the precisions raised as needed.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.sweep import power_counting
from cosmoloop.sweep.degrees import divergence
from cosmoloop.sweep.lattice import Lattice, TimeScales
from cosmoloop.sweep.loop_rule import RuleSpec
from cosmoloop.sweep.parsing import Diagram

# The sources of error. One for the infrared end of each line follows them.
LATTICE, GRID, SHELLS, ULTRAVIOLET, INFRARED = range(5)
_SPACINGS = 0.5 * 2 ** (-np.arange(15) / 4)
# Most of a bubble cancels against its divergence, so each source of error starts with more digits.
_BUBBLE_MARGINS = np.array([4.0, 3.0, 0.0, 3.0, 4.0, 4.0])


class Geometry:
    """The centres at which the lines' momenta vanish, and the scales that they set."""

    def __init__(self, diagram: Diagram) -> None:
        lines, energy = range(diagram.size), sum(diagram.energies)
        apart = [[power_counting.separation(diagram, a, b) for b in lines] for a in lines]
        centres = -np.cumsum(diagram.momenta, axis=0)
        if diagram.size == 2:
            centres = np.outer([0, round(apart[0][1], 14)], [0, 0, 1])
        self.centres = tuple(tuple(centres[row.index(0)].tolist()) for row in apart)
        self.infrared = [power_counting.infrared_rates(diagram, e) for e in lines]
        least = min(e for e in diagram.energies if e)
        self.inner = []
        for a, row in enumerate(apart):
            # Another line and the vertices between them set the earliest time, and so this scale.
            reach = [
                min(d, (_least_energy(diagram, a, b) + diagram.speeds[b] * d) / diagram.speeds[a])
                for b, d in enumerate(row)
                if d
            ]
            self.inner.append(min(reach + [max(least, 1e-10)] * (row.count(0) > 1)))
        self.outer = max(max(map(max, apart)), energy / sum(diagram.speeds) * diagram.size / 2)
        self.cuts = [
            (
                sum(diagram.energies[v] for v in power_counting.arc(diagram, a, b)),
                apart[a][b],
                min(diagram.speeds[a], diagram.speeds[b]),
            )
            for a, b in itertools.permutations(lines, 2)
        ]


def _least_energy(diagram: Diagram, first: int, second: int) -> float:
    arcs = power_counting.arc(diagram, first, second), power_counting.arc(diagram, second, first)
    return min(sum(diagram.energies[v] for v in arc) for arc in arcs)


class LoopScales:
    """For `diagrams` that share a rule, and so differ in their chemical potentials alone."""

    def __init__(self, diagrams: Sequence[Diagram], geometry: Geometry) -> None:
        self.diagram, self.geometry = diagram, _ = diagrams[0], geometry
        self.spin = float(diagram.vector)
        self.margins = _BUBBLE_MARGINS if diagram.size == 2 else np.zeros(INFRARED + diagram.size)
        lines = [(m.nu.real, k) for d in diagrams for m, k in zip(d.masses, d.kappas, strict=True)]
        omega = max(abs(power.imag) for power in diagram.powers)
        # A mass oscillates in log q only as far as something lifts its Boltzmann suppression.
        self.frequency = 0.15 * omega + max(
            max(min(nu, 1.5 + 0.3 * nu + 0.3 * max(k, 0) + 0.1 * omega), 0.5 * k, -0.3 * k)
            for nu, k in lines
        )
        self.heaviness = 1 + 0.5 * max(omega / 2, *(max(nu, abs(k)) for nu, k in lines))
        # An amplified mode reaches its late-time form only at a smaller momentum.
        self.softness = self.heaviness**0.5 * (1 + 0.7 * max(0.0, *(k for _, k in lines)))
        plain = not any(diagram.kappas)
        # What is left of a divergent loop falls by one power, or two if nothing is odd in q.
        leading = -(divergence(diagram.size, diagram.size) or 0) or (2 if plain else 1)
        following = leading + (2 if diagram.size == 2 and plain else 1)
        shrinking = power_counting.shrinking_rate(diagram)
        summed = max(shrinking, power_counting.summed_rate(diagram))
        self.ultraviolet = leading, min(following, shrinking if shrinking > 0.5 else summed)

    def rule(self, helicities: tuple[tuple[int, ...], ...], precisions: Floats) -> RuleSpec:
        geometry, precision = self.geometry, precisions[GRID]
        order = 2 * min(max(round(0.3 * precision + 1.85), 3), 8 if self.diagram.size < 4 else 5)
        # Fitted to the errors of random diagrams.
        wanted = 1.34 * math.exp((2.3 + 0.6 * order - precision) / (0.75 * order - 1))
        wanted = min(wanted, 2.1) / (3.2 + self.frequency)
        spacing = float(_SPACINGS[np.abs(np.log(_SPACINGS / wanted)).argmin()])
        # The ends move in whole steps of about one e-fold, so that rules are met again.
        jump = round(0.8 / spacing)
        lowest = [
            max(
                math.log(inner / self.softness) - max((p + 1.5) / min(rates[1], 3), 2.0),
                -60.0,
            )
            for inner, rates, p in zip(
                geometry.inner, geometry.infrared, precisions[INFRARED:], strict=True
            )
        ]
        depth = max((precisions[ULTRAVIOLET] + 1.5) / self.ultraviolet[1], 2.0)
        highest = math.log(geometry.outer * self.heaviness) + min(depth, 24.0)
        return RuleSpec(
            geometry.centres,
            helicities,
            self.spin,
            spacing,
            order,
            2.0 * max(round(precisions[SHELLS] / 2), 2) + 5,
            4.0 * math.ceil(self.frequency / 2 + 0.01),
            tuple(jump * math.floor(low / spacing / jump) for low in lowest),
            jump * math.ceil(highest / spacing / jump),
            self.diagram.odd,
        )

    def lattices(
        self, spec: RuleSpec, precision: float, step: float | None
    ) -> tuple[Lattice, Lattice, float]:
        """The lattice, a finer and longer one to check it, and a factor for their difference.

        `step` bounds the lattice's step, where an earlier pass has shown what is needed.
        """
        softest, energy = math.exp(min(spec.lowest) * spec.spacing), sum(self.diagram.energies)
        slowest = min(e + c * max(d, softest) / 2 for e, d, c in self.geometry.cuts)
        scales = TimeScales(self.diagram, min(slowest, energy), (energy + 1) * self.heaviness)
        stride = math.ceil(spec.spacing / (step or 1.1 * scales.step(precision + 1.5)))
        lattice = scales.lattice(precision + 1.5, spec.spacing / stride)
        finer = scales.lattice(precision + 5.5, spec.spacing / math.ceil(1.3 * stride))
        return lattice, finer, scales.shortfall(lattice, finer)
