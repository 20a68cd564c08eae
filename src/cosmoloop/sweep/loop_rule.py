"""The rule for the loop momentum: weights on a uniform grid in the logarithm of each line's q.

A fine rule of spherical shells about each centre deals with the geometry, and Lagrange
interpolation moves its weights onto the grid. The rule depends on the external momenta alone.
"""

import math
import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.sweep.ring import Nodes
from cosmoloop.sweep.shell_kernel import FOLLOWING, Integers, gather, spread_shells

CACHE_BYTES = 150_000_000
_MOST_ANGLES = 96
_SOFT = 0.25  # of a momentum, beside the other two of a triangle
_KEY_BITS, _KEY_BIAS = 14, 2**13
# A rule and those that it is compared with: how much lower the order is, and whether the shells
# are coarser.
_VARIANTS = ((0, False), (0, True), (2, True), (4, True))

Share = tuple[Integers, Integers, Floats | Complexes]  # keys, the count at each radius, and weights


class RuleSpec(NamedTuple):
    """Everything that a rule depends on.

    Line e has momentum l - centres[e]. Each row of `helicities` gets weights of its own, and has
    zeros for scalars. The shells about centre e run from grid index lowest[e] to highest. They aim
    at `precision`, for an integrand that oscillates in log q at up to `frequency`.
    """

    centres: tuple[tuple[float, ...], ...]
    helicities: tuple[tuple[int, ...], ...]
    spin: float
    spacing: float
    order: int
    precision: float
    frequency: float
    lowest: tuple[int, ...]
    highest: int
    odd: bool = False  # whether to keep only the weights that a mirror flips
    # Whether the integrand vanishes where the two lines of a soft vertex have the same momentum.
    shift_symmetric: bool = False


@dataclass(frozen=True)
class LoopRule:
    """Weights for d^3 l / (2 pi)^3, in runs that each belong to one centre and one radius.

    `weights` is indexed [row of helicities, variant, entry], and entry i is at node `node_of[i]`.
    """

    nodes: Nodes
    node_of: Integers
    weights: Floats | Complexes
    run_starts: Integers
    centre_starts: Integers

    def runs(self, row: int, values: Floats | Complexes) -> Complexes:
        """What each run contributes, indexed [variant, run]."""
        at = values[self.node_of]
        return np.array([np.add.reduceat(w * at, self.run_starts) for w in self.weights[row]])

    def node_weights(self, row: int, tails: Floats) -> Floats | Complexes:
        """Each node's whole weight, if each centre's first run counts `tails` more."""
        best = self.weights[row, 0].copy()
        for first, tail in zip(self.centre_starts, tails, strict=True):
            best[self.run_starts[first] : self.run_starts[first + 1]] *= 1 + tail
        real = np.bincount(self.node_of, best.real).astype(float, copy=False)
        return real + 1j * np.bincount(self.node_of, best.imag) if np.iscomplexobj(best) else real

    @property
    def nbytes(self) -> int:
        return self.nodes.nbytes + self.node_of.nbytes + self.weights.nbytes


class TooLarge(Exception):
    """The rule would need more memory than a call may take."""


_rules: OrderedDict[RuleSpec, LoopRule] = OrderedDict()
_lock = threading.Lock()


def loop_rule(spec: RuleSpec) -> LoopRule:
    """The rule, from a cache of the most recently used ones if it is there."""
    with _lock:
        if spec in _rules:
            _rules.move_to_end(spec)
            return _rules[spec]
    rule = _build(spec)
    with _lock:
        _rules[spec] = rule
        held = sum(kept.nbytes for kept in _rules.values())
        while held > CACHE_BYTES or len(_rules) > 400:
            held -= _rules.popitem(last=False)[1].nbytes
    return rule


def forget_rules() -> None:
    with _lock:
        _rules.clear()


