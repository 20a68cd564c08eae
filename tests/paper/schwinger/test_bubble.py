import math

import numpy as np
import pytest
from reference import rows

import cosmoloop as cl

METHOD = "reduced_schwinger"


@pytest.mark.parametrize("row", rows("bubble"), ids=lambda row: f"{row['nu']}-{row['k']}")
def test_reference_values(row):
    total = cl.bubble_bispectrum(*row["k"], row["nu"], METHOD, 1e-8)
    assert total.converged
    assert total.value == pytest.approx(row["bispectrum"], rel=1e-8, abs=0)
    parts = cl.bubble_branches(*row["k"], row["nu"], METHOD)
    channel = (parts["++"].value - parts["+-"].value).real
    assert channel == pytest.approx(row["channel"], rel=1e-7, abs=0)
    if "B_pm" in row:
        assert parts["+-"].value == pytest.approx(row["B_pm"], rel=1e-5)


def test_pole_and_finite_part_renormalize_as_printed():
    k, nu = (2.0, 1.6, 1.3), 0.7
    parts = cl.bubble_branches(*k, nu, METHOD, 1e-8)
    energy = sum(k)
    pole = -math.pi * k[2] ** 3 / (2 * math.pi * energy) ** 3
    assert parts["pole"].value == pytest.approx(pole, rel=1e-9)
    remainder = -2 * pole * (math.log(energy) - 1.5 + np.euler_gamma)
    shift = -pole * (math.log(4 * math.pi) - np.euler_gamma - 2 * math.log(nu))
    renormalized = parts["finite"].value.real + remainder + shift
    assert parts["++"].value.real == pytest.approx(renormalized, rel=1e-8)
    rescaled = cl.bubble_branches(*(3 * np.array(k)), nu, METHOD, 1e-8)
    assert rescaled["++"].value == pytest.approx(parts["++"].value, rel=1e-8)


def test_a_heavy_field_leaves_a_real_contact_term():
    """This fixes the phase in the counterterm's remainder: any other leaves a multiple of pi P."""
    parts = cl.bubble_branches(1, 1, 1, 2.0, METHOD)
    assert abs(parts["++"].value.imag) < 0.01 * abs(parts["pole"].value)


@pytest.mark.parametrize("nu", [0, 0.25j, 0.5j, 0.866j, 4.0])
def test_other_masses_agree_with_the_radial_method(nu):
    k = np.array([[1, 0.8, 0.5], [1, 1, 1e-3], [1, 0.01, 0.02]]).T
    found = cl.bubble_bispectrum(*k, nu, METHOD, renormalization_scale=1.3)
    radial = cl.bubble_bispectrum(*k, nu, "radial", 1e-8, renormalization_scale=1.3)
    assert found.converged.all()
    assert np.all(np.abs(found.value - radial.value) <= found.error + radial.error)


@pytest.mark.parametrize("nu", [0.5, 0.866j])
@pytest.mark.parametrize("powers", [(0, 0), (-2, -2), (-2, 0)])
def test_seeds_agree_with_the_radial_method(nu, powers):
    energies = ([1.0, 30.0, 0.05], [1.0, 0.4, 0.1])
    found = cl.bubble_seed(*energies, nu, METHOD, powers=powers)
    radial = cl.bubble_seed(*energies, nu, "radial", powers=powers)
    np.testing.assert_allclose(found.value, radial.value, rtol=1e-7)


def test_an_odd_power_is_a_derivative_of_the_branches():
    """One more factor of -eta is i d/dE, so this also checks the imaginary parts."""
    step = 1e-3
    halves = (2 + step * np.array([-2, -1, 1, 2])) / 2
    parts = cl.bubble_branches(halves, halves, 1, 0.5, METHOD, 1e-10)
    slope = (parts["++"].value - parts["+-"].value) @ [1, -8, 8, -1] / (12 * step)
    found = cl.bubble_seed(2, 1, 0.5, METHOD, powers=(1, -2))
    assert found.value == pytest.approx((1j * slope).real, rel=1e-6)


def test_a_dense_grid_is_interpolated_within_its_error():
    k = np.geomspace(1e-3, 1e3, 400)
    grid = cl.bubble_bispectrum(k, 1.3 * k, 1, 0.5, METHOD)
    assert grid.converged.all()
    for i in range(0, 400, 57):
        alone = cl.bubble_bispectrum(k[i], 1.3 * k[i], 1, 0.5, METHOD, 1e-9)
        assert abs(grid.value[i] - alone.value) <= grid.error[i]


def test_an_absolute_tolerance_decides_how_far_it_refines():
    loose, tight = (
        cl.bubble_bispectrum(1, 1, 1, 0.5, METHOD, 1e-15, atol=atol) for atol in (1e-8, 1e-12)
    )
    assert loose.converged and tight.converged
    assert tight.error <= 1e-12 < loose.error


def test_a_tolerance_below_rounding_is_reported():
    with pytest.warns(cl.ToleranceWarning):
        found = cl.bubble_bispectrum(1, 1, 1, 0.5, METHOD, 1e-15)
    assert not found.converged


@pytest.mark.parametrize(
    ("arguments", "powers", "cause"),
    [
        ((1, 1, 0.5), (-4, 0), "diverges"),
        ((1, 1, 0.5), (-3, -2), "diverges"),
        ((1, 1, 0.6j), (-3, 0), "diverges"),
        ((1, 1, 0.5), (9, 0), "largest vertex power"),
        ((1e30, 1, 0.5), (0, 0), "energies must lie between"),
    ],
)
def test_seeds_out_of_reach_are_refused(arguments, powers, cause):
    with pytest.raises(cl.InputError, match=cause):
        cl.bubble_seed(*arguments, METHOD, powers=powers)
