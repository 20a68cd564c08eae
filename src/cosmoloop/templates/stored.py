"""What grid and template files share: a header, a checksum, and careful reading."""

import hashlib
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.mass import Mass

FORMAT_VERSION = 1
COLLECTION = "cosmoloop model templates"


def header(kind: str, name: str, mass: Mass | None, scale: float | None) -> dict[str, Any]:
    """The attributes that say what a file is. No one mass is stored as "", and no scale as NaN."""
    return {
        "format": kind,
        "format_version": FORMAT_VERSION,
        "conventions": (
            "H = 1, s_phi = 1. B^st is the coupling-stripped bispectrum, not normalised. "
            "nu = sqrt(m^2 - 9/4) for a scalar. A divergent loop is renormalized at "
            "renormalization_scale, in the MS-bar scheme unless the notes say otherwise."
        ),
        "diagram": name,
        "nu": "" if mass is None else mass.label,
        "renormalization_scale": math.nan if scale is None else scale,
    }


def group(point: int, term: int | None = None) -> str:
    """Where a model's file keeps a point of its scan, or one template of that point."""
    return f"point_{point}" + ("" if term is None else f"/term_{term}")


def checksum(dataset: xr.Dataset, variable: str, attributes: Iterable[str]) -> str:
    values = dataset.variables[variable].to_numpy()
    text = [str(values.shape), *(str(dataset.attrs[name]) for name in attributes)]
    return hashlib.sha256(values.astype("<f8").tobytes() + "\n".join(text).encode()).hexdigest()


def json_attribute(dataset: xr.Dataset | xr.DataTree, name: str, source: str) -> Any:
    """The content of an attribute that holds JSON. It is empty if there is no such attribute."""
    try:
        return json.loads(dataset.attrs.get(name, "{}"))
    except (TypeError, ValueError):
        raise InputError(f"{source} is damaged: its attribute {name!r} is not JSON") from None


def read(path: str | Path, group: str | None = None) -> xr.Dataset:
    return _load(xr.load_dataset, path, group=group)


def read_tree(path: str | Path) -> xr.DataTree:
    return _load(xr.load_datatree, path)


def _load(loader: Any, path: str | Path, **options: Any) -> Any:
    if not Path(path).is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        # From memory, because HDF5 locks a file that it opens, and some disks refuse that.
        return loader(Path(path).read_bytes(), engine="netcdf4", **options)
    except Exception as error:  # HDF5 reports damage through many kinds of exception.
        raise InputError(f"{path} is damaged, or is not a netCDF file: {error}") from None


def require_format(dataset: xr.Dataset | xr.DataTree, name: str, source: str) -> None:
    found, version = dataset.attrs.get("format"), dataset.attrs.get("format_version")
    if str(found) != name:
        hint = f"it is a {found}" if isinstance(found, str) else "it has no `format` attribute"
        raise InputError(f"{source} is not a {name}: {hint}")
    if not isinstance(version, int | np.integer) or version < 1:
        raise InputError(f"{source} is damaged: its format version is {version}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, and this cosmoloop reads up to "
            f"{FORMAT_VERSION}: upgrade cosmoloop"
        )
