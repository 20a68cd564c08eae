"""Bounds for a coupling that was given none: from no signal to one that is far too large."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.studies.direct.probes import Outside, Probes, Sample
from cosmoloop.studies.direct.signal import Freed, Signals

_ALLOWED = 2.5  # a rise of chi^2 that excludes nothing at 95%
_ENOUGH, _TOO_MUCH = 100.0, 1e6  # the rise of chi^2 at a bound
_AIM, _FAINT, _VERY_FAINT = 30.0, 0.01, 1e-16  # sigma
_MOST_STEPS, _LONGEST_STEP = 16, 100.0
_MOST_WRONG = 3  # guesses, after which each value is computed
_HIGHEST_SCALE, _SMALLEST_COUPLING = 1e8, 1e-25
# How close a bound comes to the edge of the theory, in the log of the coupling or the scale.
_CLOSE_COUPLING, _CLOSE_SCALE, _CLOSEST = 0.095, 0.15, 1e-4
_STEEP = 0.3  # the growth of the log of a signal across such a gap
_SETTLED = 1e-6  # the change of a signal in one step, over its change since the start


@dataclass(frozen=True)
class _Walk:
    """The `samples` from the start to a bound, and the `edge` that ended it early, if one did."""

    samples: list[Sample]
    edge: Outside | None = None

    @property
    def bound(self) -> float:
        return self.samples[-1].value


def search_range(signals: Signals, seen: Freed, name: str) -> tuple[tuple[float, float], list[str]]:
    """The bounds of the coupling `name`, and notes on why they end where they do.

    A coupling runs both ways from 0. A scale, which cannot be 0, runs down from far above.
    """
    probes = Probes(signals, seen, name)
    start = probes.at(0.0)
    if isinstance(start, Sample):
        walks = [_outward(probes, start, sign) for sign in (-1, 1)]
        low, high = (walk.bound for walk in walks)
    else:
        far = probes.at(_HIGHEST_SCALE)
        if isinstance(far, Outside):
            raise _no_range(name, far)
        if _length(far.signal) >= 10 * _FAINT:
            raise _no_range(name, start)
        walks = [_walk(probes, far, _lower_scale(far), _lower_scale, _CLOSE_SCALE)]
        low, high = walks[0].bound, _negligible_scale(walks[0])
    if not low < high:
        raise _no_range(name, walks[-1].edge)
    edges = [walk.edge for walk in walks if walk.edge and not seen.shapes]
    return (low, high), list(dict.fromkeys(_note(name, edge) for edge in edges))


def _outward(probes: Probes, origin: Sample, sign: float) -> _Walk:
    def following(last: Sample | Outside) -> float:
        """The step that would do if the signal were linear."""
        if isinstance(last, Outside):
            return last.value / _LONGEST_STEP
        factor = _AIM / (_length(last.signal - origin.signal) or 1e-300)
        if _rise(last, origin, probes.data) < _ENOUGH:
            return last.value * min(max(factor, 2), _LONGEST_STEP)
        return last.value * min(max(factor, _LONGEST_STEP**-3), 1 / 2)

    return _walk(probes, origin, sign, following, _CLOSE_COUPLING)


def _lower_scale(last: Sample | Outside) -> float:
    is_far = isinstance(last, Sample) and _length(last.signal) < _VERY_FAINT
    return last.value / (100 if is_far else 10)


def _negligible_scale(walk: _Walk) -> float:
    """The lowest scale down to which the signal is faint."""
    faint = list(takewhile(lambda sample: _length(sample.signal) < _FAINT, walk.samples))
    if len(faint) == len(walk.samples):
        return min(10 * walk.bound, _HIGHEST_SCALE)
    return faint[-1].value if faint else _HIGHEST_SCALE


def _walk(
    probes: Probes,
    start: Sample,
    value: float,
    following: Callable[[Sample | Outside], float],
    close: float,
) -> _Walk:
    """From the first trial `value` on, until the data exclude the signal or it changes no more.

    Once a step has gone too far, the gap between that and the last sample is bisected until it is
    `close`. A long step is not taken if it is expected to leave the theory or its tested range.
    """
    samples, steps, wrong_guesses = [start], 0, 0
    too_far: Sample | Outside | None = None
    while steps < _MOST_STEPS:
        inside = samples[-1]
        is_long = _gap(inside.value, value) > close and abs(value) > _SMALLEST_COUPLING
        if is_long and wrong_guesses < _MOST_WRONG and probes.expects_outside(value, inside):
            last: Sample | Outside = Outside(value)
        else:
            last = probes.at(value)
        if isinstance(last, Outside) or _rise(last, start, probes.data) > _TOO_MUCH:
            too_far = last
        elif _rise(last, start, probes.data) >= _ENOUGH:
            return _Walk([*samples, last])
        elif _has_settled(start, inside, last):
            break
        else:
            samples.append(last)
        if too_far is not None and too_far.value == samples[-1].value:
            too_far, wrong_guesses = None, wrong_guesses + 1
        if too_far is None:
            value, steps = following(last), steps + 1
        elif not _is_closed(samples, too_far.value, close, probes.data):
            value = _between(samples[-1].value, too_far.value, following(last))
        elif isinstance(too_far, Sample):
            return _Walk([*samples, too_far])
        elif too_far.is_certain:
            return _Walk(samples, too_far)
        else:  # The guess is now close enough to be checked.
            value = too_far.value
    return _Walk(samples)


def _is_closed(samples: list[Sample], too_far: float, close: float, data: Floats) -> bool:
    """Whether the gap up to `too_far` is narrow, and can hide no limit.

    A signal may rise steeply just before its theory ends, as a sound speed goes to zero.
    """
    inside, gap = samples[-1], _gap(samples[-1].value, too_far)
    if gap < _CLOSEST or abs(too_far) <= _SMALLEST_COUPLING:
        return True
    if gap > close:
        return False
    size = _length(inside.signal)
    if len(samples) == 1 or size < _FAINT or _rise(inside, samples[0], data) > _ALLOWED:
        return True
    before = samples[-2]
    growth = math.log(size / (_length(before.signal) or 1e-300)) / _gap(before.value, inside.value)
    return growth * gap < _STEEP


def _between(inside: float, too_far: float, wanted: float) -> float:
    if min(inside, too_far) < wanted < max(inside, too_far):
        return wanted
    if inside == 0:
        return too_far / _LONGEST_STEP
    return math.copysign(math.sqrt(inside * too_far), inside)


def _has_settled(start: Sample, before: Sample, last: Sample) -> bool:
    """Only a long step can show that the signal has reached its limiting form."""
    distance, change = (_length(last.signal - each.signal) for each in (start, before))
    is_long = _gap(before.value, last.value) > 0.5
    return is_long and distance > _FAINT and change < _SETTLED * distance


def _rise(sample: Sample, start: Sample, data: Floats) -> float:
    """Of chi^2."""
    return float((sample.signal - start.signal) @ (sample.signal + start.signal - 2 * data))


def _gap(inside: float, other: float) -> float:
    return abs(math.log(other / inside)) if inside else math.inf


def _length(signal: Floats) -> float:
    return float(np.linalg.norm(signal))


def _note(name: str, edge: Outside) -> str:
    if edge.untested:
        return f"The range of {name} ends with the tested one, where {edge.untested}."
    return f"The theory ends beyond the range of {name}: {_cause(name, edge)}"


def _no_range(name: str, edge: Outside | None) -> InputError:
    cause = f"{_cause(name, edge)}. " if edge else ""
    return InputError(f"{cause}No range of {name} was found from 0 or 1e8: give its `bounds`")


def _cause(name: str, edge: Outside) -> str:
    return f"at {name} = {edge.value:.4g}, {edge.refusal or edge.untested}"
