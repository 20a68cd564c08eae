"""The areas in the plane of one scanned parameter and the coupling.

Each area is where some margin is positive. A margin is known at each point of the scan for every
value of the coupling, and is interpolated between the points.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from scipy.interpolate import PchipInterpolator

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures import marks, validity
from cosmoloop.report.figures.smooth import Line
from cosmoloop.report.figures.style import GREY, text
from cosmoloop.report.results import Results
from cosmoloop.studies.stretches import NO_SIGNAL, Stretch, read_stretches
from cosmoloop.studies.validity import checks
from cosmoloop.studies.validity.checks import FAILED, NOT_TESTED, PASSED

_ROWS = 240  # values of the coupling in view
_FAR = 1e3  # a margin, in heights of the view, that stands for infinity
_NO_EDGE = 2.0  # the margin of a point at which a verdict holds everywhere, or nowhere
_ONLY_LIMITS = "This scan's validity was checked only at its limits."
_EITHER_SIGN = "A value is shaded if both its signs are excluded, and hatched if either fails."
_UNKNOWN = Stretch(-np.inf, np.inf, NOT_TESTED)

Ranges = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Band:
    """`edges` are the curves of the lower and the upper limit, at `line.fine`.

    `view` is the coupling's range on its axis. If that `is_folded`, it shows only the size.
    """

    line: Line
    edges: Sequence[Floats]
    view: tuple[float, float]
    is_log: bool
    is_folded: bool

    def draw(self, ax: Axes, results: Results, prefix: str) -> str:
        """It returns the sentences of the caption that explain the areas."""
        stored = read_stretches(results.data, prefix)
        is_mapped = all(each or not has for each, has in zip(stored, results.computed, strict=True))
        inferred = _from_the_limits(results, prefix)
        stretches = [_unbounded(a or b) for a, b in zip(stored, inferred, strict=True)]
        rows = self._rows([end for point in stretches for s in point for end in s[:2]])
        signs = [1, -1] if self.is_folded else [1]
        areas = [self._areas(results, prefix, stretches, sign * rows) for sign in signs]

        def cover(margin: Floats, label: str, look: dict[str, Any]) -> bool:
            is_in_view = (self.view[0] <= rows) & (rows <= self.view[1])
            marks.area(ax, self.line.fine, rows, margin, look)
            if is_seen := bool(np.any(margin[is_in_view] > 0)):
                marks.key(ax, label, **look)
            return is_seen

        excluded = np.min([each["excluded"] for each in areas], axis=0)
        cover(excluded, results.excluded, marks.excluded())
        cover(np.max([each[NO_SIGNAL] for each in areas], axis=0), *marks.nothing())
        has_signal = self.line.straight(results.computed - 0.5) >= 0
        marks.strip(ax, self.line.fine, ~has_signal, *marks.nothing())
        seen = [
            verdict
            for verdict in validity.HATCHES
            if cover(np.max([each[verdict] for each in areas], axis=0), *validity.hatching(verdict))
        ]
        self._mark_unsearched(ax, results, prefix, has_signal)
        remarks = [validity.HATCHED] if FAILED in seen else []
        remarks += [_EITHER_SIGN] if self.is_folded else []
        return " ".join(remarks if is_mapped else [*remarks, _ONLY_LIMITS])

    def _areas(
        self, results: Results, prefix: str, stretches: list[list[Stretch]], rows: Floats
    ) -> dict[str, Floats]:
        """The margin of each, [row, fine x]."""
        low, high = self._searched(results, prefix)
        searched = np.minimum(self._above(rows, low), -self._above(rows, high))
        searched[:, self.line.straight(results.computed - 0.5) < 0] = -_FAR
        areas = {}
        for verdict in NO_SIGNAL, PASSED, FAILED, NOT_TESTED:
            ranges = [[s[:2] for s in point if s.verdict == verdict] for point in stretches]
            areas[verdict] = np.minimum(self._inside(rows, ranges, results.computed), searched)
        if any(each.verdict == NOT_TESTED for point in stretches for each in point):
            known = np.max([areas[verdict] for verdict in (NO_SIGNAL, PASSED, FAILED)], axis=0)
            areas[NOT_TESTED] = np.minimum(-known, searched)
        is_excluded, (lower, upper) = results.excluded_everywhere(prefix), self.edges
        beyond = [-self._above(rows, lower), self._above(rows, upper)]
        beyond.append(self._inside(rows, _gaps(results, prefix), results.computed))
        excluded = np.max(beyond, axis=0)
        excluded[:, self.line.straight(is_excluded + 0.0) == 1] = _FAR
        return areas | {"excluded": np.min([excluded, searched, -areas[NO_SIGNAL]], axis=0)}

    def _searched(self, results: Results, prefix: str) -> list[Floats]:
        """The least and the greatest coupling, at `line.fine`."""
        if f"{prefix}_bounds" not in results.data:
            return [np.full(len(self.line.fine), end) for end in (-np.inf, np.inf)]
        bounds = results.data[f"{prefix}_bounds"].transpose("end", "point").values
        order = np.argsort(self.line.x)
        order = order[results.computed[order]]
        filled = (np.interp(self.line.x, self.line.x[order], end[order]) for end in bounds)
        return [self.line.through(end) for end in filled]

    def _mark_unsearched(self, ax: Axes, results: Results, prefix: str, where: Any) -> None:
        """Beyond the bounds, which could otherwise pass for allowed."""
        low, high = self._searched(results, prefix)
        if self.is_folded:
            low, high = np.full_like(low, -np.inf), np.minimum(-low, high)
        look: Any = {"facecolor": to_rgba(GREY, 0.15), "lw": 0, "label": text("not searched")}
        x, slack = self.line.fine, 1e-9 * np.ptp(self.view)
        for bound, side in zip((low, high), self.view, strict=True):
            edge = np.where(where, np.clip(bound, *self.view), side)
            if np.any(np.abs(edge - side) > slack):
                ax.fill([x[0], *x, x[-1]], [side, *edge, side], **look)
                look.pop("label", None)

    def _rows(self, edges: list[float]) -> Floats:
        """Far past the view, so that the areas stay whole if the user widens it."""
        low, high = np.log(self.view) if self.is_log else self.view
        beyond = np.geomspace(0.01, 30, 24) * (min(high - low, 1) if self.is_log else high - low)
        rows = np.concatenate([np.linspace(low, high, _ROWS), low - beyond, high + beyond])
        rows = np.exp(rows) if self.is_log else rows
        extra = np.abs(edges) if self.is_folded else np.array(edges)
        extra = extra[(self.view[0] < extra) & (extra < self.view[1])]
        return np.union1d(rows, extra if len(extra) < _ROWS else [])

    def _above(self, rows: Floats, curve: Floats) -> Floats:
        """How far each row lies above a curve that is given at `line.fine`, or 0 if that is NaN."""
        with np.errstate(invalid="ignore"):
            distance = self._height(rows)[:, None] - self._height(curve)
        return np.asarray(np.clip(np.nan_to_num(distance), -_FAR, _FAR))

    @cached_property
    def _unit(self) -> float:
        """Of the coupling, below which heights on a logarithmic axis pass evenly through zero."""
        return 1e-3 * self.view[0]

    def _height(self, values: Any) -> Floats:
        """In heights of the view."""
        if self.is_log:
            return np.asarray(np.arcsinh(values / self._unit) / np.log(self.view[1] / self.view[0]))
        return np.asarray((values - self.view[0]) / np.ptp(self.view))

    def _inside(self, rows: Floats, ranges: Sequence[Ranges], is_known: Any) -> Floats:
        """The distance to the nearest end of each point's `ranges`, which is positive in them."""
        heights = self._height(rows)
        margins = np.full((len(rows), len(ranges)), -_NO_EDGE)
        for column, point in zip(margins.T, ranges, strict=True):
            if point:
                lower, upper = self._height(np.array(point)).T[..., None]
                column[:] = np.minimum(heights - lower, upper - heights).max(axis=0)
                column[np.isinf(column)] = _NO_EDGE
        places, first = np.unique(self.line.unit(self.line.x[is_known]), return_index=True)
        margins = margins[:, is_known][:, first]
        if len(places) < 2:
            return np.repeat(margins, len(self.line.fine), axis=1)
        fine = np.clip(self.line.unit(self.line.fine), places[0], places[-1])
        return np.asarray(PchipInterpolator(places, margins, axis=1)(fine))


