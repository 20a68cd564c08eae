"""Where a fit must look, because the theory's numbers turn or step between its usual nodes.

A fit adds nodes only where those that it has show a change. So a tie that oscillates in step with
them, or that has a narrow dip between two, would pass for a constant.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.surface import Axis, FirstNodes
from cosmoloop.studies.direct.curves import Curves, phase
from cosmoloop.studies.direct.samples import Samples, noise, turns

_NARROWEST = 2.0**-33  # gap between nodes, as a share of the axis
_HIDDEN = 0.25  # how far a number may stray between two nodes, over its change at those nearby
_LARGEST_PHASE = 1.6  # by which an oscillation may advance between two nodes
_POLE = 1e3  # how much larger than at the usual nodes a number is, once its pole is plain
_FAR = 1e12  # With no bounds, couplings from the inverse of this to this are looked at.
_MOST_TURNS = 4  # of one number on each side of 0, that the range of such a coupling is to hold
_RUNAWAY = 1e6  # the ratio of a bound to the farthest turn, past which that could not be resolved


def first_nodes(curves: Curves, axes: Sequence[Axis]) -> FirstNodes:
    """The usual nodes, and those that it takes to show each feature of the theory's numbers."""
    usual = FirstNodes.even(len(axes))
    if not curves.parts:
        return usual
    nodes, unsettled = list(usual.places), set(range(len(axes)))
    with np.errstate(all="ignore"):
        while unsettled:
            index = unsettled.pop()
            others = {a.name: a.value(n)[:, None] for a, n in zip(axes, nodes, strict=True)}
            samples, count = Samples.of(curves, axes[index], others), len(nodes[index])
            nodes[index], is_complete = _bisected(samples, nodes[index], usual)
            if not (is_complete and samples.is_complete):
                return FirstNodes(nodes, complete=False)
            if len(nodes[index]) > count:
                unsettled |= set(range(len(axes))) - {index}
    return FirstNodes(nodes)


def range_with_turns(
    curves: Curves, name: str, bounds: tuple[float, float]
) -> tuple[tuple[float, float], bool]:
    """A range that was found by walking outwards, changed to hold each place where a number turns.

    Beyond such a place the signal may come back to the data. The flag is false if there are too
    many to hold, as for a periodic tie, and the range then holds the first few.
    """
    if not curves.whole:
        return bounds, True
    low, high = bounds
    axes = [Axis(name, -_FAR, -1 / _FAR)] if low < 0 else []
    axes += [Axis(name, 1 / _FAR, _FAR)] if high > 0 else []
    values: list[float] = []
    is_complete = True
    with np.errstate(all="ignore"):
        for axis in axes:
            samples = Samples.of(curves, axis, {})
            for curve in samples.rows(curves.whole):
                places = samples.places[turns(curve)[:, 1]]
                values += sorted(axis.value(places).tolist(), key=abs)[:_MOST_TURNS]
                is_complete &= samples.is_complete and len(places) <= _MOST_TURNS
    if not values or (low > 0 and not is_complete):
        return bounds, is_complete
    if low > 0:
        return (min(low, min(values) / 2), max(high, 2 * max(values))), True
    reach = 2 * max(map(abs, values))
    if not is_complete or max(-low, high) > _RUNAWAY * reach:
        low, high = max(low, -reach), min(high, reach)
    return (min(low, 2 * min(values)), max(high, 2 * max(values))), is_complete


def _bisected(samples: Samples, nodes: Floats, usual: FirstNodes) -> tuple[Floats, bool]:
    """Halve each gap that hides something. The flag is false if that could not be finished."""
    while True:
        samples = samples.with_places(nodes)
        at_nodes, at_usual = (np.searchsorted(samples.places, n) for n in (nodes, usual.places[0]))
        is_hiding = np.zeros(len(nodes) - 1, bool)
        for curve in samples.rows(samples.curves.parts):
            scale = np.fmax.reduce(np.abs(curve[at_usual]))
            is_hiding |= _hiding_gaps(samples.places, curve, at_nodes, scale)
        for part in samples.curves.parts:
            if (angles := phase(part, samples.evaluate)) is not None:
                advances = np.add.reduceat(np.nan_to_num(np.abs(np.diff(angles))), at_nodes[:-1], 1)
                is_hiding |= advances.max(axis=0) > _LARGEST_PHASE
        if not is_hiding.any():
            return nodes, True
        widths = np.diff(nodes)[is_hiding]
        if len(nodes) + len(widths) > usual.most or widths.min() < _NARROWEST:
            return nodes, False
        nodes = np.union1d(nodes, nodes[:-1][is_hiding] + widths / 2)


def _hiding_gaps(places: Floats, curve: Floats, at_nodes: Any, scale: float) -> list[bool]:
    """Whether each holds a peak, a dip or a step. `scale` is its size at the usual nodes."""
    changes = np.pad(np.nan_to_num(np.abs(np.diff(curve[at_nodes]))), 1)
    nearby = np.max([changes[:-2], changes[1:-1], changes[2:]], axis=0)
    least, spread = noise(curve), np.nanmax(curve) - np.nanmin(curve)
    is_hiding = []
    for (start, end), change in zip(pairwise(at_nodes), nearby, strict=True):
        known = start + np.flatnonzero(np.isfinite(curve[start : end + 1]))
        if len(known) < 3 or _shows_a_pole(curve[known], scale):
            is_hiding.append(False)
            continue
        values, ends = curve[known], curve[known[[0, -1]]]
        stray = max(values.max() - ends.max(), ends.min() - values.min())
        rounding = least[known].max()
        # A number often grows steeply towards a bound, or towards where it has no value.
        is_open = known[0] > start or start == 0, known[-1] < end or end == len(curve) - 1
        is_step = np.ptp(ends) > 0.3 * spread + rounding and _is_step(
            places[known], values, is_open
        )
        is_hiding.append(bool(stray > _HIDDEN * change + rounding or is_step))
    return is_hiding


def _shows_a_pole(values: Floats, scale: float) -> bool:
    """Whether its peak is too sharp for even the samples, and is plain to see at both its ends."""
    sizes = np.abs(values)
    peak = int(sizes.argmax())
    is_sharp = sizes[max(peak - 2, 0) : peak + 3].min() < 0.8 * sizes[peak]
    return bool(is_sharp and sizes[peak] > 1 and sizes[[0, -1]].min() > _POLE * scale)


def _is_step(places: Floats, values: Floats, is_open: tuple[bool, bool]) -> bool:
    """Whether most of its change is in a small part of the gap, away from an `is_open` end."""
    shares = (values - values[0]) / (values[-1] - values[0])
    start, end = places[np.argmax(shares > 0.1) - 1], places[np.argmax(shares > 0.9)]
    distances = start - places[0], places[-1] - end
    if any(o and distance <= end - start for o, distance in zip(is_open, distances, strict=True)):
        return False
    return bool(end - start < (places[-1] - places[0]) / 4)
