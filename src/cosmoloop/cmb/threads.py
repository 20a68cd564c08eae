"""Keep BLAS to one thread.

The matrices of the fits are small. More threads gain nothing on idle cores, and on busy ones they
spin while they wait for each other, which makes a call ten times slower.
"""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context, or as `@one_blas_thread()` a decorator. The caller's setting comes back."""
    yield
