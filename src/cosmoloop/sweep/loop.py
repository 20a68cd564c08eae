"""Loops: sum the integrand over a rule, measure each source of error, and refine the worst."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Complexes, Floats
from cosmoloop.sweep import power_counting
from cosmoloop.sweep.lattice import TimeScales
from cosmoloop.sweep.local import bubble_running
from cosmoloop.sweep.loop_rule import LoopRule, RuleSpec, TooLarge, loop_rule
from cosmoloop.sweep.modes import ACCURACY
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.ring import integrand

# The sources of error. One for the infrared end of each line follows them.
LATTICE, GRID, SHELLS, ULTRAVIOLET, INFRARED = range(5)
_SAMPLES = 48
_MOST_PASSES = 6
_MOST_NUMBERS = 3.6e7  # in the running integrals of one pass: 290 MB
_SPACINGS = 0.5 * 2 ** (-np.arange(15) / 4)


@dataclass(frozen=True)
class Pass:
    """One evaluation: the precision that each source of error was given, and what it reached."""

    precisions: Floats
    value: complex
    errors: Floats

    @property
    def error(self) -> float:
        return float(self.errors.sum())


def integrate(diagram: Diagram, rtol: float, atol: float, scale: float) -> tuple[complex, float]:
    """The value and error of a loop, summed over any helicities."""
    geometry = Geometry(diagram)
    signs = (1, -1) if diagram.vector else (0,)
    patterns = list(itertools.product(signs, repeat=diagram.size))
    terms = [Term(diagram, geometry, helicities, scale) for helicities in patterns]
    terms.sort(key=lambda term: -term.amplification)
    passes: list[Pass] = []
    for term in terms:
        # A helicity that is amplified less needs fewer digits.
        precision = -math.log(rtol) - 0.7 * (terms[0].amplification - term.amplification)
        passes.append(term.first_pass(min(max(precision, 3.0), 24.0)))
    active = set(range(len(terms)))
    while True:
        value, error = sum(p.value for p in passes), sum(p.error for p in passes)
        allowed = max(rtol * abs(value), atol)
        stuck = sum(p.error for i, p in enumerate(passes) if i not in active)
        if error <= allowed or not active or error < 1.5 * stuck > allowed:
            return value, error
        worst = max(active, key=lambda i: passes[i].error)
        spare = allowed - (error - passes[worst].error)
        aim = max(spare, allowed / len(terms), stuck / len(terms))
        better = terms[worst].refine(passes[worst], aim)
        if better is None:
            active.remove(worst)
        else:
            passes[worst] = better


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
        self.inner = [
            min([d for d in row if d] + ([max(least, 1e-10)] if row.count(0) > 1 else []))
            for row in apart
        ]
        self.outer = max(max(map(max, apart)), energy / sum(diagram.speeds) * diagram.size / 2)
        self.cuts = [
            (
                sum(diagram.energies[v] for v in power_counting.arc(diagram, a, b)),
                apart[a][b],
                min(diagram.speeds[a], diagram.speeds[b]),
            )
            for a, b in itertools.permutations(lines, 2)
        ]


class Term:
    """A loop of scalars, or of vectors with one choice of helicities."""

    def __init__(
        self, diagram: Diagram, geometry: Geometry, helicities: tuple[int, ...], scale: float
    ) -> None:
        kappas = tuple(k * (h or 1) + 0.0 for k, h in zip(diagram.kappas, helicities, strict=True))
        self.diagram, self.geometry = replace(diagram, kappas=kappas), geometry
        self.scale, self.passes, self.noise = scale, 0, 0.0
        # Reversing every helicity conjugates the weights.
        self.reversed = helicities[0] < 0
        self.helicities = tuple(-h for h in helicities) if self.reversed else helicities
        self.diverges = diagram.size == 2 and helicities[0] == helicities[1]
        nus = [mass.nu.real for mass in diagram.masses]
        self.amplification = sum(
            2 * math.pi * max(k - nu, 0.0) for k, nu in zip(kappas, nus, strict=True)
        )
        omega = max(abs(power.imag) for power in diagram.powers)
        # A mass oscillates in log q only as far as something lifts its Boltzmann suppression.
        self.frequency = 0.5 * omega + max(
            max(min(nu, 1.5 + 0.2 * nu + max(k, 0) + omega / 2), 0.7 * k, -0.3 * k)
            for k, nu in zip(kappas, nus, strict=True)
        )
        self.heaviness = 1 + 0.5 * max(max(nus), max(map(abs, kappas)), omega / 2)
        leading = (1 if any(kappas) else 2, 2, 4)[diagram.size - 2]
        following = leading + (2 if diagram.size == 2 and not any(kappas) else 1)
        self.ultraviolet = leading, min(following, power_counting.shrinking_rate(diagram))

    def first_pass(self, precision: float) -> Pass:
        while True:
            try:
                return self.evaluate(np.full(INFRARED + self.diagram.size, precision))
            except TooLarge:
                if precision < 1:
                    raise InputError(
                        "the diagram needs more memory than a call may take: its scales are too "
                        "far apart, or it is too close to a divergence"
                    ) from None
                precision -= 2

    def refine(self, last: Pass, aim: float) -> Pass | None:
        """A pass that aims at the error `aim`, or None if no better one can be had."""
        if self.passes >= _MOST_PASSES or last.error < 3 * self.noise:
            return None
        aim = max(aim, 2 * self.noise)
        shares = np.array([0.15, 0.3, 0.1, 0.1] + [0.1 / self.diagram.size] * self.diagram.size)
        excess = np.log(np.maximum(last.errors / max(aim, 1e-300) / shares, 1e-9))
        steps = np.where(excess > 0, np.minimum(excess + 1, 9), 0)
        if self.noise:
            steps[LATTICE] = 0
        for fraction in (1, 0.5, 0.25):
            try:
                new = self.evaluate(np.minimum(last.precisions + fraction * steps, 36))
            except TooLarge:
                self.passes = _MOST_PASSES
                continue
            stalled = new.errors[LATTICE] > last.errors[LATTICE] / 2
            if steps[LATTICE] > 2 and new.precisions[LATTICE] > 22 and stalled:
                self.noise = new.errors[LATTICE]
            return new
        return None

    def evaluate(self, precisions: Floats) -> Pass:
        diagram, spec = self.diagram, self._rule_spec(precisions)
        softest = math.exp(min(spec.lowest) * spec.spacing)
        energy = sum(diagram.energies)
        slowest = min(e + c * max(d, softest) / 2 for e, d, c in self.geometry.cuts)
        scales = TimeScales(diagram, min(slowest, energy), (energy + 1) * self.heaviness)
        stride = math.ceil(spec.spacing / scales.step(precisions[LATTICE] + 1.5) - 0.1)
        lattice = scales.lattice(precisions[LATTICE] + 1.5, spec.spacing / stride)
        finer = scales.lattice(precisions[LATTICE] + 5.5, spec.spacing / math.ceil(1.3 * stride))
        rule = loop_rule(spec)
        if 4 * len(rule.nodes.pairs) * lattice.count > _MOST_NUMBERS * (
            1 + 9 * (diagram.size == 2)
        ):
            raise TooLarge
        self.passes += 1

        halves = integrand(diagram, rule.nodes, lattice)
        values, sizes = halves[0] + halves[1], np.abs(halves[0]) + np.abs(halves[1])
        errors = np.zeros_like(precisions)
        weights = rule.node_weights()
        chosen, factors = _sample(weights * sizes)
        check = integrand(diagram, rule.nodes.subset(chosen), finer, ACCURACY).sum(axis=0)
        change = (factors * weights[chosen] * np.abs(check - values[chosen])).sum()
        errors[LATTICE] = 1.5 * change * scales.shortfall(lattice, finer)
        errors[LATTICE] += ACCURACY * (weights * sizes).sum()
        value = self._sum(rule, spec, values.real if diagram.is_real else values, errors)
        return Pass(precisions, value, errors)

    def _rule_spec(self, precisions: Floats) -> RuleSpec:
        geometry, precision = self.geometry, precisions[GRID]
        order = 2 * min(max(round(0.25 * precision + 1.7), 3), 8 if self.diagram.size < 4 else 6)
        wanted = 3.6 * math.exp(-precision / (order + 2)) / (3.2 + self.frequency)
        spacing = float(_SPACINGS[np.abs(np.log(_SPACINGS / wanted)).argmin()])
        # The ends move in whole steps of about one e-fold, so that rules are met again.
        jump = round(0.8 / spacing)
        lowest = [
            max(math.log(inner) - max((p + 1.5) / min(rates[1], 3), 2.0), -60.0)
            for inner, rates, p in zip(
                geometry.inner, geometry.infrared, precisions[INFRARED:], strict=True
            )
        ]
        depth = max((precisions[ULTRAVIOLET] + 1.5) / self.ultraviolet[1], 2.0)
        highest = math.log(geometry.outer * self.heaviness) + min(depth, 24.0)
        return RuleSpec(
            geometry.centres,
            self.helicities,
            spacing,
            order,
            2.0 * math.ceil(precisions[SHELLS] / 2) + 3,
            4.0 * math.ceil(self.frequency / 2),
            tuple(jump * math.floor(low / spacing / jump) for low in lowest),
            jump * math.ceil(highest / spacing / jump),
        )

    def _sum(self, rule: LoopRule, spec: RuleSpec, values: Complexes, errors: Floats) -> complex:
        """Add up the rule and its two tails, and fill in their errors."""
        if self.reversed:
            profiles = [profile.conj() for profile in rule.profiles(values.conj())]
        else:
            profiles = rule.profiles(values)
        totals = np.array([profile.sum(axis=1) for profile in profiles])
        best, lower, coarse, lowest = totals.T
        second, fourth = abs((best - lower).sum()), abs((coarse - lowest).sum())
        errors[GRID] = max(second, 0.3 * np.abs(best - lower).sum(), 0.03 * fourth)
        errors[SHELLS] = np.abs(best - coarse).sum()
        value, span = best.sum(), math.ceil(1.2 / spec.spacing)
        for e, (profile, rates) in enumerate(zip(profiles, self.geometry.infrared, strict=True)):
            tail, errors[INFRARED + e] = _tail(profile[0, span::-1], spec.spacing, *rates)
            value += tail
        last = sum(profile[0, -span - 1 :] for profile in profiles)
        if self.diverges:
            running, logarithm, _ = (
                x / (1 + self.diagram.vector) for x in bubble_running(self.diagram)
            )
            cutoff = math.log(2) + (spec.highest + 0.5) * spec.spacing
            value += running * (1 + math.log(self.scale) - cutoff) - logarithm
            last = last - running * spec.spacing
        tail, errors[ULTRAVIOLET] = _tail(last, spec.spacing, *self.ultraviolet)
        return value + tail


def _tail(
    terms: Complexes, spacing: float, leading: float, following: float
) -> tuple[complex, float]:
    """The rest of a series that falls at the rate `leading`, and an error for what falls at the
    rate `following`, from how the extrapolated sum moves over the last terms."""
    tails = terms / math.expm1(leading * spacing)
    sums = np.cumsum(terms) + tails
    growth = math.expm1(min(following, 2.0) * spacing * (len(terms) - 1))
    return tails[-1], 2 * np.abs(sums - sums[-1]).max() / growth


def _sample(sizes: Floats) -> tuple[np.ndarray, Floats]:
    """Nodes spread evenly over a softened `sizes`, and the number of nodes that each stands for."""
    chances = sizes**0.7 + 1e-300
    ladder = np.cumsum(chances)
    picks = np.searchsorted(ladder, (np.arange(_SAMPLES) + 0.5) * (ladder[-1] / _SAMPLES))
    chosen, repeats = np.unique(np.minimum(picks, len(sizes) - 1), return_counts=True)
    return chosen, repeats * ladder[-1] / (_SAMPLES * chances[chosen])
