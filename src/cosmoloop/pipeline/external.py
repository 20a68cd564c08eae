"""The user's files outside the working folder: Planck's PR4 bins, and CMB-BEST with its data.

Products record what these files hold, and never where they lie.
"""

import contextlib
import json
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record, atomic, sha256
from cosmoloop.pipeline.source_tree import digest

_REMEMBERED = Path(".snakemake/cmbbest-checksum.json")


def likelihood_data(config: Record) -> Record:
    """What a stage needs to build the likelihood, paths included."""
    name = config["likelihood"]
    own = {"cmbbest": config["cmbbest"], "planck_pr4": {"path": config["planck_pr4"]["data"]}}
    return {"likelihood": name, **own.get(name, {})}


def likelihood_identity(config: Record) -> Record:
    """The same with checksums in place of the paths. It downloads nothing."""
    identity = {"likelihood": config["likelihood"]}
    if config["likelihood"] == "planck_pr4":
        identity["data_sha256"] = _pr4_checksum(config["planck_pr4"]["data"])
    elif config["likelihood"] == "cmbbest":
        identity |= _cmbbest_identity(config["cmbbest"])
    return identity


def fetch_pr4(config: Record) -> str:
    """The path of the bins, which are downloaded if need be."""
    from cosmoloop.likelihoods.planck_pr4.release import locate

    return str(locate(config["planck_pr4"]["data"]).absolute())


def _pr4_checksum(path: str | None) -> str:
    from cosmoloop.likelihoods.planck_pr4.release import SHA256, locate, read_bins

    if path is None and not os.environ.get("COSMOLOOP_PR4_DATA"):
        return SHA256  # the cache holds the release or nothing
    return read_bins(locate(path, download=False)).sha256


def _cmbbest_identity(cmbbest: Record) -> Record:
    """What is missing is None here. The rule `cmbbest_preflight` says how to get it."""
    data, package = (Path(cmbbest[key] or "").expanduser() for key in ("data", "package"))
    if cmbbest["package"]:
        patterns = ("*.py", "*.so", "cmbbest/*.py", "cmbbest/*.so")
        files = [file for pattern in patterns for file in package.glob(pattern)]
    else:
        installed = getattr(find_spec("cmbbest"), "origin", None)
        files = [Path(installed)] if installed else []
    code = {file.name: file for file in files}
    return {
        "basis": cmbbest["basis"],
        "polarization": cmbbest["polarization"],
        "data_sha256": _large_checksum(data) if data.is_file() else None,
        "package_sha256": digest(code) if code else None,
    }


def _large_checksum(path: Path) -> Any:
    """The file may hold gigabytes, so it is read again only if it was touched or replaced."""
    stat = path.stat()
    key = f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
    with contextlib.suppress(OSError, ValueError, KeyError):
        return json.loads(_REMEMBERED.read_text())[key]
    try:
        checksum = sha256(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with contextlib.suppress(OSError), atomic(_REMEMBERED) as partial:
        partial.write_text(json.dumps({key: checksum}))
    return checksum
