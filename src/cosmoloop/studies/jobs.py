"""The pieces of work behind a family's templates, their rough cost, and their shards."""

import math
from dataclasses import dataclass
from functools import cached_property

from cosmoloop.core.warning import held_warnings
from cosmoloop.model.diagrams import Term
from cosmoloop.studies.family import Case, Family
from cosmoloop.templates import stored
from cosmoloop.templates.nodes import NodePlan

MOST_SHARDS = 200
_SECONDS_A_SHARD = 240
_SECONDS_A_TRIANGLE, _SECONDS_A_TREE, _SECONDS_A_CHANNEL = 0.4, 0.01, 5.0


@dataclass(frozen=True)
class Job:
    """One template. `group` is its place in the model's file."""

    case: Case
    term: Term
    rtol: float
    group: str

    @cached_property
    def plan(self) -> NodePlan:
        return NodePlan.resolving(self.term.frequency, self.rtol)

    @property
    def has_triangles(self) -> bool:
        """Only then is each node a costly integral of its own."""
        return self.term.loops > 0 and sum(self.term.powers.values()) > 2

    @property
    def seconds(self) -> float:
        """Of CPU time, to within a factor of a few."""
        with held_warnings():  # they are among the case's notes
            own = [d for d in self.case.model.diagrams(3) if d.term == self.term.name]
        if sum(self.term.powers.values()) <= 2:
            return len(own) * _SECONDS_A_CHANNEL
        each = (_SECONDS_A_TREE, _SECONDS_A_TRIANGLE)
        return sum(self.plan.rows) * sum(d.permutations * each[d.loops] for d in own)


def all_jobs(family: Family) -> list[Job]:
    return [
        Job(case, term, family.rtol, stored.group(point, index))
        for point, case in enumerate(family.distinct)
        for index, term in enumerate(case.model.terms(3).values())
    ]


def suitable_shards(family: Family) -> int:
    return shards_for(sum(job.seconds for job in all_jobs(family)))


def shards_for(seconds: float) -> int:
    """Enough for a few minutes each, and an even number unless there is little to share."""
    return 1 if seconds < 30 else min(2 * math.ceil(seconds / _SECONDS_A_SHARD / 2), MOST_SHARDS)


def shard_jobs(family: Family, index: int, count: int) -> tuple[list[Job], list[Job]]:
    """The jobs that this shard does whole, and those of which it takes every `count`-th node.

    Jobs are split only if there are too few costly ones to go round.
    """
    jobs = all_jobs(family)
    costly = [job for job in jobs if job.has_triangles]
    cheap = [job for job in jobs if not job.has_triangles]
    if count > 1 and len(costly) < 2 * count:
        return cheap[index::count], costly
    return (costly + cheap)[index::count], []
