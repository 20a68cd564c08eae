"""The values that a user gives to a model's names, however those are spelt."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import complex_number, real_number
from cosmoloop.core.warning import warn
from cosmoloop.expressions.formula import Formula, formula_doubts, has_default, read_formula
from cosmoloop.expressions.spelling import (
    SPEED,
    essence,
    listed_name,
    name_key,
    own_name,
    plain_name,
    with_usual_letters,
)
from cosmoloop.model.entries import check_names, named_values

Uses = Mapping[str, Collection[str]]  # for each name with a value, the names in its formula


def plain_value(name: str, given: Any) -> float | str:
    """A real number, or the text of an imaginary one or of a formula."""
    if type(given) is float or (type(given) is int and abs(given) < 1e300):
        return float(given)
    if isinstance(given, str) or hasattr(given, "free_symbols"):
        with blaming(name, is_key=False):
            formula_of(str(given))
        for doubt in formula_doubts(str(given)):
            warn(doubt)
        return str(given)
    value = complex_number(name, given)
    return f"{value.imag!r}j" if value.imag and not value.real else real_number(name, given)


def formula_of(value: float | str) -> Formula:
    if not isinstance(value, str):
        return Formula("number", value=value)
    if match := re.fullmatch(r"([-+]?[0-9]{0,99}\.?[0-9]{1,99}(?:e[-+]?[0-9]+)?)j", value.strip()):
        return Formula("number", value=1j * float(match[1]))
    return read_formula(value)


def read_values(couplings: Any, needed: list[str], known: Iterable[str]) -> dict[str, Any]:
    """Every `needed` name must have a value, and every value be `known` or used by another.

    Each is a number or a `Formula`, under a transliteration of the model's own name.
    """
    values: dict[str, Any] = {}
    for name, given in named_values(couplings, needed).items():
        value = plain_value(f"the value of {name}", given)
        if not isinstance(value, str) and not math.isfinite(value):
            raise InputError(f"the value of {name} must be finite, not {value}")
        values[name] = formula_of(value) if isinstance(value, str) else value
    uses = tuple((name, tuple(getattr(value, "names", ()))) for name, value in values.items())
    keys, shared = _resolved(uses, tuple(needed), (*known, SPEED))
    warn_of_shared(shared)
    return {keys[name]: value for name, value in values.items()} | {
        name: Formula("name", value=other) for name, other in shared.items()
    }


@lru_cache(maxsize=64)
def _resolved(
    uses: tuple[tuple[str, tuple[str, ...]], ...], needed: tuple[str, ...], known: tuple[str, ...]
) -> tuple[dict[str, str], dict[str, str]]:
    """The key of each value, and the names that take the value of another spelling."""
    used = [name for _, names in uses for name in names]
    keys = value_keys("parameter", [name for name, _ in uses], [*known, *used])
    valued = {keys[name]: names for name, names in uses} | {SPEED: ()}
    given = set(map(name_key, valued))
    lacking = [n for n in (*needed, *used) if name_key(n) not in given and not has_default(n)]
    shared = shared_values(lacking, valued, known)
    if missing := [name for name in needed if name in lacking and name not in shared]:
        raise InputError(f"the parameter {listed_name(missing[0], known)} has no value")
    return keys, shared


def value_keys(kind: str, written: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """For each name as it is written, a transliteration of the one that it gives a value to."""
    keys: dict[str, str] = {}
    taken: dict[str, str] = {}
    for spelling in written:
        name = own_name(spelling, names)
        if name is None:
            check_names(kind, [spelling], list(dict.fromkeys(listed_name(n, names) for n in names)))
        assert name is not None
        if taken.setdefault(name_key(name), spelling) != spelling:
            raise InputError(f"{name} has two values, as {taken[name_key(name)]} and as {spelling}")
        is_same = name != SPEED and name_key(name) == name_key(spelling)
        keys[spelling] = plain_name(spelling) if is_same else name
    return keys


def shared_values(lacking: Iterable[str], valued: Uses, model: Collection[str]) -> dict[str, str]:
    """The names with no value that are a loose spelling of just one that has a value.

    That is how `cs` in a tie finds `c_s`. Two names of the `model` itself never share a value.
    """
    own, shared = set(map(name_key, model)), {}
    for name in lacking:
        fits = [other for other in valued if _letters(other) == _letters(name)]
        if len(fits) != 1 or name_key(name) in map(name_key, valued[fits[0]]):
            continue
        if not {name_key(name), name_key(fits[0])} <= own:
            shared[name] = fits[0]
    return shared


def warn_of_shared(shared: Mapping[str, str]) -> None:
    for name, other in shared.items():
        if len({name_key(with_usual_letters(plain_name(each))) for each in (name, other)}) > 1:
            warn(
                f"{name} has no value, and is taken for a spelling of {other}. Spell them alike, "
                "or give each its own value."
            )


def _letters(name: str) -> str:
    return essence(with_usual_letters(plain_name(name)))
