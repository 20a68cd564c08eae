"""A model's diagrams as users see them, and the products of couplings that they give."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from cosmoloop.model.fields import Field
from cosmoloop.model.graphs import Graph
from cosmoloop.model.monomials import product_text
from cosmoloop.sweep.degrees import diverges, late_power

_RINGS = {2: "bubble", 3: "triangle", 4: "box"}
_TREES = "contact", "single exchange", "double exchange", "triple exchange"


@dataclass(frozen=True)
class Diagram:
    """One diagram, whichever way the external legs are attached.

    It adds `factor` x its couplings x its integral for each of its `permutations`. `factor` counts
    the Wick contractions, and includes any numbers written in the operators. A line is the two
    vertices that it joins and its field. `frequency` is the sum of the vertices' frequencies.
    If it `is_mixed`, each leg and line holds the mixing of the fields to all orders.
    """

    name: str
    term: str
    couplings: dict[str, int]
    factor: complex
    permutations: int
    loops: int
    operators: tuple[str, ...]
    lines: tuple[tuple[int, int, str], ...]
    frequency: float
    graphs: tuple[Graph, ...] = field(repr=False, compare=False)
    is_mixed: bool = field(default=False, repr=False)

    @property
    def scale_invariant(self) -> bool:
        return self.frequency == 0

    @property
    def divergent(self) -> bool:
        return diverges(len(self.operators), len(self.lines))

    def __str__(self) -> str:
        vertices = " ".join(f"[{operator}]" for operator in self.operators)
        lines = ", ".join(name for _, _, name in self.lines)
        ways = f"{self.permutations} permutation{'s' * (self.permutations > 1)}"
        text = f"{self.name}: {self.factor:g} x {self.term}, {ways}; vertices {vertices}"
        return f"{text}; lines {lines}" if lines else text


class Diagrams(list[Diagram]):
    """A list of diagrams that prints a line for each, and draws itself.

    `notes` says what the list leaves out.
    """

    def __init__(self, diagrams: Iterable[Diagram] = (), notes: Sequence[str] = ()) -> None:
        super().__init__(diagrams)
        self.notes = list(notes)

    def __repr__(self) -> str:
        return "\n".join([*(map(str, self) if self else ["no diagrams"]), *self.notes])

    def draw(self, path: Any = None) -> Any:
        """A matplotlib Figure with a panel for each diagram, saved to `path` if one is given."""
        # By name, so that no integral of the workflow depends on the figures' code.
        return import_module("cosmoloop.model.drawing").draw(self, self.notes, path)


@dataclass(frozen=True)
class Term:
    """One product of couplings, such as "g^2 h", and what its diagrams share.

    In the squeezed limit its shape falls as k3/k1 to the `squeezed_power`, or faster, and
    oscillates in log k no faster than `frequency`. It is `divergent` if it has a bubble.
    """

    name: str
    powers: dict[str, int]
    loops: int
    scale_invariant: bool
    divergent: bool
    squeezed_power: float
    frequency: float


def group_diagrams(graphs: Sequence[Graph], couplings: Sequence[str]) -> list[Diagram]:
    """Gather the graphs that differ only in the numbers of their legs. Trees come first."""
    groups: dict[Any, list[Graph]] = {}
    for graph in graphs:
        groups.setdefault(graph.form(numbered=False), []).append(graph)
    diagrams = [_diagram(group, couplings) for group in groups.values()]
    return sorted(
        diagrams,
        key=lambda d: (d.loops, len(d.operators), [-d.couplings.get(g, 0) for g in couplings]),
    )


def _diagram(graphs: list[Graph], couplings: Sequence[str]) -> Diagram:
    graph = graphs[0]
    counts = Counter(operator.coupling for operator in graph.operators)
    powers = {name: counts[name] for name in couplings if name in counts}
    size, factor = len(graph.operators), complex(graph.factor)
    tree = _TREES[size - 1] if size <= len(_TREES) else f"tree of {size} vertices"
    frequencies = [operator.inflaton.frequency for operator in graph.operators]
    total = math.fsum(frequencies)
    return Diagram(
        name=_RINGS[size] if graph.loops else tree,
        term=product_text(powers),
        couplings=powers,
        factor=factor if factor.imag else factor.real,
        permutations=len(graphs),
        loops=graph.loops,
        operators=tuple(map(str, graph.operators)),
        lines=tuple((e.start, e.end, min(e.at_start, e.at_end, key=len)) for e in graph.edges),
        frequency=total if abs(total) > 1e-14 * max(map(abs, frequencies)) else 0.0,
        graphs=tuple(graphs),
    )


def group_terms(diagrams: Sequence[Diagram], fields: Mapping[str, Field]) -> dict[str, Term]:
    terms = {}
    for name in dict.fromkeys(diagram.term for diagram in diagrams):
        own = [diagram for diagram in diagrams if diagram.term == name]
        limits = [limit for diagram in own for limit in _soft_limits(diagram.graphs[0], fields)]
        terms[name] = Term(
            name=name,
            powers=own[0].couplings,
            loops=max(diagram.loops for diagram in own),
            scale_invariant=all(diagram.scale_invariant for diagram in own),
            divergent=any(diagram.divergent for diagram in own),
            squeezed_power=min([1.0, *(power for power, _ in limits)]),
            frequency=max([0.0, *(frequency for _, frequency in limits)]),
        )
    return terms


def _soft_limits(graph: Graph, fields: Mapping[str, Field]) -> Iterable[tuple[float, float]]:
    """The power and the frequency with which each vertex of one leg shows when that leg is soft.

    The vertex acts early, and each of its lines then decays as tau^(3/2 +- mu) until the rest does.
    """
    for vertex, operator in enumerate(graph.operators):
        if len(graph.legs[vertex]) == 1:
            orders = [fields[factor].mass.mu for factor in operator.fields]
            yield (
                late_power(operator.inflaton.power.real, [mu.real for mu in orders]),
                abs(operator.inflaton.frequency) + sum(mu.imag for mu in orders),
            )
