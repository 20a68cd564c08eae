"""The integrand of a loop at a set of nodes: all its time integrals, summed over the branches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.sweep.lattice import Lattice, vertex_weights
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.parsing import Diagram
from cosmoloop.sweep.ring_kernel import (
    Integers,
    Joint,
    Times,
    close_box,
    close_bubble,
    close_triangle,
    vertex_integrals,
)
from cosmoloop.sweep.running import weight_table

_CACHED_NUMBERS = 40_000  # of a bubble's running integrals: a chunk that stays in the cache
_HELD_NUMBERS = 2e7  # of a larger loop's running integrals: 160 MB
ONE_TERM = np.zeros((1, 3), np.int64), np.array([[1.0, 0, 0]])  # of a `Joint`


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

    def pairs_at(self, vertex: int) -> NDArray[np.int32]:
        """The place in `pairs` of each node."""
        return self.pair_of[vertex, self.indices[:, vertex - 1], self.indices[:, vertex]]

    def on(self, lattice: Lattice) -> tuple[int, int]:
        """The lattice's steps in one of the grid, and the length of a mode that serves them all."""
        stride = round(self.spacing / lattice.step)
        return stride, lattice.count + stride * self.pair_of.shape[1]

    @property
    def momenta(self) -> Floats:
        """At each index."""
        return np.exp(self.first * self.spacing + self.spacing * np.arange(self.pair_of.shape[1]))

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (self.indices, self.pairs, self.pair_of, self.orders))


def integrand(diagram: Diagram, nodes: Nodes, lattice: Lattice, jolt: float = 0.0) -> Complexes:
    """The two halves of the integrand at each node: mostly plus branch, and mostly minus."""
    rows = 0 if diagram.size == 2 else lattice.count
    return in_pieces(lambda piece: _scalar_ring(diagram, piece, lattice, jolt), nodes, rows)


def in_pieces(function: Callable[[Nodes], Complexes], nodes: Nodes, length: int) -> Complexes:
    """`function(nodes)`, as [row, node], if each pair needs running integrals of that length."""
    if 4 * len(nodes.pairs) * length <= _HELD_NUMBERS:
        return function(nodes)
    # Nodes at a like distance from their nearest centre share the most.
    order = np.argsort(nodes.indices.min(axis=1), kind="stable")
    parts = [in_pieces(function, nodes.subset(part), length) for part in np.array_split(order, 2)]
    return np.concatenate(parts, axis=1)[:, np.argsort(order)]


def times_of(lattice: Lattice) -> Times:
    return lattice.start, lattice.step, lattice.tilt, weight_table(lattice.step, lattice.tilt)


def _scalar_ring(diagram: Diagram, nodes: Nodes, lattice: Lattice, jolt: float) -> Complexes:
    step, times, crossing = lattice.step, times_of(lattice), float(not diagram.ads)
    stride, length = nodes.on(lattice)
    lines = list(zip(diagram.masses, diagram.kappas, diagram.speeds, strict=True))
    start = nodes.first * nodes.spacing + lattice.start
    sampled = {
        (mass, kappa, speed): mode_table(mass.mu, kappa, lattice.tilt).sample(
            math.log(speed) + start, step, length, diagram.ads, jolt
        )
        for mass, kappa, speed in set(lines)
    }
    modes = np.array([sampled[line] for line in lines]).reshape(-1, 2, 1, 2, length)
    q, weights = np.outer(diagram.speeds, nodes.momenta), vertex_weights(diagram, lattice)
    one_sided = diagram.ads or diagram.has_real_vertices
    branches = [weights] if one_sided else [weights, weights[::-1].copy()]
    rings = [
        tuple(
            Joint(w[:, v, None].copy(), *ONE_TERM, modes[v - 1], modes[v], q[v - 1], q[v], stride)
            for v in range(diagram.size)
        )
        for w in branches
    ]
    if diagram.size == 4:
        return box(rings, nodes, lattice, crossing)
    halves = []
    for w, joints in zip(branches, rings, strict=True):
        if diagram.size == 2:
            where = nodes.pair_of[0, nodes.indices[:, 1], nodes.indices[:, 0]]
            halves.append(bubble(joints, nodes.pairs, lattice, crossing)[where])
        else:
            running, _ = _at_each_vertex(joints, nodes, times, crossing)
            shared = nodes.indices, nodes.orders, nodes.pair_of, w, modes.reshape(3, 2, 2, length)
            halves.append(step * close_triangle(*shared, stride, running))
    return np.array([halves[0], crossing * halves[-1].conj()])


def bubble(
    joints: Sequence[Joint], pairs: Integers, lattice: Lattice, crossing: float = 1.0
) -> Complexes:
    """The half that is mostly on the first branch, for each pair of indices at vertex 0."""
    held, times, parts = max(64, _CACHED_NUMBERS // lattice.count), times_of(lattice), []
    running, totals = np.empty((held, 2, 2, lattice.count)), np.empty((held, 2), np.complex128)
    for some in (pairs[i : i + held] for i in range(0, len(pairs), held)):
        vertex_integrals(joints[0], some, times, crossing, running, totals)
        parts.append(close_bubble(joints[1], some, running))
    return lattice.step * np.concatenate(parts)


def box(
    rings: Sequence[tuple[Joint, ...]], nodes: Nodes, lattice: Lattice, crossing: float = 1.0
) -> Complexes:
    """Both halves. A second of the `rings` has the branches exchanged, if that changes them."""
    times, halves, ordered = times_of(lattice), [], []
    for joints in rings:
        running, totals = _at_each_vertex(joints, nodes, times, crossing)
        shared = nodes.indices, nodes.orders, nodes.pair_of
        values, neighbours = close_box(joints, *shared, times, running)
        del running
        # The kernel has each split into opposite vertices once from each branch, and no split
        # into neighbours.
        alone = [nodes.pairs_at(v) for v in range(4)]
        alternating = sum(
            totals[alone[v], 0] * totals[alone[v + 2], 0]
            * totals[alone[1 - v], 1] * totals[alone[3 - v], 1]
            for v in (0, 1)
        )  # fmt: skip
        halves.append(lattice.step * values - alternating / 2)
        ordered.append(neighbours)
    split = crossing * sum(ordered[0][v] * ordered[-1][v - 2].conj() for v in range(4)) / 2
    return np.array([halves[0], crossing * halves[-1].conj()]) + split


def _at_each_vertex(
    joints: Sequence[Joint], nodes: Nodes, times: Times, crossing: float
) -> tuple[Floats, Complexes]:
    running = np.empty((len(nodes.pairs), 2, 2, joints[0].weights.shape[3]))
    totals = np.empty((len(nodes.pairs), 2), np.complex128)
    for v, joint in enumerate(joints):
        own = slice(nodes.starts[v], nodes.starts[v + 1])
        vertex_integrals(joint, nodes.pairs[own], times, crossing, running[own], totals[own])
    return running, totals
