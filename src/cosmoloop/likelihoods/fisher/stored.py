"""Keep a Fisher matrix in the user's cache, until the code or the packages that made it change."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from cosmoloop.core.cache import cache_folder

Arrays = dict[str, Any]

# The modules that decide every matrix.
_SOURCES = (
    *(f"likelihoods/fisher/{n}.py" for n in ("basis", "matrix", "modes", "multipoles", "transfer")),
    *("likelihoods/planck.py", "likelihoods/shapes.py", "core/inflaton.py"),
)


def remembered(
    name: str, compute: Callable[[], Arrays], sources: Iterable[str] = (), settings: bytes = b""
) -> Arrays:
    """What `compute` gives. It also depends on the further modules `sources`, and on `settings`."""
    digest = hashlib.sha256(settings)
    for source in *_SOURCES, *sources:
        digest.update((Path(__file__).parents[2] / source).read_bytes())
    for package in "camb", "numpy", "scipy":
        with suppress(metadata.PackageNotFoundError):
            digest.update(f"{package} {metadata.version(package)}".encode())
    path = cache_folder() / f"{name}-{digest.hexdigest()[:16]}.npz"
    # An archive holds a checksum of each array. Damage is reported by many kinds of exception.
    with suppress(Exception), path.open("rb") as opened, np.load(opened) as file:
        return dict(file)
    arrays = compute()
    with suppress(OSError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        # The file appears whole or not at all, however many processes write it.
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            np.savez(partial := Path(folder, path.name), **arrays)
            partial.replace(path)
    return arrays
