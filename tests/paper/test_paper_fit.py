import io
import json
import math

import numpy as np
import pytest
import xarray
from matplotlib.figure import Figure

from cosmoloop import figure_caption
from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods.planck import PUBLISHED
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.paper import couplings
from cosmoloop.paper.figures.likelihood import coupling_profile, joint_likelihood
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.summary import fit_summary, likelihood_summary
from cosmoloop.paper.validation.planck import correlation_checks


@pytest.fixture(scope="module")
def fit(toy, planck):
    return fit_coupling(
        toy("bubble", "0.3j", 0.1), toy("triangle", "0.3j", 0.5, -0.3), planck, 0.25
    )


def test_bounds_are_the_papers():
    assert couplings.perturbativity_bound() == pytest.approx(1.3e-3, abs=0.05e-3)
    assert couplings.fine_tuning_bound() == pytest.approx(8e-8, abs=0.5e-8)
    assert couplings.perturbativity_bound(-0.25) == pytest.approx(
        2 * couplings.perturbativity_bound()
    )
    assert couplings.perturbativity_bound(0.0) == math.inf
    with pytest.raises(InputError, match="F_P"):
        couplings.perturbativity_bound(math.nan)


def test_amplitudes_follow_from_the_inflaton_bispectrum():
    g, rate = -3e-4, couplings.ROLLING_RATE
    curvature = np.array([g**2 * rate, g**3 * rate**3]) / rate**3
    f_nl = curvature / (18 / 5 * (2 * np.pi**2 * couplings.SCALAR_AMPLITUDE) ** 2)
    np.testing.assert_allclose(couplings.loop_amplitudes(g), f_nl)


def test_standard_templates_get_their_published_significance(fit):
    for name in PLANCK_SHAPES:
        own = fit.sel(shape=f"tilted_{name}")
        published = PUBLISHED[name].f_nl / PUBLISHED[name].fisher_sigma
        assert (own["f_nl"] / own["sigma"]).item() == pytest.approx(published)
        assert own["kept_fraction"].item() == pytest.approx(1)


def test_fit_is_regular_where_the_equilateral_value_vanishes(toy, planck):
    at_zero = -1e3 * toy("triangle", 1, 1.0)(1.0, 1.0, 1.0)
    fits = [
        fit_coupling(toy("bubble", 1, 0.1), toy("triangle", 1, 1.0, at_zero + offset), planck)
        for offset in (-1e-7, 0, 1e-7)
    ]
    assert fits[0]["normalisation"][1] < 0 < fits[2]["normalisation"][1]
    for fit in fits:
        assert all(np.isfinite(fit[v]).all() for v in ("correlation", "joint_covariance", "f_nl"))
        assert fit["g_upper"].item() == pytest.approx(fits[0]["g_upper"].item(), rel=1e-6)


def test_profile_matches_the_joint_likelihood_on_the_theory_curve(fit):
    offset = fit["theory_f_nl"].values - fit["joint_f_nl"].values[:, None]
    chi2 = np.sum(offset * np.linalg.solve(fit["joint_covariance"], offset), axis=0)
    np.testing.assert_allclose(chi2 - chi2.min(), fit["delta_chi_squared"], atol=1e-3)


def test_summary_survives_a_file_and_states_what_is_kept(fit, tmp_path):
    fit.to_netcdf(tmp_path / "fit.nc")
    stored = xarray.load_dataset(tmp_path / "fit.nc")
    summary = json.loads(json.dumps(fit_summary(stored), allow_nan=False))
    assert summary == fit_summary(fit)
    assert summary["nu"] == "0.3j"
    for constraint in "g", "g_counterterm_marginalised", "joint":
        assert 0 < summary[constraint]["kept_fraction"] <= 1
    bounds = summary["bounds"]
    assert bounds["perturbativity"] == pytest.approx(2 * bounds["perturbativity_paper"])
    assert likelihood_summary(stored)["likelihood"] == "published"
    assert correlation_checks(stored) == []


@pytest.mark.parametrize("draw", [joint_likelihood, coupling_profile])
def test_figures_name_their_data(draw, fit, toy, planck):
    degenerate = fit_coupling(toy("bubble", 1, 0.1, 1), toy("triangle", 1, 0.2, 2), planck)
    figure = draw([fit, degenerate])
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert figure.get_suptitle() == fit.attrs["data_label"]
    assert figure_caption(figure).count("fails a check of validity") == 2
    axes = Figure().subplots(2)
    assert draw([fit, degenerate], axes) is axes and axes[1].has_data()


def test_mismatched_templates_are_refused(toy, planck):
    with pytest.raises(InputError, match="template of the bubble, not a triangle"):
        fit_coupling(toy("triangle", 1, 1), toy("bubble", 1, 1), planck)
    with pytest.raises(InputError, match="nu = 1.0 and the triangle nu = 2.0"):
        fit_coupling(toy("bubble", 1, 1), toy("triangle", 2, 1), planck)


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ({"mine": lambda a, b, c: np.where(c < 1e-3, np.nan, 1)}, "'mine' is NaN"),
        ({"mine": lambda a, b, c: 1j * a}, "real number"),
        ({"mine": lambda a, b, c: 0 * a}, "zero everywhere"),
        ({"mine": 1.0}, "must be a function"),
        ({"local": lambda a, b, c: a * b * c}, "standard template"),
    ],
)
def test_bad_shapes_are_refused(planck, shapes, message):
    with pytest.raises(InputError, match=message):
        planck.measure(shapes)


def test_template_error_bounds_the_shift_that_it_causes(toy, planck):
    bubble = toy("bubble", 1, 0.1)
    exact = fit_coupling(bubble, toy("triangle", 1, 1.0, 0.1, error=1e-3), planck)
    perturbed = fit_coupling(bubble, toy("triangle", 1, 1.0, 0.1 + 5e-3), planck)
    for prefix in "g", "marginalised":
        ends = [f"{prefix}_{end}_2sigma" for end in ("lower", "upper")]
        shift = max(abs(perturbed[end] / exact[end] - 1).item() for end in ends)
        assert 0.1 < shift / exact[f"{prefix}_template_error"].item() < 1
