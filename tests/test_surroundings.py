"""The library works under the settings that real machines and notebooks bring."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.core.floats import usual_arithmetic

ROOT = Path(__file__).parents[1]
NO_ARITHMETIC = {"Estimate", "LaurentSeries", "Vertex", "Line"}
FIGURES = """
import os
from cosmoloop.commands.cli import main

cl.Model({"s": {"nu": 1}}, {"g": "phi_t s^2"}).diagrams().draw("diagrams.pdf")
cl.PlanckPR4Likelihood.simulated().save("bins.npz")
cl.build_template("bubble", 1, rtol=1e-2).to_dataset().to_netcdf("bubble.nc")
assert main(["fit", "bubble.nc", "--data", "bins.npz", "--figure", "fit.png"]) == 0
assert os.environ["MPLBACKEND"] == "inline"

import matplotlib
assert matplotlib.rcParams["text.usetex"] and set(np.geterr().values()) == {"raise"}
"""


@pytest.fixture
def awkward(tmp_path):
    """Runs Python with no usable home, no LaTeX but `text.usetex`, and a notebook's backend."""
    (tmp_path / "home").touch()
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\n")
    kept = {k: v for k, v in os.environ.items() if not re.match("XDG_|MPL|COSMOLOOP_", k)}
    changed = {"HOME": str(tmp_path / "home"), "PATH": "", "MPLBACKEND": "inline"}

    def run(*arguments, **more):
        environment = kept | changed | more
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, text=True, capture_output=True
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


def test_the_readme_and_the_figures_work_on_an_awkward_machine(awkward, tmp_path):
    readme = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    script = f"import numpy as np\nnp.seterr(all='raise')\n{readme}{FIGURES}"
    assert awkward("-c", script).returncode == 0
    assert (tmp_path / "diagrams.pdf").stat().st_size and (tmp_path / "fit.png").stat().st_size


def test_a_download_with_nowhere_to_go_says_so(awkward, tmp_path):
    script = """
import cosmoloop as cl
try:
    cl.PlanckPR4Likelihood()
except cl.InputError as error:
    print(error)
"""
    printed = awkward("-c", script, COSMOLOOP_PR4_URL=(tmp_path / "bins.npz").as_uri()).stdout
    assert "COSMOLOOP_CACHE_DIR" in printed


def test_a_backend_that_is_installed_is_kept(awkward):
    script = "import cosmoloop.paper.figures.scan, matplotlib; print(matplotlib.get_backend())"
    assert awkward("-c", script, MPLBACKEND="svg").stdout.strip() == "svg"
    assert awkward("-c", script.replace("print", "# "), MPLBACKEND="widget").returncode == 0


@pytest.mark.quick
def test_numpys_errors_are_as_usual_inside_and_the_callers_outside():
    @usual_arithmetic
    class Tail:
        def __call__(self):
            return np.geterr()

        modes = property(lambda _: np.geterr())
        of_class = classmethod(lambda _: np.geterr())

    usual = {"divide": "ignore", "over": "warn", "under": "ignore", "invalid": "warn"}
    with np.errstate(all="raise", divide="ignore"):
        assert Tail()() == Tail().modes == Tail.of_class() == usual
        assert np.geterr()["under"] == "raise"


@pytest.mark.quick
@pytest.mark.parametrize("name", sorted(set(cl.__all__) - NO_ARITHMETIC))
def test_every_public_name_has_usual_arithmetic(name):
    public, guard = getattr(cl, name), usual_arithmetic(print).__code__
    functions = {name: public.__wrapped__ if hasattr(public, "cache_info") else public}
    if inspect.isclass(public):
        functions = {
            key: member
            for key, member in inspect.getmembers(public, inspect.isfunction)
            if (key[0] != "_" or key == "__call__") and member.__module__.startswith("cosmoloop")
        }
    assert [key for key, f in functions.items() if getattr(f, "__code__", None) is not guard] == []
