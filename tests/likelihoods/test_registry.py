"""A likelihood is one folder: it is found there, and its name is spelt nowhere else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosmoloop
from cosmoloop.likelihoods import registry

PACKAGE = Path(cosmoloop.__file__).parent
TOY = Path(__file__).with_name("toy_entry.py")


def python(*arguments, source=PACKAGE.parent, cwd=None):
    environment = os.environ | {"PYTHONPATH": str(source)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_entries_need_only_the_standard_library():
    program = """
from cosmoloop.likelihoods import labels, registry
for entry in registry.entries().values():
    settings = entry.settings()
    entry.identity(settings), entry.cost(settings), entry.preparation_cost(settings)
print(*registry.schema())
"""
    assert {"likelihood", "fisher", "planck_pr4", "cmbbest"} <= {
        *python("-S", "-c", program).split()
    }


def test_each_entry_is_whole():
    assert registry.find().name == "published"
    for entry in registry.entries().values():
        assert entry.citation
        assert set(entry.implied_by) <= entry.options.keys() <= entry.keys.keys()
        for name in entry.environment, (entry.preparation or entry).environment:
            assert entry.environment_file(name, PACKAGE.parents[1] / "envs").is_file()


def test_the_identity_follows_the_content_and_not_the_path(bins, tmp_path):
    entry = registry.find("Planck_PR4")
    for name in "one.npz", "two.npz":
        bins.save(tmp_path / name)
    type(bins).simulated(seed=2).save(tmp_path / "other.npz")
    one, two, other, tilted = (
        entry.identity({"data": str(tmp_path / f"{name}.npz"), "tilt": tilt})
        for name, tilt in [("one", False), ("two", False), ("other", False), ("one", True)]
    )
    assert other != one == two != tilted


@pytest.fixture(scope="module")
def with_a_toy(tmp_path_factory):
    """A copy of the project, to which one folder is added."""
    root = tmp_path_factory.mktemp("project")
    shutil.copytree(PACKAGE, root / "src/cosmoloop")
    folder = root / "src/cosmoloop/likelihoods/toy"
    folder.mkdir()
    (folder / "__init__.py").touch()
    shutil.copy(TOY, folder / "entry.py")
    return root


def test_a_new_folder_is_a_likelihood_of_the_command_line(with_a_toy, tmp_path):
    x, share = (a.ravel() for a in np.meshgrid(np.geomspace(1e-3, 1, 30), np.linspace(0, 1, 7)))
    np.savetxt(tmp_path / "flat.txt", np.c_[x, 1 - share * np.minimum(x, 1 - x), 2 + 0 * x])
    command = "-m", "cosmoloop", "fit", tmp_path / "flat.txt", "--json", "--likelihood", "toy"
    (fit,) = json.loads(python(*command, "--sigma", 8, source=with_a_toy / "src")).values()
    assert (fit["likelihood"], fit["f_nl"], fit["sigma"]) == ("toy", 5, 4)
