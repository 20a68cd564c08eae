"""What editors, type checkers and `help` see of the public names."""

import ast
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cosmoloop as cl

USER = """
from fractions import Fraction
import numpy as np
import xarray as xr
import cosmoloop as cl

S = cl.build_template("bubble", nu=Fraction(1, 2))
S(1, np.ones(3), xr.DataArray([1.0]))
model = cl.Model(fields={"a": {"nu": 1.0}}, interactions={"g": "phi_t * a^2"})
model.bispectrum(1, [0.8], Fraction(1, 2), couplings={"g": 1}).value
cl.witten_diagram([cl.Vertex((0, 0, 0), Fraction(1))], [cl.Line(0, 1, Fraction(1))]).error
cl.constrain_shape(S).f_nl
cl.mass_scan(np.linspace(0, 1, 3))
cl.buble_bispectrum(1, 1, 1, 0.5)  # wrong
cl.bubble_bispectrum(1, 1, 1, mass=0.5)  # wrong
cl.bubble_bispectrum(1, 1, 1, 0.5).valeu  # wrong
model.bispectrun(1, 1, 1, {})  # wrong
"""


def test_the_stub_names_what_the_package_offers():
    stub = ast.parse(Path(cl.__file__).with_suffix(".pyi").read_text()).body
    imported = {
        alias.name: node.module.removeprefix("cosmoloop.")
        for node in stub
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    (exported,) = (ast.literal_eval(node.value) for node in stub if isinstance(node, ast.Assign))
    assert imported == cl._HOMES and sorted(exported) == sorted(cl.__all__)


@pytest.mark.parametrize("name", cl.__all__)
def test_help_is_readable(name):
    public = getattr(cl, name)
    assert public.__doc__ and not public.__doc__.startswith(f"{name}(")
    if inspect.isclass(public) and issubclass(public, Exception):
        return
    members = vars(public).items() if inspect.isclass(public) else ()
    methods = [f for key, f in members if callable(f) and (key[0] != "_" or key == "__call__")]
    for function in public, *methods:
        assert not re.search(r"(numpy|cosmoloop|collections)\.", str(inspect.signature(function)))


@pytest.mark.slow
def test_mypy_sees_the_signatures_and_catches_misspellings(tmp_path):
    revealed = "".join(f"reveal_type(cl.{name})\n" for name in cl.__all__)
    (tmp_path / "user.py").write_text(USER + revealed)
    printed = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(cl.__file__).parents[1])},
        capture_output=True,
        text=True,
    ).stdout
    wrong = {i for i, line in enumerate(USER.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"user.py:(\d+): error", printed))) == wrong, printed
    types = re.findall(r'Revealed type is "(.*)"', printed)
    assert len(types) == len(cl.__all__) and "Any" not in types
    vague = {n for n, t in zip(cl.__all__, types, strict=True) if "*Any" in t or "*args" in t}
    assert vague == {"InputError", "OmissionWarning", "RangeWarning", "ToleranceWarning"}
