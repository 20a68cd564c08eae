"""numba's disk cache, made safe against edits, damage, full disks and concurrent writers.

numba notices a change only in the file that defines a kernel, not in the kernels and constants
that it inlines. So the cache folder is named after every file that those can come from. numba also
trusts what it reads, and runs it as machine code. So each file here carries a checksum, each entry
repeats its key, and whatever fails either test is compiled again.
"""

import ast
import hashlib
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile
from platformdirs import user_cache_path

_CORE = Path(__file__).parent
_DIGEST_BYTES = 32


def enable_cache(compiled: Any) -> Path | None:
    """Cache a kernel in the first folder that can be written, and return that folder, if any."""
    folder = _cache_folder(compiled.py_func.__module__)
    if folder is None:
        return None
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    except (OSError, RuntimeError):
        return None
    finally:
        config.CACHE_DIR = previous
    store = compiled._cache
    store._cache_file = _CheckedFiles(store.cache_path, store._impl.filename_base, folder.name)
    return folder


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


class _CheckedFiles(IndexDataCacheFile):
    """The index and the data files of one kernel."""

    def load(self, key: Any) -> Any:
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):
            super().save(key, (key, data))

    def _load_index(self) -> dict[Any, str]:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):  # an entry may also name a class that has since moved
            content = Path(self._data_path(name)).read_bytes()
            checksum, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if checksum == self._checksum(name, payload):
                return pickle.loads(payload)
        return None

    def _save_data(self, name: str, data: Any) -> None:
        payload = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._checksum(name, payload) + payload)

    def _checksum(self, name: str, payload: bytes) -> bytes:
        return hashlib.sha256(f"{numba.__version__} {name}".encode() + payload).digest()
