"""Integrals that are products of Gamma functions."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma, k0
from tropical_references import assert_series, quadrature_2d

from cosmoloop import euler_mellin


def text(value, slope):
    return f"{value} + {slope}*eps"


def dirichlet(nus, delta):
    """The arguments and the value, for exponents given as (value, slope)."""
    variables = {f"x{i}": text(*nu) for i, nu in enumerate(nus)}

    def exact(eps):
        powers = np.array([a + b * eps for a, b in nus])
        total = delta[0] + delta[1] * eps
        return gamma(powers).prod() * gamma(total - powers.sum()) / gamma(total)

    return variables, {" + ".join(["1", *variables]): text(*delta)}, exact


@pytest.mark.parametrize(
    ("nus", "delta", "lowest", "order"),
    [
        pytest.param([(0.7 + 0.9j, 0)], (2, 0), 0, 0, id="complex"),
        pytest.param([(0.3 + 3j, 0), (0.5 + 2j, 0)], (2, 0), 0, 0, id="strongly oscillating"),
        pytest.param([(1 + 20j, 0)], (2, 0), 0, 0, id="cancels to 1e-25"),
        pytest.param([(0.5, 1)], (2, -1), 0, 4, id="finite, high order"),
        pytest.param([(0, 1)], (1, 0), -1, 2, id="single pole, vanishing coefficients"),
        pytest.param([(0, 1), (0.5 + 0.4j, 0)], (2 + 0.3j, 1), -1, 1, id="complex pole"),
        pytest.param([(0, 1), (0, 2)], (1, -1), -2, 2, id="overlapping double pole"),
        pytest.param([(0, 1), (1, 2)], (1, 1), -2, 1, id="poles of opposite signs"),
        pytest.param([(-2, 1), (-1.5, 2)], (1, -1), -1, 1, id="power divergences"),
        pytest.param([(-1, 1), (-2, 1), (0, 3)], (2, 0), -3, 0, id="triple power pole"),
        pytest.param([(2j, 1)], (2, 0), 0, 1, id="on the boundary, no pole"),
        pytest.param([(0, 1)], (0, 3), -1, 2, id="delta of order eps"),
        pytest.param([(0.5, 1)], (0, 3), 1, 2, id="starts at eps^1"),
        pytest.param([(1e-7, 0), (0.01, 0)], (1, 0), 0, 0, id="barely convergent"),
        pytest.param([(40, 0), (20, 0)], (100, 0), 0, 0, id="sharp peak"),
        pytest.param([(0.5, 0)] * 10, (6, 0), 0, 0, id="ten variables"),
        pytest.param([(0, 1)] + [(0.5 + 0.1j, 0)] * 9, (6, 0), -1, -1, id="ten with a pole"),
    ],
)
def test_dirichlet(nus, delta, lowest, order):
    variables, polynomials, exact = dirichlet(nus, delta)
    series = euler_mellin(variables, polynomials, order=order)
    assert_series(series, exact, lowest, order, radius=0.1)


@pytest.mark.parametrize("seed", range(40))
def test_disguised_products(seed):
    """Two Dirichlet integrals with random exponents, after a monomial change of variables."""
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 3, size=2)
    dimension = sizes.sum()
    change = np.zeros((dimension, dimension))
    while abs(np.linalg.det(change)) < 0.5:
        change = random.integers(-1, 3, size=change.shape)
    values = random.choice([0, -1, 0.5, 1, 0.75 + 0.5j, -0.5], dimension)
    slopes = random.integers(1, 3, dimension)
    scales = 10.0 ** random.integers(-3, 4, dimension)
    monomials = [
        "*".join([str(scale), *(f"x{i}^{power}" for i, power in enumerate(row))])
        for scale, row in zip(scales, change, strict=True)
    ]
    polynomials, factors = {}, []
    for block in np.split(np.arange(dimension), sizes[:1]):
        delta = (random.choice([1, 2.5, 2 - 0.25j]), -1)
        polynomials[" + ".join(["1", *(monomials[i] for i in block)])] = text(*delta)
        factors.append(dirichlet(list(zip(values[block], slopes[block], strict=True)), delta)[2])
    variables = {f"x{i}": text(values @ row, slopes @ row) for i, row in enumerate(change.T)}

    def exact(eps):
        jacobian = np.prod(scales ** -(values + slopes * eps)) / abs(np.linalg.det(change))
        return jacobian * factors[0](eps) * factors[1](eps)

    series = euler_mellin(variables, polynomials, rtol=1e-2)
    assert_series(series, exact, min(series), rtol=1e-2)
    assert abs(exact(1e-6)) * 1e-6 ** -min(series) < 2 * abs(series[min(series)].value)


def test_single_monomial_moves_the_pole():
    series = euler_mellin({"x": "2 + eps"}, {"1 + x": 2, "3*x": "2 - eps"}, order=1)
    assert_series(series, lambda e: 3 ** (e - 2) * gamma(2 * e) * gamma(2 - 2 * e), -1, 1)


def test_constant_polynomial():
    series = euler_mellin({"x": 1}, {"1 + x": 2, "4": "1/2 + eps"}, order=1)
    assert_series(series, lambda eps: 4 ** (-0.5 - eps), 0, 1)


def test_ten_polytopes_of_one_dimension():
    names = [f"x{i}" for i in range(10)]
    series = euler_mellin(dict.fromkeys(names, 1), {f"1 + {x}": 2 for x in names}, rtol=3e-3)
    assert_series(series, lambda _: 1, 0, rtol=3e-3)


def test_cones_that_are_not_simplicial():
    """The Newton polytope is an octahedron. Schwinger's trick leaves three Bessel functions."""
    series = euler_mellin(dict.fromkeys("xyz", 0), {"x + 1/x + y + 1/y + z + 1/z": 4})
    exact = 4 / 3 * quad(lambda t: t**3 * k0(2 * t) ** 3, 0, np.inf)[0]
    assert_series(series, lambda _: exact, 0)


