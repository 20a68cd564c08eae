"""numba's disk cache, made safe against edits, damage, full disks and concurrent writers.

numba notices a change only in the file that defines a kernel, not in the kernels and constants
that it inlines. So the cache folder is named after every file that those can come from. numba also
trusts what it reads, and runs it as machine code. So each file here carries a checksum, each entry
repeats its key, and whatever fails either test is compiled again.

The checks go into a private attribute of numba. If that has moved, numba's own files are used.
"""

import ast
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

_CORE = Path(__file__).parent
_DIGEST_BYTES = 32
_config_guard = threading.Lock()


def enable_cache(compiled: Any) -> Path | None:
    """Cache a kernel in the first folder that can be written, and return that folder, if any."""
    folder = _cache_folder(compiled.py_func.__module__)
    if folder is None or not _enable_in(folder, compiled):
        return None
    try:
        _add_checks(compiled._cache)
    except (AttributeError, ImportError, TypeError):
        _enable_in(folder / "unchecked", compiled)  # numba cannot read the checked files
    return folder


def _enable_in(folder: Path, compiled: Any) -> bool:
    config: Any = numba.config
    with _config_guard, suppress(Exception):  # a kernel runs as well without a cache
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
            return True
        finally:
            config.CACHE_DIR = previous
    return False


def _add_checks(store: Any) -> None:
    from numba.core.serialize import dumps

    checked = _CheckedFiles(Path(store.cache_path), store._impl.filename_base, dumps)
    for name in "load", "save":
        theirs, ours = (inspect.signature(getattr(f, name)) for f in (store._cache_file, checked))
        if list(theirs.parameters) != list(ours.parameters):
            raise TypeError(f"numba's {name} takes other arguments")
    store._cache_file = checked


def inlined_files(module: str) -> list[Path]:
    """A module's file and those that it imports from its package, directly or not.

    Of `core` only `jit.py` counts: the rest is plain Python, which no kernel can call.
    """
    files, waiting = {_CORE / "jit.py"}, [module]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is None or name.partition(".")[0] != module.partition(".")[0]:
            continue
        path = Path(file)
        if path not in files and path.parent != _CORE:
            files.add(path)
            waiting += _imports(path, sys.modules[name].__package__ or "")
    return sorted(files)


@cache
def _imports(path: Path, package: str) -> list[str]:
    names = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            source = ".".join([*parents, *filter(None, [node.module])])
            names += [source, *(f"{source}.{alias.name}" for alias in node.names)]
    return names


@cache
def _cache_folder(module: str) -> Path | None:
    source = getattr(sys.modules.get(module), "__file__", None)
    if source is None:
        return None
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inlined_files(module)))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    for root in [*roots, Path(source).parent / "__pycache__", user_cache_path("cosmoloop")]:
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _CheckedFiles:
    """The index and the data files of one kernel, in place of numba's `IndexDataCacheFile`."""

    def __init__(self, folder: Path, stem: str, dumps: Callable[[Any], bytes]) -> None:
        self._folder, self._stem, self._dumps = folder, stem, dumps
        self._index = f"{stem}.nbi"

    def load(self, key: Any) -> Any:
        name = (self._read(self._index) or {}).get(key)
        stored_key, data = (name and self._read(name)) or (None, None)
        return data if stored_key == key else None

    def save(self, key: Any, data: Any) -> None:
        names = self._read(self._index) or {}
        names.setdefault(key, f"{self._stem}.{len(names) + 1}.nbc")
        self._write(names[key], (key, data))
        self._write(self._index, names)

    def flush(self) -> None:
        self._write(self._index, {})

    def _read(self, name: str) -> Any:
        with suppress(Exception):  # an entry may also name a class that has since moved
            content = (self._folder / name).read_bytes()
            checksum, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if checksum == self._checksum(name, payload):
                return pickle.loads(payload)
        return None

    def _write(self, name: str, data: Any) -> None:
        payload, draft = self._dumps(data), self._folder / f"{uuid.uuid4().hex}.tmp"
        with suppress(OSError):
            try:
                draft.write_bytes(self._checksum(name, payload) + payload)
                draft.replace(self._folder / name)
            finally:
                draft.unlink(missing_ok=True)

    def _checksum(self, name: str, payload: bytes) -> bytes:
        return hashlib.sha256(f"{numba.__version__} {name}".encode() + payload).digest()
