"""The integrand of a triangle or a box of one species, for each choice of helicities."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.loop_pass import Helicities
from cosmoloop.sweep.ring import Nodes, box, in_pieces, times_of
from cosmoloop.sweep.ring_kernel import close_bubble, close_middle, vertex_integrals
from cosmoloop.sweep.spinning.species import Species, Vertices


def triangle_choices(species: Species) -> list[Helicities]:
    """A vector's longitudinal line counts even without a mass, pinched. No vertex joins two."""
    every = itertools.product((1, 0, -1) if species.spin == 1 else (1, -1), repeat=3)
    return [choice for choice in every if choice.count(0) < 2]


def integrand(
    species: Species,
    lengths: Sequence[float],
    choices: Sequence[Helicities],
    nodes: Nodes,
    lattice: Lattice,
    jolt: float = 0.0,
) -> Complexes:
    """As [choice, node]: the terms that are mostly on the plus branch. The rest are conjugate.

    A vector's triangle includes its three pinched terms, and its box has none.
    """
    start = nodes.first * nodes.spacing
    vertices = Vertices(species, lattice, nodes.momenta, start, *nodes.on(lattice), jolt)

    def piece(some: Nodes) -> Complexes:
        if len(lengths) == 3:
            return triangle_values(vertices, lengths, choices, some, lattice)
        rings = [
            tuple(vertices.joint(k, h[v - 1], h[v]) for v, k in enumerate(lengths)) for h in choices
        ]
        return np.array([box([ring], some, lattice)[0] for ring in rings])

    held = len({h[:2] for h in choices if {*h[:2]} <= {*species.helicities}})
    return in_pieces(piece, nodes, held * lattice.count // 2)


def triangle_values(
    vertices: Vertices,
    k: Sequence[float],
    choices: Sequence[Helicities],
    nodes: Nodes,
    lattice: Lattice,
) -> Complexes:
    """The same for a triangle, at nodes whose indices are those of the vertices' momenta."""
    species, times, joint = vertices.species, times_of(lattice), cache(vertices.joint)
    pairs = [nodes.pairs[nodes.starts[v] : nodes.starts[v + 1]] for v in range(3)]
    at = [nodes.pairs_at(v) - nodes.starts[v] for v in range(3)]
    slots = []
    for v in range(3):
        order = np.lexsort((nodes.indices[:, v], nodes.indices[:, v - 1]))
        slots.append(np.stack([order, at[v][order], at[v - 1][order], at[v - 2][order]], axis=1))

    @cache
    def running(v: int, incoming: int, outgoing: int) -> Floats:
        rows = np.empty((len(pairs[v]), 2, 2, lattice.count))
        totals = np.empty((len(rows), 2), np.complex128)
        vertex_integrals(joint(k[v], incoming, outgoing), pairs[v], times, 1.0, rows, totals)
        return rows

    @cache
    def pinched(v: int, incoming: int, outgoing: int) -> Complexes:
        """The bubble of vertex v, with the other two merged."""
        merged = vertices.pinched(k[v - 1], k[v - 2], outgoing, incoming)
        return close_bubble(merged, pairs[v], running(v, incoming, outgoing))[at[v]]

    values = np.zeros((len(choices), len(nodes.indices)), np.complex128)
    q = vertices.momenta[nodes.indices.T]
    for h, row in zip(choices, values, strict=True):
        for v in range(3):
            if {*h} <= {*species.helicities}:
                others = [running(u % 3, h[u % 3 - 1], h[u]) for u in (v - 1, v - 2)]
                close_middle(joint(k[v], h[v - 1], h[v]), pairs[v], slots[v], *others, row)
            if species.spin == 1 and h[v - 1] and h[v]:
                p = (h[e] * q[e] for e in (v, v - 2, v - 1))
                row += species.pinch(*p) * pinched(v, h[v - 1], h[v])
    return lattice.step * values
