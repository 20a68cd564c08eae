import functools
import itertools

import numpy as np
import pytest
import xarray
from scipy.special import eval_legendre, roots_legendre, spherical_jn

from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods import planck as data
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.fisher.matrix import FULL, fisher_matrix, mode_fisher
from cosmoloop.likelihoods.fisher.multipoles import gaunt_squared, multipole_triangles
from cosmoloop.likelihoods.fisher.transfer import run_camb, spherical_bessel
from cosmoloop.likelihoods.published.checks import comparisons
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood
from cosmoloop.paper.validation.planck import judged


def test_bessel_functions_match_scipy():
    orders, x = np.array([2, 3, 40, 900, 2500]), np.array([0.2, 3.1, 41.0, 899.0, 2600.0, 4100.0])
    expected = spherical_jn(orders[:, None], x)
    np.testing.assert_allclose(spherical_bessel(orders, x), expected, rtol=1e-9, atol=1e-30)


@pytest.mark.parametrize("ell", [(2, 2, 2), (2, 7, 9), (30, 41, 55), (200, 300, 500)])
def test_gaunt_factor_is_an_integral_of_legendre_polynomials(ell):
    x, w = roots_legendre(510)
    integral = w @ np.prod([eval_legendre(n, x) for n in ell], axis=0)
    expected = np.prod(2 * np.array(ell) + 1) * integral / (8 * np.pi)
    assert gaunt_squared(*ell[:2], np.array(ell[2:])) == pytest.approx(expected, rel=1e-8)


def summand(a, b, c):
    beam = np.exp(-(a**2 + b**2 + c**2) / 70**2)
    return beam * (2 + np.cos((a + b + c) / 40)) * (a / b / c + b / a / c + c / a / b)


def rule(high, step):
    return sum(w @ summand(a, b, c) for a, b, c, w in multipole_triangles(2, high, step))


def test_unit_step_is_the_whole_sum():
    whole = sum(
        gaunt_squared(a, b, np.array([c]))[0] * summand(a, b, c)
        for a, b, c in itertools.product(range(2, 22), repeat=3)
        if (a + b + c) % 2 == 0 and 2 * max(a, b, c) <= a + b + c
    )
    assert rule(21, 1) == pytest.approx(whole, rel=1e-12)


def test_thinned_sum_is_close_to_the_whole_one():
    assert rule(150, 48) == pytest.approx(rule(150, 1), rel=2e-3)


def test_standard_shapes_are_one_at_the_pivot():
    for shape in shapes.STANDARD_SHAPES.values():
        assert shape(*np.full(3, data.PIVOT)) == pytest.approx(1)
    k1, k2, k3 = 0.1, 0.08, 0.03
    product = (k1 + k2 - k3) * (k2 + k3 - k1) * (k3 + k1 - k2) / (k1 * k2 * k3)
    assert shapes.STANDARD_SHAPES["equilateral"](k1, k2, k3) == pytest.approx(product)


def fisher_checks(fisher):
    return list(map(judged, comparisons(PublishedLikelihood(fisher))))


def test_errors_and_the_held_out_estimate_match_planck(fisher):
    checks = fisher_checks(fisher)
    assert [check.verdict for check in checks] == ["pass"] * 4
    assert all(check.error < 2e-3 * check.value for check in checks[:3])
    assert checks[3].allowed == pytest.approx(3 * checks[3].error)


def test_a_wrong_matrix_fails_the_checks(fisher):
    wrong = fisher.assign(fisher=fisher["fisher"] / data.SKY_FRACTION)
    assert [check.verdict for check in fisher_checks(wrong)[:3]] == ["fail"] * 3


sky = functools.cache(run_camb)


def exact_fisher(functions, modes, coefficients):
    """The Fisher matrix of sums of separable products, with no expansion."""
    matrix = mode_fisher(sky(), functions, np.array(modes), FULL["coarse"])[1]
    return coefficients @ matrix @ np.transpose(coefficients)


def test_expansion_agrees_with_the_exactly_separable_templates(planck):
    modes, weights = [(3, 2, 1), (3, 3, 0), (2, 2, 2)], [[0, 1, 0], [6, -3, -2], [18, -9, -8]]
    exact = exact_fisher(lambda k: k ** (2.0 - np.c_[:4]), modes, weights)
    expanded = planck.measure({})["coarse_fisher"].values[:3, :3]
    norms = np.sqrt(np.diag(exact))
    assert np.abs((expanded - exact) / np.outer(norms, norms)).max() < 2e-3


@pytest.mark.parametrize("step", [1.5, pytest.param(0.7, marks=pytest.mark.slow)])
def test_expansion_agrees_with_the_contact_shape_as_a_time_integral(planck, step):
    times = np.exp(np.arange(-1.2, 7.3, step))
    modes = [(i, i, i) for i in range(len(times))]
    exact = exact_fisher(lambda k: k * np.exp(-np.outer(times, k)), modes, times**3)

    def contact(k1, k2, k3):
        return k1 * k2 * k3 * (np.exp(-np.outer(k1 + k2 + k3, times)) @ times**3)

    assert planck.measure({"contact": contact})["coarse_fisher"][0, 0] == pytest.approx(exact, 1e-3)


def test_polarization_adds_information(fisher):
    temperature, both = fisher["fisher"].sel(resolution="fine").values
    assert np.all(np.diag(both) > np.diag(temperature))


def test_quick_matrix_is_never_called_planck():
    calls = []
    quick = fisher_matrix(quick=True, progress=lambda *counts: calls.append(counts))
    measured = PublishedLikelihood(quick).measure({})
    assert not measured.attrs["is_planck"]
    assert "Planck" not in measured.attrs["data_label"]
    assert {check.verdict for check in fisher_checks(quick)} == {"out of reach"}
    assert calls[-1][0] == calls[-1][1]


def test_matrix_survives_a_file(fisher, planck, tmp_path):
    fisher.to_netcdf(tmp_path / "fisher.nc")
    stored = PublishedLikelihood(xarray.load_dataset(tmp_path / "fisher.nc"))
    xarray.testing.assert_identical(stored.measure({}), planck.measure({}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: "fisher.nc", "xarray Dataset"),
        (lambda f: f.drop_attrs(), "kind"),
        (lambda f: f.assign_attrs(format_version=99), "format 99"),
        (lambda f: f.drop_vars("fisher"), "damaged"),
        (lambda f: f.isel(mode=slice(5)), "damaged"),
        (lambda f: f.assign(fisher=f["fisher"] * np.nan), "damaged"),
    ],
)
def test_a_damaged_matrix_is_refused(fisher, damage, message):
    with pytest.raises(InputError, match=message):
        PublishedLikelihood(damage(fisher))


def test_a_mode_expands_to_itself():
    values = basis.planck_modes().values(basis.planck_modes().triangles)[[5, 40]]
    assert np.all(basis.planck_modes().expand(values)[1] < 1e-8)
