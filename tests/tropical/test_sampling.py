"""Error bars, seeds, budgets, and the pieces of the compiled loop."""

import math

import numpy as np
import pytest
from scipy.special import gamma
from tropical_references import RUNNING_EXAMPLE

from cosmoloop import ToleranceWarning, euler_mellin
from cosmoloop.tropical import elementary

DIRICHLET_5D = dict.fromkeys("abcde", 1), {"1 + a + b + c + d + e": 7}


@pytest.mark.parametrize(
    ("variables", "polynomials", "rtol", "exact"),
    [
        ({"x": 0.3}, {"1 + x": 1}, 1e-3, {0: gamma(0.3) * gamma(0.7)}),
        (
            {"x": 0.7 + 0.9j, "y": 1},
            {"1 + x + y": 3},
            1e-3,
            {0: gamma(0.7 + 0.9j) * gamma(1.3 - 0.9j) / 2},
        ),
        (
            {"x": "eps", "y": "2*eps"},
            {"1 + x + y": "1 - eps"},
            1e-3,
            {-2: 0.5, -1: 0, 0: 5 * math.pi**2 / 6},
        ),
        (*DIRICHLET_5D, 1e-3, {0: 1 / 720}),
    ],
    ids=["one variable", "complex", "double pole", "refined in five variables"],
)
def test_pulls_have_unit_width(variables, polynomials, rtol, exact):
    runs = [euler_mellin(variables, polynomials, rtol=rtol, seed=seed) for seed in range(150)]
    for power, value in exact.items():
        pulls = np.array([(run[power].value - value) / run[power].error for run in runs])
        assert np.sqrt(np.mean(np.abs(pulls) ** 2)) == pytest.approx(1, abs=0.2)
        assert abs(pulls.mean()) < 0.35


def test_result_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    results = []
    for threads, seed in ("1", 5), ("3", 5), ("3", 6):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(euler_mellin(*DIRICHLET_5D, rtol=2e-4, seed=seed)[0])
    assert results[0] == results[1]
    assert results[0].value != results[2].value


def test_a_spent_budget_is_reported_and_fewer_points_give_a_wider_error():
    errors = []
    for budget in 1000, 300_000, 3_000_000:
        with pytest.warns(ToleranceWarning, match="budget spent"):
            series = euler_mellin(*DIRICHLET_5D, rtol=1e-9, max_samples=budget)
        assert not series.converged
        assert not series[0].converged
        assert series.samples <= max(budget, 100_000)
        assert abs(series[0].value - 1 / 720) < 4 * series[0].error
        errors.append(series[0].error)
    assert errors == sorted(errors, reverse=True)


def test_absolute_tolerance_is_enough():
    series = euler_mellin(*DIRICHLET_5D, rtol=1e-12, atol=1e-5)
    assert series.status.startswith("tolerance met")
    assert series[0].error <= 1e-5


def test_series_has_exactly_the_orders_asked():
    arguments = {"x": "2*eps", "y": "1"}, {"1 + x + y + x*y^2": "2"}
    for order in -3, -1, 0, 2:
        series = euler_mellin(*arguments, order=order)
        assert list(series) == list(range(-1, order + 1))
        with pytest.raises(KeyError, match="order"):
            series[order + 1]
    assert (series[-2].value, series[-2].error) == (0, 0)
    assert isinstance(series[0].value, float)
    assert series[0].method == "tropical"


def test_units_of_the_variables_cost_no_samples():
    plain = euler_mellin({"x": 1, "y": 1}, {RUNNING_EXAMPLE: 2})
    rescaled = RUNNING_EXAMPLE.replace("x", "(1e9*x)").replace("y", "(y/1e12)")
    scaled = euler_mellin({"x": 1, "y": 1}, {rescaled: 2})
    assert scaled[0].value == pytest.approx(1e3 * plain[0].value, rel=4e-3)
    assert scaled.samples < 2 * plain.samples


def test_rotation_through_a_zero_is_refused():
    """Turning the ray by -arg A would sweep over the branch point at log x = -20 + i pi."""
    nu = 1 + 0.5j
    series = euler_mellin({"x": nu}, {"1 + x": 3, "2e-9 + x": "-1/2"})
    assert series.substitution == "real"
    x = np.exp(np.arange(-60, 40, 0.1))
    exact = 0.1 * np.sum(x**nu * np.sqrt(2e-9 + x) / (1 + x) ** 3)
    assert abs(series[0].value - exact) < 4 * series[0].error


def test_elementary_functions():
    x = np.random.default_rng(0).uniform(-600, 600, 4000)
    row = x.copy()
    elementary.exponentiate(row)
    np.testing.assert_allclose(row, np.exp(x), rtol=2e-15)
    elementary.take_logarithm(row)
    np.testing.assert_allclose(row, x, rtol=1e-15, atol=1e-15)
    real, imaginary = np.full_like(x, 2.0), x.copy()
    elementary.to_cartesian(real, imaginary)
    np.testing.assert_allclose(real + 1j * imaginary, 2 * np.exp(1j * x), rtol=1e-13)
    real, imaginary = np.ones_like(x), x**3 / 1e6
    expected = np.log(real + 1j * imaginary)
    elementary.to_polar(real, imaginary)
    np.testing.assert_allclose(np.log(real) + 1j * imaginary, expected, atol=1e-14)
