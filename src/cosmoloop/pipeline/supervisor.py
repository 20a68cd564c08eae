"""What the Snakemake process itself does before and after the jobs."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from cosmoloop.core.errors import InputError
from cosmoloop.core.locks import Lock
from cosmoloop.core.products import Record, atomic, read_product
from cosmoloop.pipeline import external, last_config
from cosmoloop.pipeline.overrides import Overrides
from cosmoloop.pipeline.printout import describe_leftovers, describe_run
from cosmoloop.pipeline.scheduling import Due, judge_by_provenance
from cosmoloop.pipeline.terminal import print_a_line_a_job

Result = TypeVar("Result")


def or_exit(action: Callable[..., Result], *arguments: Any) -> Result:
    """Stop on bad input with its message alone. Snakemake would add a traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


def check_python_for_cluster(python: str) -> None:
    """Snakemake's executors put this path into job scripts without quoting it."""
    if " " in python:
        raise InputError(
            f"Snakemake cannot submit cluster jobs from {python!r}, because that path has a space. "
            "Install cosmoloop under a path without one"
        )


def _uses_likelihood(job: Any) -> bool:
    return bool(job.output) and "likelihood" in (json.loads(job.params.job)["watch"] or ())


class Supervisor:
    """Watches over one run in the working folder. `workflow` is Snakemake's object."""

    def __init__(self, workflow: Any, config: Record, overrides: Overrides) -> None:
        self.workflow, self.config, self.overrides = workflow, config, overrides
        self.folder = Path.cwd()
        self._start = time.time()
        self._reporting = self._runs_jobs = False
        if workflow.is_main_process:  # and not a cluster node, which is told what to run
            print_a_line_a_job(workflow)
            judge_by_provenance(workflow, partial(or_exit, self._prepare))
            workflow.execute = partial(self._execute, workflow.execute)
            workflow.create_report = partial(self._report, workflow.create_report)

    def _execute(
        self, execute: Callable[..., None], executor_plugin: Any, *rest: Any, **options: Any
    ) -> None:
        """Keep a second run out. The lock ends with this process, however that ends."""
        lock = Lock(self.folder / ".snakemake" / "cosmoloop.lock")
        self._runs_jobs = not executor_plugin.common_settings.dryrun_exec
        if self._runs_jobs and not lock.acquire():
            sys.exit(f"Error: another run is at work in {self.folder}")
        try:
            execute(executor_plugin, *rest, **options)
        finally:
            self._runs_jobs = False
            lock.release()

    def _report(self, report: Callable[..., None], *arguments: Any, **options: Any) -> None:
        self._reporting = True
        report(*arguments, **options)

    def _prepare(self, due: dict[Any, Due]) -> None:
        """Refuse what would mix two configs, and get ready what the jobs need."""
        rules = {job.name for job in due}
        if self._reporting and due:
            last_config.refuse_report(self.config, str(next(iter(due.values()))))
        if "archive" in rules and self.overrides == Overrides():
            last_config.check_bare_archive(self.config, [job for job in due if job.output])
        if self.workflow.touch and due:
            raise InputError(
                "--touch cannot mark a product as current, because its provenance decides that. "
                f"{next(iter(due.values()))}"
            )
        if not self._runs_jobs:
            return
        for_nodes = self.config
        if self.config["likelihood"] == "planck_pr4" and any(map(_uses_likelihood, due)):
            for_nodes = for_nodes | {"planck_pr4": {"data": external.fetch_pr4(self.config)}}
        if due and self.workflow.non_local_exec:
            check_python_for_cluster(sys.executable)
            self._freeze_config(for_nodes)
        last_config.record(self.config, self.overrides)
        if not due:  # then Snakemake does not call `conclude`
            self._name_files()

    def _freeze_config(self, config: Record) -> None:
        """Cluster nodes read the config anew. Give them the one in force, as one file."""
        text = json.dumps(config, ensure_ascii=False).encode()
        path = self.folder / ".snakemake" / f"config-{hashlib.sha256(text).hexdigest()[:12]}.json"
        with atomic(path) as partial:
            partial.write_bytes(text)
        self.workflow.config_settings.configfiles = [path]
        self.workflow.config_settings.config_args = []

    def conclude(self) -> None:
        """Print the results, if they are among what was asked for."""
        dag = self.workflow.dag
        if any(job.name == "summary" for job in dag.jobs):
            summary = read_product(Path("results/summary.json"))
            print(describe_run(summary, self.folder / "results"), flush=True)
        self._name_files()

    def _name_files(self) -> None:
        """After a whole run, name what is not part of it, and the archive."""
        jobs = list(self.workflow.dag.jobs)
        if any(job.name in ("all", "archive") for job in jobs):
            made = {Path(output) for job in jobs for output in job.output}
            if note := describe_leftovers(Path("results"), made | {last_config.RECORD}):
                print(note, flush=True)
        for job in jobs:
            if job.name == "archive":
                path = self.folder / job.output[0]
                print(f"Archive: {path} ({path.stat().st_size / 1e6:.1f} MB)", flush=True)

    def repeat_errors(self) -> None:
        """Print the errors that this run's jobs logged, below Snakemake's own output."""
        for log in sorted((self.folder / "results/logs").glob("*.log")):
            if log.stat().st_mtime >= self._start:
                _, marker, message = log.read_text("utf-8", "replace").partition(" ERROR ")
                if marker:
                    print(f"\nError in {log.stem}: {message.rstrip()}\n", file=sys.stderr)
