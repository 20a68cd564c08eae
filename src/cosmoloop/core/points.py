"""Array arguments as a flat list of points, and results back in the arguments' form.

    points = Points({"k1": k1, "k2": k2, "k3": k3}, power=-6, atol=atol)
    return points.wrap(compute(*points.columns, points.atol))

docs/conventions.md says what users see of this.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cosmoloop.core import units
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.inputs import Numbers, Reading, read, real_part
from cosmoloop.core.labels import Layout, line_up

_VECTOR_AXES = ("component", "xyz", "edge", "leg")


class Points:
    """The cells of the `named` arguments that are not masked, broadcast together and checked.

    The arguments share one unit, and the result scales as its `power`. With `power=None` they must
    be dimensionless. `atol` broadcasts with them and has the result's unit. They must be finite,
    and positive unless `positive` is false. With `vector=n`, each cell is a vector of n numbers
    along the last axis; in a labelled array, along the axis of that length.

    `columns` has one float64 array an argument, with one entry (or row) a point, and `atol` has one
    entry a point. There may be no points at all. `rounding` is the relative slack to allow where
    the arguments must meet a condition, such as closing a triangle: it follows their precision.
    """

    def __init__(
        self,
        named: Mapping[str, Numbers],
        *,
        power: float | None = 0,
        atol: Numbers = 0.0,
        positive: bool = True,
        vector: int | None = None,
    ) -> None:
        readings = {name: read(name, given) for name, given in named.items()}
        self.rounding = max(reading.rounding for reading in readings.values())
        self._unit = _to_one_unit(readings, power)
        if vector is not None:
            readings = {name: _as_vectors(name, r, vector) for name, r in readings.items()}
        cell: dict[str, tuple[int, ...]] = dict.fromkeys(
            readings, () if vector is None else (vector,)
        )
        if not (type(atol) is float and atol == 0):
            readings["atol"], cell["atol"] = _in_unit("atol", read("atol", atol), self._unit), ()
        self._layout = _arrange(readings, cell)
        self.shape = _common_shape(readings, cell, self._layout)
        self._mask: np.ndarray | None = None
        for name, reading in readings.items():
            if reading.mask is not None:
                mask = reading.mask.any(axis=-1) if cell[name] else reading.mask
                known = np.zeros(self.shape, bool) if self._mask is None else self._mask
                self._mask = np.asarray(known | mask)
        flat = {name: self._flatten(name, r, cell[name]) for name, r in readings.items()}
        self.columns: list[Floats] = [flat[name] for name in named]
        self.atol: Floats = flat["atol"] if "atol" in flat else np.zeros(len(self))
        for name, column in flat.items():
            good, rule = np.isfinite(column), "finite"
            if name == "atol":
                good, rule = good & (column >= 0), "finite and not negative"
            elif positive:
                good, rule = good & (column > 0), "positive and finite"
            if not good.all():
                where = self.where(np.argwhere(~good)[0, 0]) if readings[name].data.ndim else ""
                raise InputError(f"{name} must be {rule}, got {column[~good][0]}{where}")

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def rows(self) -> Floats:
        """The arguments side by side: by point, by argument, and then by component."""
        return np.stack(self.columns, axis=1)

    def where(self, point: int) -> str:
        """For a message: " at index [1, 2]", the place of a point in the result."""
        cell = point if self._mask is None else np.flatnonzero(~self._mask)[point]
        index = [int(i) for i in np.unravel_index(cell, self.shape)] if self.shape else []
        return f" at index {index}" if index else ""

    def wrap(self, result: Any) -> Any:
        """An array with one entry a point, an `Estimate` of such or a dict of either, reshaped."""
        if isinstance(result, Mapping):
            return {name: self.wrap(part) for name, part in result.items()}
        if not isinstance(result, Estimate):
            return self._restore(result)
        value, error, converged = (
            whole.item() if isinstance(whole, np.generic) else whole
            for whole in map(self._restore, (result.value, result.error, result.converged))
        )
        wrapped = replace(result, value=value, error=error, converged=converged)
        if self._unit is not None:
            object.__setattr__(wrapped, "unit", self._unit)
        return wrapped

    def _flatten(self, name: str, reading: Reading, cell: tuple[int, ...]) -> Floats:
        data, shape = reading.data, self.shape + cell
        data = data if data.shape == shape else np.broadcast_to(data, shape)
        flat = data.reshape(-1, *cell) if self._mask is None else data[~self._mask]
        return real_part(name, flat, reading.epsilon)

    def _restore(self, flat: Any) -> Any:
        flat = np.asarray(flat)
        flat = flat if flat.ndim else np.full(len(self), flat)
        is_flag = flat.dtype == bool
        if self._mask is None:
            whole = flat.reshape(self.shape)
        else:
            whole = np.full(self.shape, False if is_flag else math.nan, flat.dtype)
            whole[~self._mask] = flat
        if self._layout is not None:
            labelled = self._layout.label(whole)
            if self._unit is not None and not is_flag:
                labelled.attrs["units"] = str(self._unit)
            return labelled
        return (whole if self._mask is None else np.ma.array(whole, mask=self._mask.copy()))[()]


def _to_one_unit(readings: dict[str, Reading], power: float | None) -> Any:
    """Convert the readings, in place, and return the unit of the result."""
    if all(reading.unit is None for reading in readings.values()):
        return None
    if power is None:
        readings.update({name: _in_unit(name, r, None) for name, r in readings.items()})
        return None
    unit, factors = units.common_unit({name: r.unit for name, r in readings.items()})
    for (name, reading), factor in zip(list(readings.items()), factors, strict=True):
        if power and unit is not None and not math.isclose(factor, 1, rel_tol=1e-14):
            raise InputError(
                f"mixed units: {name} is in {reading.unit}, and another argument in {unit}. The "
                f"result is a number in their unit to the power {power:g}, so give all in one unit"
            )
        readings[name] = reading._replace(data=np.asarray(reading.data * factor))
    return units.raised(unit, power)


def _in_unit(name: str, reading: Reading, unit: Any) -> Reading:
    factor = 1.0 if reading.unit is None else units.factor(reading.unit, unit)
    if factor is None:
        wanted = "dimensionless" if unit is None else f"in the result's unit, {unit}"
        raise InputError(f"{name} must be {wanted}, but it has the unit {reading.unit}")
    return reading._replace(data=np.asarray(reading.data * factor))


def _as_vectors(name: str, reading: Reading, size: int) -> Reading:
    """With the components along the last axis, and the labels of the other axes alone."""
    data, mask, labels = reading.data, reading.mask, reading.labels
    dims, axis = getattr(labels, "dims", ()), data.ndim - 1
    if dims:
        fitting = [i for i, length in enumerate(data.shape) if length == size]
        fitting = [i for i in fitting if dims[i] in _VECTOR_AXES] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"{name} has several dimensions of length {size}: name the one that holds each "
                f"point's entries {' or '.join(map(repr, _VECTOR_AXES))}"
            )
        axis = fitting[0] if fitting else axis
    if axis < 0 or data.shape[axis] != size:
        raise InputError(f"{name} must have {size} entries along its last axis, not {data.shape}")
    if labels is not None and data.ndim == 1:
        labels = None
    elif labels is not None:
        labels = labels.isel({dims[axis]: 0}) if dims else labels.iloc[:, 0]
        if hasattr(labels, "coords"):
            along = [c for c, v in reading.labels.coords.items() if dims[axis] in v.dims]
            labels = labels.drop_vars(along)
    mask = None if mask is None else np.moveaxis(mask, axis, -1)
    return reading._replace(data=np.moveaxis(data, axis, -1), mask=mask, labels=labels)


def _arrange(readings: dict[str, Reading], cell: dict[str, tuple[int, ...]]) -> Layout | None:
    """Give each labelled reading the result's shape, in place."""
    labelled = {name: r.labels for name, r in readings.items() if r.labels is not None}
    if not labelled:
        return None
    layout = line_up(labelled)
    for name, reading in readings.items():
        shape = reading.data.shape[: reading.data.ndim - len(cell[name])]
        if name in labelled or not shape:
            continue
        if not layout.shape:  # single labelled numbers have no axes to match
            for single in labelled:
                if not np.any(readings[single].mask):
                    readings[single] = readings[single]._replace(mask=None)
            return None
        if not ((layout.one_order or math.prod(shape) == 1) and _fits(shape, layout.shape)):
            raise InputError(
                f"{name} is a plain array of shape {shape} beside labelled ones, and it is not "
                "clear which axes it lies along: label it too"
            )
    for name, index in layout.arrange.items():
        reading = readings[name]
        assert reading.mask is not None
        data, mask = (a.reshape(-1, *cell[name])[index] for a in (reading.data, reading.mask))
        readings[name] = reading._replace(data=np.asarray(data), mask=np.asarray(mask))
    return layout


def _common_shape(
    readings: dict[str, Reading], cell: dict[str, tuple[int, ...]], layout: Layout | None
) -> tuple[int, ...]:
    if layout is not None:
        return layout.shape
    shapes = {name: r.data.shape[: r.data.ndim - len(cell[name])] for name, r in readings.items()}
    atol = shapes.pop("atol", ())
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        given = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the shapes do not broadcast: {given}") from None
    if not _fits(atol, shape):
        raise InputError(f"atol does not broadcast to the points' shape {shape}")
    return shape


def _fits(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(length in (1, full) for length, full in pairs)
