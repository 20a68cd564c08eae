"""Fits of models with a Lagrangian or with bounds."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from areas import covers
from scipy.optimize import brentq
from scipy.stats import norm

import cosmoloop as cl
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.pipeline.source_tree import ROOT
from cosmoloop.report.tables import model_tables
from cosmoloop.studies.direct import results
from cosmoloop.studies.direct.shards import fit_shard, read_shards
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.templates import packed

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

CUBIC = {"fields": {"s": {"mass": "m"}}, "lagrangian": "rho phi_t s - mu s^3"}
SCAN = CUBIC | {"fields": {"s": {"mass_squared": [-1, 1, 4]}}, "parameters": {"rho": [0.5, 2]}}
EFFECTIVE = read_yaml(ROOT / "examples/effective_theory.yaml")["models"]["effective_theory"]


def delta_chi_squared(likelihood, model, values):
    return -2 * likelihood.log_likelihood(cl.Model(**model).predict(values).shape)


@pytest.fixture(scope="module")
def scan(bins):
    return cl.constrain_model(SCAN, bins)


def test_a_linear_coupling_has_the_interval_of_its_shape(bins):
    fit = cl.constrain_model(CUBIC, bins, ties={"m": 1, "rho": 2})
    unit = cl.constrain_shape(cl.Model(**CUBIC).predict({"m": 1, "rho": 2, "mu": 1}).shape, bins)
    assert fit.interval == pytest.approx(norm.interval(0.95, unit.f_nl, unit.sigma), rel=1e-3)
    assert fit.best == pytest.approx(unit.f_nl, abs=2e-3 * unit.sigma) and fit.verdict == "passed"
    free = fit.summary["shapes"]["signal"]
    assert free["significance"] == pytest.approx(unit.significance, rel=1e-3)
    assert fit.summary["prediction"]["f_nl"] == pytest.approx(free["f_nl"], rel=1e-2)
    assert fit.template().parameters == {"mu": fit.best}


def test_a_mass_is_limited_where_direct_evaluation_says(bins):
    values = {"rho": 2, "mu": 0.3}
    fit = cl.constrain_model(CUBIC, bins, ties=values, bounds=(0.5, 10))
    best, lower = (delta_chi_squared(bins, CUBIC, values | {"m": m}) for m in (fit.best, fit.lower))
    assert lower - best == pytest.approx(1, abs=0.01)
    assert fit.summary["fixed"]["upper_at_bound"] and "m > " in repr(fit)
    assert "reaches the bound of what was computed, at m = 10" in repr(fit)


def test_the_papers_operator_as_a_scale_has_the_papers_limit(pr4):
    """Its correction to the power spectrum, which a series ignores, is 2% there."""
    model = cl.Model({"s": {"nu": 1}}, lagrangian="-dt(phi)^2 s^2 / Lambda^2")
    fit = cl.constrain_model(model, pr4, rtol=1e-2, bounds=(30, 500))
    assert fit.interval[0] == pytest.approx(4.88e-4**-0.5, rel=5e-3)
    assert fit.summary["fixed"]["failed"] == ["cutoff"] and "Lambda > 45.3 at 95%" in repr(fit)
    assert fit.summary["counterterms"] == "phi_t^3"
    assert fit.summary["free"]["lower_limit"] < fit.interval[0]


def test_bounds_let_the_ties_of_interactions_be_any_formula(bins):
    model = cl.Model({}, {"a": "phi_t^3"})
    lower = cl.constrain_model(model, bins).dataset["g_lower_2sigma"].item()
    fit = cl.constrain_model(model, bins, ties={"a": "-exp(-E)"}, bounds=("-3", 30))
    assert fit.dataset["g_lower_2sigma"] == pytest.approx(-np.log(-lower), rel=1e-3)


def test_the_shape_of_a_sky_with_no_signal_is_that_at_the_limit():
    quiet = cl.PlanckPR4Likelihood.simulated(noisy=False)
    fit = cl.constrain_model({"lagrangian": "phi_t^3 / Lambda^2", "bounds": [1, 1e4]}, quiet)
    assert fit.best == 1e4
    assert fit.template().parameters["Lambda"] == pytest.approx(fit.interval[0])


def test_a_scale_needs_no_bounds(bins):
    found, given = (
        cl.constrain_model(cl.Model(lagrangian="phi_t^3 / Lambda^2"), bins, bounds=bounds)
        for bounds in (None, (0.01, 1e4))
    )
    assert found.interval[0] == pytest.approx(given.interval[0], rel=2e-3)


@pytest.mark.parametrize("f_nl", [0, 60, 150])
def test_a_prediction_is_excluded_by_cls(f_nl, bins):
    model = cl.Model(lagrangian="a phi_t^3")
    unit = model.predict({"a": 1})
    fit = cl.constrain_model(model, bins, ties={"a": f_nl / unit.f_nl + 1e-9})
    shape = cl.constrain_shape(lambda *k: unit.shape(*k) / unit.f_nl, bins)
    ratio = norm.cdf((shape.f_nl - f_nl) / shape.sigma) / norm.cdf(shape.f_nl / shape.sigma)
    own = fit.summary["fixed"]
    assert own["exclusion"] == pytest.approx(1 - ratio, abs=1e-5) and fit.verdict == "passed"
    assert own["excluded"] == (ratio < 0.05) == ("EXCLUDED" in repr(fit))


@pytest.mark.parametrize("ties", [{}, {"a": 0.1}])
def test_a_forecast_is_printed_with_no_significance(ties, bins):
    fit = cl.constrain_model(cl.Model(lagrangian="a phi_t^3"), bins, ties=ties)
    printed = repr(replace(fit, dataset=fit.dataset.assign_attrs(is_forecast=1)))
    assert printed.startswith("Forecast: ") and "sigma(f_NL) = " in printed
    assert "from no signal" not in printed and "CLs" not in printed


def test_a_scan_of_predictions_counts_those_that_are_excluded(bins):
    fit = cl.constrain_model(
        {"lagrangian": "a phi_t^3", "parameters": {"a": [0.01, 0.5, 90]}}, bins
    )
    assert fit.dataset["g_excluded"].values.tolist() == [False, True, True]
    assert "Excluded: 2 points, of which 1 pass the checks" in repr(fit)
    assert "The best of the predicted signals lowers chi^2 by 0 (global p = 1)" in repr(fit)


def test_a_scan_marks_its_unstable_points(scan, bins):
    fit = scan.dataset
    assert fit["computed"].values.tolist() == [False, True, True, True, True, True]
    assert "s" in fit["remarks"][0].item() and np.isnan(scan.best[0])
    assert scan.verdict[0] == "not tested" and "no signal at 1 points" in repr(scan)
    alone = cl.constrain_model(CUBIC, bins, ties={"m": 2, "rho": 2})
    assert (scan.interval[1][5], scan.verdict[5]) == (alone.interval[1], alone.verdict)
    assert fit["global_significance"] < fit["local_significance"] == fit["g_significance"].max()
    assert fit["f_nl_global_p_value"].item() == pytest.approx(
        fit["global_p_value"].item(), abs=0.01
    )


def test_a_caption_does_not_pass_off_one_points_loops_as_the_scans(scan):
    caption = cl.figure_caption(cl.plot_limits(scan))
    assert "At the most significant point: The bispectrum leaves out loops" in caption
    assert "point: Trees hold" not in caption and "Trees hold" in caption


def test_any_number_of_a_lagrangian_may_be_a_list_or_a_range():
    speeds = {"from": 0.01, "to": 1, "points": 3, "log": True}
    entry = CUBIC | {"inflaton": {"sound_speed": speeds}, "ties": {"m": "2 rho", "rho": 1}}
    study = DirectStudy.of(entry)
    assert study.coordinates == {"inflaton.sound_speed": [0.01, 0.1, 1]}
    assert study.cases[1].state({"mu": 1}).theory.inflaton_speed == pytest.approx(0.1)


def test_numbers_may_be_numpys():
    field = {"mass": np.float32(2), "complex": np.False_, "copies": np.int64(1)}
    study = DirectStudy.of(CUBIC | {"fields": {"s": field}, "ties": {"rho": np.int64(1)}})
    assert study.cases[0].model.fields["s"]["mass"] == 2 and list(study.couplings) == ["mu"]


def test_the_global_p_value_of_one_linear_coupling_is_its_local_one(bins):
    fit = cl.constrain_model(cl.Model(lagrangian="a phi_t^3"), bins).dataset
    expected = 2 * norm.sf(fit["local_significance"])
    assert abs(fit["global_p_value"] - expected) < 3 * fit["global_p_value_error"]


def test_no_number_depends_on_the_shards(scan, bins, tmp_path):
    study, stored = DirectStudy.of(SCAN), []
    for index in 2, 0, 1:
        fit_shard(study, bins, 0, index, 3).to_dataset(index, 3).to_netcdf(tmp_path / "a.nc")
        stored.append(xr.load_dataset(tmp_path / "a.nc"))
    fit, templates = results.assemble(study, read_shards(stored), 0)
    xr.testing.assert_equal(fit, scan.dataset)
    assert not [name for name, v in fit.data_vars.items() if v.attrs["long_name"] == name]
    path = tmp_path / "templates.nc"
    packed.collection(templates, "signal", [c.parameters for c in study.cases]).to_netcdf(path)
    shape = cl.load_template(path, parameters={"rho": 2, "s.mass_squared": 1})
    assert shape.parameters == {"rho": 2, "s.mass_squared": 1, "mu": scan.best[4]}
    assert shape(1, 1, 1) == scan.template(point=4)(1, 1, 1)
    assert shape(1, 1, 1) == pytest.approx(fit["predicted_f_nl"][4].item(), rel=1e-4)
    for choose in scan.template, lambda point: cl.load_template(path, point=point):
        with pytest.raises(cl.InputError, match="has no signal"):
            choose(point=0)


def test_the_effective_theory_has_its_known_amplitude():
    """Senatore, Smith and Zaldarriaga, arXiv:0905.3746."""
    model = cl.Model(inflaton=EFFECTIVE["inflaton"], lagrangian=EFFECTIVE["lagrangian"])
    expected = -(1 / 0.1**2 - 1) * (85 / 324 + 10 / 243 * (2 + 1.5 * 0.1**2))
    assert model.predict({"c_s": 0.1, "c_3": 2}).f_nl == pytest.approx(expected, rel=1e-8)


def test_the_effective_theory_has_plancks_limit_on_its_sound_speed(planck):
    """Planck 2018 IX, arXiv:1905.05697, has c_s >= 0.021 at 95%."""
    fit = cl.constrain_model(EFFECTIVE, planck)
    assert fit.interval[0].sel(parameter="c_s") == pytest.approx(0.021, abs=1e-3)
    assert fit.dataset["g_converged"].all() and "No limit on c_3" in repr(fit)
    inner, outer = (fit.dataset["plane_confidence"] < level for level in (0.68, 0.95))
    assert 0 < inner.sum() < outer.sum()
    edge = fit.dataset["plane_delta_chi_squared"].where(outer).argmax(...)
    at = fit.dataset["plane_delta_chi_squared"].isel(edge)
    model = {key: EFFECTIVE[key] for key in ("inflaton", "lagrangian")}
    direct = delta_chi_squared(
        planck, model, {"c_s": at["first"].item(), "c_3": at["second"].item()}
    )
    assert direct + fit.dataset["g_significance"][0] ** 2 == pytest.approx(at.item(), abs=0.02)
    ax, verdicts, tables = cl.plot_region(fit), [], model_tables(fit.dataset)
    assert "limit on $c_{3}$" not in cl.figure_caption(ax)
    assert "limit on $c_{s}$ passes" in cl.figure_caption(ax)
    printed = [row["verdict"].split(";")[0] for row in tables["limits"].printed]
    assert printed == ["passed", "not tested"]
    for c_s, c_3 in (0.03, 3), (0.03, 60), (0.03, -60), (0.1, 100), (0.1, 600), (0.1, -600):
        verdicts.append(cl.Model(**model).predict({"c_s": c_s, "c_3": c_3}).verdict)
        assert covers(ax, c_s, c_3, hatched=True) == (verdicts[-1] == "failed")
    assert set(verdicts) == {"passed", "failed"}


def test_a_profile_is_hatched_just_where_the_theory_fails(bins):
    ties = {"m": 2, "rho": 0.3}
    ax = cl.plot_profile(cl.constrain_model(CUBIC, bins, ties=ties))

    def excess(mu):
        checks = cl.Model(**CUBIC).predict(ties | {"mu": mu}).checks
        return next(c.value - c.threshold for c in checks if c.name == "theory_error")

    edge = brentq(excess, 0.1, 20, rtol=1e-3)
    for mu in edge, -edge:
        assert covers(ax, 1.1 * mu, 0.5, True) and not covers(ax, 0.9 * mu, 0.5, True)


def test_a_predictions_theory_error_is_its_change_with_the_scale():
    model = cl.Model({"s": {"mass": 2}}, lagrangian="g phi_t s^2 + 100 g phi_t^2 s^2")
    sky, doubled = (model.predict({"g": 1e-4}, renormalization_scale=mu) for mu in (1, 2))
    (error,) = (check for check in sky.checks if check.name == "theory_error")
    k = [1, 1, 1], [1, 0.7, 0.9], [1, 0.5, 0.3]
    change = np.linalg.norm(doubled.shape(*k) - sky.shape(*k)) / np.linalg.norm(sky.shape(*k))
    assert error.value == pytest.approx(change, rel=0.2)
    assert "the choice of mu_R" in error.sentence and sky.verdict == "failed"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "m, rho, mu have no values|rho, mu, m have no values"),
        ({"ties": {"m": 1}, "coupling": "mu"}, "no value for rho"),
        ({"ties": {"m": 1, "rho": 1, "nu": 1}}, "does not use 'nu'"),
        ({"ties": {"m": 1, "rho": [1, 2]}}, "under `parameters`"),
        ({"ties": {"m": 1, "rho": 1}, "coupling": "rho"}, "cannot have a tie"),
        ({"ties": {"m": 1, "rho": 1}, "coupling": "g"}, "does not use 'g'"),
        ({"ties": {"m": 1, "rho": 1}, "bounds": [2, 1]}, "least first"),
        ({"ties": {"m": 1, "rho": 1, "mu": 1}, "bounds": [0, 1]}, "here none"),
        ({"ties": {"m": 1, "rho": 1}, "parameters": {"r": [1, 2]}}, "varies r"),
        ({"ties": {"m": 1, "rho": 1}, "parameters": {"m": 2}}, "both a tie and a value"),
        ({"ties": {"m": "rho", "rho": "m"}, "bounds": [0, 1]}, "defined by itself"),
        ({"parameters": {"m": [1, 2]}, "bounds": {"rho": [1, 2], "mu": [0, 1]}}, "one coupling"),
        ({"ties": {"m": 1, "rho": 1, "mu": 0}}, "bispectrum is zero"),
        ({"fields": {}, "interactions": {"a": "phi_t^3"}}, "does not go with"),
    ],
)
def test_a_bad_study_is_refused(changes, message, bins):
    with pytest.raises(cl.InputError, match=message):
        cl.constrain_model(CUBIC | changes, bins)
