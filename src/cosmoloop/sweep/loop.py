"""Loops: split the helicities by their size, and refine the worst error until the sum is good."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.sweep.loop_pass import Helicities, Pass, Ring, signed_kappas, upright
from cosmoloop.sweep.loop_rule import TooLarge
from cosmoloop.sweep.loop_scales import LATTICE, ULTRAVIOLET, Geometry, LoopScales
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.running import TAPS

_MOST_PASSES = 7
_TIER = 2.0  # helicities share a rule if their amplifications differ by less than this


def integrate(diagram: Diagram, rtol: float, atol: float, scale: float) -> tuple[complex, float]:
    """The value and error of a loop, summed over any helicities."""
    geometry, tiers = Geometry(diagram), _tiers(diagram)
    terms: list[Term] = []
    for amplification, choices in tiers:
        # A tier that is amplified less is likely to need fewer digits. Its error will tell.
        precision = -math.log(rtol) - (tiers[0][0] - amplification)
        # The weights of a box take so much memory that each choice and its reverse go alone.
        groups = itertools.groupby(sorted(choices, key=upright), lambda h: h[3:] and upright(h))
        for group in (list(group) for _, group in groups):
            signed = [replace(diagram, kappas=signed_kappas(diagram, h)) for h in group]
            terms.append(Term(Ring(diagram, LoopScales(signed, geometry), group, scale), precision))
    return refined(terms, rtol, atol)


def refined(terms: "Sequence[Term]", rtol: float, atol: float) -> tuple[complex, float]:
    """The sum and its error, once it meets the tolerance or can get no better."""
    while True:
        value = sum(term.last.value for term in terms)
        error = sum(term.last.error for term in terms)
        allowed = max(rtol * abs(value), atol)
        active = [term for term in terms if term.can_improve]
        stuck = error - sum(term.last.error for term in active)
        if error <= allowed or not active or error < 1.5 * stuck > allowed:
            return value, error
        worst = max(active, key=lambda term: term.last.error)
        spare = allowed - (error - worst.last.error)
        worst.refine(max(spare, 0.8 * allowed / len(terms), stuck / len(terms)))


def _tiers(diagram: Diagram) -> list[tuple[float, list[Helicities]]]:
    """The choices of helicities, in groups that are amplified less and less.

    A line's number of particles is about exp(2 pi (kappa - nu)), where that is above one.
    """

    def amplification(helicities: Helicities) -> float:
        lines = zip(signed_kappas(diagram, helicities), diagram.masses, strict=True)
        return 0 if diagram.ads else sum(2 * math.pi * max(k - m.nu.real, 0) for k, m in lines)

    choices = itertools.product((1, -1) if diagram.vector else (0,), repeat=diagram.size)
    tiers: list[tuple[float, list[Helicities]]] = []
    for choice in sorted(choices, key=amplification, reverse=True):
        if not tiers or amplification(choice) <= tiers[-1][0] - _TIER:
            tiers.append((amplification(choice), []))
        tiers[-1][1].append(choice)
    return tiers


class Term:
    """A ring, with its best evaluation so far."""

    last: Pass

    def __init__(self, ring: Ring, precision: float) -> None:
        self.ring, self.passes, self.noise = ring, 1, 0.0
        precision, margins = min(max(precision, 3), 24), ring.scales.margins
        while True:
            try:
                self.last = ring.evaluate(precision + margins)
                return
            except TooLarge:
                if precision < 1:
                    raise InputError(
                        "the diagram needs more memory than a call may take: its scales are too "
                        "far apart, or it is too close to a divergence"
                    ) from None
                precision -= 2

    @property
    def can_improve(self) -> bool:
        return self.passes < _MOST_PASSES and self.last.error >= 3 * self.noise

    def refine(self, aim: float) -> None:
        """Evaluate again, aiming at the error `aim`."""
        last, lines = self.last, self.ring.diagram.size
        aim = max(aim, 2 * self.noise, 1e-300)
        shares = np.array([0.2, 0.4, 0.2, 0.1] + [0.1 / lines] * lines)
        excess = np.log(np.maximum(last.errors / aim / shares, 1e-9))
        steps = np.where(excess > 0, np.minimum(excess + 1.5, 9), 0)
        step = last.step * math.exp(-min(max(excess[LATTICE], -6) + 0.7, 9) / TAPS)
        if excess[LATTICE] <= 0 or self.noise:
            steps[LATTICE], step = 0, max(step, 1.001 * last.step)
        elif last.errors[LATTICE] > 0.7 * last.error and last.precisions[LATTICE] < 22:
            steps[LATTICE + 1 :] = 0  # the lattice's error spoils the measure of the others
        steps[ULTRAVIOLET:] += steps[ULTRAVIOLET:] > 0  # the ends move in jumps
        self.passes += 1
        for fraction in (1, 0.5, 0.25):
            try:
                precisions = np.minimum(last.precisions + fraction * steps, 40)
                self.last = self.ring.evaluate(
                    precisions, step**fraction * last.step ** (1 - fraction)
                )
            except TooLarge:
                self.passes = _MOST_PASSES
                continue
            stalled = self.last.errors[LATTICE] > last.errors[LATTICE] / 2
            if steps[LATTICE] > 2 and self.last.precisions[LATTICE] > 22 and stalled:
                self.noise = self.last.errors[LATTICE]  # rounding has won
            return
