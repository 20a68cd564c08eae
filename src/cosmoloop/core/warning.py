"""Give the library's warnings, or hold them back in one thread and its workers.

`warnings.catch_warnings` swaps the filters of the whole process. Two threads that use it at once
restore each other's, and can leave every warning off for good.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_Holder = tuple[tuple[type[Warning], ...], list[Warning]]
_holders: ContextVar[tuple[_Holder, ...]] = ContextVar("holders", default=())
_NOT_CALLERS = ("cosmoloop", "contextlib", "functools")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Like `warnings.warn`. The line that it names is the user's, however deep the call lies."""
    for categories, held in reversed(_holders.get()):
        if issubclass(category, categories):
            held.append(category(message))
            return
    frame, level = sys._getframe(), 1
    while frame.f_back and not _is_caller(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_caller(frame: FrameType) -> bool:
    """A Snakefile's module is named None, and Python drops a warning that is blamed on it."""
    module = frame.f_globals.get("__name__", "")
    return module is not None and module.partition(".")[0] not in _NOT_CALLERS


@contextmanager
def held_warnings(*categories: type[Warning]) -> Iterator[list[Warning]]:
    """Collect in a list what `warn` is given in this block: these categories, or else all.

    It reaches the workers of `thread_map`, and no other thread.
    """
    held: list[Warning] = []
    token = _holders.set((*_holders.get(), (categories or (Warning,), held)))
    try:
        yield held
    finally:
        _holders.reset(token)
