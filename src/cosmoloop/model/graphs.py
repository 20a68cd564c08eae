"""Every tree and every ring of a model, with its external legs numbered and its Wick factor.

A ring is a one-loop diagram whose vertices all lie on the loop. With numbered legs a tree has no
symmetry, and a ring has none but the exchange of a bubble's two lines. So a graph's factor is the
product of its vertices' factors, halved for each ordered choice of a bubble's lines, and with the
sign that it takes to bring anticommuting factors together.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, islice, permutations, product
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.model.monomials import Monomial
from cosmoloop.sweep.parsing import reachable

MOST_GRAPHS = 5000

Legs = tuple[int, ...]


@dataclass(frozen=True)
class Edge:
    """A line from the factor `at_start` of one operator to the factor `at_end` of another."""

    start: int
    end: int
    at_start: str
    at_end: str

    @property
    def runs_backwards(self) -> bool:
        """Whether it starts at the conjugate of a field, or at the higher vertex of a real one."""
        if self.at_start == self.at_end:
            return self.start > self.end
        return self.at_start == f"conj({self.at_end})"


@dataclass(frozen=True)
class Graph:
    """Vertex v is `operators[v]`, with the external legs `legs[v]`.

    In a ring, edge v runs from vertex v to the next.
    """

    operators: tuple[Monomial, ...]
    legs: tuple[Legs, ...]
    edges: tuple[Edge, ...]
    symmetry: float = 1.0

    @property
    def loops(self) -> int:
        return len(self.edges) - len(self.operators) + 1

    @property
    def factor(self) -> complex:
        return self.symmetry * math.prod(operator.factor for operator in self.operators)

    def form(self, numbered: bool) -> Any:
        """Equal for graphs that are the same, with or without regard to the legs' numbers."""
        labels = [
            (operator.key, legs if numbered else ())
            for operator, legs in zip(self.operators, self.legs, strict=True)
        ]
        return canonical_form(labels, [(e.start, e.end, e.at_start, e.at_end) for e in self.edges])


def canonical_form(labels: Sequence[Any], edges: Sequence[tuple[int, int, Any, Any]]) -> Any:
    """One spelling for all numberings of a tree's or a ring's vertices.

    An edge is its two vertices and a label for each end. All labels must be sortable.
    """
    ends: list[list[tuple[int, int, Any]]] = [[] for _ in labels]
    for number, (start, end, at_start, at_end) in enumerate(edges):
        ends[start].append((number, end, (at_start, at_end)))
        ends[end].append((number, start, (at_end, at_start)))

    def spell(vertex: int, used: frozenset[int]) -> Any:
        onward = [
            (label, spell(other, used | {number}))
            for number, other, label in ends[vertex]
            if number not in used
        ]
        return labels[vertex], tuple(sorted(onward))

    return min(spell(root, frozenset()) for root in range(len(labels)))


def find_graphs(
    operators: Sequence[Monomial],
    partner: dict[str, str],
    legs: int,
    anticommuting: Collection[str] = (),
) -> list[Graph]:
    """The distinct graphs. `partner` gives the factor with which each factor contracts.

    The `anticommuting` factors stand in each operator in the order of its `fields`. Such a line is
    <psi conj(psi)>, or, for a field that is its own partner, has its lower vertex first.
    """
    numbers = tuple(range(legs))
    found: dict[Any, Graph] = {}
    graphs = _trees(operators, partner, numbers), _rings(operators, partner, numbers)
    for graph in _limited((graph for kind in graphs for graph in kind), legs):
        graph = replace(graph, symmetry=graph.symmetry * _sign(graph, anticommuting))
        twin = found.get(form := graph.form(numbered=True))
        found[form] = replace(twin, symmetry=twin.symmetry + graph.symmetry) if twin else graph
    return list(found.values())


def with_copies(graph: Graph, copies: Mapping[str, int]) -> Graph:
    """Each operator is summed over one index, which runs along the lines of fields with copies."""
    edges = [edge for edge in graph.edges if copies[edge.at_start] > 1]
    ends = [(edge.start, edge.end) for edge in edges]
    counts = {min(reachable(edge.start, ends)): copies[edge.at_start] for edge in edges}
    return replace(graph, symmetry=graph.symmetry * math.prod(counts.values()))


def _sign(graph: Graph, anticommuting: Collection[str]) -> int:
    """No external leg anticommutes, so such lines can only make up a whole ring."""
    if not any(edge.at_start in anticommuting for edge in graph.edges):
        return 1
    swapped = sum(graph.operators[edge.end].fields[0] != edge.at_end for edge in graph.edges)
    return -((-1) ** (swapped + sum(edge.runs_backwards for edge in graph.edges)))


