"""From the config's `models` to the settings of their jobs, for the Snakemake process."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import whole_number
from cosmoloop.studies import jobs
from cosmoloop.studies.family import INTEGRAL_KEYS, Family
from cosmoloop.studies.study import Study

Record = dict[str, Any]

LONGEST_NAME = 100
_LONGEST_ENTRY = 60_000  # characters. A job's settings are one argument of its command.
_SAFETY = 10  # the time limit of a job, over its estimated time


@dataclass(frozen=True)
class ModelPlan:
    """`entry` is the model's part of the config."""

    name: str
    entry: Record

    @cached_property
    def family(self) -> Family:
        return _family(json.dumps(self.entry))

    @cached_property
    def integrals(self) -> Record:
        """All that the templates depend on, and so no parameter that only the ties use."""
        entry = {key: self.entry[key] for key in INTEGRAL_KEYS if self.entry.get(key) is not None}
        given = entry.pop("parameters", {})
        named = {k: v for k, v in self.family.cases[0].point.parameters.items() if "." not in k}
        used = [name for name in named if _needs(entry, named, name)]
        if used and isinstance(given, dict):
            entry["parameters"] = {name: given[name] for name in used}
        elif used:
            entry["parameters"] = [{name: row[name] for name in used} for row in given]
        return entry

    @cached_property
    def order(self) -> list[list[str]]:
        """What a job's settings do not show: the order of their keys, which orders the results."""
        sections = (self.entry.get(key) for key in ("fields", "interactions"))
        return [*(list(section or ()) for section in sections), list(_names(self.integrals))]

    @cached_property
    def shards(self) -> int:
        return self.entry.get("shards") or jobs.suitable_shards(self.family)

    @cached_property
    def shard_minutes(self) -> int:
        return 10 + round(_SAFETY * self._seconds / self.shards / 60)

    @property
    def assembly_minutes(self) -> int:
        """Templates whose nodes were shared out may have to be refined."""
        _, split = jobs.shard_jobs(self.family, 0, self.shards)
        return 10 + round(_SAFETY * sum(job.seconds for job in split) / 60)

    @property
    def shapes(self) -> int:
        return len(self.family.cases) * len(self.family.terms) + 2  # with the counterterms

    @property
    def _seconds(self) -> float:
        return sum(job.seconds for job in jobs.all_jobs(self.family))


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


def model_plans(models: Record) -> dict[str, ModelPlan]:
    """By the name of each model's folder."""
    return {folder_name(name): ModelPlan(name, entry) for name, entry in models.items()}


def folder_name(name: str) -> str:
    """The name itself if it is safe in any path, and otherwise its letters and a digest."""
    if re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]*", name):
        return name
    letters = "_".join(re.findall("[A-Za-z0-9]+", name))[:40] or "model"
    return f"{letters}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _checked_entry(given: Any) -> Record:
    text = json.dumps(given, default=str)
    if len(text) > _LONGEST_ENTRY:
        raise InputError("the model is too long: write its lists as ranges, or split the scan")
    Study.of(_family(text))
    entry = json.loads(text)
    if entry.get("shards") is not None:
        with blaming("shards"):
            entry["shards"] = whole_number("it", entry["shards"], least=1)
            if entry["shards"] > jobs.MOST_SHARDS:
                raise InputError(f"the most is {jobs.MOST_SHARDS}")
    return entry


@cache
def _family(entry: str) -> Family:
    return Family.of(json.loads(entry))


def _names(entry: Record) -> Record:
    given = entry.get("parameters", {})
    return given if isinstance(given, dict) else given[0]


def _needs(entry: Record, parameters: Record, name: str) -> bool:
    try:
        Family.of(entry, parameters={k: v for k, v in parameters.items() if k != name})
    except InputError:
        return True
    return False
