"""The triangle and the box of one species, with their errors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.loop import Term, refined
from cosmoloop.sweep.loop_pass import Helicities, Ring, sample, upright
from cosmoloop.sweep.loop_rule import LoopRule, RuleSpec, TooLarge
from cosmoloop.sweep.loop_scales import ULTRAVIOLET
from cosmoloop.sweep.modes import ACCURACY
from cosmoloop.sweep.spinning.integrand import integrand, triangle_choices
from cosmoloop.sweep.spinning.scales import SpinningScales
from cosmoloop.sweep.spinning.species import Species
from cosmoloop.sweep.spinning.tails import logarithmic_tail

_MOST_PRODUCTS = 5e9  # in one pass, which then takes about half a minute


class SpinningRing(Ring):
    """Some choices of helicities, as their share of a correlator, for momenta up to 1.

    Only the sum over all choices has a known tail. Without a renormalization `scale`, the ring is
    cut off once its amplified part has died, and its error covers the rest.
    """

    def __init__(
        self,
        species: Species,
        momenta: Floats,
        choices: Sequence[Helicities],
        scale: float | None,
        tilt: float | None = None,
        odd: bool = False,
    ) -> None:
        self.species, self.momenta, self.cut = species, momenta, scale is None
        scales = SpinningScales(species, momenta, tilt, odd, self.cut)
        super().__init__(scales.diagram, scales, choices, scale or 1)

    def _runs(
        self, rule: LoopRule, tails: Floats, lattice: Lattice, finer: Lattice
    ) -> tuple[Complexes, float, float]:
        lengths, choices = self.diagram.energies, self.choices
        if len(rule.nodes.indices) * lattice.count * len(choices) > _MOST_PRODUCTS:
            raise TooLarge
        # A fermion's ring has a minus sign, and two equal orientations.
        norm = 2 * (1 if self.species.spin == 1 else -2) / math.prod(2 * k**3 for k in lengths)
        rows = [self.rows.index(upright(h)) for h in choices]
        weights = np.array([rule.node_weights(row, tails) for row in range(len(self.rows))])[rows]
        halves = norm * integrand(self.species, lengths, choices, rule.nodes, lattice)
        sizes = np.abs(weights * halves).sum(axis=0)
        chosen, factors = sample(sizes)
        check = integrand(
            self.species, lengths, choices, rule.nodes.subset(chosen), finer, ACCURACY
        )
        changes = (weights[:, chosen] * (norm * check - halves[:, chosen]).real).sum(axis=0)
        # A triangle's weights are real, so that a choice and its reverse share them.
        runs = sum(
            rule.runs(row, halves.real[np.equal(rows, row)].sum(axis=0)) for row in set(rows)
        )
        runs = np.conj(runs) if choices[0][0] < 0 else np.asarray(runs)
        return runs + 0j, factors @ np.abs(changes), sizes.sum() / 30

    def _beyond(self, last: Complexes, spec: RuleSpec) -> tuple[Any, float]:
        if self.cut:
            return 0, np.abs(last[0, -2:]).max() / spec.spacing
        running, logarithm = self.species.running(self.momenta)
        tail, error = logarithmic_tail(last - running * spec.spacing, spec.spacing)
        cutoff = (spec.highest + 0.5) * spec.spacing
        return tail + running * (math.log(self.scale) - cutoff) - logarithm, error


def triangle(
    species: Species,
    momenta: Floats,
    rtol: float,
    atol: float,
    scale: float,
    tilt: float | None = None,
) -> tuple[float, float]:
    """The bispectrum and its error."""
    precision, choices = -math.log(rtol), triangle_choices(species)
    # Fitted: the logarithms of how far the amplified choice exceeds the others, and their tails.
    excess = (abs(species.kappa) - species.mass) * (species.spin == 1)
    gap = 2 * math.pi * excess - 8 / (1 + species.mass) ** 2
    if gap > 2 and 14 * (excess + math.log1p(species.mass)) - 17 > precision:
        choices.sort(key=lambda choice: -species.kappa * sum(choice))
        # A coarser grid can miss a heavy field's oscillation, and so can the measure of its error.
        tiers = (choices[:1], max(precision, 6.5)), (choices[1:], precision - gap + 0.5)
        terms = [Term(SpinningRing(species, momenta, own, None, tilt), p) for own, p in tiers]
        running, logarithm = species.running(momenta)
        doubt = 5 * abs(running) + abs(logarithm)
        if 3 * (terms[1].last.errors[ULTRAVIOLET] + doubt) < rtol * abs(terms[0].last.value):
            value, error = refined(terms, rtol - doubt / abs(terms[0].last.value), atol)
            return value.real + running * math.log(scale), error + doubt
    ring = SpinningRing(species, momenta, choices, scale, tilt)
    value, error = refined([Term(ring, precision)], rtol, atol)
    return value.real, error


def amplified_boxes(
    species: Species, momenta: Floats, rtol: float, atol: float, odd: bool = False
) -> tuple[complex, float]:
    """The trispectrum from the three boxes whose lines all have a vector's amplified helicity."""
    choice = (1 if species.kappa > 0 else -1,) * 4
    orders = [0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]
    rings = [SpinningRing(species, momenta[order], [choice], None, odd=odd) for order in orders]
    return refined([Term(ring, -math.log(rtol)) for ring in rings], rtol, atol)


def unamplified_share(species: Species, unpinched: Species) -> float:
    """In an equilateral triangle, what a box leaves out over what it keeps.

    `unpinched` is the same field without its pinched terms.
    """
    momenta = triangle_vectors(np.ones((1, 3)))[0]
    choices = sorted(triangle_choices(species), key=lambda choice: -species.kappa * sum(choice))
    kept, pinched, rest = (
        Term(SpinningRing(field, momenta, own, None), 6).last
        for field, own in ((unpinched, choices[:1]), (species, choices[:1]), (species, choices[1:]))
    )
    return (abs(pinched.value - kept.value) + abs(rest.value) + rest.error) / abs(kept.value)
