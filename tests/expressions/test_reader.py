"""Formulas as people type and paste them."""

import math
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.reader import read_complex_polynomial, read_number, read_polynomial

NAMES = ["x", "y", "z1", "z2", "alpha"]
CONSTANTS = {"n": 2, "m": 0.5, "m2": "m^2", "s[1,2]": -3}
x, y, z1, z2, alpha, n, m = sympy.symbols("x y z1 z2 alpha n m")
HALF = sympy.Rational(1, 2)


def read(given):
    return read_polynomial(given, NAMES, CONSTANTS).terms


def expanded(expression):
    terms = sympy.Poly(expression, x, y, z1, z2, alpha).terms()
    return {powers: Fraction(c.p, c.q) for powers, c in terms if c}


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("1 + 2 x", 1 + 2 * x),
        ("2x y - 3(x + y)(x - y)", 2 * x * y - 3 * (x**2 - y**2)),
        ("x(1+y)", x * (1 + y)),
        ("x(1+y)^2", x * (1 + y) ** 2),
        ("x^2y + x^2(1 + y) + x^n y", x**2 + 3 * x**2 * y),
        ("-x^2 y", -(x**2) * y),
        ("(1/2) x + 1/2*y", (x + y) / 2),
        ("2[1 + x]{1 + y}", 2 * (1 + x) * (1 + y)),
        ("z[1] z[ 2 ]^2 + Subscript[z, 1] + z[[2]]", z1 * z2**2 + z1 + z2),
        ("z(1)*z(2)**2;", z1 * z2**2),
        ("z1z2^2 + z_1z_2", z1 * z2**2 + z1 * z2),
        ("z₁z₂² − 2·α×x³y", z1 * z2**2 - 2 * alpha * x**3 * y),
        ("½𝑥\u00a0+\u200b y", x / 2 + y),
        (r"1*^-3 x + 2.5`20*^2 + 0.5` \[Alpha]", x / 1000 + 250 + alpha / 2),
        ("2.5 10^-1 + .5e-1 + 2.E1", sympy.Rational(203, 10)),
        ("123\\\n    45*x +\n y", 12345 * x + y),
        (r"$\frac{1}{2} z_{1}^{2} \left(x + \alpha\right) \cdot y$", z1**2 * (x + alpha) * y / 2),
        ("Rational(1, 2) + Rational[1,2] x + pow(y, 2) + Power[y, 2]", HALF + x / 2 + 2 * y**2),
        ("m2 x - s[1, 2] y", x / 4 + 3 * y),
        ("(sqrt(2) x + 1)(Sqrt[2] x - 1) - 2 x^2 + √4 y", 2 * y - 1),
        ("x^(sqrt(2)^2) + 8^(1/3) + sin(Pi) y + Log[E] + Gamma[1/2]^2/π", x**2 + 4),
        ("(1 + I x)(1 - I x) + 2/(1 + I) + sqrt(-1) + exp(i_*pi_)", 1 + x**2),
        ((1 + n * x) ** 2 / 3 + m * y, (1 + 2 * x) ** 2 / 3 + y / 2),
        (sympy.Poly(x * y + 1), x * y + 1),
        (sympy.IndexedBase("z")[1] * sympy.Symbol(r"\alpha") * (1 / 3), z1 * alpha / 3),
        *((number, HALF / 5) for number in (0.1, np.float32(0.1), Decimal("0.1"), np.array(0.1))),
        *((number, HALF) for number in (Fraction(1, 2), mpmath.mpf(0.5), HALF, sympy.Float(0.5))),
    ],
    ids=str,
)
def test_spellings(given, meant):
    assert read(given) == expanded(meant)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("sqrt(2)", math.sqrt(2)),
        ("Sqrt[2]/2 + 2^(1/2)", 1.5 * math.sqrt(2)),
        (r"\sqrt{3} + 2\pi + ln(2) + EulerGamma", 3**0.5 + math.tau + math.log(2) + np.euler_gamma),
        ("2 + 0.5 I", 2 + 0.5j),
        ("Complex[1, 2] I^3", 2 - 1j),
        ("1e-60 sqrt(2)", 1e-60 * math.sqrt(2)),
        (sympy.sqrt(2) * sympy.pi + sympy.I * sympy.exp(2), 2**0.5 * math.pi + 1j * math.exp(2)),
    ],
    ids=str,
)
def test_constants(given, value):
    real, imaginary = (part.terms.get((), 0) for part in read_complex_polynomial(given, []))
    assert complex(real, imaginary) == pytest.approx(value, rel=1e-15, abs=0)


