"""Make Snakemake run the jobs whose products are stale, and those alone, by input functions.

Snakemake goes by file times, which a copy changes. So each job has one more input, a marker that is
written anew at every start. A stale job takes it as it is, and so it is due. A current job takes
it as `ancient`, and likewise any input that is only newer by the clock. The set of inputs is the
same either way, or Snakemake would rerun the job for that.
"""

import json
import os
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import ancient
from snakemake.ioflags import before_update

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record, read_provenance, sha256
from cosmoloop.pipeline.host import Host, environment_file
from cosmoloop.pipeline.provenance import environment_digest
from cosmoloop.pipeline.source_tree import ROOT
from cosmoloop.pipeline.staleness import why_stale

MARKER = ".snakemake/cosmoloop/now"
GATE = ".snakemake/cosmoloop/gate"  # the rule `gate` makes it, and stale jobs wait for that


@dataclass
class Job:
    """`name` is that of its log, and `wanted` its param `job`. It is due if it has a `reason`."""

    name: str
    wanted: Record
    inputs: dict[str, Any]
    outputs: list[str]
    records: list[str]  # its log and benchmark
    reason: str | None = None
    is_outdated: bool = False  # its products are there, but are not what the config asks for


class Judge:
    """`rules` is the Snakefile's, and `declared` has the named inputs of each.

    Paths are relative to `folder`, which is a module's prefix.
    """

    def __init__(self, rules: Any, declared: dict[str, dict[str, Any]], host: Host) -> None:
        self.rules, self.declared, self.host, self.folder = rules, declared, host, host.prefix
        self.needs_records = False
        self.jobs: dict[tuple[str, ...], Job] = {}
        self._checksum = cache(lambda name: sha256(self.path(name)))
        self.producer = cache(self._producer)

    def path(self, name: str | Path) -> Path:
        return Path(self.folder, name)

    def write_marker(self) -> None:
        self.path(MARKER).parent.mkdir(parents=True, exist_ok=True)
        self.path(MARKER).write_text(uuid.uuid4().hex)
        if not self.path(GATE).exists():
            self.path(GATE).touch()

    def inputs(self, job: Job | None, named: dict[str, Any], gate: bool) -> dict[str, Any]:
        """What Snakemake is told. A cluster's node has no `job`: it is told what to run."""
        if job is not None and job.reason:
            return named | {"now": MARKER} | ({"gate": GATE} if gate else {})
        if job is not None:
            oldest = min(map(self._time, job.outputs + job.records))
            named = mapped(named, lambda name: self._ignoring_time(name, oldest))
        # `before_update` cuts the tie to the gate, whose rerun must not redo a current job.
        waits = {"gate": ancient(before_update(GATE))} if gate else {}
        return named | {"now": ancient(MARKER)} | waits

    def named_inputs(self, rule: str, wildcards: dict[str, str]) -> dict[str, Any]:
        given = SimpleNamespace(**wildcards)
        named = {k: v(given) if callable(v) else v for k, v in self.declared[rule].items()}
        return mapped(named, lambda pattern: self._fill([pattern], wildcards)[0])

    def job(self, rule: str, wildcards: dict[str, str]) -> Job:
        key = (rule, *(wildcards[name] for name in sorted(wildcards)))
        if key not in self.jobs:
            proxy = getattr(self.rules, rule)
            wanted = json.loads(proxy.params.job(SimpleNamespace(**wildcards), None))
            if self.host.in_conda:
                listed = ROOT / "workflow/rules" / environment_file(proxy)
                wanted["environment"] = environment_digest(listed)
            outputs = self._fill(proxy.output, wildcards)
            records = self._fill([*proxy.log, proxy.benchmark], wildcards)
            inputs = self.named_inputs(rule, wildcards)
            job = self.jobs[key] = Job(Path(records[0]).stem, wanted, inputs, outputs, records)
            is_forced = self.host.forces(proxy, [self.folder + name for name in outputs])
            job.reason = "forced" if is_forced else self._reason(job)
            if job.reason:
                self._date_back(job)
        return self.jobs[key]

    def _producer(self, product: str) -> Job | None:
        """The job that a product names as its maker. None if it is missing, or not one of ours."""
        try:
            made = read_provenance(self.path(product))
        except InputError:
            return None
        wildcards = made.get("wildcards", {})
        for rule in self.declared:
            proxy = getattr(self.rules, rule)
            with suppress(KeyError):
                is_own = proxy.params.job.stage == made["stage"]
                if is_own and product in self._fill(proxy.output, wildcards):
                    return self.job(rule, wildcards)
        return None

    def _reason(self, job: Job) -> str | None:
        inputs, products = _flat(job.inputs), [name for name in job.outputs if name != GATE]
        for name in products + (job.records if self.needs_records else []):
            if not self.path(name).exists():
                return f"{name} is missing"
        for name in inputs:
            maker = self.producer(name)
            if not self.path(name).exists() or (maker and maker.reason):
                return f"{name} is made anew"
        reason = why_stale(job.wanted, inputs, products, self._checksum, self.path(""))
        job.is_outdated = bool(reason)
        return reason

    def _ignoring_time(self, name: str, oldest_output: float) -> Any:
        """Other inputs stay plain, so that whatever else makes Snakemake rerun is passed on."""
        return ancient(name) if self._time(name) > oldest_output and self.producer(name) else name

    def _date_back(self, job: Job) -> None:
        """A clock that was ahead must not save a stale product."""
        now = self._time(MARKER)
        for name in job.outputs + job.records:
            if now <= self._time(name) < float("inf"):
                os.utime(self.path(name), (now - 2, now - 2))

    def _time(self, name: str) -> float:
        return self.path(name).stat().st_mtime if self.path(name).exists() else float("inf")

    def _fill(self, patterns: Iterable[Any], wildcards: dict[str, str]) -> list[str]:
        names = (str(pattern).format(**wildcards) for pattern in patterns)
        return [self.unprefixed(name) for name in names]

    def unprefixed(self, name: str) -> str:
        inner = name.removeprefix(self.folder)
        return inner if inner.startswith(("results/", GATE)) else name


def _flat(named: dict[str, Any]) -> list[str]:
    return [name for each in named.values() for name in ([each] if isinstance(each, str) else each)]


def mapped(named: dict[str, Any], change: Callable[[str], Any]) -> dict[str, Any]:
    return {k: change(v) if isinstance(v, str) else list(map(change, v)) for k, v in named.items()}
