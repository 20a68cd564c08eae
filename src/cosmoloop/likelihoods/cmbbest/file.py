"""The layout of CMB-BEST's data file, and a check that a file has it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, choose
from cosmoloop.likelihoods.cmbbest.package import HOME

BASES = {"legendre": 10, "legendre_hires": 30}  # functions of one momentum, p_max
SIMULATED_MARK = "simulated"  # an attribute of the file's root; Planck's file has none

_DOWNLOAD = f"Download cmbbest_data.hdf5 from {HOME}/releases and give its path as cmbbest.data"
_GRAM = "precomputes/mode_bispectra_covariance"
_POSITIVE_ATTRIBUTES = (
    "parameter_n_scalar",
    "parameter_A_scalar",
    "parameter_k_pivot",
    "parameter_f_sky",
    "mode_k_min",
    "mode_k_max",
)


def data_group(basis: str, polarization: bool) -> str:
    """Where the file keeps the data for this choice."""
    basis = choose("CMB-BEST basis", basis, BASES)
    if not isinstance(polarization, bool | np.bool_):
        raise InputError(f"polarization must be true or false, not {polarization!r}")
    if basis == "legendre":
        return "legendre/base/TP" if polarization else "legendre/base/T"
    if not polarization:
        raise InputError("CMB-BEST has the basis legendre_hires only with polarization")
    return "legendre/hires/TP"


def check_data_file(data: str | Path | None, group: str) -> bool:
    """Refuse a file that CMB-BEST could not use. Return whether it is marked as simulated."""
    if data is None:
        raise InputError(f"no CMB-BEST data file is given. {_DOWNLOAD}")
    path = Path(data).expanduser()
    if not path.is_file():
        raise InputError(f"there is no CMB-BEST data file at {path}. {_DOWNLOAD}")
    try:
        import h5py
    except ImportError:
        raise InputError("CMB-BEST's data file is read with h5py: `pip install h5py`") from None
    try:
        with h5py.File(path, "r", locking=False) as file:
            _check_group(file, group)
            return bool(file.attrs.get(SIMULATED_MARK, False))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} is not a usable CMB-BEST data file: {error}. {_DOWNLOAD}"
        ) from None


def _check_group(file: Any, name: str) -> None:
    group = _member(file, name)
    functions = BASES["legendre_hires" if "hires" in name else "legendre"]
    modes = math.comb(functions + 2, 3)
    maps = max(len(_member(group, "beta_cubic")), 1)
    sizes = {
        "beta_cubic": (maps, modes),
        "beta_linear": (maps, modes),
        "beta_LISW": (modes,),
        "gamma": (modes, modes),
        _GRAM: (modes, modes),
    }
    for key, size in sizes.items():
        if _finite(group, key).shape != size:
            raise ValueError(f"{name}/{key} has the shape {group[key].shape}, not {size}")
    for key in "gamma", _GRAM:
        if not np.all(np.diag(group[key]) > 0):
            raise ValueError(f"the diagonal of {name}/{key} is not positive")
    for key in _POSITIVE_ATTRIBUTES:
        if not 0 < _attribute(group, key) < math.inf:
            raise ValueError(f"the attribute {key} of {name} is not a positive number")
    if _attribute(group, "mode_orthogonalised"):
        _finite(group, "orthogonalisation_coefficients")
    if _attribute(group, "mode_normalised"):
        _finite(group, "mode_normalisations")
    _check_quadrature(file, group[_GRAM])


def _check_quadrature(file: Any, gram: Any) -> None:
    """The package's C code trusts these indices."""
    name = _attribute(gram, "quadrature")
    if not (isinstance(name, str) and name.endswith(("uniform", "uniform_hires"))):
        raise ValueError(f"its quadrature {name!r} is not a uniform one")
    quadrature = _member(file, name)
    indices, grid, weights = (_finite(quadrature, key) for key in ("indices", "grid", "weights"))
    if not indices.shape == grid.shape == (3, weights.size):
        raise ValueError(f"the indices, grid and weights of {name} differ in size")
    if indices.min() < 0 or indices.max() >= _attribute(gram, "tetrapyd_N_k"):
        raise ValueError(f"the indices of {name} point outside its grid")


def _member(group: Any, key: str) -> Any:
    if key not in group:
        raise ValueError(f"it lacks {group.name.rstrip('/')}/{key}")
    return group[key]


def _finite(group: Any, key: str) -> np.ndarray:
    values = np.asarray(_member(group, key))
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError(f"{group.name}/{key} is not an array of finite numbers")
    return values


def _attribute(item: Any, key: str) -> Any:
    if key not in item.attrs:
        raise ValueError(f"{item.name} lacks the attribute {key}")
    return item.attrs[key]
