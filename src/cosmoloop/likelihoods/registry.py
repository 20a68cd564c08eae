"""The likelihoods by name: every folder beside this file that has an entry.py."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import choose
from cosmoloop.likelihoods.entry import Entry


def modules() -> list[str]:
    """The modules that `entries` imports by name, relative to the package."""
    found = Path(__file__).parent.glob("[a-z]*/entry.py")
    return sorted(f"likelihoods.{path.parent.name}.entry" for path in found)


def entries() -> dict[str, Entry]:
    """The default comes first."""
    found = [import_module(f"cosmoloop.{module}").ENTRY for module in modules()]
    return {entry.name: entry for entry in sorted(found, key=lambda entry: not entry.is_default)}


def find(name: object = None) -> Entry:
    """The likelihood of this name, or the default one."""
    known = entries()
    return known[next(iter(known)) if name is None else choose("likelihood", name, known)]


def chosen(config: Mapping[str, Any]) -> tuple[Entry, dict[str, Any]]:
    """The likelihood that a config names, and its settings there."""
    entry = find(config["likelihood"])
    return entry, entry.settings(config.get(entry.section))


def schema() -> dict[str, Any]:
    """The properties that the likelihoods add to the config's JSON schema."""
    known = entries()
    sections = {
        entry.section: {"type": "object", "additionalProperties": False, "properties": dict(keys)}
        for entry in known.values()
        if (keys := entry.keys)
    }
    return {"likelihood": {"enum": list(known), "default": next(iter(known))}, **sections}
