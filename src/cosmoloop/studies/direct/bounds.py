"""Bounds for a coupling that was given none: from no signal to one that is far too large."""

import math
from collections.abc import Callable

import numpy as np

from cosmoloop.core.estimate import Floats

# The whitened signal, or None where the theory has none or is beyond the tested ranges.
Probe = Callable[[float], Floats | None]

_ENOUGH, _TOO_MUCH = 100.0, 1e6  # the rise of chi^2 at a bound
_STEPS, _LONGEST_STEP = 14, 100.0
_HIGHEST_SCALE, _FAINT = 1e8, 0.01


def automatic_bounds(probe: Probe, data: Floats) -> tuple[float, float] | None:
    """A coupling runs both ways from 0. A scale, which cannot be 0, runs down from far above."""
    if (origin := probe(0.0)) is not None:
        low, high = (_outward(probe, data, origin, sign) for sign in (-1, 1))
    elif (far := probe(_HIGHEST_SCALE)) is not None and np.linalg.norm(far) < 10 * _FAINT:
        low, high = _downward(probe, data)
    else:
        return None
    return (low, high) if low < high else None


def _rise(signal: Floats, origin: Floats, data: Floats) -> float:
    return float((signal - origin) @ (signal + origin - 2 * data))


def _outward(probe: Probe, data: Floats, origin: Floats, sign: int) -> float:
    """Each step is the one that would do if the signal were linear."""
    size, inside, outside, last = 1.0, 0.0, math.inf, 0.0
    for _ in range(_STEPS):
        signal, factor = probe(sign * size), 1 / _LONGEST_STEP
        rise = math.inf if signal is None else _rise(signal, origin, data)
        if signal is not None:
            if _ENOUGH <= rise <= _TOO_MUCH:
                return sign * size
            distance, last = float(np.linalg.norm(signal - origin)), size
            factor = max(30, 2 * distance * (rise < _ENOUGH)) / (distance or 1e-300)
        inside, outside = (size, outside) if rise < _ENOUGH else (inside, size)
        size *= min(max(factor, _LONGEST_STEP**-3), _LONGEST_STEP)
        if outside < 1.1 * inside:
            break
        size = size if inside < size < outside else math.sqrt(inside * outside)
    return sign * max(inside, last)


def _downward(probe: Probe, data: Floats) -> tuple[float, float]:
    scale = high = _HIGHEST_SCALE
    step = 10.0
    while step > 1.1 and scale > 1 / _HIGHEST_SCALE:
        if (signal := probe(scale / step)) is None:
            step **= 0.5
            continue
        scale /= step
        high = scale if high == scale * step and np.linalg.norm(signal) < _FAINT else high
        if _rise(signal, 0 * signal, data) > _ENOUGH:
            break
    return scale, high
