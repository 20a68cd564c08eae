"""The flags that choose a likelihood and set it up. Each likelihood's entry names its own."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterable
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.entry import Entry

_TYPES = {"integer": int, "number": float}


def add_likelihood_arguments(parser: ArgumentParser) -> None:
    default, *others = registry.entries()
    parser.add_argument("--likelihood", help=f"{default} (the default), {', '.join(others)}")
    for key, users in _users().items():
        text = "; ".join(
            f"for {entry.name}{', which it implies' * (key in entry.implied_by)}: "
            + entry.options[key]
            for entry in users
        )
        schema = users[0].keys[key]
        types = schema.get("items", schema).get("type", "string")
        kind = types if isinstance(types, str) else types[0]
        how: dict[str, Any] = {"type": _TYPES.get(kind)}
        if kind == "boolean":
            how = {"action": BooleanOptionalAction if schema["default"] else "store_true"}
        parser.add_argument(_flag(key), default=None, help=text.replace("%", "%%"), **how)


def chosen_likelihood(
    arguments: Namespace, needing_bins: Iterable[str] = ()
) -> tuple[Entry, dict[str, Any]]:
    """The entry and its settings. The flags `needing_bins` suit only a measured shape."""
    known, users = registry.entries().values(), _users()
    given = {key: value for key in users if (value := getattr(arguments, key)) is not None}
    implied = (entry.name for entry in known if given.keys() & set(entry.implied_by))
    entry = registry.find(arguments.likelihood or next(implied, None))
    binned = [entry for entry in known if entry.has_bins]
    wanted = {key: users[key] for key in given}
    wanted |= {key: binned for key in needing_bins if getattr(arguments, key)}
    for key, able in wanted.items():
        if entry not in able:
            names = " or ".join(other.name for other in able)
            raise InputError(f"{_flag(key)} needs --likelihood {names}")
    return entry, entry.settings(given)


def _users() -> dict[str, list[Entry]]:
    users: dict[str, list[Entry]] = {}
    for entry in registry.entries().values():
        for key in entry.options:
            users.setdefault(key, []).append(entry)
    return users


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"
