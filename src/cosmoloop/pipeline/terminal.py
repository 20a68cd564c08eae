"""A line a job on the terminal. Snakemake's full account stays in .snakemake/log."""

import logging
import time
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from cosmoloop.pipeline.scheduling import STALE

_ROUTINE_EVENTS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.PROGRESS)
_ROUTINE_LINES = (
    *("Building DAG", "Using shell", "Conda environments: ignored", "Activating conda"),
    *("Select jobs", "Execute ", "Elapsed time", "Complete log", "Shutting down"),
    *("RuleException:\nCalledProcessError", "Exiting because a job", "Removing output files"),
)


def print_a_line_a_job(workflow: Any) -> None:
    """A dry run, --printshellcmds and --verbose keep Snakemake's own output."""
    settings = workflow.output_settings
    if settings.dryrun or settings.printshellcmds or settings.verbose:
        return
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler" and handler.formatter:
            brief = _Brief(workflow, handler.formatter)
            handler.filters.insert(0, brief)
            handler.setFormatter(brief)


class _Brief(logging.Formatter):
    def __init__(self, workflow: Any, full: logging.Formatter) -> None:
        super().__init__()
        self._workflow, self._full = workflow, full
        self._started: dict[int, tuple[str, float]] = {}
        self._done = self._total = 0

    def filter(self, record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_INFO:
            if record.log:
                self._started[record.jobid] = Path(record.log[0]).stem, time.monotonic()
            return False
        if event == LogEvent.JOB_FINISHED:
            return record.job_id in self._started
        return event not in _ROUTINE_EVENTS and not str(record.msg).startswith(_ROUTINE_LINES)

    def format(self, record: Any) -> str:
        match getattr(record, "event", None):
            case LogEvent.RUN_INFO:
                return self._describe_plan()
            case LogEvent.JOB_FINISHED:
                name, start = self._started[record.job_id]
                self._done += 1
                return f"[{self._done}/{self._total}] {name} ({time.monotonic() - start:.0f} s)"
            case LogEvent.JOB_ERROR if record.log:
                notes = "".join(f". {note}" for note in [record.rule_msg] if note)
                return f"FAILED {Path(record.log[0]).stem}: see {', '.join(record.log)}{notes}"
        return self._full.format(record)

    def _describe_plan(self) -> str:
        dag = self._workflow.dag
        jobs = [job for job in dag.jobs if job.output]
        reasons = [dag.reason(job) for job in jobs if dag.needrun(job)]
        self._total = len(reasons)
        text = f"Jobs to run: {self._total}. Already current: {len(jobs) - self._total}."
        if stale := sorted(str(reason) for reason in reasons if reason.kind == STALE):
            text += f"\nOut of date: {len(stale)}. For one, {stale[-1]}. --dry-run lists them all."
        return text
