"""At the ends of each method's ranges, a value is right within its error or is refused."""

import mpmath
import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.core.estimate import Tolerance
from cosmoloop.core.momenta import channel_energies
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import four_point
from cosmoloop.paper.analytic import tree as closed_form
from cosmoloop.paper.tropical import tree as tropical_tree

pytestmark = pytest.mark.filterwarnings(
    "ignore::cosmoloop.ToleranceWarning", "ignore::cosmoloop.RangeWarning"
)

MOMENTA = np.array([(1, 0.5, 0.5), (1, 1, 1e-12), (1, 1e-12, 1e-12), (1e-40, 1e-40, 2e-40)]).T
ENERGIES = np.array([(1e-13, 1e-13), (1e13, 1e-13), (1e13, 1e13), (1, 1e13)]).T


def assert_agree(one, other):
    assert np.all(abs(one.value - other.value) <= one.error + other.error)


@pytest.mark.parametrize("nu", [1e-14, 0.4949j, 0.4951j, 0.499998j, 0.5j, 0.9j, 8])
def test_the_tree_against_its_closed_form(nu):
    exact = np.array([closed_form.bispectrum(*k, read_mass(nu)) for k in MOMENTA.T])
    for method in "radial", "reduced_schwinger":
        if method != "radial" and nu.imag >= 0.5:
            with pytest.raises(cl.InputError, match="diverge at late times"):
                cl.tree_bispectrum(*MOMENTA, nu, method)
            continue
        for rtol in 1e-2, 1e-9:
            found = cl.tree_bispectrum(*MOMENTA, nu, method, rtol)
            assert np.all(abs(found.value - exact) <= found.error)
            assert np.all(found.error < 0.03 * abs(exact))


@pytest.mark.parametrize("nu", [1e-9, 0.4999999j, 8])
def test_the_tropical_tree_against_its_closed_form(nu):
    mass, momenta = read_mass(nu), MOMENTA.T[:3]
    found = tropical_tree.branches(momenta, mass, Tolerance(0.1, np.zeros(3)), budget=100_000)
    exact = [closed_form.branches(energy, mass)["++"] for energy in channel_energies(momenta)[:, 2]]
    assert np.all(abs(found["++"].value - exact) <= 4 * found["++"].error)


@pytest.mark.parametrize("nu", [1e-12, 0.75j, 0.9j, 8])
def test_the_bubble_by_two_methods(nu):
    tight = cl.bubble_bispectrum(*MOMENTA, nu, rtol=1e-8)
    assert_agree(cl.bubble_bispectrum(*MOMENTA, nu, rtol=1e-2), tight)
    assert_agree(cl.power_spectrum_factor(nu), cl.power_spectrum_factor(nu, method="spectral"))
    if nu != 8:  # which takes it many seconds
        assert_agree(cl.bubble_bispectrum(*MOMENTA, nu, "reduced_schwinger", 1e-3), tight)


@pytest.mark.parametrize("powers", [(0, 0), (-2, -2)])
def test_the_seed_at_extreme_energies(powers):
    methods = "radial", "reduced_schwinger"
    assert_agree(*(cl.bubble_seed(*ENERGIES, 0.9j, m, 1e-4, powers=powers) for m in methods))


@pytest.mark.parametrize("nu", [four_point.SMALLEST_NU, 8])
@pytest.mark.parametrize("ratios", [(0.5, 1), (1e-12, 1), (5e-7, 1e-6)])
def test_the_four_point_series(nu, ratios):
    radial = cl.bubble_seed(*np.reciprocal(ratios), nu, rtol=1e-9, renormalization_scale=1)
    assert_agree(four_point.seed(*ratios, read_mass(nu), 1), radial)


@pytest.mark.parametrize("nu", [1e-12, 0.5j, 0.9j])
def test_the_radial_triangle(nu):
    assert_agree(*(cl.triangle_bispectrum(*MOMENTA, nu, rtol=rtol) for rtol in (1e-2, 1e-6)))


@pytest.mark.parametrize(
    ("alpha", "n"), [(0.89, 1), (-2.89, 3), (1 + 1e-9, 3), (0.051, 0.2), (1.5 + 16j, 14.5 + 16j)]
)
def test_the_kernel(alpha, n):
    kernel = cl.Kernel(alpha, n)
    with mpmath.workdps(60):
        a, n = mpmath.mpmathify(alpha), mpmath.mpmathify(n)
        for xi in 1e-100, 0.999 * kernel.joins[0], 1.001 * kernel.joins[0], 0.2:
            b = (1 + mpmath.sqrt(1 - 4 * mpmath.mpf(xi))) / 2
            w = xi / b**2
            exact = b ** (a - n) * (
                mpmath.beta(a, n - a) * mpmath.hyp2f1(n, n - a, 1 - a, w)
                + mpmath.beta(a + n, -a) * w**a * mpmath.hyp2f1(n, n + a, 1 + a, w)
            )
            assert kernel.h(xi) == pytest.approx(complex(exact), rel=1e-9, abs=0)


def test_the_kernel_warns_where_it_cancels():
    with pytest.warns(cl.ToleranceWarning, match="cancels"):
        cl.Kernel(1.5 + 100j, 14.5 + 100j).h(0.2)


@pytest.mark.slow
def test_the_product_rule_owns_up_to_a_light_fields_tails():
    k = 1, 1, 1e-12
    found = cl.triangle_bispectrum(*k, 0.7j, "reduced_schwinger", rtol=0.5, rule="tanh_sinh")
    assert_agree(found, cl.triangle_bispectrum(*k, 0.7j, rtol=1e-4))
