"""Damaged caches, disks without locks, and what shows on a terminal."""

import errno
import fcntl
import io
import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from cosmoloop.core import progress as display
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.core.locks import Lock
from cosmoloop.core.threads import thread_map

KERNEL = """
from cosmoloop.core.jit import kernel
from .constants import FACTOR

@kernel()
def scaled(x):
    return FACTOR * x
"""
CALLER_AND_CALLEE = """
@kernel(fastmath=FAST_MATH)
def earlier(a, b):
    return a / b

@kernel()
def exact(a, b):
    return a / b * b.imag / a.imag

@kernel(fastmath=FAST_MATH)
def fast(a, b):
    return exact(a, b) * a / b * b.imag / a.imag
"""
CALLS = """
import importlib, sys
from pathlib import Path

def call():
    '''As a new process would: with the kernel's module imported afresh.'''
    sys.modules.pop("kernels.scaled", None)
    scaled = importlib.import_module("kernels.scaled").scaled
    print(scaled(2.0), "loaded" if scaled.stats.cache_hits else "compiled")
"""


def printed_by(script, folder, factor=3):
    (folder / "kernels").mkdir(exist_ok=True)
    (folder / "kernels/scaled.py").write_text(KERNEL)
    (folder / "kernels/constants.py").write_text(f"FACTOR = {factor}")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", CALLS + script]
    output = subprocess.check_output(command, cwd=folder, env=environment, text=True, timeout=100)
    return output.splitlines()


def test_a_damaged_or_outdated_kernel_is_compiled_again(tmp_path):
    script = """
call()
for suffix in "nbi", "nbc":
    for damage in (lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-9] + b"?" + b[-8:]):
        (path,) = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        call()
        call()
"""
    assert printed_by(script, tmp_path) == ["6.0 compiled"] + ["6.0 compiled", "6.0 loaded"] * 6
    assert printed_by("call()", tmp_path, factor=4) == ["8.0 compiled"]


def test_kernels_run_when_numbas_private_names_have_moved(tmp_path):
    """Each name is changed throughout a copy of numba's module, as a new version might."""
    script = """
import re
from numba.core import caching, dispatcher

call()
source = Path(caching.__file__).read_text()
for name in "_impl _cache_file filename_base IndexDataCacheFile _dump _open_for_write".split():
    vars(caching).pop("IndexDataCacheFile", None)
    exec(re.sub(rf"\\b{name}\\b", f"{name}_moved", source), vars(caching))
    dispatcher.FunctionCache = caching.FunctionCache
    call()
dispatcher.FunctionCache = None
call()
"""
    expected = ["6.0 compiled"] * 2 + ["6.0 loaded"] * 5 + ["6.0 compiled"]
    assert printed_by(script, tmp_path) == expected


def test_a_kernel_does_not_depend_on_what_was_compiled_before_it():
    """numba hands a caller's fast math on to its callees and to its own complex division."""
    made = {"kernel": kernel, "FAST_MATH": FAST_MATH}
    exec(CALLER_AND_CALLEE, made)  # with no file, they are never loaded from the cache
    assert made["earlier"](1j, 2j) == 0.5
    assert made["fast"](1j, 2j) == 1
    assert " arcp " in made["fast"].inspect_llvm(made["fast"].signatures[0])
    assert " arcp " not in made["exact"].inspect_llvm(made["exact"].signatures[0])


@pytest.mark.slow
def test_fresh_and_cached_kernels_agree_to_the_last_bit(tmp_path):
    script = """
import cosmoloop as cl
print(cl.bubble_seed([2, 3, 5], 1, 1).value.tolist())
print(cl.triangle_bispectrum(1, 0.9, [0.2, 0.3, 1], 0.5, "sweep", 1e-4).error.tolist())
"""
    fresh = printed_by(script, tmp_path)
    assert len(fresh) == 2 and printed_by(script, tmp_path) == fresh


def test_kernels_run_where_flock_fails(tmp_path):
    script = """
import errno, fcntl
for code in 524, errno.ENOSYS:
    def flock(*_):
        raise OSError(code, "no locks")
    fcntl.flock = flock
    call()
    (path,) = Path("cache").rglob("*.lock")
    path.with_suffix(".lock.owner").touch()
"""
    assert printed_by(script, tmp_path) == ["6.0 compiled", "6.0 loaded"]


@pytest.fixture(params=[524, errno.ENOSYS, errno.ENOLCK])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, "no locks")

    monkeypatch.setattr(fcntl, "flock", flock)


def test_a_lock_excludes_others_until_it_is_released(tmp_path):
    first, second = Lock(tmp_path / "lock"), Lock(tmp_path / "lock")
    assert first.acquire() and not second.acquire(wait=0.1)
    first.release()
    assert second.acquire()
    second.release()


def test_a_lock_excludes_others_without_flock(tmp_path, no_flock):
    (tmp_path / "lock").touch()
    test_a_lock_excludes_others_until_it_is_released(tmp_path)


@pytest.mark.parametrize(
    "owner, age, is_free",
    [
        (f"{socket.gethostname()} 999999999", 0, True),
        ("", 5, True),
        ("another-node 1", 100, True),
        ("another-node 1", 0, False),
    ],
    ids=["dead", "unsigned", "untouched", "alive elsewhere"],
)
def test_an_abandoned_lock_is_taken_over(tmp_path, no_flock, owner, age, is_free):
    marker, lock = tmp_path / "lock.owner", Lock(tmp_path / "lock")
    marker.write_text(owner)
    os.utime(marker, (time.time() - age,) * 2)
    assert lock.acquire() is is_free
    lock.release()
    assert marker.exists() is not is_free


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, monkeypatch, patience, wanted="1"):
    """What a task shows, when its third step lasts until it is counted or patience runs out."""

    def step(item):
        deadline = time.monotonic() + patience
        while item == 2 and "2/4" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)

    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setenv("COSMOLOOP_PROGRESS", wanted)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(display, "DELAY", 0.0)
    with display.progress("scan"):
        thread_map(step, range(4), "masses")
    return stream.getvalue()


def test_progress_shows_on_a_terminal_and_is_wiped(monkeypatch):
    shown = shown_on(Terminal(), monkeypatch, patience=30)
    assert "scan, masses:  50%" in shown and shown.endswith(" \r") and "\n" not in shown


def test_progress_shows_in_a_notebook(monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    assert "2/4" in shown_on(io.StringIO(), monkeypatch, patience=30)


def test_progress_is_quiet_in_a_pipe_and_on_request(monkeypatch):
    assert shown_on(io.StringIO(), monkeypatch, patience=0.3) == ""
    assert shown_on(Terminal(), monkeypatch, patience=0.3, wanted="0") == ""
