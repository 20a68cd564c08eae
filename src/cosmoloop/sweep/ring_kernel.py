"""The time integrals of a loop, at every node of a grid in the logarithms of its lines' momenta.

The sweep comes in from both ends of time and meets in the middle, so that a running integral
depends on the momenta at its own vertices alone and is shared by all the nodes that have them.
Vertex v joins lines v - 1 and v. The grid's step is `stride` steps of the lattice, so a line's
modes at grid index a are those at index 0, shifted by a * stride.

The kernels give the terms that have most of their vertices on the branch `weights[0]`, and some of
those that are evenly split. `crossing` is 1, or 0 to leave the other branch out, as in AdS.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.running import (
    PAD,
    TAPS,
    damped_sum,
    fill_strip,
    from_early,
    from_late,
    new_strip,
)

Integers = NDArray[np.int64]
Times = tuple[float, float, float, Floats]  # a lattice's start, step and tilt, and its weight table
_D, _U = 0, 1
# The modes of a vertex's two lines. NumPy's integers keep numba from compiling for each value.
_DD, _DU, _UD, _UU, _CONJUGATES = np.array([0, 1, 3, 4, 8], np.int64)
_OWN, _OTHER = np.array([0, 1], np.int64)
_Y, _Z = 0, 1
_LONGEST_RUN = 64


class Joint(NamedTuple):
    """A vertex and the ends of its two lines, one that comes in and one that goes out.

    The vertex is a sum of terms. Row t of `terms` picks a function of time from `weights`, and a
    component of each line. They are multiplied by `factors[t]` . (1, q_in, q_out). A scalar has one
    term, with the factor 1.

    `weights` is [branch, function, real or imaginary, j]. The lines are [mode, component, real or
    imaginary, j], and their modes are D, U and, if it is not D, the conjugate of U in real time.
    """

    weights: Floats
    terms: Integers
    factors: Floats
    incoming: Floats
    outgoing: Floats
    q_in: Floats
    q_out: Floats
    stride: int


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
    c: float, w: Floats, x: Floats, i: int, y: Floats, k: int, out: Floats, at: int, keep: float
) -> None:
    """out[at:] = keep out[at:] + c w x[i:] y[k:], over the length of w."""
    i, k, at = max(i, 0), max(k, 0), max(at, 0)
    for j in range(w.shape[1]):
        a, b, u, v = x[0, i + j], x[1, i + j], y[0, k + j], y[1, k + j]
        real, imaginary = a * u - b * v, a * v + b * u
        a, b = c * w[0, j], c * w[1, j]
        out[0, at + j] = keep * out[0, at + j] + (a * real - b * imaginary)
        out[1, at + j] = keep * out[1, at + j] + (a * imaginary + b * real)


@kernel(fastmath=FAST_MATH)
def _vertex(joint: Joint, branch: int, modes: int, a: int, b: int, out: Floats, at: int) -> None:
    """out[at:] = the vertex between the grid indices a and b."""
    first, second = modes // 3 % len(joint.incoming), modes % 3 % len(joint.outgoing)
    terms, factors = joint.terms, joint.factors
    for t in range(len(terms)):
        _triple(
            factors[t, 0] + factors[t, 1] * joint.q_in[a] + factors[t, 2] * joint.q_out[b],
            joint.weights[branch, terms[t, 0]],
            joint.incoming[first, terms[t, 1]], a * joint.stride,
            joint.outgoing[second, terms[t, 2]], b * joint.stride,
            out, at, 1.0 if t else 0.0,
        )  # fmt: skip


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
    joint: Joint, pairs: Integers, times: Times, crossing: float, running: Floats, totals: Complexes
) -> None:
    """For each pair of grid indices at a vertex, fill in `running` and `totals`.

    `running` gets Y, the integral from early times, and Z, that from late times, which starts from
    the vertex's value on the other branch. `totals` gets its value on each branch. Pairs on one
    diagonal of the grid share a strip, so they should come together and in order.
    """
    start, step, tilt, table = times
    count, stride = joint.weights.shape[3], joint.stride
    strip = new_strip(count + (stride * _LONGEST_RUN if stride < count else 0), tilt)
    f = np.zeros((2, count + 2 * PAD))
    pad, end, origin = np.int64(PAD), 0, 0
    for n in range(len(pairs)):
        a, b = np.int64(pairs[n, 0]), np.int64(pairs[n, 1])
        if n == end:
            origin, end = int(a), n + 1
            while (
                end < len(pairs)
                and pairs[end, 1] - pairs[end, 0] == b - a
                and pairs[end, 0] - a < _LONGEST_RUN
                and (pairs[end, 0] - pairs[end - 1, 0]) * stride < count
            ):
                end += 1
            log_z = math.log(joint.q_in[a] + joint.q_out[b]) + start
            length = count + (pairs[end - 1, 0] - a) * stride
            fill_strip(strip, length, log_z, step, tilt, table, np.int64(2 * TAPS))
        offset = (a - origin) * stride
        _vertex(joint, _OTHER, _CONJUGATES, a, b, f, pad)
        other = crossing * step * damped_sum(f, pad, count, strip, offset).conjugate()
        _vertex(joint, _OWN, _DD, a, b, f, pad)
        totals[n, 0], totals[n, 1] = step * damped_sum(f, pad, count, strip, offset), other
        from_early(f, strip, offset, running[n, _Y])
        _vertex(joint, _OWN, _UU, a, b, f, pad)
        from_late(f, strip, offset, other, running[n, _Z])


@kernel(fastmath=FAST_MATH)
def close_bubble(joint: Joint, pairs: Integers, running: Floats) -> Complexes:
    """Sum over the time of one vertex, given the pairs and the running integrals of the other."""
    values, f = np.empty(len(pairs), np.complex128), np.zeros((2, running.shape[3]))
    zero = np.int64(0)
    for n in range(len(pairs)):
        a, b = np.int64(pairs[n, 1]), np.int64(pairs[n, 0])
        _vertex(joint, _OWN, _UU, a, b, f, zero)
        values[n] = _dot(running[n, _Y], f, zero)
        _vertex(joint, _OWN, _DD, a, b, f, zero)
        values[n] += _dot(running[n, _Z], f, zero)
    return values


@kernel(fastmath=FAST_MATH)
def close_middle(
    joint: Joint, pairs: Integers, slots: Integers, before: Floats, after: Floats, values: Complexes
) -> None:
    """Add to `values` the sum over the time of one vertex of a triangle, as the middle one.

    A row of `slots` has a node, and the number of its pair at this vertex, at the one before and at
    the one after. The rows are sorted by the pair at this vertex. `before` and `after` are the
    running integrals of the other two.
    """
    count, zero, made = before.shape[3], np.int64(0), -1
    rising, falling = np.zeros((2, count)), np.zeros((2, count))
    for n in range(len(slots)):
        node, pair, i, k = slots[n, 0], slots[n, 1], slots[n, 2], slots[n, 3]
        if pair != made:
            made, a, b = pair, np.int64(pairs[pair, 0]), np.int64(pairs[pair, 1])
            _vertex(joint, _OWN, _UD, a, b, rising, zero)
            _vertex(joint, _OWN, _DU, a, b, falling, zero)
        real, imaginary = 0.0, 0.0
        for j in range(count):
            p, q = before[i, _Y, 0, j], before[i, _Y, 1, j]
            r, s = after[k, _Z, 0, j], after[k, _Z, 1, j]
            x, y = p * r - q * s, p * s + q * r
            p, q = before[i, _Z, 0, j], before[i, _Z, 1, j]
            r, s = after[k, _Y, 0, j], after[k, _Y, 1, j]
            u, v = p * r - q * s, p * s + q * r
            real += rising[0, j] * x - rising[1, j] * y + falling[0, j] * u - falling[1, j] * v
            imaginary += rising[0, j] * y + rising[1, j] * x + falling[0, j] * v + falling[1, j] * u
        values[node] += complex(real, imaginary)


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
    """`close_middle` at each vertex of a triangle of scalars, which factorise and so are faster.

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
                line, i = modes[after], a * stride
                _triple(1.0, middle, own[_Y], zero, line[_U], i, left[a], zero, 0.0)
                _triple(1.0, middle, own[_Z], zero, line[_D], i, left[a], count, 0.0)
            if made[1, b] != c:
                made[1, b], own = c, running[pair_of[e, b, c]]
                _product(own[_Z], modes[before, _D], b * stride, right[b], zero, 0.0)
                _product(own[_Y], modes[before, _U], b * stride, right[b], count, 0.0)
            values[n] += _dot(left[a], right[b], zero)
    return values