def test_declared_names_come_before_built_in_ones():
    terms = read_polynomial("2i + E pi + gamma", ["i", "E"], {"pi": 3, "gamma": 5}).terms
    assert terms == {(1, 0): 2, (0, 1): 3, (0, 0): 5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1/2 x", "Write 1/2*x or 1/(2*x)"),
        ("1 + y/2x^2", "Write y/2*x^2 or y/(2*x^2)"),
        ("1/2(1 + x)", "ambiguous whether (1 + x) multiplies or divides"),
        ("xy", "For a product, write x*y"),
        ("x2", "For a power, write x^2"),
        ("X", "Did you mean 'x'?"),
        ("x^2n", "ambiguous where the power in x^2n ends"),
        ("√2x", "ambiguous where the root ends"),
        ("x(2)", "x(2) is ambiguous"),
        ("x[2]", "unknown name 'x[2]'"),
        ("(1 + x)2", "operator is missing between (1 + x) and 2"),
        ("1 000 x", "no space inside a number"),
        ("1½", "operator is missing"),
        ("1.0d-3", "unknown name 'd'"),
        ("0,5 x", "decimals with a point"),
        ("x = 1 + y", "only the right-hand side"),
        ("f(x)", "unknown name 'f'"),
        ("sqrt(x)", "of constants only"),
        ("sqrt 2", "needs brackets"),
        ("Log[2, 8]", "takes one argument"),
        ("Sqrt[3]{2}", "as a power"),
        ("2^x", "a power must be a constant"),
        ("log(0)", "log(0.0) is not finite"),
        ("Gamma[0]", "not finite"),
        ("tan(pi/2)", "not finite"),
        ("1/(sqrt(2)^2 - 2)", "divides by zero"),
        ("exp(exp(100))", "out of range"),
        ("(1 + x]", "unexpected ']'"),
        ("", "ends too early"),
        ("I x", "must be real"),
        ("x + " * 40 + "y ? 2", "near '+ x + x + x + x + y ? 2': unexpected '?'"),
        ("√" * 999 + "2", "nested"),
        (sympy.Symbol("E") * x, "unknown name 'E'"),
        (sympy.Abs(x), "Abs(x) is not supported"),
        (sympy.oo, "finite"),
        (True, "must be a number"),
        ([1], "must be a number"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_or_wrong_names_its_cause(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(given)


def test_a_power_of_ten_beside_a_name_like_it():
    assert read_polynomial("2e3 + 1e-1 e + 2e", ["e"]).terms == {(0,): 2000, (1,): Fraction(21, 10)}
    for text, name in ("2e+3 x", "e"), ("2e3 x", "e3"):
        with pytest.raises(InputError, match=f"ambiguous beside the name {name}"):
            read_polynomial(text, [name, "x"])
    with pytest.warns(UserWarning, match="read as one number"):
        assert read_polynomial("2e+3*e", ["e"]).terms == {(1,): 2000}


@pytest.mark.parametrize(
    ("text", "symbols", "constants", "message"),
    [
        ("a", [], {"a": "2 b", "b": "a"}, "a is defined by itself"),
        ("a", [], {"a": None}, "in a = None: it must be a number"),
        ("x", ["x"], {"x": 1}, "declared twice"),
        ("x[1]", ["x1", "x_1"], {}, "could be x1 or x_1"),
        ("gamma(1 + x)", ["x"], {"gamma": 2}, "also a function"),
        ("x", ["x y"], {}, "cannot be a name"),
    ],
)
def test_bad_names(text, symbols, constants, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_polynomial(text, symbols, constants)


def test_a_number_alone():
    texts = "10^6", "1*^-3", "\u22121/4", "0.3 I"
    assert [read_number(text, "a") for text in texts] == [10**6, 1e-3, -0.25, 0.3j]
    with pytest.raises(InputError, match="out of range"):
        read_number("10^400", "a")
