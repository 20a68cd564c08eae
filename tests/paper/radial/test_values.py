"""The radial method against references, other formulas and limits."""

import runpy
from itertools import permutations
from pathlib import Path

import mpmath
import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.paper.analytic.squeezed import signal_coefficient
from cosmoloop.paper.radial.legendre import legendre_q, legendre_table
from cosmoloop.paper.radial.table import lookup

BASELINE = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "numpy_triangle.py"))
DIAGRAMS = ["tree", "bubble", "triangle"]


def bispectrum(diagram):
    return getattr(cl, f"{diagram}_bispectrum")


@pytest.mark.parametrize("diagram", DIAGRAMS)
@pytest.mark.quick
def test_reference_values(diagram):
    for row in rows(diagram):
        result = bispectrum(diagram)(*row["k"], nu=row["nu"], rtol=1e-8)
        assert result.value == pytest.approx(row["bispectrum"], rel=1e-8, abs=0)
        assert result.converged and result.method == "radial"
        assert 0 < result.error <= 1e-8 * abs(result.value)


def test_the_seed_gives_the_reference_channels():
    for row in rows("bubble"):
        k1, k2, k3 = row["k"]
        seed = cl.bubble_seed((k1 + k2) / k3, 1, row["nu"], powers=(0, -2))
        swapped = cl.bubble_seed(1, (k1 + k2) / k3, row["nu"], powers=(-2, 0))
        assert seed.value == pytest.approx(row["channel"], rel=1e-8, abs=0)
        assert swapped.value == pytest.approx(row["channel"], rel=1e-8, abs=0)


@pytest.mark.parametrize("mu", [0.5j, 5j, 0j, -0.5 + 0j, -0.866 + 0j])
@pytest.mark.parametrize("derivative", [1, 2, 3])
def test_legendre_function_and_its_table(mu, derivative):
    excess = np.array([1e-9, 0.0199, 0.0201, 1, 15.9, 16.1, 1e9])
    with mpmath.workdps(50):
        degree = mpmath.mpc(mu) - 0.5 + mpmath.mpf(10) ** -30
        exact = [
            complex(
                mpmath.legenq(degree, derivative, 1 + x, type=3) / (x * (2 + x)) ** (derivative / 2)
            )
            for x in map(mpmath.mpf, excess)
        ]
    np.testing.assert_allclose(legendre_q(mu, derivative, excess), exact, rtol=1e-13)
    table = legendre_table((mu,), derivative, 1e-9, 1e9)
    np.testing.assert_allclose([lookup(table, 0, x) for x in excess], exact, rtol=1e-12)
    assert np.isnan(lookup(table, 0, 1e30)) and np.isnan(lookup(table, 0, 1e-30))


@pytest.mark.parametrize(
    "orders, nu, k",
    [
        ([0.3, -0.3], 0.3j, (1, 0.7, 0.4)),
        ([0.5, -0.5], 0.5j, (1, 0.5, 0.5)),
        ([0], 0, (1, 1, 1)),
        ([0.7j], 0.7, (1, 0.05, 0.02)),
    ],
)
def test_triangle_against_another_quadrature(orders, nu, k):
    series = [BASELINE["spline"](complex(mu)) for mu in orders]
    other = np.mean([BASELINE["triangle"](k, q, step=0.3, tail=2.6) for q in series])
    assert cl.triangle_bispectrum(*k, nu).value == pytest.approx(other, rel=2e-7)


def test_heavy_mass_limits():
    """Both loops become the counterterm's contact shape, with corrections of order 1 / nu^2."""
    k = np.array([1, 0.8, 0.5])
    contact = 1 / (np.pi**2 * k.sum() ** 3 * k.prod())
    nu = np.array([4.0, 4.5, 5.0])
    ratio = [cl.triangle_bispectrum(*k, x).value * x**2 / contact for x in nu]
    assert ratio[-1] == pytest.approx(1, abs=0.04)
    assert np.polyfit(nu**-2, ratio, 2)[-1] == pytest.approx(1, abs=1e-3)
    bubble = [cl.bubble_bispectrum(*k, x).value / contact for x in nu]
    assert np.polyfit(nu**-2, bubble, 2)[-1] == pytest.approx(0, abs=1e-4)


def test_the_tree_is_smooth_through_conformal_coupling():
    mu = np.array([0.47, 0.48, 0.49, 0.51, 0.52, 0.53])
    around = [cl.tree_bispectrum(1, 0.8, 0.5, 1j * x, rtol=1e-10).value for x in mu]
    for x in (0.497, 0.5):
        expected = np.polyval(np.polyfit(mu - 0.5, around, 5), x - 0.5)
        assert cl.tree_bispectrum(1, 0.8, 0.5, 1j * x).value == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_symmetry_scaling_and_continuity_at_nu_zero(diagram):
    f, k = bispectrum(diagram), np.array(list(permutations((1, 0.7, 0.4)))).T
    values = f(*k, 0.8).value
    np.testing.assert_allclose(values, values[0], rtol=1e-13)
    np.testing.assert_allclose(f(*(1e-3 * k), 0.8).value, 1e18 * values, rtol=1e-9)
    scale = {"renormalization_scale": 1} if diagram == "bubble" else {}
    near_zero = [f(1, 0.7, 0.4, nu, **scale).value for nu in (1e-6j, 0, 1e-6)]
    np.testing.assert_allclose(near_zero, near_zero[1], rtol=1e-8)


def test_the_bubble_runs_with_the_counterterm():
    k = (1, 0.8, 0.5)
    low, high = (cl.bubble_bispectrum(*k, 0.5, renormalization_scale=s).value for s in (1, np.e))
    assert (high - low) * np.prod(k) ** 2 == pytest.approx(counterterm_shape(*k), rel=1e-8)


def test_an_interpolated_bubble_agrees_with_single_points():
    k2, k3 = 10 ** np.random.default_rng(3).uniform(-3, 0, (2, 400))
    many = cl.bubble_bispectrum(1, k2, k3, 1.3)
    for i in range(0, 400, 40):
        one = cl.bubble_bispectrum(1, k2[i], k3[i], 1.3, rtol=1e-9)
        assert abs(many.value[i] - one.value) <= many.error[i] + one.error


@pytest.mark.parametrize("diagram", ["bubble", "triangle"])
@pytest.mark.parametrize("mu", [0.8, 0.866])
def test_the_lightest_fields_against_their_squeezed_limit(diagram, mu):
    """The term r^(2 - 2 mu) outgrows the background, and is known in closed form."""
    r = 1e-12
    shape = bispectrum(diagram)(0.5, 0.5, r, 1j * mu).value * (r / 4) ** 2
    leading = signal_coefficient(diagram, -mu).real * r ** (2 - 2 * mu) / 2
    assert shape == pytest.approx(leading, rel=1e-6)
