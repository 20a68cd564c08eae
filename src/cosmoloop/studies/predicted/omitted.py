"""The loops of a Lagrangian that are not computed: their names, their sizes, and when they lead."""

from dataclasses import replace

from cosmoloop.core.errors import InputError
from cosmoloop.inference.digits import about
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.mixed import Mixed
from cosmoloop.model.parts import CORRELATORS
from cosmoloop.model.spin_exchange import SpinExchange
from cosmoloop.studies.validity.expanded import expanded_theory
from cosmoloop.studies.validity.loops import diagram_sizes, self_energies
from cosmoloop.studies.validity.theory import Theory

_NAMED = 3


def notes(expansion: Expansion, legs: int) -> list[str]:
    """Sentences on what the correlator leaves out. It is refused if that is its leading term."""
    parts = [sector.part for sector in expansion.sectors(2)] if expansion.coupled else []
    own = [note for part in parts if isinstance(part, AxionLoop) for note in part.notes(legs)]
    return (
        _loop_notes(expansion, legs)
        + own
        + [
            f"The mixing of {part.name} is not summed, and only its leading order is kept."
            for part in parts
            if isinstance(part, SpinExchange)
        ]
    )


def _loop_notes(expansion: Expansion, legs: int) -> list[str]:
    theory, name = expanded_theory(expansion), CORRELATORS[legs]
    computed, omitted = diagram_sizes(theory) if legs == 3 else ({}, {})
    signal = sum(computed.values())
    if not _has_diagrams(expansion, legs):
        if legs > 2 and expansion.scalars.vanishes(legs):
            return []
        if legs > 2 or any(ring.reason for ring in expansion.rings):
            bubbles = [each.couplings for each in self_energies(theory) if legs == 2]
            raise _refusal(expansion, name, [*omitted, *bubbles])
    if signal:
        rings = _omitted_rings(expansion, theory, omitted)
        if (ratio := sum(rings.values()) / signal) > 1:
            raise _refusal(expansion, name, list(rings), f", about {about(ratio)} times the rest")
        sizes, against = {term: size / signal for term, size in omitted.items()}, "the signal"
    else:
        energies = self_energies(theory)[::-1]
        sizes = dict(
            sorted({e.couplings: e.relative for e in energies}.items(), key=lambda e: -e[1])
        )
        against = "the free terms that they correct"
    if not sizes:
        return []
    largest = ", ".join(f"{term} ({about(size)})" for term, size in list(sizes.items())[:_NAMED])
    return [
        f"The {name} leaves out loops of about {about(sum(sizes.values()))} times {against}: "
        f"{largest}.{_reasons(expansion)}"
    ]


def _has_diagrams(expansion: Expansion, legs: int) -> bool:
    """The free power spectrum of an inflaton that does not mix is none."""
    return any(
        legs > 2 or not isinstance(sector.part, Mixed) or len(sector.part.theory) > 1
        for sector in expansion.sectors(legs)
    )


def _omitted_rings(
    expansion: Expansion, theory: Theory, omitted: dict[str, float]
) -> dict[str, float]:
    """The loops of fields that do not mix. No tree has their couplings, so they may well lead."""
    scalars = expansion.scalars
    names = {scalars.names[i] for ring in expansion.rings if ring.reason for i in ring.components}
    if not names:
        return {}
    rest = [o for o in theory.operators if sum(field in names for field in o.fields) != 2]
    others = diagram_sizes(replace(theory, operators=rest))[1]
    return {term: size for term, size in omitted.items() if term not in others}


def _refusal(expansion: Expansion, name: str, loops: list[str], size: str = "") -> InputError:
    which = f"the loop {loops[0]}{size}" if loops else "a diagram with loops"
    reasons = _reasons(expansion) or (
        " The only loops that are computed are rings of fields that do not mix with the inflaton."
    )
    return InputError(f"the leading term of the {name} is {which}, which is not computed.{reasons}")


def _reasons(expansion: Expansion) -> str:
    names = expansion.scalars.names
    return "".join(
        f" The loop of {' and '.join(names[i] for i in ring.components)} is out of reach: "
        f"{ring.reason}."
        for ring in expansion.rings
        if ring.reason
    )
