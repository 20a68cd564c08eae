"""Every worked example of the paper's Appendix B."""

import numpy as np
import pytest
from scipy.integrate import quad
from tropical_references import (
    RUNNING_EXAMPLE,
    assert_series,
    quadrature_2d,
    running_example,
)

from cosmoloop import euler_mellin
from cosmoloop.tropical.continuation import convergent_terms
from cosmoloop.tropical.parsing import parse_integral


@pytest.mark.parametrize(
    ("delta", "nu1", "nu2", "substitution"),
    [
        (2, 1, 1.5, "real"),
        (1, 0.8, 0.9, "real"),
        (2 + 0.3j, 1 + 0.2j, 1.5 - 0.3j, "complex"),
        (2 + 1j, 1 + 2.5j, 1.5 - 1j, "real"),
    ],
)
def test_running_example(delta, nu1, nu2, substitution):
    series = euler_mellin({"x": nu1, "y": nu2}, {RUNNING_EXAMPLE: delta}, rtol=1e-4)
    exact = quadrature_2d(lambda x, y: x**nu1 * y**nu2 * running_example(x, y) ** -delta, 0.01)
    assert_series(series, lambda _: exact, 0, rtol=1e-4)
    assert series.substitution == substitution


def test_decay_rates_of_the_worked_cone():
    """The cone of (0, 1) and (1, 1) has 2 delta - nu2 and 3 delta - nu1 - nu2."""
    terms = convergent_terms(parse_integral({"x": 1, "y": 1.5}, {RUNNING_EXAMPLE: 2}), 0)
    decays = dict(zip(map(tuple, terms.fan.rays[:, :2].tolist()), terms.decays, strict=True))
    assert decays == {(0, 1): 2.5, (1, 1): 3.5, (1, 0): 3, (-1, 0): 1, (0, -1): 1.5}


def test_one_dimensional_pole():
    """y^(2 eps - 1) / (1 + y^2) on the unit interval, with y = x / (1 + x)."""
    series = euler_mellin({"x": "2*eps"}, {"1 + x": "2*eps - 1", "1 + 2*x + 2*x^2": 1}, order=2)

    def by_parts(eps):
        rest = quad(lambda y: y ** (2 * eps + 1) / (1 + y**2) ** 2, 0, 1, complex_func=True)[0]
        return (0.5 + 2 * rest) / (2 * eps)

    assert_series(series, by_parts, -1, 2, radius=0.1)


def test_divergence_on_a_coordinate_facet():
    series = euler_mellin({"x": "eps", "y": "1 + eps"}, {RUNNING_EXAMPLE: "1 - eps/2"}, order=1)

    def by_parts(eps):
        def integrand(x, y):
            numerator = 4 * x**2 + x * y**2 + 6 * x**2 * y
            return x**eps * y ** (1 + eps) * numerator * running_example(x, y) ** (eps / 2 - 2)

        return (1 - eps / 2) / eps * quadrature_2d(integrand)

    assert_series(series, by_parts, -1, 1)
    assert series[-1].value == pytest.approx(np.pi / 2, rel=4e-3)  # the integral of 1 / (1 + y^2)


def test_divergence_on_a_slanted_facet():
    variables = {"x": "3 + eps", "y": "3 - 2*eps"}
    series = euler_mellin(variables, {RUNNING_EXAMPLE: "2 - eps/2"}, order=1)

    def by_parts(eps):
        def integrand(x, y):
            powers = x ** (3 + eps) * y ** (3 - 2 * eps) * (3 + 2 * x**2 + y**2)
            return powers * np.exp((eps / 2 - 3) * np.log(running_example(x, y)))

        return -2 * (2 - eps / 2) / eps * quadrature_2d(integrand)

    assert_series(series, by_parts, -1, 1)


def test_polynomial_with_a_monomial_that_is_no_vertex():
    polynomial = "x*y^2 + x*y^3 + x^4*y^3 + x^4*y^2 + x^4*y + x^2*y"
    exact = quadrature_2d(
        lambda x, y: x**2.5 * y / (x * y + x * y**2 + x**4 * (y**2 + y + 1) + x**2)
    )
    assert_series(euler_mellin({"x": 2.5, "y": 2}, {polynomial: 1}), lambda _: exact, 0)
