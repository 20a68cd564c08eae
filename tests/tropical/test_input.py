"""Reading integrals from text and from files, and refusing bad ones."""

import json
import math
import re
import textwrap
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy.special import beta, digamma

from cosmoloop import InputError, euler_mellin
from cosmoloop.commands import euler_file as command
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


x, m, ep = sympy.symbols("x m ep")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("variables", "polynomials", "parameters", "value"),
    [
        ({"x": 1}, {"1 + 2 x": 2}, None, 0.5),
        ({"x[1]": 1, "x[2]": 1}, {"1 + 1*^-3 x[1] + 2 x[2]": 3}, None, 250),
        ({"x": 1}, {"1 + x": "2 + 0.5 I"}, None, 1 / (1 + 0.5j)),
        ({"x": r"1 + \[Epsilon]"}, {"1 + x": "3 - 2ep"}, None, 0.5),
        ({"ep": 1}, {"1 + 4 ep": 2}, None, 0.25),
        ({"x": "sqrt(2)"}, {"1 + x": "Pi"}, None, beta(2**0.5, math.pi - 2**0.5)),
        ({"x": 1}, {"1 + sqrt(2) x": 2}, None, 2**-0.5),
        ({"x": 1}, {"U": "d/2"}, {"U": "1 + m^2 x", "m": 2, "d": "4 - 2 eps"}, 0.25),
        ({x: 1 + ep}, {1 + m * x: sympy.Integer(2)}, {m: sympy.sqrt(3)}, 3**-0.5),
        ({"x": Fraction(1, 2)}, [("1 + x", mpmath.mpf(1))], None, math.pi),
        ({"x": np.float32(0.5)}, [{"1 + a x": np.int8(1)}], {"a": np.array(4.0)}, math.pi / 2),
        ({"x": 1}, {"1 + x": mpmath.mpc(2, 1)}, None, 1 / (1 + 1j)),
    ],
    ids=str,
)
def test_integrals_as_people_write_them(variables, polynomials, parameters, value):
    options = {"order": sympy.Integer(0), "rtol": Fraction(1, 1000), "seed": mpmath.mpf(1)}
    series = euler_mellin(variables, polynomials, parameters=parameters, **options)
    assert series[0].value == pytest.approx(value, rel=4e-3)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"x": 1}, "both a variable and"), ({"eps": 0.1}, "cannot name"), ([1], "must map names")],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        euler_mellin({"x": 1}, {"1 + x": 2}, parameters=parameters)


@pytest.mark.parametrize(
    ("nu", "delta", "exact"),
    [
        (f"{1 / 3}+eps", "1/3", 1 / 3),
        (f"{2**0.5}+eps", "sqrt(2)", 2**0.5),
        (f"{0.1 + 0.2}+eps", 0.3, 0.3),
    ],
)
def test_a_pole_missed_by_rounding_is_restored_with_a_warning(nu, delta, exact):
    with pytest.warns(UserWarning, match="within rounding of a pole.*moved onto the pole"):
        series = euler_mellin({"x": nu}, {"1 + x": delta})
    assert series[-1].value == pytest.approx(-1, rel=4e-3)
    assert series[0].value == pytest.approx(-np.euler_gamma - digamma(exact), rel=4e-3)


@pytest.mark.parametrize("nu", ["0.333", "0.333333", "1.33334", repr(float(np.float32(1 / 3)))])
def test_a_short_decimal_near_a_pole_is_kept_with_a_warning(nu):
    with pytest.warns(UserWarning, match="within rounding of a pole.*used as given"):
        series = euler_mellin({"x": f"{nu} + eps"}, {"1 + x": "1/3"})
    assert series[0].value == pytest.approx(beta(float(nu), 1 / 3 - float(nu)), rel=4e-3)


@pytest.mark.parametrize(
    ("nu", "delta"),
    [(f"{1 / 3}", "1/3"), (f"1 + {1 / 3} eps", "1 + eps/3"), (0.1 + 0.2 - 0.3, 1)],
)
def test_rounding_does_not_regulate_a_divergence(nu, delta):
    with pytest.warns(UserWarning, match="rounding"), pytest.raises(InputError, match="diverges"):
        euler_mellin({"x": nu}, {"1 + x": delta})


@pytest.mark.filterwarnings("error")
def test_what_is_exact_gives_no_warning():
    series = euler_mellin({"x": "sqrt(2) + eps", "y": "sqrt(3)"}, {"1+x+y": "sqrt(2) + sqrt(3)"})
    assert min(series) == -1
    assert euler_mellin({"x": "1e-8 + eps"}, {"1 + x": 1})[0].value == pytest.approx(1e8, rel=4e-3)


def test_a_coefficient_that_cancels_to_rounding_is_zero():
    with pytest.warns(UserWarning, match="cancel to within rounding"):
        threshold = parse_polynomial("1 + (4 m^2 - s) x", ["x"], {"m": 2**0.5, "s": 8})
    assert threshold.terms == {(0,): 1}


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
        ({"x": 1}, {"1 + 1/2 x": 2}, "Write 1/2*x or 1/(2*x)"),
        ({"x": 1}, {"1 + m x": 2}, "give its value in `parameters`"),
        ({"E": "E"}, {"1 + E": 5}, "depends on the variable E"),
        ({"x[1]": 1, "x(1)": 1}, {"1 + x[1]": 2}, "x[1] is given twice"),
        ({"x": 1}, [{"polynomial": "1 + x", "power": 2}], "entry 1 has the keys"),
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


@pytest.mark.parametrize("layout", ["key", "plain", "block"])
def test_command_takes_a_long_polynomial(tmp_path, capsys, layout):
    names = ["x[1]", "x[2]", "x[3]"]
    terms = sympy.Poly((1 + sum(sympy.symbols("a b c"))) ** 9).terms()
    text = " + ".join(
        " ".join([str(c), *(f"{x}^{p}" for x, p in zip(names, powers, strict=True))])
        for powers, c in terms
    )
    assert len(text) > 5000
    wrapped = textwrap.indent(textwrap.fill(text), " " * 6)
    entry = {
        "key": f"  {text}: 4/9",
        "plain": f"  - polynomial:\n{wrapped}\n    exponent: n/9",
        "block": f"  - exponent: 4/9\n    polynomial: |\n{wrapped}",
    }[layout]
    path = tmp_path / "integral.yaml"
    variables = "".join(f"  {name}: 1\n" for name in names)
    path.write_text(
        f"variables:\n{variables}polynomials:\n{entry}\nparameters: {{n: 4}}\nrtol: 5*^-3\n"
    )
    command.run(path, as_json=True)
    value = json.loads(capsys.readouterr().out)["coefficients"]["0"]["value"]
    assert value == pytest.approx(1 / 6, rel=0.02)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rtol", "rtoll", "line 7: unknown key 'rtoll'.*Did you mean 'rtol'"),
        ("seed: 4", "Order: 2", "line 8: duplicate key"),
        ("+ y +", "+ y\n    +", "on one line(?s:.*)- polynomial: "),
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
