"""Exchange with spin, against the field equations and against its limits."""

import math
from functools import cache
from itertools import permutations

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import make_interp_spline
from scipy.special import eval_legendre
from spin_equations import SeriesSolution, equations, late_powers, m2, z

import cosmoloop as cl
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.spin import exchange
from cosmoloop.spin.field import HEAVIEST, SpinningField
from cosmoloop.spin.response import LATTICES, Lattice, response
from cosmoloop.studies.validity.spinning import next_order

TRIANGLES = triangle_vectors(
    np.array([(1, 1, 1), (1, 0.8, 0.5), (1, 0.5, 0.5), (1, 0.9996, 1e-3), (1, 1 - 1e-8, 2e-8)])
)
series_solution = cache(SeriesSolution)


def squeezed(ratio, cosine):
    """The third leg is soft, and makes this cosine with the second."""
    hard, soft = np.array([cosine, math.sqrt(1 - cosine**2), 0]), np.array([ratio, 0, 0])
    return np.array([-hard - soft / 2, hard - soft / 2, soft])


def without_powers(shape, *powers):
    """Takes whole powers of the ratio out of values whose ratios rise by factors of e."""
    for power in powers:
        shape = shape[1:] - math.exp(power) * shape[:-1]
    return shape


def assert_routes_agree(spin, mass_squared):
    field, other = SpinningField(spin, mass_squared), series_solution(spin, mass_squared)
    found = exchange.bispectrum(field, TRIANGLES)
    expected = np.array([other.bispectrum(momenta) for momenta in TRIANGLES])
    assert np.all(abs(found.value - expected) <= found.error)
    assert np.all(found.error[:4] < 1e-9 * abs(expected[:4]))
    power = exchange.power_spectrum(field)
    assert abs(power.value - other.power_spectrum) <= power.error


@pytest.mark.quick
@pytest.mark.parametrize(("spin", "mass_squared"), [(1, 1.3), (2, 3.1)])
def test_two_routes(spin, mass_squared):
    assert_routes_agree(spin, mass_squared)


@pytest.mark.parametrize(
    ("spin", "mass_squared"), [(1, 1e-9), (1, 0.25 + 1e-12), (2, 2 + 1e-9), (2, 2.2), (2, 100.0)]
)
def test_two_routes_at_the_edges(spin, mass_squared):
    assert_routes_agree(spin, mass_squared)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_two_routes_at_random_masses(seed):
    spin = 1 + seed % 2
    assert_routes_agree(spin, spin * (spin - 1) + 10 ** np.random.default_rng(seed).uniform(-4, 3))


@pytest.mark.parametrize("spin", [1, 2])
def test_the_free_mode_solves_the_field_equations_and_their_constraints(spin):
    """The mode is that of docs/spin.md."""
    parts, sides, constraints = equations(spin)
    sigma = sp.Function("sigma")(z)
    theta = z * sigma.diff(z)
    along, across = (m2 - 6 + z**2) * sigma + 2 * theta, (3 - m2 / 2) * sigma - theta
    mode = [z * sigma, theta - 2 * sigma]
    if spin == 2:
        mode = [z**2 * sigma, z * (theta - 2 * sigma), along, across]
    curvature = (2 * theta - (z**2 + m2 + 2 * (spin == 1)) * sigma) / z**2
    for equation in *sides, *constraints:
        left = equation.subs(dict(zip(parts, mode, strict=True))).doit()
        for order in 3, 2:
            left = left.subs(sigma.diff(z, order), curvature.diff(z, order - 2))
        assert sp.expand(left) == 0


@pytest.mark.parametrize(("spin", "mass_squared"), [(1, 0.7), (2, 2.1), (2, 5.0)])
def test_the_response_solves_the_field_equations_with_their_source(spin, mass_squared):
    """The components with a time index are solved for, from the equations that constrain them."""
    parts, sides, _ = equations(spin)
    sides = [side.subs(m2, sp.Rational(mass_squared)) for side in sides]
    solved = sp.solve(sides[:spin], parts[:spin], dict=True)[0]
    found = response(SpinningField(spin, mass_squared), Lattice(-40.0, 1 / 64))
    tau = np.geomspace(0.05, 3, 9)
    at, derivatives = -1j * tau, {}
    for part, values in zip(parts[spin:], found.components * (-1j) ** (spin % 2), strict=True):
        spline = make_interp_spline(np.log(found.tau), values, 11)
        f0, f1, f2 = (spline(np.log(tau), order) for order in range(3))
        derivatives |= {part: f0, part.diff(z): f1 / at, part.diff(z, 2): (f2 - f1) / at**2}
    source = (at if spin == 1 else -(at**2)) * (1 + tau) * np.exp(-tau) / 2
    for side, expected in zip(sides[spin:], (source, 0), strict=False):
        left = sp.lambdify([z, *derivatives], side.subs(solved).doit())(at, *derivatives.values())
        np.testing.assert_allclose(left, expected, atol=1e-8)


@pytest.mark.parametrize("spin", [1, 2])
def test_the_squeezed_limit_has_the_legendre_polynomial(spin):
    found = response(SpinningField(spin, 4.0), LATTICES[0])
    cosines = np.array([1, 0.8, 1 / math.sqrt(3), 0.3, 0, -0.6])
    ratios = 1e-7 * np.exp(np.arange(3))
    values, _ = exchange.orderings(
        found, np.array([[squeezed(r, c) for r in ratios] for c in cosines])
    )
    (signal,) = without_powers((ratios**2 * values).T, 0, 1)
    np.testing.assert_allclose(signal / signal[0], eval_legendre(spin, cosines), atol=1e-4)


