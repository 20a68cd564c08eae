"""A run as one zip file: an RO-Crate with a SHA-256 for every file."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

import cosmoloop
from cosmoloop.errors import InputError

CRATE = "ro-crate-metadata.json"
SUMS = "SHA256SUMS"  # for `sha256sum -c`; it covers the crate's metadata too
FORMAT_VERSION = 1

_UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError)


def write_archive(path: Path, files: dict[str, Path | bytes]) -> None:
    """Zip `files`, each under its key, with the two manifests."""
    contents = {
        name: file if isinstance(file, bytes) else file.read_bytes() for name, file in files.items()
    }
    contents[CRATE] = json.dumps(_crate(contents), indent=1).encode()
    contents[SUMS] = "".join(
        f"{_sha256(data)}  {name}\n" for name, data in contents.items()
    ).encode()
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in sorted(contents.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def check_archive(path: Path) -> tuple[int, list[str]]:
    """The number of files in the manifests, and a line for each that is changed, missing or added.

    An unpacked archive may have been run in, so there added files are not reported.
    """
    if path.is_dir():
        return _check(path, lambda name: (path / name).open("rb"), [])
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except zipfile.BadZipFile:
        raise InputError(f"{path} is not a zip file, or it was cut short") from None
    with archive:
        return _check(path, archive.open, [n for n in archive.namelist() if not n.endswith("/")])


def _check(
    path: Path, open_file: Callable[[str], IO[bytes]], present: list[str]
) -> tuple[int, list[str]]:
    expected: dict[str, set[str]] = {}
    problems = {}
    for manifest, parse in (SUMS, _parse_sums), (CRATE, _parse_crate):
        try:
            with open_file(manifest) as file:
                for name, checksum in parse(file.read().decode()).items():
                    expected.setdefault(name, set()).add(checksum)
        except (KeyError, ValueError, TypeError, *_UNREADABLE):
            problems[manifest] = "missing or damaged"
    if not expected:
        raise InputError(f"{path} is not a cosmoloop archive: it has no readable {CRATE} or {SUMS}")
    for name, checksums in expected.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            problems[name] = "outside the archive"
            continue
        try:
            with open_file(name) as file:
                if {hashlib.file_digest(file, "sha256").hexdigest()} != checksums:  # type: ignore[call-overload]
                    problems[name] = "changed"
        except (KeyError, FileNotFoundError):
            problems[name] = "missing"
        except _UNREADABLE:
            problems[name] = "damaged"
    problems |= {name: "added" for name in present if name not in {*expected, SUMS, CRATE}}
    return len(expected), [f"{problem}: {name}" for name, problem in sorted(problems.items())]


def _parse_sums(text: str) -> dict[str, str]:
    return {
        name: checksum for checksum, name in (line.split("  ", 1) for line in text.splitlines())
    }


def _parse_crate(text: str) -> dict[str, str]:
    entities = json.loads(text)["@graph"]
    return {unquote(entity["@id"]): entity["sha256"] for entity in entities if "sha256" in entity}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _crate(contents: dict[str, bytes]) -> dict[str, Any]:
    licence = {"@id": "https://spdx.org/licenses/MIT"}
    files = {
        name: {
            "@id": quote(name),
            "@type": "File",
            "contentSize": str(len(data)),
            "sha256": _sha256(data),
        }
        for name, data in sorted(contents.items())
    }
    descriptor = {
        "@id": CRATE,
        "@type": "CreativeWork",
        "conformsTo": {"@id": "https://w3id.org/ro/crate/1.1"},
        "about": {"@id": "./"},
    }
    root = {
        "@id": "./",
        "@type": "Dataset",
        "name": "A run of cosmoloop",
        "description": "One-loop cosmological collider signals. The workflow's source, config and "
        "environments are at the top, and the results, logs and benchmarks of the run are in "
        "original/. `make` repeats the run into results/.",
        "version": cosmoloop.__version__,
        "schemaVersion": str(FORMAT_VERSION),
        "datePublished": datetime.now(UTC).date().isoformat(),
        "license": licence,
        "hasPart": [{"@id": file["@id"]} for file in files.values()],
    }
    return {
        "@context": [
            "https://w3id.org/ro/crate/1.1/context",
            {"sha256": "http://schema.org/sha256"},
        ],
        "@graph": [
            descriptor,
            root,
            {**licence, "@type": "CreativeWork", "name": "MIT License"},
            *files.values(),
        ],
    }
