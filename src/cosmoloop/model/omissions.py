"""What a model has, up to one loop, besides the diagrams that are computed.

The diagrams are not listed. Instead the inflaton is treated as one more field, and each piece of
a diagram is known only by its number of external legs, its loose ends and the kinds that it shows.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from cosmoloop.model.fields import Field
from cosmoloop.model.monomials import Monomial

INFLATON_LINES = "inflaton lines"
TADPOLES = "tadpoles"
SELF_ENERGIES = "self-energies or vertex corrections"  # a loop with a vertex that is not on it
KINDS = INFLATON_LINES, TADPOLES, SELF_ENERGIES

_INFLATON = ""  # No field has this name.
_Kinds = frozenset[str]
_Branch = tuple[int, _Kinds]  # its external legs, and what it would make of a loop that it hung on


def note(correlator: str, kinds: Sequence[str]) -> str:
    listed = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
    return f"The {correlator} leaves out this model's diagrams with {listed}."


def none_note(correlator: str) -> str:
    return (
        "Inflaton lines, tadpoles and self-energies are never computed. "
        f"Up to one loop, this model's {correlator} has none."
    )


def vector_notes(vectors: Sequence[Field]) -> list[str]:
    names = " and ".join(field.name for field in vectors)
    first = f"Only the transverse modes of {names} are included."
    sources = [
        f"The vertex of phi F Fdual is left out, so the results hold only if a field other than "
        f"the inflaton supplies the chemical potential of {field.name}."
        for field in vectors
        if field.chemical_potential
    ]
    return [first, *longitudinal_notes(vectors), *sources] if vectors else []


def longitudinal_notes(vectors: Sequence[Field]) -> list[str]:
    return [
        f"The longitudinal mode of {field.name} is left out, and it is not negligible where the "
        "chemical potential kappa is below nu."
        for field in vectors
        if field.lacks_longitudinal_mode
    ]


def omitted_kinds(operators: Sequence[Monomial], partner: dict[str, str], legs: int) -> list[str]:
    partner = partner | {_INFLATON: _INFLATON}
    vertices = {(_INFLATON,) * operator.legs + operator.fields for operator in operators}
    vertices = {vertex for vertex in vertices if len(vertex) <= legs + 2}
    branches = _branches(vertices, partner, legs)
    found = {
        kind
        for vertex in vertices
        for count, kinds in _fillings(vertex, branches, legs)
        for kind in kinds & {INFLATON_LINES}
        if count == legs
    }
    for kinds in _loops(vertices, partner, branches, legs):
        # A diagram counts under the first kind that it shows.
        found.update(
            [kind for kind in (TADPOLES, INFLATON_LINES, SELF_ENERGIES) if kind in kinds][:1]
        )
    return [kind for kind in KINDS if kind in found]


def _line(factor: str) -> _Kinds:
    return frozenset([INFLATON_LINES] if factor == _INFLATON else [])


def _branches(
    vertices: set[tuple[str, ...]], partner: dict[str, str], legs: int
) -> dict[str, set[_Branch]]:
    """What can hang on each factor of a vertex: an external leg, or a line to a tree."""
    branches: dict[str, set[_Branch]] = {factor: set() for factor in partner}
    branches[_INFLATON].add((1, frozenset()))
    known = 0
    while known < (known := sum(map(len, branches.values()))):
        for vertex in vertices:
            for i, factor in enumerate(vertex):
                for count, kinds in _fillings(vertex[:i] + vertex[i + 1 :], branches, legs):
                    branches[partner[factor]].add((count, kinds | _line(factor) | {SELF_ENERGIES}))
    return branches


def _fillings(factors: Sequence[str], branches: dict[str, set[_Branch]], legs: int) -> set[_Branch]:
    """Hang a branch on each of these factors."""
    filled: set[_Branch] = {(0, frozenset())}
    for factor in factors:
        pairs = product(filled, branches[factor])
        filled = {(m + n, ours | theirs) for (m, ours), (n, theirs) in pairs if m + n <= legs}
    return filled


def _loops(
    vertices: set[tuple[str, ...]],
    partner: dict[str, str],
    branches: dict[str, set[_Branch]],
    legs: int,
) -> Iterator[_Kinds]:
    """The kinds that each one-loop diagram shows, found by walking round its loop."""
    steps = {
        (vertex[i], vertex[j], count, kinds | _line(vertex[j]))
        for vertex in vertices
        for i, j in permutations(range(len(vertex)), 2)
        for count, kinds in _fillings(
            [factor for n, factor in enumerate(vertex) if n not in (i, j)], branches, legs
        )
    }
    for first, last, count, kinds in steps:
        if partner[last] == first and count == legs:
            yield kinds | {TADPOLES}
    walks: set[tuple[str, str, int, _Kinds]] = set()
    newest = steps
    while newest:
        newest = {
            (first, leaving, m + n, ours | theirs)
            for first, last, m, ours in newest
            for arriving, leaving, n, theirs in steps
            if partner[last] == arriving and m + n <= legs
        } - walks
        walks |= newest
    yield from (kinds for first, last, n, kinds in walks if partner[last] == first and n == legs)