@kernel(fastmath=FAST_MATH)
def _half_box(
    one: Joint,
    two: Joint,
    index: Integers,
    slots: Integers,
    first: Floats,
    second: Floats,
    strip: Floats,
    work: Floats,
    row: Floats,
) -> complex:
    """The four factors that two neighbouring vertices give, written into the `slots` of `row`.

    They are: the integrand with both vertices early; the running integral with both late; and, with
    `one` early and `two` late, the running integral of `one` and its integrand, each times Z of
    `two`. Returns the ordered integral of the two vertices.
    """
    count, zero, pad = first.shape[2], np.int64(0), np.int64(PAD)
    i, k, m = index[0], index[1], index[2]
    f, term = work[: 2 * (count + 2 * PAD)].reshape(2, -1), work[-2 * count :].reshape(2, -1)
    _vertex(two, _OWN, _DU, k, m, term, zero)
    _product(term, first[_Z], zero, f, pad, 0.0)
    _vertex(one, _OWN, _UD, i, k, term, zero)
    _product(term, second[_Z], zero, f, pad, 1.0)
    from_late(f, strip, zero, 0j, term)
    for j in range(count):
        row[0, slots[1] + j], row[1, slots[1] + j] = term[0, j], term[1, j]
    _vertex(two, _OWN, _UD, k, m, term, zero)
    _product(term, first[_Y], zero, row, slots[0], 0.0)
    _vertex(one, _OWN, _DU, i, k, term, zero)
    _product(term, second[_Y], zero, row, slots[0], 1.0)
    _product(first[_Y], second[_Z], zero, row, slots[2], 0.0)
    _vertex(one, _OWN, _DD, i, k, term, zero)
    _product(term, second[_Z], zero, row, slots[3], 0.0)
    return damped_sum(row, slots[0], count, strip, zero)


