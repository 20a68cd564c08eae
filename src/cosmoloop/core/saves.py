"""The finished pieces of a long job, kept on disk so that a job that is killed need not redo them.

A piece is a Dataset. Its file is a seal, and then the piece as compressed netCDF. The seal is a
digest of the rest and of all that the job depends on, so one comparison finds both a file that is
damaged and one that was made with other settings.
"""

from __future__ import annotations

import hashlib
import logging
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cosmoloop.core.products import atomic

if TYPE_CHECKING:
    from xarray import Dataset

_SUFFIX = ".piece"
_SEAL_BYTES = hashlib.sha256().digest_size

logger = logging.getLogger(__name__)


class Saves:
    """The pieces in `folder`. `job` is a text that differs whenever any of them could."""

    def __init__(self, folder: Path, job: str) -> None:
        self._folder, self._job = folder, hashlib.sha256(job.encode()).digest()
        self._usable = {path.stem for path in folder.glob(f"*{_SUFFIX}") if self._is_usable(path)}
        if self._usable:
            logger.info("resuming: an interrupted run finished %d pieces", len(self._usable))

    def piece(self, name: str, compute: Callable[[], Dataset]) -> Dataset:
        """The piece of this name, which is computed and saved unless an earlier run did that."""
        path = self._folder / f"{name.replace('/', '-')}{_SUFFIX}"
        if path.stem in self._usable:
            import xarray  # A job sets its threads before it loads NumPy.

            content = zlib.decompress(path.read_bytes()[_SEAL_BYTES:])
            return xarray.load_dataset(content, engine="netcdf4")
        piece = compute()
        content = zlib.compress(piece.to_netcdf(engine="netcdf4"), level=1)
        with atomic(path) as partial:
            partial.write_bytes(self._seal(path, content) + content)
        return piece

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _is_usable(self, path: Path) -> bool:
        try:
            stored = path.read_bytes()
        except OSError:
            return False
        return stored[:_SEAL_BYTES] == self._seal(path, stored[_SEAL_BYTES:])

    def _seal(self, path: Path, content: bytes) -> bytes:
        return hashlib.sha256(self._job + path.name.encode() + content).digest()


def saved_piece(saves: Saves | None, name: str, compute: Callable[[], Dataset]) -> Dataset:
    """As `Saves.piece`. With no `saves` the piece is only computed."""
    return compute() if saves is None else saves.piece(name, compute)