def _build(spec: RuleSpec) -> LoopRule:
    centres = np.array(spec.centres)
    lines = len(centres)
    flat = lines < 4 or abs(np.linalg.det(centres[1:] - centres[0])) <= 1e-14 * math.prod(
        np.linalg.norm(centres[1:] - centres[0], axis=1)
    )
    if lines == 2 and spec.lowest[0] == spec.lowest[1]:  # a bubble's two shares are mirror images
        share = _about(spec, 0, flat)
        swapped = share[0] >> _KEY_BITS | (share[0] & (2**_KEY_BITS - 1)) << _KEY_BITS
        shares = [share, (swapped, share[1], share[2])]
    else:
        shares = [_about(spec, e, flat) for e in range(lines)]
    keys, counts, weights = zip(*shares, strict=True)
    distinct, node_of = np.unique(np.concatenate(keys), return_inverse=True)
    indices = np.empty((len(distinct), lines), np.int16)
    for e in range(lines):
        indices[:, e] = (distinct >> (_KEY_BITS * e) & (2**_KEY_BITS - 1)) - _KEY_BIAS
    first, runs = int(indices.min()), np.concatenate(counts)
    return LoopRule(
        Nodes.at(spec.spacing, first, indices - np.int16(first)),
        node_of.astype(np.int32),
        np.concatenate(weights, axis=2),
        np.cumsum(runs) - runs,
        np.cumsum([0, *map(len, counts[:-1])]),
    )


def _about(spec: RuleSpec, own: int, flat: bool) -> Share:
    """The share of the rule that belongs to one centre."""
    offsets = np.roll(np.array(spec.centres), -own, axis=0)[1:] - spec.centres[own]
    distances = np.linalg.norm(offsets, axis=1)
    sorting = np.argsort(np.where(distances > 0, distances, np.inf), kind="stable")
    if not spec.shift_symmetric or math.dist(*offsets) > _SOFT * distances.min():
        return _spread(spec, own, flat, offsets, sorting, False)
    # The interpolation must be exact where those momenta are equal, and treat both alike.
    halves = [_spread(spec, own, flat, offsets, each, True) for each in (sorting, sorting[::-1])]
    keys, counts, weights = zip(*halves, strict=True)
    radii = np.concatenate([np.repeat(np.arange(len(each)), each) for each in counts])
    order = np.argsort(radii, kind="stable")
    return np.concatenate(keys)[order], np.add(*counts), np.dstack(weights)[..., order] / 2


def _spread(
    spec: RuleSpec, own: int, flat: bool, offsets: Floats, sorting: Integers, sheared: bool
) -> Share:
    lines = len(spec.centres)
    centres, places = _upright(offsets[sorting]), sorting + 1
    distances = np.linalg.norm(centres, axis=1)
    sharpness = 2 * max(3, min(7, round(spec.precision / 5 + 1.2)))
    nearest = math.exp(-(spec.precision + 3) / (sharpness + 1))
    boxes = _boxes(spec, spec.lowest[own], distances, nearest, sheared)
    rows = len(spec.helicities)
    parts = rows if flat or not spec.spin else 2 * rows
    size = boxes[-1, 0] + boxes[-1, 4:].prod()
    if size * parts > 6e6:
        raise TooLarge
    dense = np.zeros((len(_VARIANTS), parts, size))
    helicities = np.roll(np.array(spec.helicities, float), -own, axis=1)
    shells = {
        coarse: _shells(spec, spec.lowest[own], centres, sharpness, flat, coarse)
        for coarse in (False, True)
    }
    for out, (lower, coarse) in zip(dense, _VARIANTS, strict=True):
        spread_shells(
            centres, places, helicities, spec.spin, spec.spacing, spec.order - lower, sharpness,
            nearest * (1.15 if coarse else 1), *shells[coarse], _gauss(), bool(flat), sheared,
            spec.lowest[own], boxes, out,
        )  # fmt: skip
    shifts = _KEY_BITS * ((own + np.append(0, places)) % lines)
    keys, counts, weights = gather(
        dense.reshape(-1, size), boxes, spec.lowest[own], shifts, _KEY_BIAS, spec.spacing
    )
    weights = weights.reshape(len(_VARIANTS), parts, -1).swapaxes(0, 1)
    even = weights[:rows] * (not spec.odd)
    return keys, counts, even if parts == rows else even + 1j * weights[rows:]


def _upright(offsets: Floats) -> Floats:
    """Rotate the first offset onto the z axis, and the one furthest from it into the xz plane."""
    if not offsets.any():
        return offsets
    z = offsets[0] / np.linalg.norm(offsets[0])
    along = offsets @ z
    across = offsets - np.outer(along, z)
    across[0] = 0
    lengths = np.linalg.norm(across, axis=1)
    if not lengths.any():
        return np.outer(along, [0.0, 0.0, 1.0])
    x = across[lengths.argmax()] / lengths.max()
    y = x[[2, 0, 1]] * z[[1, 2, 0]] - x[[1, 2, 0]] * z[[2, 0, 1]]
    return np.stack([across @ x, across @ y, along], axis=1)


