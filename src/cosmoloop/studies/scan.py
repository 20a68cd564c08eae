"""From lists, ranges and formulas in a model's numbers to the points of its scan."""

import cmath
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import complex_number
from cosmoloop.core.units import split_unit
from cosmoloop.expressions.reader import read_complex_polynomial
from cosmoloop.expressions.spelling import SPEED, essence, name_key, names_in
from cosmoloop.model.entries import is_name

Record = dict[str, Any]
Value = float | str  # an imaginary nu is text, such as "0.3j", because JSON has no complex numbers

MOST_POINTS = 2000
_NUMBERS = "nu", "mass", "mass_squared", "sound_speed", "chemical_potential", "frequency"


@dataclass(frozen=True)
class Point:
    """`model` holds the arguments of `Model`, with no list in any place.

    `parameters` holds the named parameters, and the lists' values under names such as "a.nu".
    `names` are all that the user declared, so that none of them is taken for a constant.
    """

    model: Record
    parameters: dict[str, Value]
    names: frozenset[str] = frozenset()

    def evaluate(self, formula: object) -> Value:
        """A number, or a formula in the named parameters."""
        if isinstance(formula, str) and formula.strip() in self.parameters:
            return self.parameters[formula.strip()]
        return number(formula, self.constants, self.names)

    @property
    def constants(self) -> dict[str, Any]:
        named = ((name, value) for name, value in self.parameters.items() if "." not in name)
        return {name: complex(value) if isinstance(value, str) else value for name, value in named}


def points_of(entry: Mapping[str, Any]) -> list[Point]:
    """Every combination of a model's named parameters and of its lists. The last varies fastest.

    The formulas of a `lagrangian` are left as they are, since they may hold its couplings.
    """
    is_series = entry.get("interactions") is not None
    sections = ("fields", "interactions") if is_series else ("fields",)
    model = {key: entry[key] for key in ("lagrangian", "inflaton") if entry.get(key) is not None}
    model |= {section: _section(section, entry[section]) for section in sections}
    places = [
        (name, key, path)
        for name, own, path in _entries(model)
        for key in _NUMBERS
        if own.get(key) is not None and (is_series or _is_many(own[key]))
    ]
    parameters = entry.get("parameters")
    declared = [name for section in sections for name in model[section]]
    declared += [*_parameter_names(parameters), entry.get("coupling")]
    names = frozenset(name for name in declared if isinstance(name, str))
    with blaming("parameters"):
        axes = _named_axes(parameters, names)
    written = {path: own for _, own, path in _entries(model)}
    for name, key, path in places:
        if _is_many(given := written[path][key]):
            with blaming(f"{path}.{key}"):
                axes.append([{f"{name}.{key}": value} for value in _values(given, names)])
    if (count := math.prod(map(len, axes))) > MOST_POINTS:
        raise InputError(f"the scan has {count} points, and the limit is {MOST_POINTS}")
    points = []
    for combination in product(*axes):
        copy = {k: _section(k, v) if isinstance(v, Mapping) else v for k, v in model.items()}
        point = Point(copy, {n: value for axis in combination for n, value in axis.items()}, names)
        copies = {path: own for _, own, path in _entries(copy)}
        for name, key, path in places:
            given = written[path][key]
            with blaming(f"{path}.{key}"):
                copies[path][key] = point.evaluate(f"{name}.{key}" if _is_many(given) else given)
        points.append(point)
    return points


def _entries(model: Record) -> Iterator[tuple[str, Record, str]]:
    """Each part of a model that holds numbers: its name, itself, and its key in the config."""
    for section in "fields", "interactions":
        for name, entry in model.get(section, {}).items():
            if isinstance(entry, dict):
                yield name, entry, f"{section}.{name}"
    if isinstance(model.get("inflaton"), dict):
        yield "inflaton", model["inflaton"], "inflaton"


def coordinates(points: Sequence[Point]) -> dict[str, list[Value]]:
    """The value at each point of the parameters that vary."""
    columns = {name: [p.parameters[name] for p in points] for name in points[0].parameters}
    return {name: values for name, values in columns.items() if len(set(values)) > 1}


def number(
    given: Any, constants: Mapping[str, complex] | None = None, names: Collection[str] = ()
) -> Value:
    """One real or imaginary number, to 14 digits so that 0.1 + 0.2 is 0.3.

    A formula may use the `constants`. Any other of the user's `names` is refused.
    """
    if given is None or isinstance(given, bool | np.bool_ | Mapping) or _is_many(given):
        raise InputError(f"expected one number, not {given!r}")
    if not isinstance(given, str) and (hasattr(given, "shape") or split_unit(given)[1] is not None):
        given = complex_number("the value", given)  # complex() would drop a unit or a mask
    text = given.strip() if isinstance(given, str) else ""
    constants = constants or {}
    try:
        is_imaginary = text[-1:] in ("i", "j") and text[-2:-1].isdigit()
        has_parameter = any(word in constants for word in re.findall("[A-Za-z]+", text))
        if has_parameter or (text[-1:] in ("j", "J") and not is_imaginary):
            raise ValueError
        value = complex(f"{text[:-1]}j" if is_imaginary else given)
    except (ValueError, TypeError, OverflowError):
        value = _formula(given, constants, names)
    if not cmath.isfinite(value) or min(abs(value.real), abs(value.imag)) > 1e-14 * abs(value):
        raise InputError(f"{given!r} must be finite, and either real or imaginary")
    if abs(value.imag) > abs(value.real):
        return f"{float(f'{value.imag:.14g}')!r}j"
    return float(f"{value.real:.14g}")


