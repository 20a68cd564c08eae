"""The Symanzik polynomials of a graph (Section 2.2).

The Gaussian integral over the loop momenta leaves (pi U)^(-d/2) exp(-F / (4 U)) at one loop.
U sums over the spanning trees, and F over the spanning forests of two trees; each term is the
product of the beta of the edges that are left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, read, real_array
from cosmoloop.core.points import Points

MOST_EDGES = 16
# The paper's graphs. Its vertices and edges count from 1, and these from 0.
BUBBLE = ((0, 1), (0, 1))
TRIANGLE = ((0, 1), (1, 2), (2, 0))
BOX = ((0, 1), (1, 2), (2, 3), (3, 0))

Monomial = tuple[int, ...]


@dataclass(frozen=True)
class Symanzik:
    """U and F. A monomial lists the edges whose beta it multiplies.

    `f_terms` maps each monomial of F to the vertices whose total momentum, squared, multiplies it.
    """

    u_terms: tuple[Monomial, ...]
    f_terms: dict[Monomial, tuple[int, ...]]

    def u(self, beta: Numbers) -> Any:
        """U, with one edge along the last axis of `beta`."""
        points = self._points(beta)
        return points.wrap(sum(_product(points.columns[0], term) for term in self.u_terms))

    def f(self, beta: Numbers, momenta: Numbers) -> Any:
        """F. Row v of `momenta` is the vector that enters vertex v; the rows sum to zero."""
        points, vectors = self._points(beta), real_array("momenta", momenta)
        vertices = self._edges - len(self.u_terms[0]) + 1
        if vectors.shape[:1] != (vertices,):
            raise InputError(f"momenta needs a row for each of the {vertices} vertices")
        slack = vertices * read("momenta", momenta).rounding * np.abs(vectors).max()
        if not np.abs(vectors.sum(axis=0)).max() <= slack:
            raise InputError("the momenta that enter the vertices must sum to zero")
        terms = (
            _product(points.columns[0], term) * np.sum(vectors[list(side)].sum(axis=0) ** 2)
            for term, side in self.f_terms.items()
        )
        return points.wrap(sum(terms, np.zeros(len(points))))

    @property
    def _edges(self) -> int:
        return len(set().union(*self.u_terms, *self.f_terms))

    def _points(self, beta: Numbers) -> Points:
        return Points({"beta": beta}, power=None, positive=False, vector=self._edges)


@usual_arithmetic
def symanzik_polynomials(edges: Numbers) -> Symanzik:
    """The Symanzik polynomials U and F of a connected graph, in a Schwinger parameter an edge.

    `edges` lists pairs of vertices, which are numbered from zero.
    """
    ends = real_array("edges", edges, "a list of pairs: each edge is two vertex numbers")
    if not 0 < ends.size <= 2 * MOST_EDGES:
        raise InputError(f"a graph must have 1 to {MOST_EDGES} edges, not {ends.size // 2}")
    whole = np.isfinite(ends) & (ends >= 0) & (ends == np.round(ends))
    if ends.shape[1:] != (2,) or not whole.all():
        raise InputError(f"each edge must be two vertex numbers, counted from 0, not {edges!r}")
    pairs = [(int(start), int(end)) for start, end in ends]
    u_terms = tuple(term for term, _ in _forests(pairs, 1))
    if not u_terms:
        raise InputError("the graph is not connected, or skips a vertex number")
    return Symanzik(u_terms, dict(_forests(pairs, 2)))


def _forests(
    edges: Sequence[tuple[int, int]], trees: int
) -> Iterator[tuple[Monomial, tuple[int, ...]]]:
    """For each spanning forest: the edges left out, and the vertices of its smallest tree."""
    vertices = range(max(map(max, edges)) + 1)
    if not trees <= len(vertices) <= len(edges) + trees:
        return
    for kept in combinations(range(len(edges)), len(vertices) - trees):
        parts = DisjointSet(vertices)
        if all(parts.merge(*edges[e]) for e in kept):
            left_out = tuple(e for e in range(len(edges)) if e not in kept)
            yield left_out, tuple(sorted(min(parts.subsets(), key=len)))


def _product(beta: Floats, term: Monomial) -> Floats:
    return beta[:, list(term)].prod(axis=-1)
