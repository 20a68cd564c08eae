"""Feynman integrals in Euclidean kinematics, in d = 4 - 2 eps unless stated.

The measure is d^dk / pi^(d/2), and the last Feynman parameter is 1. The integrator's results leave
out the factor Gamma(lines - loops d / 2).
"""

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma, j0, k0, zeta
from tropical_references import assert_series, laurent

from cosmoloop import euler_mellin
from cosmoloop.paper.schwinger.symanzik import symanzik_polynomials

CLAUSEN = float(mpmath.clsin(2, mpmath.pi / 3))


@pytest.mark.parametrize("q2", [0.5, 40])
def test_massive_bubble(q2):
    """The function B_0 of 't Hooft and Veltman, for unit masses."""
    series = euler_mellin(
        {"x": 1}, {"1 + x": "2 - 2*eps", f"(1 + x)^2 + {q2}*x": "eps"}, rtol=1e-5, order=1
    )
    beta = np.sqrt(1 + 4 / q2)
    finite = 2 - beta * np.log((beta + 1) / (beta - 1))
    assert_series(series, lambda eps: 1 + finite * eps, 0, 1, rtol=1e-5)


def test_massive_bubble_in_the_form_of_lee_and_pomeransky():
    """Here the ultraviolet pole is the integrator's to find."""
    series = euler_mellin({"x": 1, "y": 1}, {"x + y + (x + y)^2 + 4/3*x*y": "2 - eps"})

    def exact(eps):
        bubble = gamma(eps) * (1 + (2 - 2 * np.log(3)) * eps)
        return bubble * gamma(2 - 2 * eps) / gamma(2 - eps)

    assert_series(series, exact, -1)


def test_massive_triangle():
    """C_0 with two light-like legs and unit masses, as in Higgs production."""
    series = euler_mellin({"x": 1, "y": 1}, {"1 + x + y": 1, "(1 + x + y)^2 + 4/3*x*y": 1})
    assert_series(series, lambda _: np.log(3) ** 2 / (2 * 4 / 3), 0)


def test_two_loop_vacuum():
    """Three unit masses: the result of Davydychev and Tausk."""
    polynomials = {"x*y + x + y": "2 - eps", "1 + x + y": "2*eps - 1"}
    series = euler_mellin({"x": 1, "y": 1}, polynomials, order=1, rtol=1e-4)

    def exact(eps):
        prefactor = gamma(1 + eps) ** 2 / ((1 - eps) * (1 - 2 * eps))
        return prefactor * (-1.5 / eps**2 + 2 * np.sqrt(3) * CLAUSEN) / gamma(2 * eps - 1)

    assert_series(series, exact, -1, 1, rtol=1e-4)


@pytest.mark.parametrize("q2", [0, 3])
def test_two_loop_sunrise_in_two_dimensions(q2):
    """A Bessel moment. At zero momentum it is 4 Cl_2(pi / 3) / sqrt(3)."""
    series = euler_mellin({"x": 1, "y": 1}, {f"(x*y + x + y)*(1 + x + y) + {q2}*x*y": 1}, rtol=1e-5)
    moment = 4 * quad(lambda r: r * j0(r * q2**0.5) * k0(r) ** 3, 0, 30, limit=200)[0]
    assert_series(series, lambda _: moment if q2 else 4 * CLAUSEN / np.sqrt(3), 0, rtol=1e-5)


def test_two_loop_kite():
    """Massless: 6 zeta(3)."""
    u = "(a + b)*(c + d) + a + b + c + d"
    f = "a*b*(c + d) + c*d*(a + b) + (a + c)*(b + d)"
    series = euler_mellin(dict.fromkeys("abcd", 1), {u: 1, f: 1})
    assert_series(series, lambda _: 6 * zeta(3), 0)


def test_massless_box():
    """On shell, at s = t = -1: soft and collinear divergences overlap."""
    series = euler_mellin(
        dict.fromkeys("xyz", 1), {"1 + x + y + z": "-2*eps", "x*z + y": "2 + eps"}
    )

    def exact(eps):
        r_gamma = gamma(1 + eps) * gamma(1 - eps) ** 2 / gamma(1 - 2 * eps)
        return r_gamma * (4 / eps**2 - np.pi**2) / gamma(2 + eps)

    assert_series(series, exact, -2)


@pytest.mark.parametrize(
    "s, t, u, line_mass, loop_mass, published, published_error",
    [
        (0.5, 0.4, 0.1, 0.17, 0.17, (-38.07652, -263.21595, -936.91318), (3.1e-3, 0.013, 0.042)),
        (1.5, 0.3, 0.2, 3, 1, (-0.1990246, -0.7146100, -1.4550153), (1.6e-5, 5.6e-5, 1.3e-4)),
    ],
)
def test_massive_non_planar_double_box(s, t, u, line_mass, loop_mass, published, published_error):
    """The example ggtt1 of SecDec, with the results that its authors distribute.

    s, t and u are Euclidean and independent. The last two legs are on the line's mass shell. The
    masses are squared, and the results are divided by Gamma(1 + eps)^2.
    """
    graph = symanzik_polynomials([(2, 3), (3, 5), (2, 4), (1, 5), (0, 5), (1, 4), (0, 4)])
    masses = [line_mass, 0, 0, *[loop_mass] * 4]
    invariants = {(2,): -line_mass, (3,): -line_mass, (0, 1): s, (1, 2): t, (0, 2): u}
    names = [*"abcdef", "1"]

    def monomial(edges):
        return "*".join(names[edge] for edge in edges)

    def invariant(side):
        legs = tuple(leg for leg in range(4) if leg in side)
        others = tuple(leg for leg in range(4) if leg not in side)
        return invariants.get(legs, invariants.get(others, 0))

    first = " + ".join(map(monomial, graph.u_terms))
    second = [f"({invariant(side)})*{monomial(term)}" for term, side in graph.f_terms.items()]
    second += [f"{mass}*{name}*({first})" for mass, name in zip(masses, names, strict=True)]
    polynomials = {first: "-1 - 3*eps", " + ".join(second): "3 + 2*eps"}
    series = euler_mellin(dict.fromkeys("abcdef", 1), polynomials, order=2)
    factor = [laurent(lambda e: -gamma(3 + 2 * e) / gamma(1 + e) ** 2, n).real for n in range(3)]
    value = np.convolve(factor, [series[n].value for n in range(3)])[:3]
    error = np.convolve(np.abs(factor), [series[n].error for n in range(3)])[:3]
    assert series.converged
    assert np.all(abs(value - published) <= 4 * np.hypot(error, published_error)), (value, error)
