"""What grid and template files share: a header, a checksum, and careful reading."""

import hashlib
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.errors import InputError
from cosmoloop.physics.mass import Mass

FORMAT_VERSION = 1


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


def described(long_name: str, units: str = "1") -> dict[str, str]:
    """The attributes that every variable carries."""
    return {"long_name": long_name, "units": units}


def checksum(dataset: xr.Dataset, variable: str, attributes: Iterable[str]) -> str:
    values = dataset.variables[variable].to_numpy()
    text = [str(values.shape), *(str(dataset.attrs[name]) for name in attributes)]
    return hashlib.sha256(values.astype("<f8").tobytes() + "\n".join(text).encode()).hexdigest()


def read(path: str | Path) -> xr.Dataset:
    if not Path(path).is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        return xr.load_dataset(path, engine="netcdf4")
    except Exception as error:  # HDF5 reports damage through many kinds of exception.
        raise InputError(f"{path} is damaged, or is not a netCDF file: {error}") from None


def require_format(dataset: xr.Dataset, name: str, source: str) -> None:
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
