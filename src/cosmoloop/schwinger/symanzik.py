"""The Symanzik polynomials of a graph (Section 2.2).

The Gaussian integral over the loop momenta leaves (pi U)^(-d/2) exp(-F / (4 U)) at one loop.
U sums over the spanning trees, and F over the spanning forests of two trees; each term is the
product of the beta of the edges that are left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import DisjointSet

from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Floats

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

    def u(self, beta: ArrayLike) -> Floats:
        """U, with one edge along the last axis of `beta`."""
        return np.sum([_product(beta, term) for term in self.u_terms], axis=0)

    def f(self, beta: ArrayLike, momenta: ArrayLike) -> Floats:
        """F. Row v of `momenta` is the vector that enters vertex v; the rows sum to zero."""
        vectors = np.asarray(momenta, float)
        if np.abs(vectors.sum(axis=0)).max() > 1e-9 * np.abs(vectors).max():
            raise InputError("the momenta that enter the vertices must sum to zero")
        terms = [
            _product(beta, term) * np.sum(vectors[list(side)].sum(axis=0) ** 2)
            for term, side in self.f_terms.items()
        ]
        return np.sum(terms, axis=0)


def symanzik_polynomials(edges: Sequence[tuple[int, int]]) -> Symanzik:
    """U and F of the connected graph with these edges, whose vertices are 0, 1, 2, ..."""
    if not 0 < len(edges) <= MOST_EDGES:
        raise InputError(f"a graph must have 1 to {MOST_EDGES} edges, not {len(edges)}")
    for edge in edges:
        if np.shape(edge) != (2,) or not all(isinstance(v, Integral) and v >= 0 for v in edge):
            raise InputError(f"an edge must be two vertex numbers, counted from 0, not {edge!r}")
    u_terms = tuple(term for term, _ in _forests(edges, 1))
    if not u_terms:
        raise InputError("the graph is not connected, or skips a vertex number")
    return Symanzik(u_terms, dict(_forests(edges, 2)))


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


def _product(beta: ArrayLike, term: Monomial) -> Floats:
    return np.asarray(beta, float)[..., list(term)].prod(axis=-1)
