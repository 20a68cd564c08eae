"""A run as one zip file: an RO-Crate with a SHA-256 for every file."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import ZIP_STAMP, parse_provenance
from cosmoloop.report.crate import CRATE, describe_crate

ORIGINAL = "original/"  # the folder that holds the run's results/
SUMS = "SHA256SUMS"  # for `sha256sum -c`; it covers the crate's metadata too

_NOT_PRODUCTS = ("logs", "benchmarks")
_UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError)


def write_archive(path: Path, stamp: str, files: dict[str, Path | bytes], snakemake: str) -> None:
    """Zip `files`, each under its key, with the archive's own provenance and the two manifests."""
    contents = {
        name: file if isinstance(file, bytes) else file.read_bytes() for name, file in files.items()
    }
    contents[ZIP_STAMP] = stamp.encode()
    contents[CRATE] = json.dumps(describe_crate(contents, snakemake), indent=1).encode()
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

    So that an incomplete archive fails, the files that its products name must be there too.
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
    sound = {name: checksums for name, checksums in expected.items() if name not in problems}
    problems = dict(_gaps(sound, open_file)) | problems
    problems |= {name: "added" for name in present if name not in {*expected, SUMS, CRATE}}
    return len(expected), [f"{problem}: {name}" for name, problem in sorted(problems.items())]


def _gaps(
    files: dict[str, set[str]], open_file: Callable[[str], IO[bytes]]
) -> Iterator[tuple[str, str]]:
    """The files that some provenance in the archive names, but that are not there as named."""
    if f"{ORIGINAL}results/summary.json" not in files:
        yield f"{ORIGINAL}results/summary.json", "incomplete, it lacks"
    for name in files:
        folder = name.removeprefix(f"{ORIGINAL}results/").partition("/")[0]
        if name != ZIP_STAMP and (not name.startswith(ORIGINAL) or folder in _NOT_PRODUCTS):
            continue
        if name.endswith(".csv"):  # the file beside it speaks for it
            if f"{name}.provenance.json" not in files:
                yield f"{name}.provenance.json", "incomplete, it lacks"
            continue
        try:
            with open_file(name) as file:
                made = parse_provenance(Path(name), file.read())
        except InputError:
            yield name, "without provenance"
            continue
        siblings = [] if name == ZIP_STAMP else [*made.get("outputs", []), made["log"]]
        for needed in [*made["inputs"], *siblings]:
            if ORIGINAL + needed not in files:
                yield ORIGINAL + needed, "incomplete, it lacks"
            elif needed in made["inputs"] and files[ORIGINAL + needed] != {made["inputs"][needed]}:
                yield name, f"made from another {needed}"


def _parse_sums(text: str) -> dict[str, str]:
    return {
        name: checksum for checksum, name in (line.split("  ", 1) for line in text.splitlines())
    }


def _parse_crate(text: str) -> dict[str, str]:
    entities = json.loads(text)["@graph"]
    return {unquote(entity["@id"]): entity["sha256"] for entity in entities if "sha256" in entity}


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
