"""A lock between processes that also works where `flock` does not, as on some clusters' disks.

`flock` is tried first, because it ends with its process, however that ends. Where it fails, the
holder makes a file that names it and touches that file as long as it lives. A file whose maker is
dead, or which nobody touches, is taken over.
"""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_POLL, _HEARTBEAT, _ABANDONED, _UNSIGNED = 0.05, 3.0, 30.0, 1.0  # seconds


class Lock:
    """An exclusive lock on `path`. It is not reentrant."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        self._marker = self._path.with_name(f"{self._path.name}.owner")
        self._descriptor: int | None = None
        self._released: threading.Event | None = None

    def acquire(self, wait: float = 0.0) -> bool:
        """False if a live process still holds the lock after `wait` seconds.

        It raises nothing. In a folder that cannot be written there is nothing to guard, and the
        answer is true.
        """
        deadline = time.monotonic() + wait
        while not self._attempt():
            if time.monotonic() >= deadline:
                return False
            time.sleep(_POLL)
        return True

    def release(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):
                import fcntl

                fcntl.flock(self._descriptor, fcntl.LOCK_UN)  # a forked child may share it
            os.close(self._descriptor)
        if self._released is not None:
            self._released.set()
            with suppress(OSError, ValueError):
                if self._marker.read_text("utf-8") == _signature():
                    self._marker.unlink()
        self._descriptor = self._released = None

    def _attempt(self) -> bool:
        try:
            return self._by_flock()
        except (OSError, ImportError):
            pass
        try:
            return self._by_marker()
        except OSError:
            return True

    def _by_flock(self) -> bool:
        import fcntl

        self._path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if isinstance(error, BlockingIOError):
                return False
            raise
        self._descriptor = descriptor
        return True

    def _by_marker(self) -> bool:
        with suppress(FileNotFoundError):
            if self._is_abandoned():
                self._marker.unlink()
        try:
            with self._marker.open("x", encoding="utf-8") as file:
                file.write(_signature())
        except FileExistsError:
            return False
        self._released = threading.Event()
        threading.Thread(target=self._touch, args=[self._released], daemon=True).start()
        return True

    def _is_abandoned(self) -> bool:
        age = abs(time.time() - self._marker.stat().st_mtime)
        host, _, pid = self._marker.read_text("utf-8", "replace").rpartition(" ")
        if not (pid.isascii() and pid.isdigit() and len(pid) < 10):
            return age > _UNSIGNED
        return age > _ABANDONED or (host == socket.gethostname() and not _is_alive(int(pid)))

    def _touch(self, released: threading.Event) -> None:
        while not released.wait(_HEARTBEAT):
            with suppress(OSError):
                os.utime(self._marker)


@contextmanager
def taking_turns(path: str | Path, wait: float = 120.0) -> Iterator[None]:
    """Hold the lock, or go on without it after `wait` seconds: for work that is safe to repeat."""
    lock = Lock(path)
    lock.acquire(wait)
    try:
        yield
    finally:
        lock.release()


def _signature() -> str:
    return f"{socket.gethostname()} {os.getpid()}"


def _is_alive(pid: int) -> bool:
    try:
        if os.name == "posix":
            os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
