"""How the work on one model is shared among a workflow's jobs."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import whole_number
from cosmoloop.studies import jobs
from cosmoloop.studies.direct.cost import StudyCost, study_cost
from cosmoloop.studies.direct.study import DirectStudy, is_direct
from cosmoloop.studies.family import INTEGRAL_KEYS, Family
from cosmoloop.studies.scan import Record
from cosmoloop.studies.study import Study

_SAFETY = 10  # the time limit of a job, over its estimated time


@dataclass(frozen=True)
class ModelPlan:
    """`entry` is the model's part of the config."""

    name: str
    entry: Record
    is_direct = False

    @cached_property
    def family(self) -> Family:
        return _family(json.dumps(self.entry))

    @cached_property
    def points(self) -> Record:
        """All that the file of templates depends on, which has every point of the scan."""
        return {key: self.entry[key] for key in INTEGRAL_KEYS if self.entry.get(key) is not None}

    @cached_property
    def integrals(self) -> Record:
        """All that the integrals depend on, and so no parameter that only the ties use."""
        entry = self.points
        for name in _names(self.points):
            with suppress(InputError):
                # Dropping a name such as E is no error, since a constant takes its place.
                if _keys(Family.of(shorter := _without(entry, name))) == _keys(self.family):
                    entry = shorter
        return entry

    @property
    def order_of_points(self) -> list[str]:
        return list(_names(self.points))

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
        return 10 + round(_SAFETY * self.shard_seconds / 60)

    @cached_property
    def assembly_minutes(self) -> int:
        """Templates whose nodes were shared out may have to be refined."""
        _, split = jobs.shard_jobs(self.family, 0, self.shards)
        return 10 + round(_SAFETY * sum(job.seconds for job in split) / 60)

    @property
    def shapes(self) -> int:
        return len(self.family.cases) * len(self.family.terms) + 2  # with the counterterms

    @cached_property
    def shard_seconds(self) -> float:
        return sum(job.seconds for job in jobs.all_jobs(self.family)) / self.shards


@dataclass(frozen=True)
class DirectPlan:
    """The same for a model whose shards fit its points, and so depend on all of its entry."""

    name: str
    entry: Record
    is_direct = True

    @cached_property
    def study(self) -> DirectStudy:
        return _direct_study(json.dumps(self.entry))

    @property
    def integrals(self) -> Record:
        return {key: value for key, value in self.entry.items() if key not in ("labels", "shards")}

    @property
    def order(self) -> list[list[str]]:
        names = [
            self.study.cases[0].parameters,
            self.study.couplings,
            self.entry.get("fields") or (),
        ]
        return [list(each) for each in names]

    @cached_property
    def shards(self) -> int:
        wanted = min(jobs.shards_for(self._cost.divisible), len(self.study.cases))
        return self.entry.get("shards") or wanted

    @property
    def shard_seconds(self) -> float:
        """Of an average shard."""
        busy = min(self.shards, len(self.study.cases))
        return (self._cost.divisible + busy * self._cost.repeated) / self.shards

    @property
    def shard_minutes(self) -> int:
        """The points may not divide evenly, so this is for the shard that has the most."""
        points = len(self.study.cases)
        share = math.ceil(points / self.shards) / points
        return 10 + round(_SAFETY * (share * self._cost.divisible + self._cost.repeated) / 60)

    @cached_property
    def _cost(self) -> StudyCost:
        return study_cost(self.study)


def model_plan(name: str, entry: Record) -> ModelPlan | DirectPlan:
    return (DirectPlan if is_direct(entry) else ModelPlan)(name, entry)


def checked_entry(entry: Record) -> Record:
    """Refuse a model that cannot be fitted. The error's `key` leads to the fault."""
    if is_direct(entry):
        _direct_study(json.dumps(entry))
    else:
        Study.of(_family(json.dumps(entry)))
    if entry.get("shards") is not None:
        with blaming("shards"):
            entry["shards"] = whole_number("it", entry["shards"], least=1)
            if entry["shards"] > jobs.MOST_SHARDS:
                raise InputError(f"the most is {jobs.MOST_SHARDS}")
    return entry


@cache
def _family(entry: str) -> Family:
    return Family.of(json.loads(entry))


@cache
def _direct_study(entry: str) -> DirectStudy:
    return DirectStudy.of(json.loads(entry))


def _names(entry: Record) -> Record:
    given = entry.get("parameters", {})
    return given if isinstance(given, dict) else given[0]


def _keys(family: Family) -> list[str]:
    return [case.key for case in family.distinct]


def _without(entry: Record, name: str) -> Record:
    def rest(section: Record, key: str) -> Record:
        return {k: value for k, value in section.items() if k != key}

    given = entry["parameters"]
    if len(_names(entry)) == 1:
        return rest(entry, "parameters")
    left = rest(given, name) if isinstance(given, dict) else [rest(row, name) for row in given]
    return entry | {"parameters": left}