def _shells(
    spec: RuleSpec, lowest: int, centres: Floats, sharpness: int, flat: bool, coarse: bool
) -> tuple[int, int, Integers]:
    """The first shell, the shells per grid step, and each shell's numbers of angles."""
    precision = spec.precision - 2.5 * coarse
    # The partition of unity has poles at pi / (2 sharpness) in log r.
    needed = (spec.precision - 2.5) * sharpness / math.pi**2 + 0.3 * spec.frequency
    per_step = math.ceil(spec.spacing * needed) + (not coarse)
    reach = spec.order // 2
    shells = np.arange((lowest - reach) * per_step + 1, (spec.highest + reach) * per_step)
    distances = np.maximum(np.linalg.norm(centres, axis=1), 1e-100)
    apart = np.abs(np.log(distances) - shells[:, None] * (spec.spacing / per_step))
    decay = np.maximum(3.4 / sharpness, 0.8 * apart)
    waves = 0.8 * spec.frequency * np.exp(-apart) + (3 if spec.spin else 0)
    tilt = np.maximum(np.hypot(centres[:, 0], centres[:, 1]) / distances, 1e-30)
    polar = (precision / decay + waves).max(axis=1) / 2 + 2 - coarse
    around = precision / np.arcsinh(np.sinh(np.minimum(decay, 30)) / tilt)
    azimuthal = (around + waves * np.sqrt(tilt)).max(axis=1) / (2 if flat else 1) + 2 - coarse
    if spec.shift_symmetric:  # Its value is then of second order in a soft momentum.
        azimuthal = np.maximum(azimuthal, 3 - coarse)
    if tilt.max() < 1e-15:
        azimuthal[:] = 1
    counts = np.stack([polar, azimuthal], axis=1).astype(np.int64)
    limits = np.array([_MOST_ANGLES, 2 * _MOST_ANGLES]) * (4 if coarse else 5) // 5
    return int(shells[0]), per_step, np.minimum(counts, limits)


def _boxes(
    spec: RuleSpec, lowest: int, distances: Floats, nearest: float, sheared: bool
) -> Integers:
    """For each own index, a box that holds the other lines' indices (see `spread_shells`)."""
    own, reach = np.arange(lowest, spec.highest + 1)[:, None], spec.order // 2
    inner, outer = (np.exp((own + side * reach) * spec.spacing) for side in (-1, 1))
    switch = FOLLOWING * (distances.max() if sheared else distances)
    with np.errstate(divide="ignore"):
        r = np.minimum(outer, switch)
        least = np.maximum(distances - r, distances * nearest / (1 + nearest))
        fixed = np.log([least, distances + r]) / spec.spacing
    ratio = distances / np.maximum(inner, switch)
    following = own + np.log([1 - ratio, 1 + ratio]) / spec.spacing
    nothing = np.array([np.inf, -np.inf])[:, None, None]
    fixed = np.where(inner <= switch, fixed, nothing)
    following = np.where(outer > switch, following, nothing)
    low = np.floor(np.minimum(fixed[0], following[0]) - 1e-6) - reach + 1
    high = np.floor(np.maximum(fixed[1], following[1]) + 1e-6) + reach
    if sheared:
        low[:, 1], high[:, 1] = low[:, 1] - reach - 1, high[:, 1] + reach + 1
    boxes = np.zeros((len(own), 7), np.int64)
    boxes[:, 4:] = 1
    boxes[:, 1 : 1 + len(distances)], boxes[:, 4 : 4 + len(distances)] = low, high - low + 1
    sizes = boxes[:, 4:].prod(axis=1)
    boxes[:, 0] = np.cumsum(sizes) - sizes
    return boxes


@cache
def _gauss() -> Floats:
    """Row n holds the nodes and the weights of the n-point Gauss-Legendre rule."""
    rules = np.zeros((_MOST_ANGLES + 1, 2, _MOST_ANGLES))
    for n in range(1, _MOST_ANGLES + 1):
        rules[n, :, :n] = roots_legendre(n)
    return rules
