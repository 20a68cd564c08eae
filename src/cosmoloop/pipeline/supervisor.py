"""What the Snakemake process itself does around the jobs."""

import sys
import time
from pathlib import Path

from filelock import FileLock, Timeout

from cosmoloop.errors import InputError


def check_python_for_cluster(python: str) -> None:
    """Snakemake's executors put this path into job scripts without quoting it."""
    if " " in python:
        raise InputError(
            f"Snakemake cannot submit cluster jobs from {python!r}, because that path has a space. "
            "Install cosmoloop under a path without one"
        )


class Supervisor:
    """Watches over one run in the working folder."""

    def __init__(self) -> None:
        self.folder = Path.cwd()
        self._lock = FileLock(self.folder / ".snakemake" / "cosmoloop.lock", thread_local=False)
        self._start = time.time()

    def lock(self) -> None:
        """Keep a second run out. The lock ends with this process, however that ends."""
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"another run is at work in {self.folder}") from None

    def repeat_errors(self) -> None:
        """Print the errors that this run's jobs logged, below Snakemake's own output."""
        for log in sorted((self.folder / "results/logs").glob("*.log")):
            if log.stat().st_mtime >= self._start:
                _, marker, message = log.read_text("utf-8", "replace").partition(" ERROR ")
                if marker:
                    print(f"\nError in {log.stem}: {message.rstrip()}\n", file=sys.stderr)
