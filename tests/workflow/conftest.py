import os
import re
import shutil
import sys
import venv
from dataclasses import replace
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from runs import ENVIRONMENT, Run, call

from cosmoloop.core.locks import taking_turns
from cosmoloop.core.products import read_product
from cosmoloop.likelihoods.cmbbest.simulated_maps import write_simulated_maps


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """The tiny config, run once for all workers. Tests that change anything take `rerun`."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    folder = shared / "a folder with spaces"
    with taking_turns(shared / "tiny.lock", wait=3600):
        if not (folder / "printed.txt").exists():
            shutil.rmtree(folder, ignore_errors=True)
            surroundings = awkward(tmp_path_factory.mktemp("machine"))
            run = replace(Run.tiny(folder), environment=surroundings, python=sys.executable)
            (folder / "printed.txt").write_text(run.snakemake())
    return Run(folder)


def awkward(folder):
    """A home that cannot be written, a notebook's backend, and `text.usetex` with no LaTeX."""
    (folder / "home").touch()
    (folder / "matplotlibrc").write_text("text.usetex: True\n")
    (folder / "latex").symlink_to(shutil.which("false"))
    return {k: v for k, v in ENVIRONMENT.items() if not re.match("XDG_|MPL", k)} | {
        "HOME": str(folder / "home"),
        "MATPLOTLIBRC": str(folder / "matplotlibrc"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PATH": f"{folder}:{ENVIRONMENT['PATH']}",
    }


@pytest.fixture(scope="session")
def bare_python(tmp_path_factory):
    """That of a venv with Snakemake and its requirements alone, linked from this one."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    waiting, seen = {"snakemake", "pygments"}, set()  # Snakemake's reports need the second
    while waiting:
        seen.add(name := waiting.pop())
        package = distribution(name)
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(package.locate_file(top))
        needed = map(Requirement, package.requires or ())
        waiting |= {r.name for r in needed if not r.marker or r.marker.evaluate()} - seen
    return folder / "bin/python"


@pytest.fixture(scope="session")
def conda(tmp_path_factory, bare_python):
    """The variables of a shell with conda's base active, and the bare venv on top of it."""
    if found := os.environ.get("CONDA_EXE") or shutil.which("conda"):
        base = Path(found).resolve().parents[1]
    elif shutil.which("micromamba"):
        base = tmp_path_factory.mktemp("conda") / "base"
        options = ["--yes", "--override-channels", "--channel=conda-forge", f"--prefix={base}"]
        call(["micromamba", "create", *options, "conda"], base.parent)
    else:
        pytest.skip("needs conda, or micromamba to install it")
    return {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"} | {
        "PATH": f"{bare_python.parent}:{base / 'bin'}:{ENVIRONMENT['PATH']}",
        "CONDA_PREFIX": str(base),
        "CONDA_SHLVL": "1",
        "CONDA_CHANNELS": "conda-forge",
        "CONDA_DEFAULT_CHANNELS": "conda-forge",
    }


@pytest.fixture
def rerun(tiny, tmp_path):
    return tiny.copy(tmp_path / "run")


@pytest.fixture
def cmbbest(tiny, tmp_path):
    """The config's section for the build in CMBBEST_DIR and simulated maps. Empty without one."""
    if "CMBBEST_DIR" not in os.environ:
        return {}
    data = tmp_path / "it's {simulated} $maps.hdf5"
    write_simulated_maps(data, read_product(tiny.results / "fits/fisher.nc"))
    return {"package": str(Path(os.environ["CMBBEST_DIR"]).absolute()), "data": str(data)}
