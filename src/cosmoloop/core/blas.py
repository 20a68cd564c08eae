"""Keep BLAS to one thread.

The matrices of the fits are small. More threads gain nothing on idle cores, and on busy ones they
spin while they wait for each other, which makes a call ten times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be limited.
from threadpoolctl import threadpool_limits

_guard, _limits, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context, or as `@one_blas_thread()` a decorator.

    The setting belongs to the whole process, so the caller's comes back when the last user leaves.
    """
    global _users
    with _guard:
        if not _users:
            _limits.enter_context(threadpool_limits(1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _guard:
            _users -= 1
            if not _users:
                _limits.close()
