"""A scale-invariant shape from a table of its values."""

import re

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import warn
from cosmoloop.templates.scattered import Scattered
from cosmoloop.templates.table_columns import Columns
from cosmoloop.templates.table_rows import places_of, usable_rows

_REACH = 0.4, 0.2  # the farthest that a triangle may lie from every row, in log x and in t
_OVERHANG = 0.05, 0.04  # and beyond the table's edge, in log x and in the plane of x and y
_ROUGH, _USELESS = 0.01, 0.2  # relative errors of the interpolation
_STEEPEST = -1.0  # the power of x of the local shape


class TableShape:
    """The shape in some columns of the table `source`. Call `prepare` before it is fitted.

    Rows that close no triangle are left out. With `symmetrise`, rows that hold one triangle in
    different orders are averaged, and otherwise they must agree. Where the table does not reach,
    the nearest row is continued as x^`power`, which can only show what a fit loses there.
    """

    def __init__(self, source: str, columns: Columns, symmetrise: bool = False) -> None:
        self._source = source
        self._points, self._values = usable_rows(source, columns, symmetrise)
        try:
            self._edges = ConvexHull(_ratios(self._points)).equations
            self._interpolant = Scattered(self._points, self._values)
        except (QhullError, ValueError):
            raise InputError(
                f"{source} does not cover the triangles: its {len(self._values)} usable rows are "
                "too few, or lie on one line"
            ) from None
        self._lowest = self._points[:, 0].min()
        slope = _squeezed_power(self._points[:, 0] - self._lowest, self._values)
        self.power = float(np.clip(slope, _STEEPEST, 1))
        if slope < 2 * _STEEPEST - 0.5 and self._lowest < -3:
            warn(
                f"{source} grows as x^{slope:.1f} towards small x, as a bispectrum B does and a "
                "shape S does not. If it holds B, say so with --quantity B"
            )
        comments = "\n".join(columns.comments)
        stated = re.search(r"^error: (\d[.,]\de[-+]\d+)\b", comments, re.MULTILINE)
        self.error = self._own_error = float(stated[1].replace(",", ".")) if stated else 0.0
        self.notes = tuple(re.findall(r"^note: (.*)", comments, re.MULTILINE))

    def __call__(self, k1: Floats, k2: Floats, k3: Floats) -> Floats:
        momenta = np.stack(np.broadcast_arrays(k1, k2, k3))
        places = places_of(momenta.reshape(3, -1))
        nearest, near = self._interpolant.nearest(places), self._is_near(places, slack=2)
        values = self._values[nearest] * np.exp(self.power * (places - self._points[nearest])[:, 0])
        values[near] = self._interpolant(places[near])[0]
        return values.reshape(momenta.shape[1:])

    def covers(self, momenta: Floats) -> np.ndarray:
        return self._is_near(places_of(momenta))

    def gap(self, momenta: Floats) -> str:
        """Which of these triangles the table does not reach, or "" if it reaches them all."""
        places, far = places_of(momenta), ~self.covers(momenta)
        if not far.any():
            return ""
        x, y = _ratios(places[far])[far.sum() // 2]
        return (
            f"it has no row near {far.sum()} of the {len(far)}, such as x = {x:.3g}, y = {y:.5g}. "
            f"They need x = k_min / k_max from {np.exp(places[:, 0].min()):.3g} to 1, evenly "
            "spaced in log x, and y = k_mid / k_max from max(x, 1 - x) to 1"
        )

    def prepare(self, momenta: Floats, weights: Floats) -> None:
        """Add to `error` that of the interpolation at these triangles, whose weights are given."""
        values, errors = self._interpolant(places_of(momenta))
        error = np.sqrt(weights @ errors**2 / (weights @ values**2)) if values.any() else 0.0
        size = f"about {error:.0%}" if error < 1 else "more than the shape itself"
        message = (
            f"{self._source} is too coarse for its shape, or its rows are not those of one smooth, "
            f"symmetric and scale-invariant S: the interpolation is off by {size}. Give more rows, "
            "evenly spaced in log x, and only those with x <= y <= 1"
        )
        if error > _USELESS:
            raise InputError(message)
        if error > _ROUGH:
            warn(message, ToleranceWarning)
        self.error = self._own_error + float(error)

    def _is_near(self, places: Floats, slack: float = 1) -> np.ndarray:
        steps = (places - self._points[self._interpolant.nearest(places)]) / _REACH
        outside = (_ratios(places) @ self._edges[:, :2].T + self._edges[:, 2]).max(axis=1)
        beyond = np.maximum((self._lowest - places[:, 0]) / _OVERHANG[0], outside / _OVERHANG[1])
        return np.maximum(np.linalg.norm(steps, axis=1), beyond) <= slack


def _ratios(places: Floats) -> Floats:
    x = np.exp(places[:, 0])
    return np.column_stack([x, 1 - x * places[:, 1]])


def _squeezed_power(height: Floats, values: Floats) -> float:
    """From the largest |S| in the two lowest stretches of log x, which skips over any nodes."""
    width = min(1.2, height.max() / 2)
    parts = [np.flatnonzero((height // width) == i) for i in (0, 1)]
    if not all(np.any(values[part]) for part in parts):
        return 0.0
    sizes = [np.abs(values[part]).max() for part in parts]
    return float(np.log(sizes[1] / sizes[0]) / (height[parts[1]].min() - height[parts[0]].min()))
