"""The default likelihood, whose Fisher matrix is kept on disk between processes."""

from __future__ import annotations

import hashlib
import tempfile
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.cache import cache_folder
from cosmoloop.core.datasets import stamp
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood

# The modules that decide the matrix. Its settings are constants in them.
_SOURCES = (
    *(f"likelihoods/fisher/{name}.py" for name in ("basis", "matrix", "multipoles", "transfer")),
    *("likelihoods/planck.py", "likelihoods/shapes.py", "core/inflaton.py"),
)
_DIMENSIONS = "resolution", "fields", "mode", "other_mode"


@cache
@usual_arithmetic
def planck_likelihood() -> PublishedLikelihood:
    """The published-estimates likelihood.

    The first call ever runs CAMB, which takes some seconds, and keeps the result in the user's
    cache, or in `$COSMOLOOP_CACHE_DIR`.
    """
    path = cache_folder() / f"fisher-{_key()}.npz"
    stored = _read(path)
    if stored is not None:
        return stored
    from cosmoloop.likelihoods.fisher.matrix import fisher_matrix

    fisher = fisher_matrix()
    with suppress(OSError):  # a cache that cannot be written only costs time
        _write(path, fisher)
    return PublishedLikelihood(fisher)


def _key() -> str:
    digest = hashlib.sha256()
    for name in _SOURCES:
        digest.update((Path(__file__).parents[2] / name).read_bytes())
    for package in "camb", "numpy", "scipy":
        with suppress(metadata.PackageNotFoundError):
            digest.update(f"{package} {metadata.version(package)}".encode())
    return digest.hexdigest()[:16]


def _read(path: Path) -> PublishedLikelihood | None:
    """None if the file is missing or damaged: an .npz archive holds a checksum of each array."""
    try:
        with path.open("rb") as opened, np.load(opened, allow_pickle=False) as file:
            labels = {name: file[name] for name in _DIMENSIONS[:2]}
            variables = {"fisher": (_DIMENSIONS, file["fisher"])}
        attributes = stamp("fisher_matrix") | {"quick": 0}
        return PublishedLikelihood(xarray.Dataset(variables, labels, attributes))
    except Exception:  # NumPy and zipfile report damage through many kinds of exception.
        return None


def _write(path: Path, fisher: xarray.Dataset) -> None:
    """The file appears whole or not at all, however many processes write it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder, path.name)
        arrays: dict[str, Any] = {
            name: fisher[name].values for name in ("fisher", *_DIMENSIONS[:2])
        }
        np.savez(partial, **arrays)
        partial.replace(path)
