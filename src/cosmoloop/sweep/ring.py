"""The integrand of a loop at a set of nodes: all its time integrals, summed over the branches."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes
from cosmoloop.sweep.lattice import Lattice, vertex_weights
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.ring_kernel import (
    Integers,
    close_box,
    close_bubble,
    close_triangle,
    vertex_integrals,
)
from cosmoloop.sweep.running import weight_table

_CACHED_NUMBERS = 40_000  # of a bubble's running integrals: a chunk that stays in the cache
_HELD_NUMBERS = 2e7  # of a larger loop's running integrals: 160 MB


@dataclass(frozen=True)
class Nodes:
    """Nodes at which line e has log q = (first + indices[:, e]) spacing, and what they share.

    `pairs` lists the distinct indices at each vertex in turn, from `starts[v]`, and `pair_of[v]`
    finds them in it. `orders` holds the sortings that the kernels ask for.
    """

    spacing: float
    first: int
    indices: Integers
    pairs: Integers
    starts: tuple[int, ...]
    pair_of: NDArray[np.int32]
    orders: NDArray[np.int32]

    @classmethod
    def at(cls, spacing: float, first: int, indices: Integers) -> "Nodes":
        lines, size = indices.shape[1], int(indices.max()) + 1
        pair_of = np.zeros((lines, size, size), np.int32)
        lists, starts = [], [0]
        for v in range(1 if lines == 2 else lines):
            before, after = indices[:, v - 1], indices[:, v]
            present = np.zeros((2 * size, size), bool)
            present[after - before + size, before] = True
            diagonal, a = np.nonzero(present)
            b = a + diagonal - size
            pair_of[v, a, b] = starts[-1] + np.arange(len(a))
            lists.append(np.stack([a, b], axis=1))
            starts.append(starts[-1] + len(a))
        if lines == 4:
            keys = [indices[:, v - 1].astype(np.int32) * size + indices[:, v + 1] for v in (0, 1)]
        else:
            keys = list(indices.T) if lines == 3 else []
        orders = np.array([np.argsort(key, kind="stable") for key in keys], np.int32)
        return cls(spacing, first, indices, np.concatenate(lists), tuple(starts), pair_of, orders)

    def subset(self, chosen: Integers) -> "Nodes":
        return Nodes.at(self.spacing, self.first, self.indices[chosen])

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (self.indices, self.pairs, self.pair_of, self.orders))


def integrand(diagram: Diagram, nodes: Nodes, lattice: Lattice, jolt: float = 0.0) -> Complexes:
    """The two halves of the integrand at each node: mostly plus branch, and mostly minus."""
    if diagram.size == 2 or 4 * len(nodes.pairs) * lattice.count <= _HELD_NUMBERS:
        return _in_one_piece(diagram, nodes, lattice, jolt)
    # Nodes at a like distance from their nearest centre share the most.
    halves = np.empty((2, len(nodes.indices)), np.complex128)
    for part in np.array_split(np.argsort(nodes.indices.min(axis=1), kind="stable"), 2):
        halves[:, part] = integrand(diagram, nodes.subset(part), lattice, jolt)
    return halves


def _in_one_piece(diagram: Diagram, nodes: Nodes, lattice: Lattice, jolt: float) -> Complexes:
    step, size = lattice.step, nodes.pair_of.shape[1]
    stride = round(nodes.spacing / step)
    length, lowest = lattice.count + stride * size, nodes.first * nodes.spacing
    lines = list(zip(diagram.masses, diagram.kappas, diagram.speeds, strict=True))
    sampled = {
        (mass, kappa, speed): mode_table(mass.mu, kappa).sample(
            math.log(speed) + lowest + lattice.start, step, length, diagram.ads, jolt
        )
        for mass, kappa, speed in set(lines)
    }
    modes = np.array([sampled[line] for line in lines]).reshape(-1, 2, 2, length)
    momenta = np.outer(diagram.speeds, np.exp(lowest + nodes.spacing * np.arange(size)))
    grid = modes, momenta, stride, lattice.start, step, weight_table(step)
    weights, crossing = vertex_weights(diagram, lattice), float(not diagram.ads)
    one_sided = diagram.ads or diagram.has_real_vertices
    branches = [weights] if one_sided else [weights, weights[::-1].copy()]

    held = len(nodes.pairs) if diagram.size > 2 else max(64, _CACHED_NUMBERS // lattice.count)
    running, totals = np.empty((held, 2, 2, lattice.count)), np.empty((held, 2), np.complex128)
    halves, ordered, alternating = [], [], 0
    for w in branches:
        if diagram.size == 2:
            parts = []
            for pairs in (nodes.pairs[i : i + held] for i in range(0, len(nodes.pairs), held)):
                vertex_integrals(0, pairs, w, *grid, crossing, running, totals)
                parts.append(close_bubble(pairs, w, modes, stride, running))
            where = nodes.pair_of[0, nodes.indices[:, 1], nodes.indices[:, 0]]
            halves.append(step * np.concatenate(parts)[where])
            continue
        for v in range(diagram.size):
            own = slice(nodes.starts[v], nodes.starts[v + 1])
            vertex_integrals(v, nodes.pairs[own], w, *grid, crossing, running[own], totals[own])
        shared = nodes.indices, nodes.orders, nodes.pair_of, w
        if diagram.size == 3:
            halves.append(step * close_triangle(*shared, modes, stride, running))
            continue
        values, neighbours = close_box(*shared, *grid, running)
        # The kernel has each split into opposite vertices once from each branch, and no split
        # into neighbours.
        alone = [nodes.pair_of[v, nodes.indices[:, v - 1], nodes.indices[:, v]] for v in range(4)]
        alternating = sum(
            totals[alone[v], 0] * totals[alone[v + 2], 0]
            * totals[alone[1 - v], 1] * totals[alone[3 - v], 1]
            for v in (0, 1)
        )  # fmt: skip
        halves.append(step * values - alternating / 2)
        ordered.append(neighbours)
    if diagram.ads:
        return np.array([halves[0], np.zeros_like(halves[0])])
    result = np.array([halves[0], halves[-1].conj()])
    if ordered:
        result += sum(ordered[0][v] * ordered[-1][v - 2].conj() for v in range(4)) / 2
    return result
