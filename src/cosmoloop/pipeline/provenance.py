"""The record of what made a product."""

import hashlib
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import cosmoloop
from cosmoloop.core.products import Record, sha256
from cosmoloop.pipeline.source_tree import code_version

# Import names of the packages whose version can change a number or a picture.
_PACKAGES = (
    *("numpy", "scipy", "numba", "llvmlite", "mpmath", "xarray", "pandas", "netCDF4"),
    *("matplotlib", "camb", "PyNormaliz", "h5py"),
)


def describe_job(job: Record, code: str | None, inputs: list[Path], log: Path | None) -> Record:
    """What is known before a job runs. `code` is the digest of its stage's files."""
    return {
        "stage": job["stage"],
        "wildcards": job.get("wildcards", {}),
        "code": {"version": cosmoloop.__version__, **code_version(), "stage_sha256": code},
        "settings": job["settings"],
        "seed": _seed(job["settings"]),
        "inputs": {path.as_posix(): sha256(path) for path in inputs},
        "log": log and log.as_posix(),
    } | ({"watched": job["watch"]} if job["watch"] else {})


def environment_digest(listed: Path) -> str | None:
    """Of a conda environment's file, whose last line end Snakemake drops if it comes from git."""
    if not listed.is_file():  # the user gave the rule an environment of their own
        return None
    return hashlib.sha256(listed.read_bytes().rstrip() + b"\n").hexdigest()


def package_versions(others: Iterable[str] = ()) -> dict[str, str]:
    """Python's version, and those of the numerical packages that this process has loaded."""
    loaded = (name for name in (*_PACKAGES, *others) if name in sys.modules)
    return {"python": platform.python_version()} | {name: _version(name) for name in loaded}


def installed_versions() -> dict[str, str]:
    """The same for all the numerical packages that are installed, whether loaded or not."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _version(name: str) -> str:
    """A likelihood's package may have no releases, so the digest of its module stands for it."""
    module = sys.modules[name]
    if name not in _PACKAGES:
        return f"sha256:{sha256(Path(str(module.__file__)))}"
    return getattr(module, "__version__", None) or metadata.version(name)


def _seed(settings: dict[str, Any]) -> int | None:
    """None for a stage that draws no random numbers."""
    nested = (value.get("seed") for value in settings.values() if isinstance(value, dict))
    return next((seed for seed in (settings.get("seed"), *nested) if seed is not None), None)
