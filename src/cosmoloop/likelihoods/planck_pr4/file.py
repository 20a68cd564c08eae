"""Read and check a file of bins."""

import hashlib
import io
import zipfile
import zlib
from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.bins import Bins
from cosmoloop.likelihoods.planck_pr4 import release

SIMULATED_MARK = "simulated"  # the name of an array that only our simulated files hold

_ROUNDING = 1e-6


def read_bins(path: Path) -> Bins:
    """Read the arrays x, y, data and cov, and refuse them unless they can be a measurement."""
    try:
        content = path.read_bytes()
        if not zipfile.is_zipfile(io.BytesIO(content)):
            raise ValueError("it is not a whole .npz archive")
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            arrays = [_numbers(file, name) for name in ("x", "y", "data", "cov")]
            simulated = SIMULATED_MARK in file
        checksum = hashlib.sha256(content).hexdigest()
        return Bins(*checked_arrays(*arrays), checksum, checksum == release.SHA256, simulated)
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        message = f"{path} is not usable as PR4 data: {error}. {release.advice()}"
        raise InputError(message) from None


def checked_arrays(
    x: Floats, y: Floats, data: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The arrays with x <= y and an exactly symmetric covariance, or a ValueError."""
    size = x.size
    if size < 2 or not x.shape == y.shape == data.shape == (size,):
        raise ValueError(f"x, y and data have the sizes {x.shape}, {y.shape} and {data.shape}")
    if covariance.shape != (size, size):
        raise ValueError(f"cov has the size {covariance.shape}, but there are {size} bins")
    x, y = np.minimum(x, y), np.maximum(x, y)
    if x.min() <= 0 or y.max() > 1 + _ROUNDING or (x + y).min() < 1 - _ROUNDING:
        raise ValueError("x and y are not the momentum ratios of closed triangles")
    if not np.all(np.diag(covariance) > 0):
        raise ValueError("cov is not positive definite")
    sigma = np.sqrt(np.diag(covariance))
    scaled = covariance / np.outer(sigma, sigma)
    if np.abs(scaled - scaled.T).max() > _ROUNDING:
        raise ValueError("cov is not symmetric")
    if np.linalg.eigvalsh((scaled + scaled.T) / 2)[0] < 1e-12:
        raise ValueError("cov is not positive definite")
    return np.minimum(x, 1), np.minimum(y, 1), data, (covariance + covariance.T) / 2


def _numbers(file: np.lib.npyio.NpzFile, name: str) -> Floats:
    if name not in file:
        raise ValueError(f"it lacks the array {name!r}")
    values = np.asarray(file[name])
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError(f"{name} is not an array of finite real numbers")
    return np.squeeze(values).astype(np.float64)
