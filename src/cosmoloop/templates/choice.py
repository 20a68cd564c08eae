"""Choose one of a model's templates: its term by name, and its point by number or by values."""

import cmath
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import complex_number, whole_number
from cosmoloop.expressions.reader import read_number

Parameters = dict[str, float | str]  # an imaginary value is text, such as "0.3j"

_SHOWN = 8


def model_numbers(model: Mapping[str, Any]) -> Parameters:
    """Each mass in a model's definition, and its other numbers unless they have their default."""
    masses = dict.fromkeys(["nu", "mass", "mass_squared"])
    defaults = masses | {"sound_speed": 1, "chemical_potential": 0, "frequency": 0}
    return {
        f"{name}.{key}": entry[key]
        for section in ("fields", "interactions")
        for name, entry in model.get(section, {}).items()
        for key, default in defaults.items()
        if entry.get(key, default) != default
    }


def label(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in parameters.items())


def choose_term(names: Sequence[str], term: str | None, source: str) -> int:
    """The factors of `term` may come in any order. It may be left out if there is only one."""
    factors = [sorted(name.split()) for name in names]
    wanted = sorted(str(term).replace("**", "^").replace("*", " ").split())
    if term is None and len(names) == 1:
        return 0
    if term is None or wanted not in factors:
        listed = ", ".join(map(repr, names))
        raise InputError(f"{source} has the terms {listed}: choose one as the `term`")
    return factors.index(wanted)


def choose_point(
    points: Sequence[tuple[str, Parameters]],
    point: int | None,
    parameters: Mapping[str, Any] | None,
    source: str,
) -> tuple[int, Parameters]:
    """The number of the point that was asked for, and the values that it has.

    Each of `points` has a key, which is equal where the templates are. If several such points fit,
    only the values that they share are returned.
    """
    found = list(range(len(points)))
    if point is not None and (index := whole_number("point", point, least=0)) < len(points):
        found = [index]
    elif point is not None or (not parameters and len(points) > 1):
        raise InputError(
            f"{source} has the points 0 to {len(points) - 1}: choose one as the `point`, or give "
            "the values of its `parameters`"
        )
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must be a mapping such as {{'m': 2}}, not {parameters!r}")
    for name, given in (parameters or {}).items():
        values = {i: points[i][1][name] for i in found if name in points[i][1]}
        if not values:
            known = ", ".join(points[found[0]][1]) or "none"
            raise InputError(f"{source} has no parameter {name!r}. It has {known}")
        wanted = _number(name, given)
        gaps = {i: abs(complex(value) - wanted) for i, value in values.items()}
        least = min(gaps.values())
        if not (cmath.isfinite(wanted) and least <= 1e-6 * abs(wanted)):
            nearest = list(dict.fromkeys(values[i] for i in sorted(gaps, key=gaps.__getitem__)))
            raise InputError(
                f"{source} has no such point with {name} = {given}. The nearest values are "
                + ", ".join(map(str, nearest[:_SHOWN]))
            )
        found = [i for i, gap in gaps.items() if gap == least]
    first = points[found[0]][1]
    shared = {n: v for n, v in first.items() if all(points[i][1].get(n) == v for i in found)}
    if len({points[i][0] for i in found}) > 1:
        free = dict.fromkeys(name for i in found for name in points[i][1] if name not in shared)
        raise InputError(
            f"{len(found)} points of {source} have those values, and they differ in "
            f"{', '.join(free) or 'their model'}: give more values, or the `point`"
        )
    return found[0], shared


def _number(name: str, given: Any) -> complex:
    with suppress(AttributeError, ValueError):
        given = given if hasattr(given, "unit") else given.item()  # as read from a fit
    if isinstance(given, str):
        return complex(read_number(given, f"the value of {name}"))
    return complex_number(name, given)