def _formula(given: Any, constants: Mapping[str, complex], names: Collection[str]) -> complex:
    used, valued = set(map(essence, names_in(given))), set(map(name_key, constants))
    unknown = [n for n in sorted(names) if essence(n) in used and name_key(n) not in valued]
    advice = "Name it under `parameters`"
    parts = read_complex_polynomial(given, unknown, constants, "the formula", advice)
    for powers in (powers for part in parts for powers in part.terms if any(powers)):
        name = next(name for name, power in zip(unknown, powers, strict=True) if power)
        raise InputError(
            f"the formula {given!r} uses your name {name!r}, which has no value here. Only a "
            "parameter has one, and not within a list, a range or another parameter"
        )
    return complex(*(float(part.terms.get((0,) * len(unknown), 0)) for part in parts))


def _section(what: str, given: object) -> Record:
    """A copy that may be changed."""
    if not isinstance(given, Mapping):
        raise InputError(f"`{what}` must be a section of `name: value` lines, not {given!r}")
    return {
        name: dict(entry) if isinstance(entry, Mapping) else entry for name, entry in given.items()
    }


def _is_many(given: object) -> bool:
    return isinstance(given, Mapping | list | tuple | range) or getattr(given, "ndim", 0) > 0


def _values(given: Any, names: Collection[str]) -> list[Value]:
    """The distinct values of a number, a list, or a range."""
    if isinstance(given, Mapping):
        given = _range(given, names)
    values = [number(value, None, names) for value in (given if _is_many(given) else [given])]
    if not values:
        raise InputError("the list is empty")
    return list(dict.fromkeys(values))


def _range(given: Mapping[str, Any], names: Collection[str]) -> list[float]:
    if set(given) - {"log"} != {"from", "to", "points"} or given.get("log") not in (
        None,
        True,
        False,
    ):
        raise InputError(
            "write a range as {from: 1, to: 3, points: 5}, with `log: true` for equal ratios, not "
            f"{dict(given)}"
        )
    start, end, count = (number(given[key], None, names) for key in ("from", "to", "points"))
    if isinstance(start, str) or isinstance(end, str):
        raise InputError("a range must be real: list imaginary values one by one")
    if count not in range(2, MOST_POINTS + 1):
        raise InputError(f"a range has from 2 to {MOST_POINTS} points, not {given['points']}")
    if given.get("log"):
        if start * end <= 0:
            raise InputError("a range with `log` cannot reach 0")
        return [float(f"{value:.6g}") for value in np.geomspace(start, end, int(count))]
    return np.linspace(start, end, int(count)).round(13).tolist()


def _parameter_names(parameters: object) -> list[object]:
    first = parameters[0] if isinstance(parameters, list | tuple) and parameters else parameters
    return list(first) if isinstance(first, Mapping) else []


def _named_axes(parameters: object, names: Collection[str]) -> list[list[dict[str, Value]]]:
    """A section gives an axis for each name. A list of sections gives the points themselves."""
    if isinstance(parameters, Mapping | None):
        axes = []
        for name, given in (parameters or {}).items():
            with blaming(_checked_name(name)):
                axes.append([{name: value} for value in _values(given, names)])
        return axes
    rows = parameters if isinstance(parameters, list | tuple) else []
    if not rows or not all(isinstance(r, Mapping) and set(r) == set(rows[0]) for r in rows):
        raise InputError(
            "give a list for each name, as in {m: [1, 2]}, or a list of points that all have the "
            "same names, as in [{m: 1, kappa: 2}, {m: 2, kappa: 3}]"
        )
    keys = [_checked_name(name) for name in rows[0]]
    distinct = dict.fromkeys(tuple(number(row[key], None, names) for key in keys) for row in rows)
    return [[dict(zip(keys, values, strict=True)) for values in distinct]]


def _checked_name(name: object) -> str:
    is_indexed = isinstance(name, str) and re.fullmatch(r"\w+\[[0-9,]+\]", name)
    if not (isinstance(name, str) and (is_name(name) or is_indexed)) or name_key(name) == SPEED:
        raise InputError(f"{name!r} cannot name a parameter: use a word such as m or kappa")
    return name
