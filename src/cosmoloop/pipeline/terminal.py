"""What a run prints: why each job is due, the cost, and then a line a job.

It uses the events that Snakemake defines for logger plugins. The full account stays in
.snakemake/log.
"""

import logging
import time
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from cosmoloop.pipeline.host import Host
from cosmoloop.pipeline.judge import Job

_ROUTINE = [LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.PROGRESS]
_ROUTINE += [LogEvent.JOB_STARTED, LogEvent.JOB_INFO]


def explain_jobs(host: Host, jobs: dict[str, Job], brief: bool) -> None:
    """A dry run, --printshellcmds and --verbose keep Snakemake's own form."""
    brief &= not host.wants_details
    for handler in logger.handlers:
        if isinstance(handler, logging.StreamHandler) and handler.formatter:
            is_brief = brief and not isinstance(handler, logging.FileHandler)
            account = (_Brief if is_brief else _Full)(host, jobs, handler.formatter)
            handler.filters.insert(0, account)
            handler.setFormatter(account)


def describe_cost(jobs: list[Job]) -> str:
    seconds = [job.wanted["seconds"] for job in jobs if job.reason and job.wanted["seconds"]]
    if not seconds:
        return ""
    total, longest = map(_duration, (sum(seconds), max(seconds)))
    return (
        f"\nCost of the integrals: about {total} of CPU time, to within a factor of a few. "
        f"Shards: {len(seconds)}; the longest takes about {longest}."
    )


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 100 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):,g} {unit}"


def _name(record: Any) -> str:
    return Path(record.log[0]).stem if record.log else record.rule_name


class _Full(logging.Formatter):
    def __init__(self, host: Host, jobs: dict[str, Job], usual: logging.Formatter) -> None:
        super().__init__()
        self.host, self.jobs, self.usual = host, jobs, usual
        self.started: dict[int, tuple[str, float]] = {}
        self.done, self.total = 0, 0

    def filter(self, record: Any) -> bool:
        if getattr(record, "event", None) == LogEvent.JOB_INFO and record.output:
            self.started[record.jobid] = _name(record), time.monotonic()
            if _name(record) in self.jobs:
                record.reason = self.jobs[_name(record)].reason or record.reason
        return True

    def format(self, record: Any) -> str:
        is_plan = getattr(record, "event", None) == LogEvent.RUN_INFO
        return self.usual.format(record) + is_plan * describe_cost([*self.jobs.values()])


class _Brief(_Full):
    def filter(self, record: Any) -> bool:
        super().filter(record)
        match getattr(record, "event", None):
            case LogEvent.JOB_FINISHED:
                return record.job_id in self.started
            case LogEvent.ERROR:  # a stage logs its own error, so its long command can go
                return "run_stage.py" not in str(record.msg)
            case None:  # a cluster's executor tells of its jobs in these
                return record.levelno > logging.INFO or not (self.total and self.host.is_local)
            case event:
                return event not in _ROUTINE

    def format(self, record: Any) -> str:
        match getattr(record, "event", None):
            case LogEvent.RUN_INFO:
                return self._describe_plan(record.stats)
            case LogEvent.JOB_FINISHED:
                name, start = self.started[record.job_id]
                self.done += 1
                return f"[{self.done}/{self.total}] {name} ({time.monotonic() - start:.0f} s)"
            case LogEvent.JOB_ERROR if _name(record) in self.jobs:
                notes = f". {record.rule_msg}" if record.rule_msg else ""
                return f"FAILED {_name(record)}: see {', '.join(record.log)}{notes}"
        return self.usual.format(record)

    def _describe_plan(self, counts: dict[str, int]) -> str:
        self.total = sum(counts.get(name, 0) for name in self.host.rules_with_output)
        jobs = list(self.jobs.values())
        text = f"Jobs to run: {self.total}. Already current: {sum(not j.reason for j in jobs)}."
        if stale := sorted(str(job.reason) for job in jobs if job.is_outdated):
            text += f"\nOut of date: {len(stale)}. For one, {stale[-1]}. --dry-run lists them all."
        return text + describe_cost(jobs)
