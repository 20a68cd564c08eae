"""The loops of a Lagrangian that are not computed: their names, their sizes, and when they lead."""

from dataclasses import replace

from cosmoloop.core.errors import InputError
from cosmoloop.inference.digits import about
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.expansion import Expansion, truncation_of
from cosmoloop.model.mixed import Mixed
from cosmoloop.model.parts import CORRELATORS
from cosmoloop.model.spin_exchange import SpinExchange
from cosmoloop.studies.validity.expanded import expanded_theory
from cosmoloop.studies.validity.loops import diagram_sizes, signal_size
from cosmoloop.studies.validity.operators import Operator
from cosmoloop.studies.validity.self_energies import self_energies
from cosmoloop.studies.validity.theory import Theory

_NAMED = 3
_MARKED = 3  # A smaller cancellation is within the roughness of the counting.
_ALIKE = 20  # Among copies of a field, two vertices of one form differ by less than this factor.


def notes(expansion: Expansion, legs: int) -> list[str]:
    """Sentences on what the correlator leaves out. It is refused if that is its leading term."""
    parts = [sector.part for sector in expansion.sectors(2)] if expansion.coupled else []
    own = [note for part in parts if isinstance(part, AxionLoop) for note in part.notes(legs)]
    return (
        _loop_notes(expansion, legs)
        + _higher_notes(expansion, legs)
        + _idle_notes(expansion)
        + own
        + [
            f"The mixing of {part.name} is not summed, and only its leading order is kept."
            for part in parts
            if isinstance(part, SpinExchange)
        ]
    )


def cancellation_notes(theory: Theory) -> list[str]:
    """The other notes compare the loops with diagrams that are taken not to cancel."""
    computed, omitted = (sum(sizes.values()) for sizes in diagram_sizes(theory))
    if not omitted or (signal := signal_size(theory, computed)) >= computed / _MARKED:
        return []
    ratio = f"about {about(omitted / signal)} times what is left" if signal else "all there is"
    return [f"The computed diagrams nearly cancel, so the omitted loops are {ratio}."]


def _loop_notes(expansion: Expansion, legs: int) -> list[str]:
    theory, name = expanded_theory(expansion), CORRELATORS[legs]
    computed, omitted = diagram_sizes(theory) if legs == 3 else ({}, {})
    signal = sum(computed.values())
    # Diagrams that cancel in another basis of the fields are as good as none.
    are_all_omitted = omitted and not computed and not expansion.coupled
    if are_all_omitted or not _has_diagrams(expansion, legs):
        if legs > 2 and (cut := truncation_of(expansion).cut):
            raise InputError(f"the leading term of the {name} may be in {cut[0]}, which is cut off")
        scalars = expansion.scalars
        if legs > 2 and (scalars.vanishes(legs) or scalars.rotated.vanishes(legs)):
            return []
        if legs > 2 or any(ring.reason for ring in expansion.rings):
            bubbles = [each.couplings for each in self_energies(theory) if legs == 2]
            raise _refusal(expansion, name, [*omitted, *bubbles])
    if signal:
        size, rings = _omitted_rings(theory, omitted)
        if (ratio := size / signal) > 1:
            raise _refusal(expansion, name, rings, f", about {about(ratio)} times the rest")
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


def _omitted_rings(theory: Theory, omitted: dict[str, float]) -> tuple[float, list[str]]:
    """The size and the names of the loops of fields that do not mix.

    No tree has their couplings, so they may well lead. That is not so if the mixed fields have the
    same vertex, as copies of one field do. Such a loop only corrects their tree.
    """
    mixed = theory.joined(operator for operator in theory.present if operator.order == 2)
    apart = {f.name for f in theory.fields if f.name not in mixed and not f.loops_computed}
    in_trees = [operator for operator in theory.present if mixed >= {*operator.factors}]

    def is_own(operator: Operator) -> bool:
        alike = (abs(other.coefficient) for other in in_trees if other.form == operator.form)
        is_on_ring = sum(field in apart for field in operator.fields) == 2
        return is_on_ring and abs(operator.coefficient) > _ALIKE * max(alike, default=0.0)

    rest = [
        operator for operator in theory.operators if operator.order == 2 or not is_own(operator)
    ]
    if len(rest) == len(theory.operators):
        return 0.0, []
    others = diagram_sizes(replace(theory, operators=rest))[1]
    size = sum(omitted.values()) - sum(others.values())
    return size, [term for term in omitted if term not in others]


def _higher_notes(expansion: Expansion, legs: int) -> list[str]:
    """A vertex that is in no diagram of one loop would otherwise go unmentioned."""
    higher = [key for key in expansion.terms if len(key.fields) > legs + 2]
    if legs == 2 or not higher:
        return []
    return [
        f"Vertices with more than {legs + 2} fields, such as {_lowest(higher)}, add to the "
        f"{CORRELATORS[legs]} only at two loops or more, which are left out."
    ]


def _idle_notes(expansion: Expansion) -> list[str]:
    is_apart = expansion.scalars.is_apart
    idle = [
        key for key in expansion.terms if len(key.fields) > 2 and all(map(is_apart, key.fields))
    ]
    if not idle:
        return []
    return [
        f"The vertex {_lowest(idle)} does nothing, since no term joins its fields to the inflaton."
    ]


def _lowest(vertices: list[Product]) -> str:
    """The text of the one with the fewest fields."""
    return series.text(min(vertices, key=lambda key: (len(key.fields), key)))


def _refusal(expansion: Expansion, name: str, loops: list[str], size: str = "") -> InputError:
    which = f"the loop {loops[0]}{size}" if loops else "a diagram with loops"
    if not loops and (vertices := list(expansion.vertices)):
        which += f" and the vertex {' or '.join(vertices[:_NAMED])}"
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
