"""Samples of a theory's numbers along one axis, which crowd wherever a narrow feature could hide.

A function can change quickly only where its argument is zero, turns, or has a pole. So does a
quotient where its denominator does. Those places are closed in on, from the inside of each formula
outwards, and the samples that this leaves around them have every scale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.surface import Axis
from cosmoloop.studies.direct.curves import Curves, Number

FINEST = 2.0**-44  # gap between samples, as a share of the axis
_EVEN, _MOST = 513, 30_000  # samples
_PARTS = 8  # into which a gap is cut
_ROUNDS = 40
_ROUNDING, _NEGLIGIBLE = 1e-9, 1e-40  # of a number's value, and of its largest


@dataclass(frozen=True)
class Samples:
    """`others` has a column of values for the other coupling, if there is one."""

    curves: Curves
    axis: Axis
    others: Mapping[str, Floats]
    places: Floats
    is_complete: bool = True

    @classmethod
    def of(cls, curves: Curves, axis: Axis, others: Mapping[str, Floats]) -> "Samples":
        near_an_end = np.geomspace(FINEST, 1 / _EVEN, 36)
        places = np.unique([*np.linspace(0, 1, _EVEN), *near_an_end, *1 - near_an_end])
        samples = cls(curves, axis, others, places)
        arguments = [each for part in curves.parts for each in part.critical_arguments]
        for _ in range(_ROUNDS):
            widths = np.diff(samples.places)
            is_wanted = np.zeros(len(widths), bool)
            for curve in samples.rows(arguments):
                is_wanted |= np.diff(np.nan_to_num(np.sign(curve), nan=2)) != 0
                # Once a turn is flat to within rounding, there is no more to find in it.
                sides = turns(curve)
                is_wanted[sides[sides[:, 1] - sides[:, 0] <= 2].ravel()] = True
            (gaps,) = np.nonzero(is_wanted & (widths > FINEST))
            if not gaps.size:
                return samples
            if len(widths) + _PARTS * len(gaps) > _MOST:
                break
            shares = np.arange(1, _PARTS)[:, None] / _PARTS
            samples = samples.with_places(samples.places[gaps] + shares * widths[gaps])
        return replace(samples, is_complete=False)

    def with_places(self, more: Floats) -> "Samples":
        return replace(self, places=np.union1d(self.places, more))

    @cached_property
    def evaluate(self) -> Any:
        """It gives the values of a number, [value of the other coupling, place]."""
        return self.curves.at({**self.others, self.axis.name: self.axis.value(self.places)[None]})

    def rows(self, numbers: Sequence[Number]) -> list[Floats]:
        """The real and the imaginary parts of those numbers that change along the axis."""
        rows = []
        for number in dict.fromkeys(numbers):
            if self.axis.name in number.couplings:
                values = self.evaluate(number)
                for part in values.real, values.imag:
                    rows += list(np.where(np.abs(part) < _ROUNDING * np.abs(values), 0, part))
        distinct = {row.tobytes(): row for row in rows}
        return [row for row in distinct.values() if np.any(np.abs(np.diff(row)) > 0)]


def noise(curve: Floats) -> Floats:
    """The change of each of its values that means nothing."""
    sizes = np.abs(curve)
    return np.asarray(_ROUNDING * sizes + _NEGLIGIBLE * np.nanmax(sizes))


def turns(curve: Floats) -> Any:
    """[turn, side]: the gaps between samples before and after each maximum and each minimum."""
    changes = np.diff(curve)
    (gaps,) = np.nonzero(np.abs(changes) > noise(curve)[1:])
    (turning,) = np.nonzero(np.diff(changes[gaps] > 0))
    return np.column_stack([gaps[turning], gaps[turning + 1]])
