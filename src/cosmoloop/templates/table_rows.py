"""The rows of a table that hold a shape: one a triangle, and none that only fill a grid.

A triangle is placed by log x and by t = (1 - y) / x, which is 0 if isosceles and 1 if folded.
"""

import numpy as np

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import warn
from cosmoloop.templates.table_columns import Columns

_FOLDED = 2e-3  # a row this close to t = 1 is on the folded edge, up to the digits that it has
_TIED = 1e-5  # two momenta this close are equal
_AGREEMENT = 1e-3  # between two rows of one triangle
_CELL = 6e-3, 1e-3  # in log x and in t. More rows than one in a cell only add their rounding


def places_of(momenta: Floats) -> Floats:
    small, middle, large = np.sort(momenta, axis=0)
    return np.column_stack([np.log(small / large), (large - middle) / small])


def usable_rows(source: str, columns: Columns, symmetrise: bool) -> tuple[Floats, Floats]:
    """Places and values. With `symmetrise` the rows of one triangle are averaged."""
    momenta, values, lines, unit = columns.momenta, columns.values, columns.lines, columns.unit
    is_blank = np.isnan(values) & np.isnan(momenta).any(axis=0) & (unit != "line")  # it is masked
    for line in lines[~np.all((momenta >= 0) & np.isfinite(momenta), axis=0) & ~is_blank][:1]:
        raise InputError(f"{source}, {unit} {line}: a ratio of momenta is negative or missing")
    positive = momenta.min(axis=0) > 0
    momenta, values, lines = momenta[:, positive], values[positive], lines[positive]
    places = places_of(momenta)
    closed = (places[:, 1] <= 1 + _FOLDED) & ~_fillers(momenta, places[:, 1], values)
    missing = closed & ~np.isfinite(values)
    kept = closed & ~missing
    if not kept.any():
        raise InputError(
            f"{source} has no row with a value of S for which x, y and 1 form a triangle"
        )
    if missing.any():
        message = f"{source} has no finite S in {missing.sum()} rows, from {unit}"
        warn(f"{message} {lines[missing][0]}: they are left out", RangeWarning)
    places, values, lines = places[kept], values[kept], lines[kept]

    first, group = _cells(places, (1e-6, 1e-6))
    change = np.abs(values - values[first][group])
    differ = change > _AGREEMENT * (np.abs(values) + np.median(np.abs(values)))
    if differ.any() and not symmetrise:
        i, j = first[group[differ.argmax()]], differ.argmax()
        raise InputError(
            f"{source} is not symmetric, or not scale invariant: {unit} {lines[i]} and {unit} "
            f"{lines[j]} hold the same triangle, with S = {values[i]:.4g} and {values[j]:.4g}. "
            "--symmetrise takes the mean of such rows"
        )
    places, values = places[first], np.bincount(group, values) / np.bincount(group)
    spread, _ = _cells(places, _CELL)
    return places[spread], values[spread]


def _cells(places: Floats, size: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The first row in each cell, and each row's cell."""
    u, v = np.rint(places / size).astype(np.int64).T
    _, first, group = np.unique(u * 2**24 + v, return_index=True, return_inverse=True)
    return first, group


def _fillers(momenta: Floats, t: Floats, values: Floats) -> np.ndarray:
    """The rows whose value stands for "not computed", as 0 or NaN often does.

    Such a value fills all the open triangles, or all those with one order of the momenta, such as
    x > y. Rounding gives it to some on the edge of that region too.
    """
    marks = np.where(np.isfinite(values), values, np.inf)
    changes = momenta - np.roll(momenta, 1, axis=0)
    tied = (np.abs(changes) < _TIED * momenta).any(axis=0)
    orders, inside = np.array([1, 2, 4]) @ (changes > 0), (t < 1 - _FOLDED) & ~tied
    regions = [(t > 1 + _FOLDED, t >= 1 - _FOLDED)]
    regions += [(inside & (orders == i), tied | (orders == i)) for i in range(1, 7)]
    fillers = np.zeros(len(values), bool)
    for region, with_edge in regions:
        own, others = marks[region], marks[inside & ~region]
        if own.size and np.all(own == own[0]) and np.any(others != own[0]):
            varying = others[(others != 0) & (others != np.inf)]
            if own[0] in (0, np.inf) or (own.size > 2 and varying.size and np.ptp(varying)):
                fillers |= with_edge & (marks == own[0])
    return fillers
