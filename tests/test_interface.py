"""The library calls and `cosmoloop eval`, with good input and bad."""

import json
import subprocess
import sys

import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.commands.cli import main
from cosmoloop.expressions.mass import read_mass


def test_arrays_broadcast():
    k3 = np.array([0.3, 0.6, 0.9])
    result = cl.bubble_bispectrum(1, [[0.9], [1.0]], k3, nu=0.5)
    assert result.value.shape == result.error.shape == result.converged.shape == (2, 3)
    assert result.value[1, 2] == pytest.approx(cl.bubble_bispectrum(1, 1, 0.9, 0.5).value, rel=1e-8)
    assert cl.triangle_bispectrum([], 1, 1, 0.5).value.shape == (0,)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"k1": 0}, "k1 must be positive"),
        ({"k2": [1, -1]}, r"k2 must be positive .* at index \[1\]"),
        ({"k3": np.nan}, "k3 must be positive and finite"),
        ({"k3": "1"}, "k3 must be a real number"),
        ({"k1": [1, 1], "k2": [1, 1, 1]}, "do not broadcast"),
        ({"k3": 1e-13}, "differ by a factor"),
        ({"nu": -0.5}, "must not be negative"),
        ({"nu": 20}, "unsupported"),
        ({"nu": 1j}, "unsupported"),
        ({"nu": 0.5 + 0.5j}, "real .* or imaginary"),
        ({"nu": np.nan}, "finite"),
        ({"method": "radiall"}, "Did you mean 'radial'"),
        ({"rtol": 0}, "rtol"),
        ({"rule": "sobol"}, "no choice of rule"),
        ({"nu": [0.5, 1]}, "nu must be one number"),
        ({"k1": [1, 3], "method": "sweep"}, r"at index \[1\] close no triangle"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(cl.InputError, match=message):
        cl.triangle_bispectrum(**({"k1": 1, "k2": 1, "k3": 1, "nu": 0.5} | change))


@pytest.mark.parametrize(
    "text, nu", [("0.3i", 0.3j), ("0.3 I", 0.3j), (" 1/2", 0.5), ("5*^-1", 0.5)]
)
def test_a_mass_may_be_text(text, nu):
    assert read_mass(text).nu == nu


@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_the_sweep_gives_the_papers_diagrams(diagram):
    function, momenta = getattr(cl, f"{diagram}_bispectrum"), np.float32([1, 0.9, 0.1])
    found, radial = function(*momenta, 1, "sweep", 1e-4), function(*momenta, 1)
    assert found.method == "sweep" and found.converged
    assert abs(found.value - radial.value) <= found.error
    with pytest.raises(cl.InputError, match="close no triangle"):
        function(1, 0.5, 0.4, 1, "sweep")


def test_the_sweep_gives_no_branches():
    with pytest.raises(cl.InputError, match="does not give the tree's branches"):
        cl.tree_branches(1, 1, 1, 1, "sweep")


def test_an_untested_mass_warns():
    with pytest.warns(cl.RangeWarning, match="outside the tested range"):
        cl.tree_bispectrum(1, 1, 1, 6)


def test_eval_prints_json():
    row = rows("triangle")[1]
    arguments = ["eval", "triangle", "--nu", "0.5", "--k", *map(str, row["k"]), "--json"]
    output = subprocess.check_output([sys.executable, "-m", "cosmoloop", *arguments])
    result = json.loads(output)
    assert result["value"] == pytest.approx(row["bispectrum"], rel=1e-8)
    assert result["error"] > 0 and result["method"] == "radial" and result["converged"] is True


def test_eval_states_the_default_scale_and_a_missed_tolerance(capsys):
    assert main(["eval", "Bubble", "--nu", "0.3j", "--k", "1", "1", "1", "--rtol", "1e-17"]) == 0
    printed = capsys.readouterr()
    assert "mu_R = 1, missed its tolerance" in printed.out
    assert printed.err.startswith("warning: bubble")


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("box --nu 0.5 --k 1 1 1", "unknown diagram"),
        ("tree --nu 0,5 --k 1 1 1", "nu must be one number"),
        ("tree --nu 0.5 --k 1 -1 1", "k2 must be positive"),
        ("tree --nu 0.5 --k 1 1 nan", "k3 must be positive"),
        ("tree --nu 0.5 --k 1 1 1 --method best", "unknown method"),
        ("tree --nu 0.5 --k 1 1 1 --renormalization-scale 1", "no --renormalization-scale"),
    ],
)
def test_eval_refuses_bad_input_in_one_line(arguments, message, capsys):
    assert main(["eval", *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1 and not printed.out