@kernel(fastmath=FAST_MATH)
def close_box(
    joints: tuple[Joint, ...],
    nodes: Integers,
    orders: Integers,
    pair_of: Integers,
    times: Times,
    running: Floats,
) -> tuple[Complexes, Complexes]:
    """Sum over the time of the second earliest vertex.

    `orders[v]` sorts the nodes by lines v - 1 and v + 1, which cut the box into two halves. Also
    returns each half's ordered integral, indexed by its first vertex.
    """
    start, step, tilt, table = times
    count, size = running.shape[3], pair_of.shape[1]
    values, halves = np.zeros(len(nodes), np.complex128), np.empty((4, len(nodes)), np.complex128)
    rows, totals = np.zeros((2, size, 2, 4 * count)), np.empty((2, size), np.complex128)
    strip, work = new_strip(count, tilt), np.zeros(4 * (count + PAD))
    slots, index = np.empty((2, 4), np.int64), np.empty(3, np.int64)
    for k in range(4):
        slots[0, k], slots[1, k] = k * count, (k ^ 1) * count
    for cut in range(2):
        made, block = np.full((2, size), -1), -1
        for n in orders[cut]:
            d, b = nodes[n, cut - 1], nodes[n, cut + 1]
            if block != d * size + b:
                block = d * size + b
                log_z = math.log(joints[cut].q_in[d] + joints[cut + 1].q_out[b]) + start
                fill_strip(strip, count, log_z, step, tilt, table, np.int64(2 * TAPS))
            for side in range(2):
                v = cut + 2 * side
                u, a = (v + 1) % 4, nodes[n, v]
                if made[side, a] != block:
                    made[side, a] = block
                    index[0], index[1], index[2] = nodes[n, v - 1], a, nodes[n, u]
                    first = running[pair_of[v, index[0], a]]
                    second = running[pair_of[u, a, index[2]]]
                    totals[side, a] = step * _half_box(
                        joints[v], joints[u], index, slots[side], first, second, strip, work,
                        rows[side, a],
                    )  # fmt: skip
                halves[v, n] = totals[side, a]
            values[n] += _dot(rows[0, nodes[n, cut]], rows[1, nodes[n, cut + 2]], np.int64(0))
    return values, halves
