"""Spread independent calls to compiled kernels over threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from cosmoloop.core.errors import InputError
from cosmoloop.core.progress import progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`NUMBA_NUM_THREADS` if it is set, as the workflow does; otherwise every usable core."""
    text = os.environ.get("NUMBA_NUM_THREADS")
    if text is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not text.strip().isdigit() or int(text) < 1:
        raise InputError(f"NUMBA_NUM_THREADS must be a positive whole number, not {text!r}")
    return int(text)


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], label: str = ""
) -> list[Result]:
    """`[function(item) for item in items]`, in that order, on `thread_count()` threads.

    Items are handed out one at a time, so uneven costs balance, and the result does not depend on
    the number of threads. A long run shows its progress, under `label`. The workers see the
    caller's `held_warnings` and `np.errstate`.
    """
    work = list(items)
    threads = min(thread_count(), len(work))
    with progress(label, len(work)) as advance:

        def step(item: Item) -> Result:
            result = function(item)
            advance()
            return result

        if threads <= 1:
            return [step(item) for item in work]
        pool, context = ThreadPoolExecutor(threads), copy_context()
        try:
            return list(pool.map(lambda item: context.copy().run(step, item), work))
        finally:
            pool.shutdown(cancel_futures=True)
