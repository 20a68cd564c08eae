"""Compile kernels with numba, with a disk cache that edits and parallel jobs cannot corrupt.

numba notices a change only in the file that defines a kernel, not in the kernels that it inlines,
and its cache index is not safe against concurrent writers. So the cache folder is named after the
source of the kernel's whole subpackage (and of `numerics`), and each kernel compiles under a lock.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from platformdirs import user_cache_path

# Lets sums vectorise, while NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    digest = hashlib.sha256()
    for folder in (source_folder, Path(__file__).parent):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    for root in [*roots, source_folder / "__pycache__", user_cache_path("cosmoloop")]:
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `numba.njit(**options)`, cached, free of the GIL and with NumPy's error model."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        if folder is None or not hasattr(compiled, "enable_caching"):
            return compiled
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = previous
        lock = FileLock(folder / f"{function.__module__}.{function.__name__}.lock")
        compile_unlocked = compiled.compile

        def compile_locked(signature: Any) -> Any:
            with lock:
                return compile_unlocked(signature)

        compiled.compile = compile_locked
        return compiled

    return decorate
