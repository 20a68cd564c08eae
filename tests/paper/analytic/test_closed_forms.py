import mpmath
import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.core.errors import InputError
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import four_point, spectral, tree


@pytest.mark.parametrize("row", rows("tree"), ids=lambda row: f"{row['nu']}-{row['k']}")
@pytest.mark.quick
def test_tree_reference_values(row):
    (k1, k2, k3), mass = row["k"], read_mass(row["nu"])
    found = tree.branches((k1 + k2) / k3, mass)
    assert found["++"] == pytest.approx(complex(*row["I_pp"]), rel=2e-11, abs=0)
    assert found["+-"] == pytest.approx(row["I_pm"], rel=2e-11, abs=0)
    assert tree.bispectrum(k1, k2, k3, mass) == pytest.approx(row["bispectrum"], rel=2e-11, abs=0)


@pytest.mark.parametrize("energy", [1e-6, 1 - 1e-12, 1.0, 1.01, 1.999])
def test_tree_near_the_folded_point_matches_a_time_integral(energy):
    """I_{+-} = -<P> factorizes into two Laplace transforms of K."""
    nu = 0.7

    def transform(power, rate):
        def integrand(t):
            return mpmath.cos(nu * t) * (rate + mpmath.cosh(t)) ** (-power - 1)

        return mpmath.gamma(power + 1) * mpmath.quad(integrand, np.linspace(0, 70, 36))

    exact = -float(transform(1.5, energy) * transform(-0.5, 1.0) / mpmath.pi)
    assert tree.branches(energy, read_mass(nu))["+-"] == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("nu", "nearby"), [(0, 1e-7), (0.5j, 0.5000000001j)])
def test_tree_is_continuous_where_its_terms_have_poles(nu, nearby):
    at, near = (tree.bispectrum(1, 0.8, 0.5, read_mass(value)) for value in (nu, nearby))
    assert at == pytest.approx(near, rel=1e-8)


@pytest.mark.parametrize("mu", [0, 0.7j, 5j, 0.5, -0.5, -0.75, -0.866])
def test_spectral_coefficients_match_their_pochhammer_form(mu):
    def exact(n):
        rf, delta = mpmath.rf, 1.5 + mpmath.mpmathify(mu) + mpmath.mpf("1e-20")
        above = rf(1.5, n) * rf(2 * delta + 2 * n, -0.5) * rf(2 * delta + n - 2, n)
        below = mpmath.factorial(n) * rf(delta + n, -0.5) ** 2 * rf(2 * delta + n - 1.5, n)
        return complex(above / (2 * mpmath.pi**1.5 * below))

    n = [0, 1, 2, 7, 3000]
    with mpmath.workdps(40):
        expected = [exact(index) for index in n]
    np.testing.assert_allclose(spectral.coefficient(n, mu), expected, rtol=1e-11)


def test_series_error_covers_another_method():
    found = four_point.seed(0.3, 0.6, read_mass(0.5), 2.0)
    other = cl.bubble_seed(1 / 0.3, 1 / 0.6, 0.5, rtol=1e-9, renormalization_scale=2.0)
    assert abs(found.value - other.value) <= found.error + other.error < 1e-8 * abs(other.value)


def test_arguments_out_of_range_are_refused():
    with pytest.raises(InputError, match="2 r1 <= r2"):
        four_point.seed(0.8, 0.9, read_mass(1), 1.0)
    with pytest.raises(InputError, match="real nu"):
        four_point.seed(0.1, 0.9, read_mass(0.3j), 1.0)
    with pytest.raises(InputError, match="whole number"):
        spectral.coefficient(-1, 0.5j)
    with pytest.raises(InputError, match="diverge"):
        tree.branches(2.0, read_mass(0.6j))
