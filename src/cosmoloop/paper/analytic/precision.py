"""An mpmath of our own, since the precision of `mpmath.mp` belongs to the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import mpmath

mp = mpmath.mp.clone()
_turn = threading.RLock()


@contextmanager
def digits(count: int) -> Iterator[None]:
    """Use `mp` only inside this context. Its functions change its precision as they run."""
    with _turn, mp.workdps(count):
        yield