def _gaps(results: Results, prefix: str) -> list[Ranges]:
    """Between the separate ranges that are allowed, at each point."""
    if f"{prefix}_limits" not in results.data:
        return [[] for _ in results.computed]
    points = results.data[f"{prefix}_limits"].transpose("point", "piece", "end").values
    return [
        [(a, b) for a, b in zip(pieces[:-1, 1], pieces[1:, 0], strict=True) if b > a]
        for pieces in points
    ]


def _unbounded(stretches: list[Stretch]) -> list[Stretch]:
    """With the outermost carried on, since a bound of the search is no edge of a verdict."""
    first, *rest = stretches
    *rest, last = first._replace(lower=-np.inf), *rest
    return [*rest, last._replace(upper=np.inf)]


def _from_the_limits(results: Results, prefix: str) -> list[list[Stretch]]:
    """For a scan that has no stretches, where only the verdict at each limit is known.

    A theory is taken to hold within a limit that passes, and to fail beyond one that fails.
    """
    points = []
    verdicts = checks.verdicts(results.data, prefix)
    for lower, upper, verdict in zip(*results.limits(prefix), verdicts, strict=True):
        within = PASSED if verdict == PASSED else NOT_TESTED
        beyond = FAILED if verdict == FAILED else NOT_TESTED
        parts = (-np.inf, lower, beyond), (lower, upper, within), (upper, np.inf, beyond)
        known = [Stretch(*part) for part in parts if part[0] < part[1]]
        points.append(known if verdict in (PASSED, FAILED) and known else [_UNKNOWN])
    return points
