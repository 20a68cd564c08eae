"""Checksums of the user's data files, by which a result knows what it was fitted to."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from cosmoloop.core.errors import InputError

_REMEMBERED = Path(".snakemake/data-checksum.json")
_LARGE = 2**20  # bytes


def file_checksum(name: str | Path | None) -> str | None:
    """None if there is no such file. A large one is read again only if it was touched."""
    path = Path(name or "").expanduser()
    if not path.is_file():
        return None
    stat = path.stat()
    key = f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
    is_remembered = stat.st_size > _LARGE and _REMEMBERED.parent.is_dir()
    if is_remembered:
        with suppress(OSError, ValueError, KeyError):
            return str(json.loads(_REMEMBERED.read_text())[key])
    try:
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if is_remembered:
        with suppress(OSError):
            _REMEMBERED.write_text(json.dumps({key: checksum}))
    return checksum
