"""What the Python and the machine that run Snakemake can do."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from cosmoloop.core.errors import InputError

_PACKAGES = ("numpy", "scipy", "numba", "mpmath", "xarray", "netCDF4")


@cache
def has_library() -> bool:
    """False in an install that has only Snakemake, and leaves the rest to conda."""
    return all(find_spec(name) for name in _PACKAGES)


@cache
def can_plan_models() -> bool:
    try:
        return has_library() and bool(import_module("cosmoloop.studies.plan"))
    except ImportError:  # the packages are there, but too old
        return False


def check_python(python: str, in_conda: bool, on_cluster: bool) -> None:
    if not in_conda and not has_library():
        raise InputError(
            f"{python} lacks some of {', '.join(_PACKAGES)}. Add `--sdm conda`, which gives each "
            "job its packages, or install cosmoloop"
        )
    if on_cluster and " " in python:  # the executors put it into job scripts without quotes
        raise InputError(
            f"Snakemake cannot submit cluster jobs from {python!r}, because that path has a space. "
            "Install cosmoloop under a path without one"
        )


def replace_unwritable_home(folder: Path) -> None:
    """Keep the caches of Snakemake, Matplotlib and the library in the working folder instead."""
    for name, usual in ("XDG_CACHE_HOME", "~/.cache"), ("XDG_CONFIG_HOME", "~/.config"):
        path = Path(os.path.expanduser(os.environ.get(name) or usual)).absolute()  # noqa: PTH111
        nearest = next(place for place in (path, *path.parents) if os.access(place, os.F_OK))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            spare = folder / ".snakemake" / "cache"
            os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))
            if name == "XDG_CACHE_HOME":
                os.environ[name] = str(spare)
