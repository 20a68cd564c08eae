"""Find the file of Planck PR4's binned bispectrum, or download it."""

import os
from pathlib import Path

from cosmoloop.core.cache import cache_folder
from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods.download import WrongChecksumError, download, has_checksum

FILE_NAME = "binned_shape_data.npz"
REPOSITORY = "oliverphilcox/Binned-Bispectrum-Shape"
URL = f"https://raw.githubusercontent.com/{REPOSITORY}/main/{FILE_NAME}"
SHA256 = "46e301d2989d8ea2e1a6e7cc56c70793825e695294d1ca04fe005fa7a757517e"
CREDIT = "Planck PR4 binned bispectrum by O. H. E. Philcox (arXiv:2603.17004), MIT licence"

_VARIABLE = "COSMOLOOP_PR4_DATA"
_CHANGED = (
    "If this happens again, the release has changed since this version of cosmoloop. Then upgrade "
    "cosmoloop, or take the file of our checksum from the repository's history. To use the new "
    "file as it is, download it and give its path: results then say that it is not the release"
)


def named_file(path: str | os.PathLike[str] | None) -> Path | None:
    """The file at `path`, or else at `$COSMOLOOP_PR4_DATA`. None if neither is given."""
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"the PR4 data must be given as a path, not as {path!r}")
    named = os.environ.get(_VARIABLE) or None if path is None else path
    if named is None:
        return None
    file = Path(named).expanduser()
    file = file / FILE_NAME if os.path.isdir(file) else file  # noqa: PTH112
    if not os.path.isfile(file):  # noqa: PTH113  Path's own test raises in a closed folder.
        source = f", where ${_VARIABLE} points" if path is None else ""
        raise InputError(f"there is no PR4 data file at {file}{source}. {advice()}")
    return file


def locate(path: str | os.PathLike[str] | None = None) -> Path:
    """The named file, or else the release in the cache, which is downloaded once."""
    if file := named_file(path):
        return file
    cached = cache_folder() / FILE_NAME
    if has_checksum(cached, SHA256):
        return cached
    state = f"{cached} is damaged" if os.path.isfile(cached) else "the PR4 data is not in the cache"  # noqa: PTH113
    url = os.environ.get("COSMOLOOP_PR4_URL") or URL
    try:
        download(url, cached, SHA256)
    except InputError as error:
        reason = f"{error}. {_CHANGED}" if isinstance(error, WrongChecksumError) else error
        message = f"{state}, and could not be downloaded from {url}: {reason}. {advice()}"
        raise InputError(message) from None
    return cached


def advice() -> str:
    return (
        f"Get {FILE_NAME} from https://github.com/{REPOSITORY} (SHA-256 {SHA256}). Put it at "
        f"{cache_folder() / FILE_NAME}, or give its path in ${_VARIABLE}, as planck_pr4.data in "
        "the config, or to PlanckPR4Likelihood"
    )
