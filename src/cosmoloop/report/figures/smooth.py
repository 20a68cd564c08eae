"""Smooth curves and surfaces through the points of a scan. None overshoots its points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, PchipInterpolator

from cosmoloop.core.estimate import Floats

_FINE = 240
_SLIVER = 0.012  # of an axis


def is_wide(values: Floats, ratio: float = 20) -> bool:
    """Whether they need a logarithmic axis."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > ratio * finite.min())


def is_spread_in_log(values: Floats) -> bool:
    """Whether a parameter's values are wide, and more evenly spaced in their logarithm."""
    distinct = np.unique(values)
    if len(distinct) < 3 or not is_wide(distinct, 4):
        return False
    plain, logs = np.diff(distinct), np.diff(np.log(distinct))
    return bool(logs.std() / logs.mean() < plain.std() / plain.mean())


@dataclass(frozen=True)
class Line:
    """The points' places along an axis, in any order."""

    x: Floats

    @cached_property
    def is_log(self) -> bool:
        return is_spread_in_log(self.x)

    @cached_property
    def fine(self) -> Floats:
        """A lone point is given some width."""
        low, high = self.x.min(), self.x.max()
        if low == high:
            return low + 0.02 * (abs(low) or 1) * np.array([-1, 0, 1])
        even = (np.geomspace if self.is_log else np.linspace)(low, high, _FINE)
        return np.union1d(even, self.x)

    def unit(self, x: Floats) -> Floats:
        """From 0 to 1 along the axis."""
        u, low, high = (np.log(each) if self.is_log else each for each in (x, *self.fine[[0, -1]]))
        return np.asarray((u - low) / (high - low))

    def straight(self, values: Floats) -> Floats:
        """At `fine`, on straight lines between the points."""
        order = np.argsort(self.x)
        return np.asarray(np.interp(self.unit(self.fine), self.unit(self.x[order]), values[order]))

    def through(self, values: Floats) -> Floats:
        """At `fine`. A point that is not finite lends its value to the gaps on both its sides.

        Only a sliver is left around a finite point there, so that a lone one is seen.
        """
        u, first = np.unique(self.unit(self.x), return_index=True)
        values, at = np.asarray(values, float)[first], self.unit(self.fine)
        finite = np.isfinite(values)
        # A finite point counts as far off, except between two such points or right beside one.
        gaps, is_between = np.abs(at[:, None] - u), np.interp(at, u, finite) == 1
        is_far = finite & (gaps > _SLIVER) & ~is_between[:, None]
        nearest = values[(gaps + is_far).argmin(axis=1)]
        if finite.sum() < 2:
            return nearest
        u, values, at = u[finite], values[finite], np.clip(at, *u[finite][[0, -1]])
        sign = np.sign(values[0])
        if (sign * values > 0).all():
            curve = sign * np.exp(PchipInterpolator(u, np.log(sign * values))(at))
        else:
            curve = PchipInterpolator(u, values)(at)
        return np.where(np.isfinite(nearest), curve, nearest)


@dataclass(frozen=True)
class Plane:
    """The points' places along two axes. They need not fill a grid."""

    x: Line
    y: Line

    @cached_property
    def _points(self) -> Floats:
        return np.column_stack([line.unit(line.x) for line in (self.x, self.y)])

    @property
    def has_area(self) -> bool:
        return bool(np.linalg.matrix_rank(self._points - self._points[0], 1e-9) == 2)

    def through(self, values: Floats) -> Floats:
        """[fine y, fine x]. It is NaN outside the points, and around those that are not finite."""
        finite = np.isfinite(values)
        if not finite.any():
            return np.full((len(self.y.fine), len(self.x.fine)), np.nan)
        filled = np.nan_to_num(values, nan=np.median(values[finite]))
        filled = np.clip(filled, values[finite].min(), values[finite].max())
        surface = self._surface(filled)
        return (
            surface
            if finite.all()
            else np.where(self._surface(finite + 0.0) > 0.5, surface, np.nan)
        )

    def _surface(self, values: Floats) -> Floats:
        (u, column), (v, row) = (np.unique(each, return_inverse=True) for each in self._points.T)
        at_u, at_v = (line.unit(line.fine) for line in (self.x, self.y))
        if len(u) * len(v) == len(values):
            grid = np.empty((len(v), len(u)))
            grid[row, column] = values
            return np.asarray(PchipInterpolator(v, PchipInterpolator(u, grid, 1)(at_u))(at_v))
        mesh = np.meshgrid(at_u, at_v)
        cubic = CloughTocher2DInterpolator(self._points, values)
        corners = values[cubic.tri.simplices[cubic.tri.find_simplex(np.stack(mesh, axis=-1))]]
        return np.asarray(np.clip(cubic(*mesh), corners.min(axis=-1), corners.max(axis=-1)))
