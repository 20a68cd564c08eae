"""Integrate over spherical shells about one line's centre, and spread the weights onto the grid.

The *own* line is the one whose momentum vanishes at the centre. The others follow it around the
loop. What is interpolated is r^3 times the integrand times each other momentum, so that far from
all other centres the result is the trapezoid rule in log r.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.interpolation import lagrange

Integers = NDArray[np.int64]
# Beyond this many times its centre's distance, a momentum is interpolated as a ratio to r.
FOLLOWING = 1.5


@kernel(fastmath=FAST_MATH)
def _trace(n: Floats, h: Floats, spin: float) -> complex:
    """The trace of the projectors on the helicities `h` along the unit vectors `n`.

    For a transverse vector it is the square of the trace of the spin-1/2 projectors
    (1 + h sigma . n) / 2. A triangle may have one longitudinal line, with h = 0, and then gets the
    real part alone.
    """
    for e in range(3 if len(h) == 3 else 0):
        if h[e] == 0:
            i, k = (e + 1) % 3, (e + 2) % 3
            a = n[e, 0] * n[i, 0] + n[e, 1] * n[i, 1] + n[e, 2] * n[i, 2]
            b = n[e, 0] * n[k, 0] + n[e, 1] * n[k, 1] + n[e, 2] * n[k, 2]
            c = n[i, 0] * n[k, 0] + n[i, 1] * n[k, 1] + n[i, 2] * n[k, 2]
            return complex((1 - a * a - b * b + a * b * c + h[i] * h[k] * (c - a * b)) / 4)
    s, x, y, z = 1.0, h[0] * n[0, 0], h[0] * n[0, 1], h[0] * n[0, 2]
    t, u, v, w = 0.0, 0.0, 0.0, 0.0  # the product is s + i t + sigma . (x + i u, y + i v, z + i w)
    for e in range(1, len(h)):
        a, b, c = h[e] * n[e, 0], h[e] * n[e, 1], h[e] * n[e, 2]
        s, t, x, y, z, u, v, w = (
            s + x * a + y * b + z * c,
            t + u * a + v * b + w * c,
            x + s * a - (v * c - w * b),
            y + s * b - (w * a - u * c),
            z + s * c - (u * b - v * a),
            u + t * a + (y * c - z * b),
            v + t * b + (z * a - x * c),
            w + t * c + (x * b - y * a),
        )
    if spin < 1:
        return complex(s, t) * (2.0 / (1 << len(h)))
    norm = 4.0 / (1 << 2 * len(h))
    return complex(norm * (s * s - t * t), 2 * norm * s * t)


@kernel(fastmath=FAST_MATH)
def spread_shells(
    centres: Floats,
    places: Integers,
    helicities: Floats,
    spin: float,
    spacing: float,
    order: int,
    sharpness: int,
    nearest: float,
    first_shell: int,
    shells_per_step: int,
    angles: Integers,
    gauss: Floats,
    mirrored: bool,
    sheared: bool,
    lowest: int,
    boxes: Integers,
    out: Floats,
) -> None:
    """Add the shells' weights to `out`, which has a row for each row of `helicities`.

    If it has twice as many, the second half gets the imaginary parts.

    `centres` has the other centres, the first on the z axis, and `places` their lines' positions
    around the loop. `angles` has the numbers of polar and azimuthal nodes for each shell. Points
    with another momentum below `nearest` r are dropped. Row a - `lowest` of `boxes` places the
    weights whose own index is a: the offset in `out`, three lowest indices and three lengths.
    If `sheared`, the second other momentum is interpolated as a ratio to the first.
    """
    others, parts = len(centres), len(out)
    width = np.ones(3, np.int64)
    orders, distance = np.ones(3, np.int64), np.zeros(3)
    for k in range(others):
        width[k], orders[k] = int(math.log(1 + 2 / nearest) / spacing) + order + 3, order
        distance[k] = math.sqrt(centres[k, 0] ** 2 + centres[k, 1] ** 2 + centres[k, 2] ** 2)
    slack = order // 2 + 1 if sheared else 0
    width[1] += 2 * slack
    plane = width[1] * width[2]
    span = orders[1] + (order - 1 if sheared else 0)
    shell, ring = np.zeros((parts, width[0] * plane)), np.zeros((parts, plane))
    stencil, own, directions = np.ones((3, order)), np.empty(order), np.zeros((4, 3))
    across, along, deep = stencil[0], stencil[1], stencil[2]
    base, follows, at = np.zeros(3, np.int64), np.zeros(3, np.int64), np.zeros(3, np.int64)
    top, shift, squares = np.zeros(3, np.int64), np.zeros(3), np.ones(3)
    turns, traces = np.empty((2 * gauss.shape[2], 2)), np.ones(2 * len(helicities))
    scaled, vector = np.empty((3, 3)), spin != 0
    for s in range(len(angles)):
        position = (first_shell + s) / shells_per_step
        r, first_own = math.exp(position * spacing), lagrange(position, order, own)
        for k in range(others):
            for i in range(3):
                scaled[k, i] = centres[k, i] / r
            follows[k] = r > FOLLOWING * (distance.max() if sheared else distance[k])
            shift[k] = 0.0 if follows[k] else position
            least = max(abs(distance[k] / r - 1), nearest)
            base[k] = math.floor(math.log(least) / spacing + shift[k] - 1e-9) - (order // 2 - 1)
        base[1] -= slack
        for k in range(3):
            top[k] = 0
        polar, azimuthal = angles[s, 0], angles[s, 1]
        for p in range(azimuthal if s == 0 or azimuthal != angles[s - 1, 1] else 0):
            phi = (1 if mirrored else 2) * math.pi * (p + 0.5) / azimuthal
            turns[p, 0], turns[p, 1] = math.cos(phi), math.sin(phi)
        for t in range(polar):
            z = gauss[polar, 0, t]
            across_z, low, high, offset = math.sqrt(1 - z * z), plane, 0, 0.0
            for p in range(azimuthal):
                x, y = across_z * turns[p, 0], across_z * turns[p, 1]
                crowd, product, smallest = 1.0, 1.0, 1.0
                for k in range(others):
                    dx, dy, dz = x - scaled[k, 0], y - scaled[k, 1], z - scaled[k, 2]
                    square = dx * dx + dy * dy + dz * dz if distance[k] else 1.0
                    squares[k], smallest = square, min(smallest, square)
                    inverse = 1 / square
                    power = inverse * inverse * inverse
                    for _ in range(3, sharpness // 2):
                        power *= inverse
                    product, crowd = product * inverse, crowd + power
                    if vector:
                        e, norm = places[k], math.sqrt(inverse)
                        directions[e, 0], directions[e, 1] = dx * norm, dy * norm
                        directions[e, 2] = dz * norm
                if smallest <= nearest * nearest:
                    continue
                weight = gauss[polar, 1, t] * math.sqrt(product) / (azimuthal * crowd)
                if vector:
                    directions[0, 0], directions[0, 1], directions[0, 2] = x, y, z
                    for k in range(len(helicities)):
                        trace = _trace(directions, helicities[k], spin)
                        traces[k], traces[len(helicities) + k] = trace.real, trace.imag
                if sheared and low > high:
                    offset = math.log(squares[0]) / (2 * spacing) + shift[0]
                    offset -= lagrange(offset, order, across)
                if others > 1:
                    where = math.log(squares[1]) / (2 * spacing) + shift[1] - offset
                    at[1] = lagrange(where, order, along) - base[1]
                if others > 2:
                    where = math.log(squares[2]) / (2 * spacing) + shift[2]
                    at[2] = lagrange(where, order, deep) - base[2]
                top[1], top[2] = max(top[1], at[1] + span), max(top[2], at[2] + orders[2])
                corner = at[2] * width[1] + at[1]
                low, high = min(low, corner), max(high, corner)
                for part in range(parts):
                    value = weight * traces[part]
                    for m in range(orders[2]):
                        factor, to = value * deep[m], max(corner + m * width[1], 0)
                        for k in range(orders[1]):
                            ring[part, to + k] += factor * along[k]
            if low > high:
                continue
            length = high - low + (orders[2] - 1) * width[1] + orders[1]
            at[0] = lagrange(math.log(squares[0]) / (2 * spacing) + shift[0], order, across)
            at[0] -= base[0]
            top[0], low = max(top[0], at[0] + order), max(low, 0)
            for part in range(parts):
                for m in range(order):
                    factor, to = across[m], max((at[0] + m) * plane + low + m * sheared, 0)
                    for k in range(length):
                        shell[part, to + k] += factor * ring[part, low + k]
                for k in range(length):
                    ring[part, low + k] = 0.0
        followers = follows[0] + follows[1] + follows[2]
        for m in range(order):
            a = first_own + m
            if own[m] == 0 or not 0 <= a - lowest < len(boxes):
                continue
            box = boxes[a - lowest]
            factor = own[m] * spacing / (shells_per_step * 4 * math.pi**2)
            factor *= math.exp(-spacing * (followers * a + (others - followers) * position))
            for k in range(3):
                at[k] = base[k] + follows[k] * a - box[1 + k]
            for part in range(parts):
                for i in range(top[0]):
                    for j in range(top[2]):
                        to = box[0] + ((at[0] + i) * box[6] + at[2] + j) * box[5] + at[1]
                        to, source = max(to, 0), max(i * plane + j * width[1], 0)
                        for k in range(top[1]):
                            out[part, to + k] += factor * shell[part, source + k]
        for part in range(parts):
            for k in range(top[0] * plane):
                shell[part, k] = 0.0


@kernel()
def gather(
    dense: Floats,
    boxes: Integers,
    lowest: int,
    shifts: Integers,
    bias: int,
    spacing: float,
) -> tuple[Integers, Integers, Floats]:
    """The weights that are not zero: their nodes' keys, each shell's count, and their values.

    A key packs the lines' indices, plus `bias`, at the bit positions `shifts`, own line first.
    """
    used, total = np.zeros(dense.shape[1], np.bool_), 0
    for part in range(len(dense)):
        for n in range(len(used)):
            used[n] |= dense[part, n] != 0
    for n in range(len(used)):
        total += used[n]
    keys, counts = np.empty(total, np.int64), np.zeros(len(boxes), np.int64)
    weights, found = np.empty((len(dense), total)), 0
    others, ratio = len(shifts) - 1, math.exp(spacing)
    for row in range(len(boxes)):
        box, a = boxes[row], lowest + row
        for i in range(box[4]):
            for j in range(box[6]):
                key = ((a + bias) << shifts[0]) + ((box[1] + i + bias) << shifts[1])
                if others > 2:
                    key += (box[3] + j + bias) << shifts[3]
                factor = math.exp(spacing * (3 * a + box[1] + i + box[2] + box[3] + j))
                for k in range(box[5]):
                    n = box[0] + (i * box[6] + j) * box[5] + k
                    if used[n]:
                        keys[found] = key + ((box[2] + k + bias) << shifts[2] if others > 1 else 0)
                        for part in range(len(dense)):
                            weights[part, found] = factor * dense[part, n]
                        counts[row] += 1
                        found += 1
                    factor *= ratio
    return keys, counts, weights
