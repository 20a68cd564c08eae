"""One line of progress for a long call, in a terminal or a notebook, and nothing in a pipe.

Tasks may nest, and share the line. It counts the outermost task that has steps, and names the tasks
down to that one. A thread of its own draws it, so the clock runs on during a long step.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TextIO, TypeVar

Item = TypeVar("Item")

DELAY, REDRAW = 2.0, 0.25  # seconds
COMPILING = "compiling for first use"  # the one label that shows however deep it lies


@dataclass(eq=False)
class _Task:
    label: str
    total: int
    done: int = 0
    start: float = field(default_factory=time.monotonic)

    def advance(self, steps: int = 1) -> None:
        with _guard:
            self.done += steps


_guard = threading.Lock()
_tasks: list[_Task] = []


@contextmanager
def progress(label: str = "", total: int = 0) -> Iterator[Callable[..., None]]:
    """A task of `total` steps. It yields `advance(steps=1)`, which any thread may call.

    With no total it shows the time that has passed, and the steps of the tasks inside it.
    """
    task, finished, painter = _Task(label, total), threading.Event(), None
    with _guard:
        if not _tasks and _is_watched(sys.stderr):
            painter = threading.Thread(target=_paint, args=[sys.stderr, finished], daemon=True)
            painter.start()
        _tasks.append(task)
    try:
        yield task.advance
    finally:
        with _guard:
            _tasks.remove(task)
        if painter is not None:
            finished.set()
            painter.join()


def tracked(items: Iterable[Item], label: str = "") -> Iterator[Item]:
    """The items, as the steps of a task: `for mass in tracked(masses, "masses")`."""
    with progress(label, len(items) if isinstance(items, Sized) else 0) as advance:
        for item in items:
            yield item
            advance()


def _is_watched(stream: TextIO | None) -> bool:
    if stream is None or os.environ.get("COSMOLOOP_PROGRESS") == "0":
        return False
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    try:
        return hasattr(shell, "kernel") or stream.isatty()
    except (AttributeError, ValueError):
        return False


def _paint(stream: TextIO, finished: threading.Event) -> None:
    if finished.wait(DELAY):
        return
    width = 0
    with suppress(OSError, ValueError, ImportError):  # no display is worth a traceback
        while not finished.is_set():
            line = _line(min(shutil.get_terminal_size().columns, 100) - 1, stream)
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=stream, flush=True)
            finished.wait(REDRAW)
        print(f"\r{'':{width}}\r", end="", file=stream, flush=True)


def _line(columns: int, stream: TextIO) -> str:
    from tqdm import tqdm

    tasks, now = list(_tasks), time.monotonic()
    if not tasks:
        return ""
    counted = next((task for task in tasks if task.total > 1), None)
    shown = tasks if counted is None else tasks[: tasks.index(counted) + 1]
    shown = shown + [task for task in tasks if task.label == COMPILING]
    label = ", ".join(dict.fromkeys(task.label for task in shown if task.label)) or "cosmoloop"
    if counted is None:
        return f"{label} [{tqdm.format_interval(now - tasks[0].start)}]"[:columns]
    return tqdm.format_meter(
        counted.done,
        counted.total,
        now - counted.start,
        ncols=columns,
        prefix=label,
        ascii="utf" not in str(getattr(stream, "encoding", "")).lower(),
        bar_format="{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]",
    )
