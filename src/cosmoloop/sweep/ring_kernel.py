"""The time integrals of a loop, at every node of a grid in the logarithms of its lines' momenta.

The sweep comes in from both ends of time and meets in the middle, so that a running integral
depends on the momenta at its own vertices alone and is shared by all the nodes that have them.
Vertex v joins lines v - 1 and v. The grid's step is `stride` steps of the lattice, so a line's
modes at grid index a are those at index 0, shifted by a * stride.

The kernels give the terms that have most of their vertices on the branch `weights[0]`, and some of
those that are evenly split. `crossing` is 1, or 0 to leave the other branch out, as in AdS.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.running import (
    DAMPING,
    PAD,
    STRIP_ROWS,
    TAPS,
    damped_sum,
    fill_strip,
    from_early,
    from_late,
)

Integers = NDArray[np.int64]
_D, _U = 0, 1
_Y, _Z = 0, 1
_LONGEST_RUN = 64


@kernel(fastmath=FAST_MATH)
def _product(x: Floats, y: Floats, k: int, out: Floats, at: int, keep: float) -> None:
    """out[at:] = keep out[at:] + x y[k:], over the length of x."""
    k, at = max(k, 0), max(at, 0)
    for j in range(x.shape[1]):
        a, b, c, d = x[0, j], x[1, j], y[0, k + j], y[1, k + j]
        out[0, at + j] = keep * out[0, at + j] + (a * c - b * d)
        out[1, at + j] = keep * out[1, at + j] + (a * d + b * c)


@kernel(fastmath=FAST_MATH)
def _triple(
    w: Floats, x: Floats, i: int, y: Floats, k: int, out: Floats, at: int, keep: float
) -> None:
    """out[at:] = keep out[at:] + w x[i:] y[k:], over the length of w."""
    i, k, at = max(i, 0), max(k, 0), max(at, 0)
    for j in range(w.shape[1]):
        a, b, c, d = x[0, i + j], x[1, i + j], y[0, k + j], y[1, k + j]
        real, imaginary = a * c - b * d, a * d + b * c
        a, b = w[0, j], w[1, j]
        out[0, at + j] = keep * out[0, at + j] + (a * real - b * imaginary)
        out[1, at + j] = keep * out[1, at + j] + (a * imaginary + b * real)


@kernel(fastmath=FAST_MATH)
def _dot(x: Floats, y: Floats, at: int) -> complex:
    real, imaginary, at = 0.0, 0.0, max(at, 0)
    for j in range(x.shape[1]):
        a, b, c, d = x[0, j], x[1, j], y[0, at + j], y[1, at + j]
        real += a * c - b * d
        imaginary += a * d + b * c
    return complex(real, imaginary)


@kernel(fastmath=FAST_MATH)
def vertex_integrals(
    v: int,
    pairs: Integers,
    weights: Floats,
    modes: Floats,
    momenta: Floats,
    stride: int,
    start: float,
    step: float,
    table: Floats,
    crossing: float,
    running: Floats,
    totals: Complexes,
) -> None:
    """For each pair of grid indices at vertex v, fill in `running` and `totals`.

    `running` gets Y, the integral from early times, and Z, that from late times, which starts from
    the vertex's value on the other branch. `totals` gets its value on each branch. Pairs on one
    diagonal of the grid share a strip, so they should come together and in order.
    """
    count, before, after = weights.shape[3], modes[v - 1], modes[v]
    strip = np.empty((STRIP_ROWS, count + stride * _LONGEST_RUN))
    f = np.zeros((2, count + 2 * PAD))
    pad, end, origin = np.int64(PAD), 0, 0
    for n in range(len(pairs)):
        a, b = pairs[n, 0], pairs[n, 1]
        if n == end:
            origin, end = a, n + 1
            while (
                end < len(pairs)
                and pairs[end, 1] - pairs[end, 0] == b - a
                and pairs[end, 0] - a < _LONGEST_RUN
                and (pairs[end, 0] - pairs[end - 1, 0]) * stride < count
            ):
                end += 1
            log_z = math.log(momenta[v - 1, a] + momenta[v, b]) + start
            length = count + (pairs[end - 1, 0] - a) * stride
            fill_strip(strip, length, log_z, step, table, np.int64(2 * TAPS))
        i, k, offset = a * stride, b * stride, (a - origin) * stride
        _triple(weights[1, v], before[_D], i, after[_D], k, f, pad, 0.0)
        other = crossing * step * damped_sum(f, strip, offset).conjugate()
        _triple(weights[0, v], before[_D], i, after[_D], k, f, pad, 0.0)
        totals[n, 0], totals[n, 1] = step * damped_sum(f, strip, offset), other
        from_early(f, strip, offset, running[n, _Y])
        _triple(weights[0, v], before[_U], i, after[_U], k, f, pad, 0.0)
        from_late(f, strip, offset, other, running[n, _Z])


@kernel(fastmath=FAST_MATH)
def close_bubble(
    pairs: Integers, weights: Floats, modes: Floats, stride: int, running: Floats
) -> Complexes:
    """Sum over the time of vertex 1, given the running integrals of vertex 0."""
    values, f = np.empty(len(pairs), np.complex128), np.zeros((2, weights.shape[3]))
    zero = np.int64(0)
    for n in range(len(pairs)):
        i, k = pairs[n, 0] * stride, pairs[n, 1] * stride
        _triple(weights[0, 1], modes[1, _U], i, modes[0, _U], k, f, zero, 0.0)
        values[n] = _dot(running[n, _Y], f, zero)
        _triple(weights[0, 1], modes[1, _D], i, modes[0, _D], k, f, zero, 0.0)
        values[n] += _dot(running[n, _Z], f, zero)
    return values


@kernel(fastmath=FAST_MATH)
def close_triangle(
    nodes: Integers,
    orders: Integers,
    pair_of: Integers,
    weights: Floats,
    modes: Floats,
    stride: int,
    running: Floats,
) -> Complexes:
    """Sum over the time of the middle vertex, for each choice of it.

    `orders[e]` sorts the nodes by line e. With that line's momentum fixed, each other line and its
    outer vertex make one row, and a node is the dot product of two rows.
    """
    count, size = weights.shape[3], pair_of.shape[1]
    values, zero = np.zeros(len(nodes), np.complex128), np.int64(0)
    left, right = np.zeros((size, 2, 2 * count)), np.zeros((size, 2, 2 * count))
    for e in range(3):
        after, before = (e + 1) % 3, (e + 2) % 3
        middle = weights[0, before]
        made = np.full((2, size), -1)
        for n in orders[e]:
            c, a, b = nodes[n, e], nodes[n, after], nodes[n, before]
            if made[0, a] != c:
                made[0, a], own = c, running[pair_of[after, c, a]]
                _triple(middle, own[_Y], zero, modes[after, _U], a * stride, left[a], zero, 0.0)
                _triple(middle, own[_Z], zero, modes[after, _D], a * stride, left[a], count, 0.0)
            if made[1, b] != c:
                made[1, b], own = c, running[pair_of[e, b, c]]
                _product(own[_Z], modes[before, _D], b * stride, right[b], zero, 0.0)
                _product(own[_Y], modes[before, _U], b * stride, right[b], count, 0.0)
            values[n] += _dot(left[a], right[b], zero)
    return values


@kernel(fastmath=FAST_MATH)
def _half_box(
    v: int,
    index: Integers,
    slots: Integers,
    weights: Floats,
    modes: Floats,
    stride: int,
    first: Floats,
    second: Floats,
    strip: Floats,
    work: Floats,
    row: Floats,
) -> complex:
    """The four factors that vertices v and v + 1 give, written into the `slots` of `row`.

    They are: the integrand with both vertices early; the running integral with both late; and, with
    v early and v + 1 late, the running integral of v and its integrand, each times Z of v + 1.
    Returns the ordered integral of the two vertices.
    """
    count, u, zero, pad = weights.shape[3], (v + 1) % 4, np.int64(0), np.int64(PAD)
    outer, inner, last = modes[v - 1], modes[v], modes[u]
    i, k, m = index[0] * stride, index[1] * stride, index[2] * stride
    f, term = work[: 2 * (count + 2 * PAD)].reshape(2, -1), work[-2 * count :].reshape(2, -1)
    _triple(weights[0, u], inner[_D], k, last[_U], m, term, zero, 0.0)
    _product(term, first[_Z], zero, f, pad, 0.0)
    _triple(weights[0, v], outer[_U], i, inner[_D], k, term, zero, 0.0)
    _product(term, second[_Z], zero, f, pad, 1.0)
    from_late(f, strip, zero, 0j, term)
    for j in range(count):
        row[0, slots[1] + j], row[1, slots[1] + j] = term[0, j], term[1, j]
    _triple(weights[0, u], inner[_U], k, last[_D], m, term, zero, 0.0)
    _product(term, first[_Y], zero, row, slots[0], 0.0)
    _triple(weights[0, v], outer[_D], i, inner[_U], k, term, zero, 0.0)
    _product(term, second[_Y], zero, row, slots[0], 1.0)
    _product(first[_Y], second[_Z], zero, row, slots[2], 0.0)
    _triple(weights[0, v], outer[_D], i, inner[_D], k, term, zero, 0.0)
    _product(term, second[_Z], zero, row, slots[3], 0.0)
    real, imaginary, at = 0.0, 0.0, max(slots[0], 0)
    for j in range(count):
        real += strip[DAMPING, j] * row[0, at + j]
        imaginary += strip[DAMPING, j] * row[1, at + j]
    return complex(real, imaginary)


@kernel(fastmath=FAST_MATH)
def close_box(
    nodes: Integers,
    orders: Integers,
    pair_of: Integers,
    weights: Floats,
    modes: Floats,
    momenta: Floats,
    stride: int,
    start: float,
    step: float,
    table: Floats,
    running: Floats,
) -> tuple[Complexes, Complexes]:
    """Sum over the time of the second earliest vertex.

    `orders[v]` sorts the nodes by lines v - 1 and v + 1, which cut the box into two halves. Also
    returns each half's ordered integral, indexed by its first vertex.
    """
    count, size = weights.shape[3], pair_of.shape[1]
    values, halves = np.zeros(len(nodes), np.complex128), np.empty((4, len(nodes)), np.complex128)
    rows, totals = np.zeros((2, size, 2, 4 * count)), np.empty((2, size), np.complex128)
    strip, work = np.empty((STRIP_ROWS, count)), np.zeros(4 * (count + PAD))
    slots, index = np.empty((2, 4), np.int64), np.empty(3, np.int64)
    for k in range(4):
        slots[0, k], slots[1, k] = k * count, (k ^ 1) * count
    for cut in range(2):
        made, block = np.full((2, size), -1), -1
        for n in orders[cut]:
            d, b = nodes[n, cut - 1], nodes[n, cut + 1]
            if block != d * size + b:
                block = d * size + b
                log_z = math.log(momenta[cut - 1, d] + momenta[cut + 1, b]) + start
                fill_strip(strip, count, log_z, step, table, np.int64(2 * TAPS))
            for side in range(2):
                v = cut + 2 * side
                u, a = (v + 1) % 4, nodes[n, v]
                if made[side, a] != block:
                    made[side, a] = block
                    index[0], index[1], index[2] = nodes[n, v - 1], a, nodes[n, u]
                    first = running[pair_of[v, index[0], a]]
                    second = running[pair_of[u, a, index[2]]]
                    totals[side, a] = step * _half_box(
                        v, index, slots[side], weights, modes, stride, first, second, strip, work,
                        rows[side, a],
                    )  # fmt: skip
                halves[v, n] = totals[side, a]
            values[n] += _dot(rows[0, nodes[n, cut]], rows[1, nodes[n, cut + 2]], np.int64(0))
    return values, halves
