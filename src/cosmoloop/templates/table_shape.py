"""A scale-invariant shape from a table of its values."""

import re
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from cosmoloop.core.errors import InputError, RangeWarning, ToleranceWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import warn
from cosmoloop.templates.scattered import Scattered
from cosmoloop.templates.table_text import Columns, read_columns

# A triangle is placed by log x and by t = (1 - y) / x, which is 0 if isosceles and 1 if folded.
_REACH = 0.4, 0.2  # the farthest that a triangle may lie from every row, in log x and in t
_OVERHANG = 0.05, 0.02  # and beyond the table's edge, in log x and in the plane of x and y
_FOLDED = 2e-3  # a row this close to t = 1 is on the folded edge, up to the digits that it has
_AGREEMENT = 1e-3  # between two rows of one triangle
_ROUGH, _USELESS = 0.01, 0.2  # relative errors of the interpolation


class TableShape:
    """The shape in a file with the columns x, y and S. Call `prepare` before it is fitted.

    Rows that close no triangle are left out. With `symmetrise`, rows that hold one triangle in
    different orders are averaged, and otherwise they must agree.
    """

    def __init__(self, path: Path, symmetrise: bool = False) -> None:
        self._path, columns = path, read_columns(path)
        self._points, values = _distinct(path, *_closed_rows(path, columns), symmetrise)
        try:
            self._edges = ConvexHull(_ratios(self._points)).equations
            self._interpolant = Scattered(self._points, values)
        except (QhullError, ValueError):
            raise InputError(
                f"{path} does not cover the triangles: its {len(values)} usable rows are too few, "
                "or lie on one line"
            ) from None
        comments = "\n".join(columns.comments)
        stated = re.search(r"^error: (\d[.,]\de[-+]\d+)\b", comments, re.MULTILINE)
        self.error = self._own_error = float(stated[1].replace(",", ".")) if stated else 0.0
        self.notes = tuple(re.findall(r"^note: (.*)", comments, re.MULTILINE))

    def __call__(self, k1: Floats, k2: Floats, k3: Floats) -> Floats:
        momenta = np.stack(np.broadcast_arrays(k1, k2, k3))
        return self._interpolant(_places(momenta.reshape(3, -1)))[0].reshape(momenta.shape[1:])

    def gap(self, momenta: Floats) -> str:
        """Which of these triangles the table does not reach, or "" if it reaches them all."""
        places = _places(momenta)
        far = np.linalg.norm((places - self._interpolant.nearest(places)) / _REACH, axis=1) > 1
        far |= places[:, 0] < self._points[:, 0].min() - _OVERHANG[0]
        outside = _ratios(places) @ self._edges[:, :2].T + self._edges[:, 2]
        far |= outside.max(axis=1) > _OVERHANG[1]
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
        values, errors = self._interpolant(_places(momenta))
        error = np.sqrt(weights @ errors**2 / (weights @ values**2)) if values.any() else 0.0
        message = f"{self._path} is too coarse for its shape: the interpolation is off by about "
        message += f"{error:.0%}. Give more rows, evenly spaced in log x"
        if error > _USELESS:
            raise InputError(message)
        if error > _ROUGH:
            warn(message, ToleranceWarning)
        self.error = self._own_error + float(error)


def _places(momenta: Floats) -> Floats:
    small, middle, large = np.sort(momenta, axis=0)
    return np.column_stack([np.log(small / large), (large - middle) / small])


def _ratios(places: Floats) -> Floats:
    x = np.exp(places[:, 0])
    return np.column_stack([x, 1 - x * places[:, 1]])


def _closed_rows(path: Path, columns: Columns) -> tuple[Floats, Floats, np.ndarray]:
    momenta, values, lines = columns.momenta, columns.values, columns.lines
    for line in lines[~np.all((momenta >= 0) & np.isfinite(momenta), axis=0)][:1]:
        raise InputError(f"{path}, line {line}: a ratio of momenta is negative or missing")
    positive = momenta.min(axis=0) > 0
    places, values, lines = _places(momenta[:, positive]), values[positive], lines[positive]
    closed, folded = places[:, 1] <= 1 + _FOLDED, np.abs(places[:, 1] - 1) <= _FOLDED
    if not closed.all() and not values[~closed].any():
        # Zero stands for "no triangle" here, and rounding gives it to some folded ones too.
        closed &= ~(folded & (values == 0))
    missing = closed & ~np.isfinite(values)
    if np.any(missing & ~folded):
        message = f"{path} has no finite S in {missing.sum()} rows, from line {lines[missing][0]}"
        warn(f"{message}: they are left out", RangeWarning)
    kept = closed & ~missing
    if not kept.any():
        raise InputError(
            f"{path} has no row with a value of S for which x, y and 1 form a triangle"
        )
    return places[kept], values[kept], lines[kept]


def _distinct(
    path: Path, places: Floats, values: Floats, lines: np.ndarray, symmetrise: bool
) -> tuple[Floats, Floats]:
    _, first, group = np.unique(places.round(6), axis=0, return_index=True, return_inverse=True)
    group = group.ravel()
    change = np.abs(values - values[first][group])
    differ = change > _AGREEMENT * (np.abs(values) + np.median(np.abs(values)))
    if differ.any() and not symmetrise:
        i, j = first[group[differ.argmax()]], differ.argmax()
        raise InputError(
            f"{path} is not symmetric, or not scale invariant: lines {lines[i]} and {lines[j]} "
            f"hold the same triangle, with S = {values[i]:.4g} and {values[j]:.4g}. "
            "--symmetrise takes the mean of such rows"
        )
    return places[first], np.bincount(group, values) / np.bincount(group)
