"""The checks of validity: their numbers, their verdict, and where the verdict goes."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

import cosmoloop as cl
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.report.model_fit import ModelFit
from cosmoloop.report.tables import model_tables
from cosmoloop.studies.family import cases_of
from cosmoloop.studies.tied import unit_theory
from cosmoloop.studies.validity.checks import Check, verdict
from cosmoloop.studies.validity.limits import theory_checks, with_checks
from cosmoloop.studies.validity.loops import diagram_sizes
from cosmoloop.studies.validity.pumping import amplified_modes
from cosmoloop.studies.validity.series import mixing_strength, power_spectrum_running

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

CUBIC = {"rho": "phi_t s", "mu": "s^3"}
PAPER = {"g1": "phi_t s^2", "h": "phi_t^2 s^2"}
CONTACT = {"interactions": {"a": "phi_t^3"}, "rtol": 1e-2}


def theory(fields, interactions, power_spectrum=(), **couplings):
    (case,) = cases_of({"fields": fields, "interactions": interactions})
    unit = unit_theory(case)
    operators = [replace(o, coefficient=o.coefficient * couplings[o.name]) for o in unit.operators]
    known = None if power_spectrum is None else dict(power_spectrum)
    return replace(unit, operators=operators, power_spectrum=known)


def checks(*arguments, **couplings):
    return {check.name: check for check in theory_checks(theory(*arguments, **couplings))}


def rows(fit):
    return model_tables(fit)["limits"].rows


def triple_exchange(nu, rho, likelihood, **options):
    model = cl.Model({"s": {"nu": nu}}, CUBIC)
    return cl.constrain_model(model, likelihood, ties={"rho": rho}, rtol=1e-2, **options)


@pytest.mark.quick
def test_a_verdict_passes_only_if_every_check_was_made():
    good, bad = (Check.below("a", value, 1.0, "") for value in (0.5, 2.0))
    unknown, tuned = Check.untested("b", ""), Check.below("tuning", 9.0, 1.0, "")
    assert verdict([good, tuned]) == "passed"
    assert verdict([good, unknown]) == verdict([]) == verdict([tuned]) == "not tested"
    assert verdict([good, unknown, bad]) == verdict([Check.below("a", math.nan, 1, "")]) == "failed"


def test_a_power_spectrum_that_was_not_computed_is_not_tested():
    found = checks({"s": {"nu": 1}}, PAPER, None, g1=0.1, h=1e-5)
    untested = {name for name, check in found.items() if check.status == "not tested"}
    assert untested == {"power_spectrum", "theory_error", "renormalization_scale"}


def test_a_huge_cubic_coupling_fails_by_its_self_energy(pr4):
    fit = triple_exchange(3, 0.3, pr4)
    assert fit.summary["fixed"]["upper_2sigma"] == pytest.approx(2423, rel=2e-3)
    assert fit.verdict == "failed" and fit.perturbative is False
    assert fit.summary["fixed"]["checks"]["power_spectrum"]["status"] == "passed"
    assert "self-energy mu^2 of s is about 7e+05 H^2, against m^2 = 11.2 H^2" in repr(fit)
    assert "rho^3 mu^3" in repr(fit)


@pytest.mark.parametrize(("rho", "exact", "status"), [(0.3, 0.88, "passed"), (1.3, 0.20, "failed")])
def test_the_theory_error_covers_the_exact_triple_exchange(rho, exact, status):
    """`exact` is the result to all orders in rho, over the leading one."""
    change = {"rho^2": rho**2 * mixing_strength(3.25)}
    found = checks({"s": {"nu": 1}}, CUBIC, change, rho=rho, mu=0.01)
    assert found["power_spectrum"].status == "passed" and found["theory_error"].status == status
    assert 1 / exact - 1 < found["theory_error"].value < 2 * (1 / exact - 1)


@pytest.mark.parametrize("operator", ["phi_t^2 s", "grad_phi^2 s", "phi_t s^2", "s^3"])
@pytest.mark.parametrize(("mass", "rho"), [(1.45, 0.03), (1.8, 0.15), (4.0, 0.4)])
def test_the_theory_error_covers_the_exact_sum_of_the_mixing(operator, mass, rho):
    fields, values = {"s": {"mass": mass}}, {"rho": rho, "g": 1e-6}
    exact = cl.Model(fields, lagrangian=f"rho phi_t s + g {operator}")
    weak = exact.predict(values | {"rho": rho / 100}).f_nl
    power = {"phi_t s^2": 2, "s^3": 3}.get(operator, 1)
    error = abs(weak * 100**power / exact.predict(values).f_nl - 1)
    change = {"rho^2": rho**2 * mixing_strength(mass**2)}
    found = checks(fields, {"rho": "phi_t s", "g": operator}, change, **values)
    assert error < found["theory_error"].value < 0.5


@pytest.mark.parametrize("nu", [0.3j, 1.0, 3.0])
def test_the_strength_of_a_mixing_is_the_sweeps(nu):
    found = cl.Model({"s": {"nu": nu}}, CUBIC).power_spectrum_terms()["rho^2"].value
    assert mixing_strength((nu**2).real + 2.25) == pytest.approx(found, rel=1e-5)


@pytest.mark.parametrize(
    ("interactions", "computed", "omitted"),
    [
        (CUBIC, ["rho^3 mu"], ["rho^3 mu^3"]),
        (PAPER, ["g1^3", "g1 h"], []),
        ({"a": "phi_t^3"}, ["a"], ["a^3"]),
        ({"rho": "phi_t s", "c": "phi_t^2 s"}, ["rho c"], ["rho c^3", "rho^3 c^3"]),
        ({"a": "phi_t^3", "q": "phi_t^5"}, ["a"], ["a^3", "q"]),
    ],
)
def test_diagrams_are_named_by_their_couplings(interactions, computed, omitted):
    fields = {"s": {"nu": 1}} if "s" in "".join(interactions.values()) else {}
    found = diagram_sizes(theory(fields, interactions, **dict.fromkeys(interactions, 0.1)))
    assert [set(each) for each in found] == [set(computed), set(omitted)]


@pytest.mark.parametrize(
    ("fields", "operator"),
    [
        ({"s": {"nu": 1}}, "phi_t s^2"),
        ({"c": {"nu": 1, "complex": True}}, "phi_t |c|^2"),
        ({"a": {"nu": 1, "sound_speed": 0.5}, "b": {"nu": 2}}, "phi_t a b"),
        ({"A": {"nu": 1, "spin": 1}}, "phi_t A^2"),
    ],
)
def test_the_running_with_mu_r_is_the_sweeps(fields, operator):
    model = cl.Model(fields, {"g": operator})
    low, high = (
        model.power_spectrum_terms(renormalization_scale=scale, rtol=1e-3)["g^2"].value
        for scale in (1, math.e)
    )
    running = power_spectrum_running(theory(fields, {"g": operator}, g=1))
    assert running == pytest.approx(high - low, rel=1e-8)


def test_the_papers_operator_at_its_limit_is_past_its_own_expansion():
    g = 6e-4
    found = checks({"s": {"nu": 1}}, PAPER, {"g1^2": 0.04}, g1=2 * ROLLING_RATE * g, h=-g)
    cutoff, scale = found["cutoff"], found["renormalization_scale"]
    assert (cutoff.status, round(cutoff.value), round(cutoff.threshold)) == ("failed", 41, 59)
    assert found["tuning"].value == pytest.approx(2 * g * ROLLING_RATE**2 / 3.25)
    assert "7.2e+03 H^2 s^2" in found["tuning"].sentence
    assert "from 0.04 to 0.86 as mu_R goes from 1 H to 40.8 H" in scale.sentence
    weaker = checks({"s": {"nu": 1}}, PAPER, g1=2 * ROLLING_RATE * g / 9, h=-g / 9)
    assert verdict(list(weaker.values())) == "passed" and weaker["tuning"].status == "failed"


@pytest.mark.parametrize(
    ("nu", "kappa", "g", "vertex", "verdicts"),
    [(0.5, 5, 1e-13, 5e5, ["failed", "failed"]), (2, 2, 5e-5, 4e-3, ["passed", "passed"])],
)
def test_a_vector_needs_a_source_for_its_chemical_potential(nu, kappa, g, vertex, verdicts):
    fields = {"A": {"nu": nu, "spin": 1, "chemical_potential": kappa}}
    found = checks(fields, {"g1": "phi_t A^2", "h": "phi_t^2 A^2"}, g1=2 * ROLLING_RATE * g, h=-g)
    source = found["chemical_potential"]
    assert source.value == pytest.approx(vertex, rel=0.2)
    assert [source.status, found["energy_density"].status] == verdicts
    assert ("only if another field supplies kappa" in source.sentence) == (vertex > 1)


@pytest.mark.parametrize("xi", [4, 5])
def test_a_massless_vectors_energy_is_the_known_one(xi):
    """Barnaby, Namba and Peloso, arXiv:1102.4333, for large xi."""
    expected = 1.4e-4 * math.exp(2 * math.pi * xi) / xi**3
    assert amplified_modes(0.0, xi)[1] == pytest.approx(expected, rel=0.05)


def test_a_lagrangian_is_checked_at_its_own_speed():
    sky = cl.Model({"s": {"mass": 2}}, lagrangian="-d(phi, phi) s / 2000").predict({})
    (cutoff,) = (check for check in sky.checks if check.name == "cutoff")
    assert sky.P_sr > 2 * ROLLING_RATE and cutoff.threshold == pytest.approx(sky.P_sr**0.5)


def test_copies_of_a_field_multiply_its_loops():
    one = theory({"s": {"nu": 1}}, PAPER, g1=0.1, h=0.01)
    many = replace(one, fields=[replace(one.fields[0], copies=7)])
    assert power_spectrum_running(many) == pytest.approx(7 * power_spectrum_running(one))
    assert diagram_sizes(many)[0]["g1^3"] == pytest.approx(7 * diagram_sizes(one)[0]["g1^3"])


def test_the_verdict_goes_wherever_the_limit_goes(bins, tmp_path):
    scan = CONTACT | {"interactions": {"a": "phi_t^3", "q": "phi_t^5"}, "ties": {"q": "r"}}
    fit = cl.constrain_model(scan | {"parameters": {"r": [0, 1e3]}}, bins)
    assert fit.verdict.values.tolist() == ["passed", "failed"]
    assert fit.perturbative.values.tolist() == [True, False]
    assert "passed at 1 of 2 points; FAILED at 1" in repr(fit)
    totals = json.loads(json.dumps(fit.summary))["scan"]["fixed"]
    assert totals["verdicts"] == {"passed": 1, "failed": 1, "not_tested": 0}
    assert totals["failures"]["omitted_diagrams"] == totals["past_perturbativity"] == 1
    fit.dataset.to_netcdf(tmp_path / "fit.nc")
    stored = xr.load_dataset(tmp_path / "fit.nc")
    assert repr(ModelFit(stored, [])) == repr(fit)
    assert stored["g_check_status"].sel(check="cutoff").values.tolist() == ["passed", "failed"]
    assert [row["verdict"] for row in rows(stored)] == ["passed", "failed"]


def test_with_no_limit_nothing_is_tested(bins, wave):
    shape = wave(2)
    fit = cl.fit_prediction(cl.Prediction({"s": shape}, {"s": [0, 1e4]}, {"c": shape}), bins)
    fit = with_checks(fit, [lambda g: theory({}, {"a": "phi_t^3"}, a=g)])
    assert fit["g_verdict"] == "passed" and fit["marginalised_absorbed"]
    assert fit["marginalised_verdict"] == "not tested" and not fit["marginalised_perturbative"]


def test_a_fit_that_was_stored_with_no_checks_is_not_tested():
    stored = xr.load_dataset(Path(__file__).parents[1] / "data" / "scan_with_no_checks.nc")
    fit = ModelFit(stored, [])
    assert stored["g_perturbative"].all() and not fit.perturbative.any()
    assert "NOT TESTED at 2" in repr(fit) and "95.45% confidence" in repr(fit)
    assert fit.interval[1].values.tolist() == stored["g_upper_2sigma"].values.tolist()
    assert [(row["verdict"], row["perturbative"]) for row in rows(stored)] == [
        ("not tested", False)
    ] * 2
