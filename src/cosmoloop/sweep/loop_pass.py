"""Sum a loop's integrand over one rule, and measure each source of error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.local import bubble_running
from cosmoloop.sweep.loop_rule import LoopRule, RuleSpec, TooLarge, loop_rule
from cosmoloop.sweep.loop_scales import (
    GRID,
    INFRARED,
    LATTICE,
    SHELLS,
    ULTRAVIOLET,
    LoopScales,
)
from cosmoloop.sweep.modes import ACCURACY
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.ring import integrand

Helicities = tuple[int, ...]  # one for each line, and 0 for a scalar
_SAMPLES = 48
_MOST_NUMBERS = 4e8  # in the running integrals of one pass, which take some seconds


@dataclass(frozen=True)
class Pass:
    """One evaluation: the precision that each source of error was given, and what it reached.

    `step` is that of its lattice.
    """

    precisions: Floats
    value: complex
    errors: Floats
    step: float

    @property
    def error(self) -> float:
        return float(self.errors.sum())


class Ring:
    """A loop of scalars, or of vectors with some choices of helicities, on one rule."""

    def __init__(
        self, diagram: Diagram, scales: LoopScales, choices: Sequence[Helicities], scale: float
    ) -> None:
        self.diagram, self.scales, self.choices, self.scale = diagram, scales, choices, scale
        # Reversing every helicity conjugates the weights.
        self.rows = tuple(sorted({upright(h) for h in choices}))

    def evaluate(self, precisions: Floats, step: float | None = None) -> Pass:
        spec = self.scales.rule(self.rows, precisions)
        lattice, finer, shortfall = self.scales.lattices(spec, precisions[LATTICE], step)
        rule = loop_rule(spec)
        if 4 * len(rule.nodes.pairs) * lattice.count > _MOST_NUMBERS:
            raise TooLarge
        errors = np.zeros_like(precisions)
        # A slow infrared tail multiplies every error of the innermost shell.
        tails = 1 / np.expm1([rate * spec.spacing for rate, _ in self.scales.geometry.infrared])
        runs, change, size = self._runs(rule, tails, lattice, finer)
        errors[LATTICE] = 1.5 * change * shortfall + ACCURACY * size
        profiles = np.split(runs, rule.centre_starts[1:], axis=1)
        return Pass(precisions, self._sum(profiles, tails, spec, errors), errors, lattice.step)

    def _runs(
        self, rule: LoopRule, tails: Floats, lattice: Lattice, finer: Lattice
    ) -> tuple[Complexes, float, float]:
        """What each run of the rule gives, the changes on the finer lattice, and the terms' size.

        The changes are measured on a sample of the nodes, with the modes spoilt by their own error.
        """
        runs = np.zeros((rule.weights.shape[1], len(rule.run_starts)), np.complex128)
        change, size = 0.0, 0.0
        diagrams = [
            replace(self.diagram, kappas=signed_kappas(self.diagram, h)) for h in self.choices
        ]
        for diagram in {d.kappas: d for d in diagrams}.values():
            own = [
                h for h, d in zip(self.choices, diagrams, strict=True) if d.kappas == diagram.kappas
            ]
            rows = [self.rows.index(upright(h)) for h in own]
            weights = np.sum([np.abs(rule.node_weights(row, tails)) for row in rows], axis=0)
            halves = integrand(diagram, rule.nodes, lattice)
            values, sizes = halves.sum(axis=0), weights * np.abs(halves).sum(axis=0)
            chosen, factors = sample(sizes)
            check = integrand(diagram, rule.nodes.subset(chosen), finer, ACCURACY).sum(axis=0)
            change += (factors * weights[chosen] * np.abs(check - values[chosen])).sum()
            size += sizes.sum()
            values = values.real if diagram.is_real else values
            for h, row in zip(own, rows, strict=True):
                runs += rule.runs(row, values.conj()).conj() if h[0] < 0 else rule.runs(row, values)
        return runs, change, size

    def _sum(
        self, profiles: list[Complexes], tails: Floats, spec: RuleSpec, errors: Floats
    ) -> complex:
        """Add up the rule and its two tails, and fill in their errors.

        `profiles` has what each centre contributes, indexed [variant, radius].
        """
        whole = [profile.copy() for profile in profiles]
        for profile, factor in zip(whole, tails, strict=True):
            profile[:, 0] *= 1 + factor
        shared = min(profile.shape[1] for profile in profiles)
        last = np.sum([profile[:, -shared:] for profile in profiles], axis=0)
        beyond, errors[ULTRAVIOLET] = self._beyond(last, spec)
        whole[0][:, -1] += beyond
        best, coarse = np.array([profile[:2].sum(axis=1) for profile in whole]).T
        errors[GRID] = _interpolation_error(whole, spec.spacing)
        errors[SHELLS] = 1.5 * np.abs(best - coarse).sum()
        span = math.ceil(1.2 / spec.spacing)
        for e, rates in enumerate(self.scales.geometry.infrared):
            errors[INFRARED + e] = _tail(profiles[e][0, span::-1], spec.spacing, *rates)[1]
        return best.sum()

    def _beyond(self, last: Complexes, spec: RuleSpec) -> tuple[Any, float]:
        """What lies beyond the `last` shells, with any counterterm, and its error."""
        value, terms = 0j, last[0, -math.ceil(1.2 / spec.spacing) - 1 :]
        if diverging := sum(len(h) == 2 and h[0] == h[1] for h in self.choices):
            share = diverging / (1 + self.diagram.vector)
            running, logarithm, _ = (share * x for x in bubble_running(self.diagram))
            cutoff = math.log(2) + (spec.highest + 0.5) * spec.spacing
            value += running * (1 + math.log(self.scale) - cutoff) - logarithm
            terms = terms - running * spec.spacing
        tail, error = _tail(terms, spec.spacing, *self.scales.ultraviolet)
        return value + tail, error


def signed_kappas(diagram: Diagram, helicities: Helicities) -> tuple[float, ...]:
    return tuple(k * (h or 1) + 0.0 for k, h in zip(diagram.kappas, helicities, strict=True))


def upright(helicities: Helicities) -> Helicities:
    return max(helicities, tuple(-h for h in helicities))


def _interpolation_error(profiles: list[Complexes], spacing: float) -> float:
    """From the changes as the order rises by two, twice, and the rate at which they fall.

    The change in the sum may be small by chance, so it is also taken with a slow wave in log q.
    """
    together = np.zeros((3, max(profile.shape[1] for profile in profiles)), np.complex128)
    for profile in profiles:
        together[:, -profile.shape[1] :] += profile[1:]
    waves = np.exp(np.outer(np.arange(together.shape[1]), [0, 0.5j * spacing, -0.5j * spacing]))
    last, before = np.abs(np.diff(together, axis=0) @ waves).max(axis=1)
    rate = min(max(last / max(before, 1e-300), 0.15), 1.0)
    return float(4 * rate * max(last, 0.03 * before))


def _tail(
    terms: Complexes, spacing: float, leading: float, following: float
) -> tuple[complex, float]:
    """The rest of a series that falls at the rate `leading`, and an error for what falls at the
    rate `following`, from how the extrapolated sum moves over the last terms."""
    tails = terms / math.expm1(leading * spacing)
    sums = np.cumsum(terms) + tails
    growth = math.expm1(min(following, 2.0) * spacing * (len(terms) - 1))
    return tails[-1], 3 * np.abs(sums - sums[-1]).max() / growth


def sample(sizes: Floats) -> tuple[np.ndarray, Floats]:
    """Nodes spread evenly over a softened `sizes`, and the number of nodes that each stands for."""
    chances = sizes**0.7 + 1e-300
    ladder = np.cumsum(chances)
    picks = np.searchsorted(ladder, (np.arange(_SAMPLES) + 0.5) * (ladder[-1] / _SAMPLES))
    chosen, repeats = np.unique(np.minimum(picks, len(sizes) - 1), return_counts=True)
    return chosen, repeats * ladder[-1] / (_SAMPLES * chances[chosen])
