"""From lists, ranges and formulas in a model's numbers to the points of its scan."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import complex_number
from cosmoloop.core.units import split_unit
from cosmoloop.expressions.reader import read_complex_polynomial

Record = dict[str, Any]
Value = float | str  # an imaginary nu is text, such as "0.3j", because JSON has no complex numbers

MOST_POINTS = 2000
_NUMBERS = {"fields": ("nu", "sound_speed", "chemical_potential"), "interactions": ("frequency",)}


@dataclass(frozen=True)
class Point:
    """`model` holds `fields` and `interactions`, with one number in every place.

    `parameters` holds the named parameters, and the lists' values under names such as "a.nu".
    """

    model: Record
    parameters: dict[str, Value]

    def evaluate(self, formula: object) -> Value:
        """A number, or a formula in the named parameters."""
        if isinstance(formula, str) and formula.strip() in self.parameters:
            return self.parameters[formula.strip()]
        return number(formula, self.constants)

    @property
    def constants(self) -> dict[str, float]:
        named = ((name, value) for name, value in self.parameters.items() if "." not in name)
        return {name: value for name, value in named if not isinstance(value, str)}


def expand(fields: object, interactions: object, parameters: object = None) -> list[Point]:
    """Every combination of the named parameters and of the lists. The last varies fastest."""
    model = {"fields": _section("fields", fields)}
    model["interactions"] = _section("interactions", interactions)
    places = [
        (section, name, key)
        for section, keys in _NUMBERS.items()
        for name, entry in model[section].items()
        for key in keys
        if isinstance(entry, dict) and entry.get(key) is not None
    ]
    with blaming("parameters"):
        axes = _named_axes(parameters)
    for section, name, key in places:
        if _is_many(given := model[section][name][key]):
            with blaming(f"{section}.{name}.{key}"):
                axes.append([{f"{name}.{key}": value} for value in _values(given)])
    if (count := math.prod(map(len, axes))) > MOST_POINTS:
        raise InputError(f"the scan has {count} points, and the limit is {MOST_POINTS}")
    points = []
    for combination in product(*axes):
        copy = {section: _section(section, entries) for section, entries in model.items()}
        point = Point(copy, {name: value for axis in combination for name, value in axis.items()})
        for section, name, key in places:
            given = model[section][name][key]
            with blaming(f"{section}.{name}.{key}"):
                copy[section][name][key] = point.evaluate(
                    f"{name}.{key}" if _is_many(given) else given
                )
        points.append(point)
    return points


def coordinates(points: Sequence[Point]) -> dict[str, list[Value]]:
    """The value at each point of the parameters that vary."""
    columns = {name: [p.parameters[name] for p in points] for name in points[0].parameters}
    return {name: values for name, values in columns.items() if len(set(values)) > 1}


def number(given: Any, constants: Mapping[str, float] | None = None) -> Value:
    """One real or imaginary number, to 14 digits so that 0.1 + 0.2 is 0.3."""
    if given is None or isinstance(given, bool | np.bool_ | Mapping) or _is_many(given):
        raise InputError(f"expected one number, not {given!r}")
    if not isinstance(given, str) and (hasattr(given, "shape") or split_unit(given)[1] is not None):
        given = complex_number("the value", given)  # complex() would drop a unit or a mask
    try:
        text = given.strip() if isinstance(given, str) else ""
        is_imaginary = text[-1:] in ("i", "j") and text[-2:-1].isdigit()
        if text[-1:] in ("j", "J") and not is_imaginary:
            raise ValueError
        value = complex(f"{text[:-1]}j" if is_imaginary else given)
    except (ValueError, TypeError, OverflowError):
        advice = "Name it under `parameters`"
        parts = read_complex_polynomial(given, [], constants, "the formula", advice)
        value = complex(*(float(part.terms.get((), 0)) for part in parts))
    if not cmath.isfinite(value) or min(abs(value.real), abs(value.imag)) > 1e-14 * abs(value):
        raise InputError(f"{given!r} must be finite, and either real or imaginary")
    if abs(value.imag) > abs(value.real):
        return f"{float(f'{value.imag:.14g}')!r}j"
    return float(f"{value.real:.14g}")


def _section(what: str, given: object) -> Record:
    """A copy that may be changed."""
    if not isinstance(given, Mapping):
        raise InputError(f"`{what}` must be a section of `name: value` lines, not {given!r}")
    return {
        name: dict(entry) if isinstance(entry, Mapping) else entry for name, entry in given.items()
    }


def _is_many(given: object) -> bool:
    return isinstance(given, Mapping | list | tuple | range) or getattr(given, "ndim", 0) > 0


def _values(given: Any) -> list[Value]:
    """The distinct values of a number, a list, or a range."""
    if isinstance(given, Mapping):
        given = _range(given)
    values = [number(value) for value in (given if _is_many(given) else [given])]
    if not values:
        raise InputError("the list is empty")
    return list(dict.fromkeys(values))


def _range(given: Mapping[str, Any]) -> list[float]:
    if set(given) != {"from", "to", "points"}:
        raise InputError(f"write a range as {{from: 1, to: 3, points: 5}}, not {dict(given)}")
    start, end, count = (number(given[key]) for key in ("from", "to", "points"))
    if isinstance(start, str) or isinstance(end, str):
        raise InputError("a range must be real: list imaginary values one by one")
    if count not in range(2, MOST_POINTS + 1):
        raise InputError(f"a range has from 2 to {MOST_POINTS} points, not {given['points']}")
    return np.linspace(start, end, int(count)).round(13).tolist()


def _named_axes(parameters: object) -> list[list[dict[str, Value]]]:
    """A section gives an axis for each name. A list of sections gives the points themselves."""
    if isinstance(parameters, Mapping | None):
        axes = []
        for name, given in (parameters or {}).items():
            with blaming(_checked_name(name)):
                axes.append([{name: value} for value in _values(given)])
        return axes
    rows = parameters if isinstance(parameters, list | tuple) else []
    if not rows or not all(isinstance(r, Mapping) and set(r) == set(rows[0]) for r in rows):
        raise InputError(
            "give a list for each name, as in {m: [1, 2]}, or a list of points that all have the "
            "same names, as in [{m: 1, kappa: 2}, {m: 2, kappa: 3}]"
        )
    names = [_checked_name(name) for name in rows[0]]
    distinct = dict.fromkeys(tuple(number(row[name]) for name in names) for row in rows)
    return [[dict(zip(names, values, strict=True)) for values in distinct]]


def _checked_name(name: object) -> str:
    if not (isinstance(name, str) and name.isidentifier()) or name == "P_sr":
        raise InputError(f"{name!r} cannot name a parameter: use a word such as m or kappa")
    return name
