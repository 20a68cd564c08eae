"""Find, download and check the file of Planck PR4's binned bispectrum."""

import hashlib
import io
import os
import zipfile
import zlib
from pathlib import Path

import numpy as np

from cosmoloop.core.cache import cache_folder
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.bins import Bins

FILE_NAME = "binned_shape_data.npz"
REPOSITORY = "oliverphilcox/Binned-Bispectrum-Shape"
URL = f"https://raw.githubusercontent.com/{REPOSITORY}/main/{FILE_NAME}"
SHA256 = "46e301d2989d8ea2e1a6e7cc56c70793825e695294d1ca04fe005fa7a757517e"
CREDIT = "Planck PR4 binned bispectrum by O. H. E. Philcox (arXiv:2603.17004), MIT licence"
SIMULATED_MARK = "simulated"  # the name of an array that only our simulated files hold

_VARIABLE = "COSMOLOOP_PR4_DATA"
_ROUNDING = 1e-6
_TIMEOUT = 20  # seconds


def locate(path: str | os.PathLike[str] | None = None, download: bool = True) -> Path:
    """The file at `path`, or else at `$COSMOLOOP_PR4_DATA`, or else the release in the cache.

    Only the last is ever downloaded, once, and it must have the release's checksum.
    """
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"the PR4 data must be given as a path, not as {path!r}")
    named = os.environ.get(_VARIABLE) or None if path is None else path
    if named is not None:
        file = Path(named).expanduser()
        file = file / FILE_NAME if file.is_dir() else file
        if not file.is_file():
            source = f", where ${_VARIABLE} points" if path is None else ""
            raise InputError(f"there is no PR4 data file at {file}{source}. {_advice()}")
        return file
    cached = cache_folder() / FILE_NAME
    if _is_release(cached):
        return cached
    state = f"{cached} is damaged" if os.path.isfile(cached) else "the PR4 data is not in the cache"  # noqa: PTH113
    if not download:
        raise InputError(f"{state}. {_advice()}")
    _download(cached, state)
    return cached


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
        return Bins(*checked_arrays(*arrays), checksum, checksum == SHA256, simulated)
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not usable as PR4 data: {error}. {_advice()}") from None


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


def _is_release(path: Path) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == SHA256
    except OSError:
        return False


def _download(target: Path, state: str) -> None:
    """pooch writes to a temporary file, and moves it into place only if its checksum is right."""
    import pooch

    url = os.environ.get("COSMOLOOP_PR4_URL") or URL
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        pooch.retrieve(url, f"sha256:{SHA256}", target.name, target.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        if "hash of downloaded file" in str(error):
            reason = "what came has the wrong checksum, and was discarded"
        elif (response := getattr(error, "response", None)) is not None:
            reason = f"the server answered {response.status_code}"
        elif type(error).__module__.startswith("requests"):
            reason = f"the connection failed ({type(error).__name__})"
        else:
            reason = str(error)
        message = f"{state}, and could not be downloaded from {url}: {reason}. {_advice()}"
        raise InputError(message) from None


def _advice() -> str:
    return (
        f"Get {FILE_NAME} from https://github.com/{REPOSITORY} (SHA-256 {SHA256}). Put it at "
        f"{cache_folder() / FILE_NAME}, or give its path in ${_VARIABLE}, as planck_pr4.data in "
        "the config, or to PlanckPR4Likelihood"
    )
