"""From the config's `models` to the settings of their jobs, for the Snakemake process."""

import hashlib
import json
import re
from importlib import import_module
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.products import Record
from cosmoloop.pipeline.machine import can_plan_models

LONGEST_NAME = 100
_LONGEST_ENTRY = 60_000  # characters. A job's settings are one argument of its command.
_FIT_KEYS = ("coupling", "ties", "shards", "labels", "confidence")
_DIRECT_KEYS = ("lagrangian", "inflaton", "bounds")


class RoughPlan:
    """Stands in for studies.plan.ModelPlan where Snakemake cannot import the library."""

    shard_seconds, shard_minutes, assembly_minutes, shapes = None, 720, 240, 300

    def __init__(self, name: str, entry: Record) -> None:
        self.name, self.entry = name, entry
        self.is_direct = any(entry.get(key) is not None for key in _DIRECT_KEYS)
        later = ("labels", "shards") if self.is_direct else _FIT_KEYS
        self.integrals = {key: value for key, value in entry.items() if key not in later}
        self.order = [list(part) for part in self.integrals.values() if isinstance(part, dict)]
        self.points, self.order_of_points = self.integrals, self.order
        given = str(entry.get("shards"))
        self.shards = min(max(int(given), 1), 200) if given.isdecimal() else 2


def check_models(models: Record) -> Record:
    """The same models as plain data, or an error whose `key` leads to the line at fault."""
    checked: Record = {}
    folders: dict[str, str] = {}
    for name, given in models.items():
        with blaming(str(name)):
            if not isinstance(name, str) or not name.strip() or not name.isprintable():
                raise InputError("a model's name must be one line of text")
            if len(name) > LONGEST_NAME:
                raise InputError(f"a model's name may have up to {LONGEST_NAME} characters")
            if (other := folders.setdefault(folder_name(name).lower(), name)) != name:
                raise InputError(f"some disks cannot tell its folder from that of {other!r}")
            checked[name] = _checked_entry(given)
    return checked


def model_plans(models: Record) -> dict[str, Any]:
    """By the name of each model's folder."""
    plan = _library().model_plan if models and can_plan_models() else RoughPlan
    return {folder_name(name): plan(name, entry) for name, entry in models.items()}


def folder_name(name: str) -> str:
    """The name itself if it is safe in any path, and otherwise its letters and a digest."""
    if re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]*", name):
        return name
    letters = "_".join(re.findall("[A-Za-z0-9]+", name))[:40] or "model"
    return f"{letters}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _checked_entry(given: Any) -> Record:
    """Without the library, the rule `check_engine` checks the rest."""
    text = json.dumps(given, default=str)
    if len(text) > _LONGEST_ENTRY:
        raise InputError("the model is too long: write its lists as ranges, or split the scan")
    if can_plan_models():
        return dict(_library().checked_entry(json.loads(text)))
    if not isinstance(given, dict):
        raise InputError(f"a model is a section of `key: value` lines, not {given!r}")
    return dict(json.loads(text))


def _library() -> Any:
    return import_module("cosmoloop.studies.plan")
