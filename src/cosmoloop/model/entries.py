"""The checks that a model's fields and interactions share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.inputs import real_number
from cosmoloop.core.warning import warn
from cosmoloop.expressions.reader import read_real
from cosmoloop.expressions.spelling import name_key, typed_name

LONGEST_NAME = 40


def named_entries(what: str, given: Any, example: str, most: int) -> dict[str, Any]:
    """A mapping whose keys can be written in a formula."""
    if not isinstance(given, Mapping):
        raise InputError(f"`{what}` must be a mapping such as {example}, not {given!r}")
    if len(given) > most:
        raise InputError(
            f"the model is too large: it has {len(given)} {what}, and the limit is {most}. "
            f"The first past the limit is {list(given)[most]!r}"
        )
    entries = with_typed_names(given)
    spellings: dict[str, str] = {}
    for name in entries:
        if not (is_name(name) and len(name) <= LONGEST_NAME):
            raise InputError(
                f"{name!r} cannot be a name under `{what}`: use up to {LONGEST_NAME} letters, "
                "digits and underscores, beginning with a letter"
            )
        if (first := spellings.setdefault(name_key(name), name)) != name:
            raise InputError(f"{first} and {name} are one name, which `{what}` has twice")
    return entries


def is_name(given: object) -> bool:
    """Whether it is a word, perhaps with primes."""
    return isinstance(given, str) and given.rstrip("'").isidentifier()


def with_typed_names(given: Mapping[Any, Any]) -> dict[Any, Any]:
    """With the keys that are in LaTeX as plain words."""
    entries: dict[Any, Any] = {}
    for written, entry in given.items():
        if (name := typed_name(written)) in entries:
            raise InputError(f"{name} is given twice, once as {written}")
        entries[name] = entry
    return entries


def from_text(name: str, given: Any) -> Any:
    """A number that was given as text, such as "2" or "1/2". Anything else is kept."""
    return read_real(given, name) if isinstance(given, str) else given


def named_values(given: Any, names: Sequence[str]) -> dict[str, Any]:
    if not hasattr(given, "items"):
        example = dict.fromkeys(names, 1.0)
        raise InputError(f"couplings must be a mapping such as {example}, not {given!r}")
    return dict(given.items())


def flag(name: str, given: Any) -> bool:
    if isinstance(given, str):
        given = {"true": True, "false": False}.get(given.strip().lower(), given)
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"`{name}` must be true or false, not {given!r}")
    return bool(given)


def check_names(kind: str, given: Iterable[Any], known: Sequence[str]) -> None:
    """Refuse a name that is not `known`, and suggest the nearest."""
    for name in given:
        if name not in known:
            same = [other for other in known if other.lower() == str(name).lower()]
            near = same or get_close_matches(str(name), known, 1)
            hint = f"Did you mean {near[0]!r}? " if near else ""
            raise InputError(
                f"unknown {kind} {name!r}. {hint}The known ones are {', '.join(known)}"
            )


def number_within(name: str, given: Any, least: float, most: float) -> float:
    value = real_number(name, given)
    if not (math.isfinite(value) and least <= value <= most):
        raise InputError(f"{name} must lie between {least:g} and {most:g}, not {given!r}")
    return value


def warn_untested(findings: Sequence[str]) -> None:
    if findings:
        message = f"outside the tested range: {'; '.join(findings)}"
        warn(message, RangeWarning)