def test_spin_two_keeps_its_polynomial_in_the_sum_over_legs():
    cosines = np.array([1, 0.8, 0.3, 0])
    found = exchange.bispectrum(SpinningField(2, 3), np.array([squeezed(1e-7, c) for c in cosines]))
    np.testing.assert_allclose(found.value / found.value[0], eval_legendre(2, cosines), atol=2e-3)


@pytest.mark.parametrize(("spin", "mass_squared"), [(1, 0.24), (1, 1.25), (2, 2.2), (2, 4.5)])
def test_the_squeezed_limit_has_the_fields_power_and_frequency(spin, mass_squared):
    """Besides whole powers of the ratio, the shape has two which a linear recurrence recovers."""
    ratios = 1e-6 * np.exp(np.arange(6))
    momenta = np.array([squeezed(ratio, 0) for ratio in ratios])
    shape = ratios**2 * exchange.bispectrum(SpinningField(spin, mass_squared), momenta).value
    a, b, c, d = without_powers(shape, 1, 2)
    powers = np.log(np.roots([1, *-np.linalg.solve([[b, a], [c, b]], [c, d])]) + 0j)
    order = np.sqrt(complex((spin - 0.5) ** 2 - mass_squared))
    expected = np.array([1.5 - order, 1.5 + order])
    for found in powers + 1 - spin % 2, np.array(late_powers(spin, mass_squared), complex):
        np.testing.assert_allclose(
            sorted(found, key=lambda p: p.real + p.imag), expected, atol=0.02
        )


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_a_heavy_vector_leaves_a_contact_term_and_a_sound_speed():
    """L = (rho + g phi_t)^2 grad_phi^2 / 2 m^2, so that c_s^2 = 1 - rho^2 / m^2."""
    lengths = np.linalg.norm(TRIANGLES[:3], axis=-1).T
    contact = cl.Model({}, {"g": "phi_t grad_phi^2"}).bispectrum_terms(*lengths)["g"].value
    for mass in 30, HEAVIEST:
        field = SpinningField(1, mass**2)
        found = mass**2 * exchange.bispectrum(field, TRIANGLES[:3]).value
        np.testing.assert_allclose(found, contact, rtol=3 / mass**2)
        assert mass**2 * exchange.power_spectrum(field).value == pytest.approx(1.5, rel=3 / mass**2)


def test_a_heavy_field_of_spin_two_leaves_a_traceless_contact_term():
    """L = (rho + g phi_t)^2 [(d_i d_j phi)^2 - (d_i d_i phi)^2 / 3] / 2 m^2."""

    def contact(first, second, third):
        a, b, c = (np.linalg.norm(k, axis=-1) for k in (first, second, third))
        total, angle = a + b + c, np.sum(second * third, axis=-1) ** 2 - (b * c) ** 2 / 3
        times = 2 / total**3 + 6 * (b + c) / total**4 + 24 * b * c / total**5
        return angle * times / (4 * a * (b * c) ** 3)

    expected = sum(contact(*legs) for legs in permutations(TRIANGLES[:3].swapaxes(0, 1)))
    for mass in 30, HEAVIEST:
        field = SpinningField(2, mass**2)
        found = mass**2 * exchange.bispectrum(field, TRIANGLES[:3]).value
        np.testing.assert_allclose(found, expected, atol=40 / mass**2 * abs(expected).max())
        power = mass**2 * exchange.power_spectrum(field).value
        assert power == pytest.approx(5 / 6, rel=20 / mass**2)


@pytest.mark.parametrize("spin", [1, 2])
def test_the_shape_is_smooth_where_nu_is_zero(spin):
    fields = (SpinningField(spin, (spin - 0.5) ** 2 + step) for step in (-1e-7, 0, 1e-7))
    below, at, above = (exchange.bispectrum(field, TRIANGLES[:4]).value for field in fields)
    np.testing.assert_allclose(at, (below + above) / 2, rtol=1e-10)


@pytest.mark.parametrize(
    ("spin", "mass_squared", "message"),
    [
        (2, 1.99, "below the Higuchi bound"),
        (2, 0, "below the Higuchi bound"),
        (2, 2, "at the Higuchi bound"),
        (1, 0, "no longitudinal mode"),
        (1, -0.1, "ghost"),
        (1, 1e5, "heaviest"),
        (3, 10, "1 or 2"),
    ],
)
def test_a_field_that_cannot_exist_is_refused(spin, mass_squared, message):
    with pytest.raises(cl.InputError, match=message):
        SpinningField(spin, mass_squared)


@pytest.mark.parametrize(
    ("spin", "mass_squared"),
    [(1, 1.3), (2, 3.1), *(pytest.param(2, m, marks=pytest.mark.slow) for m in (2.001, 5, 7, 16))],
)
def test_the_theory_error_is_the_size_of_the_next_order(spin, mass_squared):
    k = 2 ** (-np.array([(0, 0, 0), (0, 2, 2), (0, 5, 5), (0, 2, 10), (0, 0, 20)]) / 5)
    weak, stronger = series_solution(spin, mass_squared), SeriesSolution(spin, mass_squared, 2)
    first, second = (
        np.array([*each.mixed_bispectra(triangle_vectors(k))]) * k.prod(axis=1) ** 2
        for each in (weak, stronger)
    )
    change = abs(second - first).max() / abs(first).max() / (3 * weak.rho**2)
    estimate = next_order(SpinningField(spin, mass_squared)) * weak.power_spectrum
    assert 0.4 < change / estimate < 1
