"""Intervals that hold the truth as often as they claim to, on Gaussian skies.

The usual rule, delta chi^2 <= 3.84 for 95%, is exact where the signal runs along an endless
straight line as its parameter changes. It is off near a bound, where the parameter enters as a
square, and where the signal's shape turns within the noise. There we follow Feldman and Cousins,
and ask how often skies that hold a signal would disfavour it as much as the data do.

Signals are vectors in a space where the noise is white, as in `Whitened`.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri, ndtri

from cosmoloop.core.estimate import Floats

STEP = 0.2  # sigma between neighbouring trial signals, at most
REACH = 8.0  # sigma beyond the ends of an interval, up to which trial signals are needed
_FARTHEST = 5.0  # sigma beyond those ends, past which no trial is ever the best fit of a sky
_UNSEEN = 0.02  # sigma. A direction in which the signals differ by less is dropped.
_TOLERANCE = 0.01  # the relative change of delta chi^2 that is not worth making


def chance(trials: Floats, truth: Floats, rise: float, rivals: Floats | None = None) -> float:
    """The share of skies with the signal `truth` on which some trial fits better by over `rise`.

    With `rivals`, which differ from the truth by a nuisance parameter, it must beat those too.
    A sky's noise is a length times a direction. Along each direction a trial wins beyond some
    length, whose chance is known, so only the directions are sampled, and rare skies cost no more.
    """
    own = [(trials[:0] if each is None else each) - truth for each in (rivals, trials)]
    own = [each[np.sum(each**2, axis=1) < (_FARTHEST + math.sqrt(rise)) ** 2] for each in own]
    steps = _principal(np.vstack(own))
    if not steps.size:
        return 0.0
    directions = _directions(count := steps.shape[1])
    gains, costs = 2 * directions @ steps.T, np.sum(steps**2, axis=1)
    lengths = 1 / np.maximum((gains / (rise + costs)).max(axis=1), 1e-9)
    if len(own[0]):
        lengths = _past_rivals(lengths, gains, costs, len(own[0]), rise)
    found, straight = (
        float(np.mean(chdtrc(count, squared)))
        for squared in (lengths**2, rise / (directions[:, 0] ** 2 + 1e-18))
    )
    # The same directions are used on a straight line, and what they get wrong there is taken out.
    return min(found * float(chdtrc(1, rise)) / straight, 1.0)


def _past_rivals(first: Floats, gains: Floats, costs: Floats, rivals: int, rise: float) -> Floats:
    """The lengths, from the `first` on, at which a trial beats the leading `rivals` columns."""
    found, height, start = np.full(len(first), np.inf), np.zeros(len(first)), 0.0
    for step in np.linspace(0, 2, 8) ** 2:
        (open_,) = np.nonzero(np.isinf(found) & (first + start < _FARTHEST + math.sqrt(rise)))
        fits = (first[open_, None] + step) * gains[open_] - costs
        lead = np.sqrt(np.maximum(fits.max(axis=1, initial=0) - fits[:, :rivals].max(axis=1), 0))
        share = (math.sqrt(rise) - height[open_]) / np.maximum(lead - height[open_], 1e-12)
        found[open_] = np.where(share <= 1, first[open_] + start + share * (step - start), np.inf)
        height[open_], start = lead, step
    return found


def calibrated_rise(
    trials: Floats, truth: Floats, rise: float, freedom: int = 1, rivals: Floats | None = None
) -> float:
    """The rise of chi^2 that has the same `chance` under the usual rule, for `freedom` parameters.

    The chance is never taken below that at the end of an endless line, so that no value is
    excluded by data that could not tell it from any other.
    """
    if rise <= 0:
        return 0.0
    least = float(chdtrc(1, rise)) / 2
    return (
        float(chdtri(freedom, max(chance(trials, truth, rise, rivals), least))) if least else rise
    )


def uncertain_rises(trials: Floats, level: float) -> tuple[float, float]:
    """Below the first, the `calibrated_rise` of one parameter is under `level`. Past the second
    it is over."""
    tail, count = float(chdtrc(1, level)), _principal(trials - trials[0]).shape[1]
    return float(chdtri(1, min(2 * tail, 1.0))), float(chdtri(max(count, 1), tail))


def thinned(signals: Floats, step: float = STEP) -> Floats:
    """One for each cube of side `step` that holds any."""
    return signals[np.unique(np.round(signals / step) + 0.0, axis=0, return_index=True)[1]]


def calibrated_ends(
    nodes: Floats,
    signal: Callable[[Floats], Floats],
    rise: Callable[[Floats], Floats],
    level: float,
    usual: Sequence[float],
) -> list[float]:
    """The ends of the ranges of a parameter in which the `calibrated_rise` is at most `level`.

    `rise` is its chi^2 less the least. The sorted `nodes` hold the best fit, and space its signals
    by `STEP` wherever they matter. The first or the last is an end if it is allowed. One of the
    `usual` ends, where the rise itself is `level`, is kept if calibration would hardly move it.
    """
    trials, rises = signal(nodes), rise(nodes)
    surely_in, surely_out = uncertain_rises(trials, level)

    def excess(truth: Floats, own: float) -> float:
        is_open = surely_in < own <= 1.05 * surely_out
        return (calibrated_rise(trials, truth, own) if is_open else own) - level

    def excess_at(value: float) -> float:
        at = np.array([value])
        return excess(signal(at)[0], float(rise(at)[0]))

    allowed = np.array([excess(*node) <= 0 for node in zip(trials, rises.tolist(), strict=True)])
    ends = [float(nodes[0])] * bool(allowed[0])
    for i in np.flatnonzero(np.diff(allowed)):
        low, high = nodes[i : i + 2].tolist()
        near = (end for end in usual if 2 * low - high <= end <= 2 * high - low)
        kept = [end for end in near if abs(excess_at(end)) < _TOLERANCE * level]
        if len(kept) == 1 and kept[0] not in ends:
            ends.append(kept[0])
        else:
            ends.append(brentq(excess_at, low, high, xtol=1e-5 * (high - low)))
    return sorted(ends + [float(nodes[-1])] * bool(allowed[-1]))


def spaced(
    nodes: Floats, signal: Callable[[Floats], Floats], ranges: Sequence[Floats], step: float = STEP
) -> Floats:
    """More nodes, until neighbouring signals are within `step` in each of the `ranges`.

    Each entry of `ranges` lists the sorted ends of separate ranges.
    """
    nodes = np.unique(np.concatenate([nodes, *ranges]))
    for _ in range(60):
        middles = (nodes[1:] + nodes[:-1]) / 2
        wide = np.linalg.norm(np.diff(signal(nodes), axis=0), axis=1) > step
        wide &= np.any([np.searchsorted(ends, middles) % 2 == 1 for ends in ranges], axis=0)
        if not wide.any():
            break
        nodes = np.union1d(nodes, middles[wide])
    return nodes


def _principal(vectors: Floats) -> Floats:
    """Their components along the axes that matter, with the longest first."""
    turned = vectors @ np.linalg.eigh(vectors.T @ vectors)[1][:, ::-1]
    return turned[:, np.abs(turned).max(axis=0, initial=0) > _UNSEEN]


@cache
def _directions(dimension: int) -> Floats:
    """Evenly spread unit vectors, in opposite pairs."""
    if dimension == 1:
        return np.array([[1.0], [-1.0]])
    if dimension == 2:
        angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1)
    from scipy.stats import qmc

    count = 256 if dimension == 3 else 1024
    normals = ndtri(qmc.Sobol(dimension, seed=0).random(count))
    return np.vstack([normals, -normals]) / np.tile(np.linalg.norm(normals, axis=1), 2)[:, None]
