"""The stretches of one coupling's axis over which the verdict of the checks stays the same."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.studies.validity.checks import ADVISORY, NOT_TESTED, Check, verdict

NO_SIGNAL = "no signal"
MOST_POINTS = 200  # of a scan in several parameters, if each point is to have its stretches
MEANINGS = {
    f"{prefix}_stretch_{name}": text + remark
    for prefix, remark in (("g", ""), ("marginalised", ", with the counterterms free"))
    for name, text in {
        "lower": "least g of each stretch over which the checks of validity have one verdict",
        "upper": "greatest g of each such stretch",
        "verdict": "verdict of the checks on each such stretch, or that it has no signal",
    }.items()
}
_FARTHEST = math.log(1e6)  # the largest margin
_EDGE = 0.005  # the relative error of an edge
_NEAR = 0.05  # the margin from which an edge may be interpolated

# The checks at a value of the coupling. There are none where the theory has no signal.
ChecksAt = Callable[[float], Sequence[Check]]


class Stretch(NamedTuple):
    lower: float
    upper: float
    verdict: str


def margin(checks: Sequence[Check]) -> float:
    """The log of the worst check's number over its threshold. It is positive if one fails."""
    deciding = (c for c in checks if c.name not in ADVISORY and c.status != NOT_TESTED)
    worst = max((check.severity[1] for check in deciding), default=0.0)
    return min(max(math.log(worst), -_FARTHEST), _FARTHEST) if worst > 0 else -_FARTHEST


def needs_stretches(points: int, parameters: int) -> bool:
    """A large scan in several parameters is drawn as a map, which has no axis for the coupling."""
    return parameters < 2 or points <= MOST_POINTS


def find_stretches(
    checks_at: ChecksAt, values: Iterable[float], origin: float = 0.0
) -> list[Stretch]:
    """From the least of the `values` to the greatest. An edge is sought wherever neighbours differ.

    The checks' numbers are nearly powers of the distance from the `origin`, so the search runs in
    the log of that distance, on either side.
    """
    ordered = sorted(set(values))
    unit = 1e-3 * min(abs(value - origin) for value in ordered if value != origin)
    places = [math.asinh((value - origin) / unit) for value in ordered]
    given = dict(zip(places, ordered, strict=True))
    tolerance = min(_EDGE, (places[-1] - places[0]) / 1000)

    def value_at(place: float) -> float:
        return given.get(place, origin + unit * math.sinh(place))

    @cache
    def judged(place: float) -> tuple[str, float]:
        checks = checks_at(value_at(place))
        return (verdict(checks), margin(checks)) if checks else (NO_SIGNAL, math.nan)

    def edges(low: float, high: float, depth: int) -> list[tuple[float, str]]:
        """Each with the verdict that begins there."""
        (before, first), (after, second) = judged(low), judged(high)
        if before == after:
            return []
        middle = guess = (low + high) / 2
        if first * second < 0 and max(abs(first), abs(second)) < _FARTHEST:
            guess = low + (high - low) * first / (first - second)
        is_close = min(guess - low, high - guess) < tolerance
        if high - low < tolerance or (is_close and min(abs(first), abs(second)) < _NEAR):
            return [(value_at(guess), after)]
        if depth % 3 == 2:  # Interpolation alone may creep up on the edge from one side.
            guess = middle
        return edges(low, guess, depth + 1) + edges(guess, high, depth + 1)

    starts = [(ordered[0], judged(places[0])[0])]
    for low, high in pairwise(places):
        starts += edges(low, high, 0)
    ends = [start for start, _ in starts[1:]] + [ordered[-1]]
    return [Stretch(start, end, name) for (start, name), end in zip(starts, ends, strict=True)]


def stretch_variables(prefix: str, stretches: Sequence[Stretch]) -> Variables:
    return {
        f"{prefix}_stretch_{name}": ((f"{prefix}_stretch",), [getattr(s, name) for s in stretches])
        for name in Stretch._fields
    }


def read_stretches(fit: xr.Dataset, prefix: str) -> list[list[Stretch]]:
    """Those of each point. The list of a point that has none stored is empty."""
    if f"{prefix}_stretch_verdict" not in fit:
        return [[] for _ in range(fit[f"{prefix}_significance"].size)]
    columns = [np.atleast_2d(fit[f"{prefix}_stretch_{n}"].values).tolist() for n in Stretch._fields]
    return [
        [Stretch(*row) for row in zip(*point, strict=True) if row[-1]]
        for point in zip(*columns, strict=True)
    ]
