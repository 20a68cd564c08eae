"""Reading integrals from text and from files, and refusing bad ones."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest

from cosmoloop import InputError, euler_mellin
from cosmoloop.tropical import command
from cosmoloop.tropical.parsing import parse_exponent, parse_polynomial

TEN = [f"x{i}" for i in range(10)]


@pytest.mark.parametrize(
    ("given", "parts"),
    [
        ("0.7+0.9j", "7/10 9/10 0 0"),
        ("1 - eps/2", "1 0 -1/2 0"),
        ("(1 + 2*I)*(3 - ε)", "3 6 -1 -2"),
        ("\u22121e-1 + 2i*i", "-21/10 0 0 0"),
        ("1/2j", "0 -1/2 0 0"),
        ("-2^2", "-4 0 0 0"),
        (1 / 3, "1/3 0 0 0"),
        (np.complex128(0.1 + 2j), "1/10 2 0 0"),
    ],
)
def test_exponents_are_exact(given, parts):
    assert parse_exponent(given, "x").tolist() == [Fraction(part) for part in parts.split()]


def test_polynomials_are_expanded():
    polynomial = parse_polynomial("(1 + lambda)**2 - 2*lambda + i/lambda^2/4", ["lambda", "i"])
    assert polynomial.terms == {(0, 0): 1, (2, 0): 1, (-2, 1): 0.25}


def test_rounding_does_not_hide_a_pole():
    series = euler_mellin({"x": 0.1, "y": 0.2}, {"1 + x + y": "0.3 + eps"})
    assert min(series) == -1


@pytest.mark.parametrize(
    ("variables", "polynomials", "message"),
    [
        ({"x": 1}, {"1 - x + x^2": 2}, "term in x has a negative coefficient"),
        ({"x": 1}, {"1 + 2j*x": 2}, "real and positive"),
        ({"x": 1}, {"x - x": 2}, "it is zero"),
        ({"x": 1}, {"1 + y": 2}, "unknown name 'y'"),
        ({"x": 1}, {"1 + eps*x": 2}, "unknown name 'eps'"),
        ({"x": 1}, {"1 + x^0.5": 2}, "whole numbers"),
        ({"x": 1}, {"1 + 1/(1 + x)": 2}, "divides by a sum"),
        ({"x": 1}, {"1 + 2x": 2}, "unexpected 'x'"),
        ({"x": 1}, {"(1 + x": 2}, "ends too early"),
        ({"x": 1}, {"__import__('os').getcwd()": 2}, "unknown name '__import__'"),
        ({"x": "eps^2"}, {"1 + x": 2}, "linear in eps"),
        ({"x": "0,5"}, {"1 + x": 2}, "decimals with a point"),
        ({"x": "1/0"}, {"1 + x": 2}, "divides by zero"),
        ({"x": float("nan")}, {"1 + x": 2}, "finite"),
        ({"x": None}, {"1 + x": 2}, "must be a number"),
        ({"eps": 1}, {"1 + eps": 2}, "cannot name a variable"),
        ({}, {"1 + x": 2}, "variables must map"),
        ({"x": 1}, ["1 + x"], "polynomials must map"),
        ({"x": 0}, {"1 + x": 2}, "x -> (1/t) x as t grows, and eps does not regulate"),
        ({"x": "5/2"}, {"1 + x": 2}, "does not regulate"),
        ({"x": "2 + eps"}, {"1 + x": "2 + eps"}, "does not regulate"),
        ({"x": "eps", "y": "1j"}, {"1 + x + y": 2}, "does not regulate"),
        ({"x": "eps"}, {"2*x": 1}, "scaleless"),
        ({"x": "eps"}, {"1 + x": 0}, "scaleless"),
        ({"x": "eps", "y": 1}, {"x + y": 2}, "homogeneous under x -> t x, y -> t y"),
        (dict.fromkeys([*TEN, "y"], 1), {"1 + y": 2}, "the limit is 10"),
        ({"x": 1}, {"1 + x^1001": 2}, "limit of 1000"),
        ({"x": 1}, {"9^9^9 + x": 2}, "limit of 1000"),
        ({"x": 1}, {"((9^999)^999)^999 + x": 2}, "out of range"),
        ({"x": 1}, {"1e999999999 + x": 2}, "out of range"),
        ({"x": 1}, {"1e99 + x": 2}, "outside the limits"),
        ({"x": 1}, {"(" * 999 + "1 + x" + ")" * 999: 2}, "nested"),
        ({"x": 1}, {"1" + " + x" * 60_000: 2}, "characters"),
        (dict.fromkeys(TEN, 1), {f"(1 + {' + '.join(TEN)})^50": 1}, "too large"),
        (dict.fromkeys(TEN, 1), {f"(1 + {' + '.join(TEN)})^6": 2}, "5,000 monomials"),
        ({"x": "eps - 999", "y": "eps - 999"}, {"1 + x + y + x*y^2": 2}, "integration by parts"),
        ({"x": 900}, {"1e-40 + x": 1000}, "range of floating point"),
    ],
)
def test_bad_integrals(variables, polynomials, message):
    with pytest.raises(InputError, match=re.escape(message)):
        euler_mellin(variables, polynomials)


def test_a_hull_past_the_limit():
    powers = np.random.default_rng(0).integers(0, 4, (40, 10))
    terms = ["*".join(f"{x}^{p}" for x, p in zip(TEN, row, strict=True)) for row in powers]
    with pytest.raises(InputError, match="4,000 facets"):
        euler_mellin(dict.fromkeys(TEN, 1.5), {" + ".join(terms): 1})


@pytest.mark.parametrize(
    "option",
    [{"order": 0.5}, {"order": 11}, {"rtol": 0}, {"seed": -1}, {"max_samples": 5}, {"atol": [1]}],
)
def test_bad_options(option):
    with pytest.raises(InputError, match=next(iter(option))):
        euler_mellin({"x": 1}, {"1 + x": 2}, **option)


FILE = """\
variables:
  x: 2*eps
  y: 1 + 0.5j
polynomials:
  1 + x + y + x*y^2: 2
order: "1"
rtol: 2e-3
seed: 4
"""


def test_command_prints_the_librarys_result(tmp_path, capsys):
    path = tmp_path / "integral.yaml"
    path.write_text(FILE, encoding="utf-16", newline="\r\n")
    series = euler_mellin({"x": "2*eps", "y": 1 + 0.5j}, {"1 + x + y + x*y^2": 2}, 1, 2e-3, 4)
    command.run(path, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert printed["converged"] is True
    assert {int(k): complex(*c["value"]) for k, c in printed["coefficients"].items()} == {
        power: c.value for power, c in series.items()
    }
    command.run(path, as_json=False)
    assert capsys.readouterr().out == f"{series}\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rtol", "rtoll", "line 7: unknown key 'rtoll'.*Did you mean 'rtol'"),
        ("seed: 4", "Order: 2", "line 8: duplicate key"),
        ("2e-3", "0,002", "rtol must be a number"),
        ("1 + x + y", "1 - x + y", "integral.yaml: .*negative coefficient"),
        ("polynomials:\n  1 + x + y + x*y^2: 2\n", "", "'polynomials' is missing"),
    ],
)
def test_command_refuses_bad_files(tmp_path, old, new, message):
    path = tmp_path / "integral.yaml"
    path.write_text(FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        command.run(path, as_json=False)