def test_numerator():
    series = euler_mellin({"x": "eps"}, {"1 + x": 4, "1 + 2*x": -2})

    def exact(e):
        return sum(c * gamma(k + e) * gamma(4 - k - e) for k, c in enumerate([1, 4, 4])) / 6

    assert_series(series, exact, -1)


def test_polynomial_integrand_continues_to_zero():
    series = euler_mellin({"x": "eps"}, {"1 + x": -2})
    assert not list(series)
    assert (series[0].value, series[0].error) == (0, 0)


@pytest.mark.parametrize("far", [1e-12, 1e-11, 1e-10])
def test_distant_second_peak(far):
    """It holds 25%, 0.3% and 0.004% of the integral, twenty-odd e-folds from the first."""
    series = euler_mellin({"x": 1}, {"1 + x": 3, "1 + 1e-6*x": -4, f"1 + {far}*x": 4})
    x = np.exp(np.arange(-40, 80, 0.1))
    exact = 0.1 * np.sum(x / (1 + x) ** 3 * ((1 + 1e-6 * x) / (1 + far * x)) ** 4)
    assert_series(series, lambda _: exact, 0)


def test_overlapping_poles_of_several_polynomials():
    """The series, summed where the integral converges, against quadrature there."""
    polynomials = {"1 + x + 2*y": "1 + eps", "x + y + 3*x*y": "1 - eps", "2 + x*y^2": "1/2"}
    series = euler_mellin({"x": "1 + 2*eps", "y": "3*eps"}, polynomials, order=10)
    eps = 0.06  # The nearest other pole is at 1/6.

    def integrand(x, y):
        denominator = (1 + x + 2 * y) ** (1 + eps) * (x + y + 3 * x * y) ** (1 - eps)
        return x ** (1 + 2 * eps) * y ** (3 * eps) / denominator / (2 + x * y**2) ** 0.5

    value = sum(c.value * eps**power for power, c in series.items())
    error = sum(c.error * eps**power for power, c in series.items())
    assert min(series) == -2
    assert abs(value - quadrature_2d(integrand, 0.005)) < 4 * error < 4e-3 * value