def _limited(graphs: Iterable[Graph], legs: int) -> list[Graph]:
    found = list(islice(graphs, MOST_GRAPHS + 1))
    if len(found) > MOST_GRAPHS:
        commonest = Counter(o for graph in found for o in graph.operators).most_common(1)[0][0]
        raise InputError(
            f"the model is too large: it has more than {MOST_GRAPHS} diagrams with {legs} legs, "
            "counting each way to attach the legs. Remove some fields or operators, such as "
            f"{commonest} in {commonest.coupling}"
        )
    return found


def _trees(operators: Sequence[Monomial], partner: dict[str, str], legs: Legs) -> Iterator[Graph]:
    @cache
    def branches(carried: Legs, factor: str) -> list[Graph]:
        """The trees with these legs whose vertex 0 has one `factor` left over."""
        return _limited(
            (
                tree
                for operator in operators
                if factor in operator.fields
                for own in combinations(carried, operator.legs)
                for tree in grow(operator, own, carried, _without(operator.fields, factor))
            ),
            len(legs),
        )

    def grow(operator: Monomial, own: Legs, carried: Legs, free: Sequence[str]) -> Iterator[Graph]:
        """Hand the legs that are not the vertex's `own` to a branch on each free factor."""
        for blocks in _partitions(tuple(leg for leg in carried if leg not in own), len(free)):
            for factors in sorted(set(permutations(free))):
                choices = [branches(b, partner[f]) for b, f in zip(blocks, factors, strict=True)]
                for chosen in product(*choices):
                    tree = Graph((operator,), (own,), ())
                    for factor, branch in zip(factors, chosen, strict=True):
                        tree = _attach(tree, branch, factor, partner[factor])
                    yield tree

    for operator in operators:  # Vertex 0 is the one that holds leg 0.
        for own in combinations(legs, operator.legs):
            if 0 in own:
                yield from grow(operator, own, legs, operator.fields)


def _attach(tree: Graph, branch: Graph, at_tree: str, at_branch: str) -> Graph:
    shift = len(tree.operators)
    moved = (replace(e, start=e.start + shift, end=e.end + shift) for e in branch.edges)
    edges = (*tree.edges, Edge(0, shift, at_tree, at_branch), *moved)
    return Graph(tree.operators + branch.operators, tree.legs + branch.legs, edges)


def _rings(operators: Sequence[Monomial], partner: dict[str, str], legs: Legs) -> Iterator[Graph]:
    # A step is an operator, its factor on the line that arrives, and that on the line that leaves.
    steps = [
        (operator, arriving, leaving)
        for operator in operators
        if len(operator.fields) == 2
        for arriving, leaving in sorted(set(permutations(operator.fields)))
    ]

    def chains(order: Sequence[Legs]) -> Iterator[list[tuple[Monomial, str, str]]]:
        if not order:
            yield []
            return
        for chain in chains(order[:-1]):
            for step in steps:
                if step[0].legs == len(order[-1]) and (
                    not chain or partner[chain[-1][2]] == step[1]
                ):
                    yield [*chain, step]

    for size in range(2, len(legs) + 1):
        for first, *others in _partitions(legs, size):
            for order in ((first, *rest) for rest in permutations(others) if rest[0] <= rest[-1]):
                for chain in chains(order):
                    if partner[chain[-1][2]] == chain[0][1]:
                        edges = tuple(
                            Edge(v, (v + 1) % size, leaving, partner[leaving])
                            for v, (_, _, leaving) in enumerate(chain)
                        )
                        vertices = tuple(operator for operator, _, _ in chain)
                        yield Graph(vertices, order, edges, 0.5 if size == 2 else 1.0)


def _partitions(legs: Legs, count: int) -> Iterator[tuple[Legs, ...]]:
    """Each way to split the legs into `count` blocks, none empty, in no particular order."""
    if not legs or not count:
        if not legs and not count:
            yield ()
        return
    first, rest = legs[0], legs[1:]
    for size in range(len(rest) + 1):
        for companions in combinations(rest, size):
            for blocks in _partitions(tuple(x for x in rest if x not in companions), count - 1):
                yield (first, *companions), *blocks


def _without(factors: Sequence[str], factor: str) -> list[str]:
    rest = list(factors)
    rest.remove(factor)
    return rest
