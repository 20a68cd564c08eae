"""Make Snakemake run the jobs whose products are stale, and those alone.

Snakemake would decide by file times and by its records in `.snakemake/`, which a copy changes or
loses, and it has no setting for another judge. So this module replaces one method of its graph of
jobs. It is the only place that relies on the graph's private parts.
"""

import hashlib
import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.jobs import Reason
from snakemake.settings.types import DeploymentMethod

from cosmoloop.core.products import sha256
from cosmoloop.pipeline.runner import GATE
from cosmoloop.pipeline.staleness import why_stale

STALE = "a product is out of date"


class Due(Reason):
    """Why a job runs: its `kind`, for the totals of a dry run, and the particulars."""

    def __init__(self, kind: str, text: str) -> None:
        super().__init__()
        self.kind, self.text, self.forced = kind, text, True

    def get_names(self) -> list[str]:
        return [self.kind]

    def __str__(self) -> str:
        return self.text


def judge_by_provenance(workflow: Any, prepare: Callable[[dict[Any, Due]], None]) -> None:
    """`prepare` is called with the jobs that are due, before any of them starts."""
    build = workflow._build_dag

    def build_and_judge() -> None:
        dag = workflow.dag
        dag.update_needrun = partial(_update_needrun, dag)
        build()
        prepare({job: dag.reason(job) for job in dag.needrun_jobs()})

    workflow._build_dag = build_and_judge


async def _update_needrun(dag: Any, create_inventory: bool = False) -> None:
    due: dict[Any, Due] = {}
    checksum = cache(sha256)
    archiving = any(job.name == "archive" for job in dag.jobs)
    for job in (job for level in dag.toposorted() for job in level if not dag.finished(job)):
        if reason := _reason(dag, job, due, checksum, archiving):
            due[job] = dag._reason[job] = reason
    for collection in (dag._needrun, dag._n_until_ready, dag._ready_jobs):
        collection.clear()
    dag._needrun.update(due)
    for job in due:
        dag._n_until_ready[job] = sum(earlier in due for earlier in dag.dependencies[job])
    dag._len = len(dag._finished) + len(due)


def _reason(
    dag: Any, job: Any, due: dict[Any, Due], checksum: Callable[[Path], str], archiving: bool
) -> Due | None:
    # A job that is due waits for its `gate` inputs, but they are no reason to run it.
    named = ([paths] if isinstance(paths, str) else paths for paths in _named_inputs(job))
    inputs = [str(path) for paths in named for path in paths] if job.output else job.input
    renewed = [
        name
        for earlier, names in dag.dependencies[job].items()
        if earlier in due
        for name in names
        if name in inputs
    ]
    if job.rule in dag.forcerules or not dag.forcefiles.isdisjoint(job.output):
        return Due("forced", "forced, or left unfinished")
    if renewed:
        return Due("an input is made anew", f"{min(renewed)} is made anew")
    if not job.output:
        return None
    for output in job.output:
        if not Path(output).exists():
            return Due("a product is missing", f"{output} is missing")
    wanted = json.loads(job.params.job) | {"environment": _environment(dag.workflow, job)}
    if text := why_stale(wanted, inputs, job.output, checksum):
        return Due(STALE, text)
    for record in [*job.log, job.benchmark] if archiving else []:
        if record and not Path(record).exists():
            return Due("the archive lacks a record", f"the archive needs {record}")
    return None


def _named_inputs(job: Any) -> list[Any]:
    return [paths for name, paths in job.input.items() if name != GATE]


def _environment(workflow: Any, job: Any) -> str | None:
    if DeploymentMethod.CONDA not in workflow.deployment_settings.deployment_method:
        return None
    return hashlib.sha256(job.conda_env.content).hexdigest()
