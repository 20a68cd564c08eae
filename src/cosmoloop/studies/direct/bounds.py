"""Bounds for a coupling that was given none: from no signal to one that is far too large."""

import math
from collections.abc import Callable

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.studies.direct.signal import Evaluated, Freed, Signals

# The whitened signal, or None where the theory has none or is beyond the tested ranges.
Probe = Callable[[float], Floats | None]

_ENOUGH, _TOO_MUCH = 100.0, 1e6  # the rise of chi^2 at a bound
_STEPS, _LONGEST_STEP = 14, 100.0
_HIGHEST_SCALE, _FAINT = 1e8, 0.01


def search_range(signals: Signals, seen: Freed, name: str) -> tuple[tuple[float, float], list[str]]:
    """The bounds of the coupling `name`, and notes on why they end where they do."""

    def is_beyond(own: Evaluated) -> bool:
        return len(own.untested) > len(next(iter(signals.evaluated().values())).untested)

    def probe(value: float) -> Floats | None:
        if not signals.exists({name: value}) or is_beyond(own := signals.at({name: value})):
            return None
        return seen.whitened(own.values)[0]

    found = automatic_bounds(probe, seen.whitened(0 * signals.likelihood.weights)[1])
    known = signals.known.items()
    causes = [f"at {name} = {k[0][1]:.4g}, {e}" for k, e in known if isinstance(e, InputError)]
    if found is None:
        start = f"{causes[-1]}. " if causes else ""
        raise InputError(f"{start}No range of {name} was found from 0 or 1e8: give its `bounds`")
    beyond, notes = [each for each in signals.evaluated().values() if is_beyond(each)], []
    if len(causes) > (found[0] > 0) and not seen.shapes:  # A scale has no signal at 0.
        notes.append(f"The theory ends beyond the range of {name}: {causes[-1]}")
    elif beyond and not seen.shapes:
        why = "; ".join(beyond[-1].untested)
        notes.append(f"The range of {name} ends with the tested one, where {why}.")
    return found, notes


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
