"""Find, identify and load the CMB-BEST package, which is no part of this project."""

import hashlib
import importlib.machinery
import importlib.util
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.plotting import import_matplotlib

HOME = "https://github.com/Wuhyun/CMB-BEST"
_BUILD = (
    f"Clone {HOME}, build it in place with this Python by `python setup.py build_ext --inplace`, "
    "and give that folder as cmbbest.package. Its `make install` fails under pip's build "
    "isolation, and is not needed. The default likelihood needs neither the package nor its data"
)


def load_package(folder: str | Path | None = None) -> Any:
    """The module `cmbbest`: the one built in `folder`, or else the installed one."""
    spec = _find(folder)
    import_matplotlib()
    try:
        module: Any = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except (ImportError, ValueError) as error:
        raise InputError(
            f"the CMB-BEST package at {spec.origin} does not load ({error}). It needs numpy, "
            f"scipy, h5py, pandas and matplotlib. {_BUILD}"
        ) from None
    if not all(hasattr(module, name) for name in ("Basis", "Model", "set_data_path", "h5py")):
        raise InputError(f"{spec.origin} is not the CMB-BEST package. {_BUILD}")
    # It only reads its file, and HDF5's lock fails on some clusters' disks.
    module.h5py = SimpleNamespace(File=partial(module.h5py.File, locking=False))
    return module


def package_version(folder: str | Path | None = None) -> str:
    """The checksum of the compiled module, after the commit of its folder if that is a clone."""
    module = Path(_find(folder).origin)
    version = f"sha256 {hashlib.sha256(module.read_bytes()).hexdigest()[:16]}"
    if (module.parent / ".git").exists():
        command = "git", "describe", "--always", "--dirty", "--exclude=*", "--abbrev=12"
        with suppress(OSError, subprocess.SubprocessError):
            found = subprocess.check_output(
                command, cwd=module.parent, text=True, stderr=subprocess.DEVNULL, timeout=20
            )
            version = f"commit {found.strip()}, {version}"
    return version


def _find(folder: str | Path | None) -> Any:
    if folder is None:
        spec = getattr(sys.modules.get("cmbbest"), "__spec__", None)
        spec, where = spec or importlib.util.find_spec("cmbbest"), "is not installed"
    else:
        path = Path(folder).expanduser().resolve()
        spec = importlib.machinery.PathFinder.find_spec("cmbbest", [str(path)])
        where = f"is not built in {path}" if path.is_dir() else f"folder {path} does not exist"
    if spec is None or spec.loader is None or spec.origin is None:
        raise InputError(f"the CMB-BEST package {where}. {_BUILD}")
    return spec
