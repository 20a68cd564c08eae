"""What the Snakemake process itself does before and after the jobs."""

import atexit
import sys
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from cosmoloop.core.errors import InputError
from cosmoloop.core.locks import Lock
from cosmoloop.core.products import Record, read_product
from cosmoloop.likelihoods import registry
from cosmoloop.pipeline import last_config, machine, terminal
from cosmoloop.pipeline.config import load_config, module_config, recorded_config
from cosmoloop.pipeline.host import Host
from cosmoloop.pipeline.judge import Job, Judge
from cosmoloop.pipeline.overrides import Overrides
from cosmoloop.pipeline.printout import describe_leftovers, describe_run
from cosmoloop.pipeline.source_tree import ROOT

Result = TypeVar("Result")

_SUMMARY = "results/summary.json"
_held: dict[Path, Lock] = {}


def or_exit(action: Callable[..., Result], *arguments: Any) -> Result:
    """Stop on bad input with its message alone. Snakemake would add a traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


@atexit.register
def unlock() -> None:
    while _held:
        _held.popitem()[1].release()


class Supervisor:
    """Watches over one run. `workflow`, `rules` and the config that is `given` are Snakemake's."""

    def __init__(self, workflow: Any, rules: Any, given: Record, is_module: bool) -> None:
        self.host, self.rules, self._is_module = Host(workflow), rules, is_module
        self.folder, self.overrides = self.host.prefix, Overrides.of_host(self.host)
        self.config = module_config(given) if is_module else self._read_config()
        self.asked: dict[str, Job] = {}  # the jobs in Snakemake's graph, by name
        self._declared: dict[str, dict[str, Any]] = {}
        self._start = time.time()
        self._is_whole = self._has_fetched = self._doubts_results = False
        if self.host.is_main:
            machine.replace_unwritable_home(Path.cwd())
            terminal.explain_jobs(self.host, self.asked, brief=not is_module)

    @cached_property
    def judge(self) -> Judge:
        """It is first needed once all rules are known, and Snakemake knows what it is to do."""
        judge = Judge(self.rules, self._declared, self.host)
        if not self.host.is_main:
            return judge
        judge.needs_records = self.host.aims_at(self.rules.archive)
        is_bare = judge.needs_records and not (self._is_module or str(self.overrides))
        self._doubts_results = is_bare and or_exit(last_config.check_bare_archive, self.config)
        if self.host.runs_jobs:
            self._lock()
            if not self._doubts_results:
                self.start()
        try:
            judge.write_marker()
        except OSError as error:
            sys.exit(f"Error: cannot write {error.filename}: {error.strerror}")
        return judge

    def inputs(self, rule: str, gate: bool, named: dict[str, Any]) -> Callable[[Any], Record]:
        """The input function of a rule."""
        if self._declared.setdefault(rule, named) is not named:
            sys.exit(f"Error: two rules call inputs({rule!r}). Give each its own name there")

        def inputs(wildcards: Any) -> Record:
            judge, values = self.judge, dict(wildcards.items())
            if not self.host.is_main:
                return judge.inputs(None, judge.named_inputs(rule, values), gate)
            job = or_exit(judge.job, rule, values)
            is_new, self.asked[job.name] = job.name not in self.asked, job
            if job.reason:
                or_exit(self._admit, job)
            elif rule == "archive" and is_new and self.host.runs_jobs:
                self._name_files()
            return judge.inputs(job, job.inputs, gate)

        return inputs

    def whole_run(self, products: list[str]) -> Callable[[Any], list[str]]:
        """The input function of the rule `all`."""

        def inputs(wildcards: Any) -> list[str]:
            names, is_new = list(map(self.judge.unprefixed, products)), not self._is_whole
            self._is_whole = True
            if is_new and self.host.is_main and self.host.runs_jobs:
                makers = (or_exit(self.judge.producer, name) for name in names)
                if all(job and not job.reason for job in makers):  # so `conclude` is not called
                    self._name_files()
            return names

        return inputs

    def start(self) -> None:
        self._lock()
        or_exit(last_config.record, Path(self.folder), self.config, self.overrides)

    def conclude(self) -> None:
        """Print the results, if they are among what was asked for."""
        if "summary" in self.asked:
            summary = Path(self.folder, _SUMMARY).absolute()
            print(describe_run(read_product(summary), summary.parent), flush=True)
        self._name_files()

    def repeat_errors(self) -> None:
        """Print the errors that this run's jobs logged, below Snakemake's own output."""
        for log in sorted(Path(self.folder, "results/logs").glob("*.log")):
            if log.stem in self.asked and log.stat().st_mtime >= self._start:
                _, marker, message = log.read_text("utf-8", "replace").partition(" ERROR ")
                if marker:
                    print(f"\nError in {log.stem}: {message.rstrip()}\n", file=sys.stderr)

    def _read_config(self) -> Record:
        """Snakemake's own reader takes 1e-3 for text and lets a duplicate key pass."""
        if not self.host.is_main and last_config.RECORD.exists():
            return recorded_config(last_config.RECORD)  # a cluster's node takes the one in force
        named = self.host.all_configfiles[len(self.host.configfiles) :]
        is_included = self.host.snakefile_folder.resolve() not in (ROOT, ROOT / "workflow")
        return load_config([*named, *self.overrides.files], self.overrides.assignments, is_included)

    def _lock(self) -> None:
        """Keep a second run out. The lock ends with this process, however that ends."""
        path = Path(self.folder, ".snakemake/cosmoloop.lock").absolute()
        if path not in _held and not _held.setdefault(path, Lock(path)).acquire():
            sys.exit(f"Error: another run is at work in {path.parents[1]}")

    def _admit(self, job: Job) -> None:
        """Refuse a due job if it would mix two configs or cannot run, and fetch its data."""
        if self.overrides.for_report:
            last_config.refuse_report(Path(self.folder), self.config, str(job.reason))
        if self._doubts_results and job.name != "archive":
            last_config.refuse_other_settings(job.outputs[0], job.wanted["settings"])
        if self.host.only_touches:
            raise InputError(
                "--touch cannot mark a product as current, because its provenance decides that. "
                f"{job.reason}"
            )
        if not self.host.runs_jobs:
            return
        machine.check_python(sys.executable, self.host.in_conda, not self.host.is_local)
        if "likelihood" in (job.wanted["watch"] or ()) and not self._has_fetched:
            self._has_fetched = True
            entry, settings = registry.chosen(self.config)
            entry.fetch(settings)

    def _name_files(self) -> None:
        """After a whole run, name what is not part of it, and the archive."""
        archive = self.asked.get("archive")
        if archive or self._is_whole:
            made = [name for job in self.judge.jobs.values() for name in job.outputs]
            known = set(map(self.judge.path, [*made, str(last_config.RECORD)]))
            if note := describe_leftovers(self.judge.path("results"), known):
                print(note, flush=True)
        if archive:
            path = self.judge.path(archive.outputs[0]).absolute()
            print(f"Archive: {path} ({path.stat().st_size / 1e6:.1f} MB)", flush=True)
