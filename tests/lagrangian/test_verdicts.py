"""Verdicts that must not depend on a spelling, and the checks that a Lagrangian adds."""

import math

import pytest

import cosmoloop as cl

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

XY = {"x": {"mass": 2}, "y": {"mass": 2}}
ROTATED = "phi_t (x+y)/sqrt(2) + phi_t (x-y)^2/2"
DBI = "-T sqrt(1 + (d phi)^2/T) + T + (d phi)^2/2"


def checks(fields, text, values=None, rtol=1e-3):
    model = cl.Model(fields, lagrangian=text) if isinstance(text, str) else cl.Model(fields, text)
    return {check.name: check for check in model.predict(values or {}, rtol).checks}


def numbers(*arguments, **options):
    return {name: check.value for name, check in checks(*arguments, **options).items()}


def copies_and_named(field, text, count=4):
    names = [f"s{i}" for i in range(count)]
    copies = {"s": field | {"copies": count}}, text.format(s="s")
    return copies, (dict.fromkeys(names, field), " + ".join(text.format(s=n) for n in names))


@pytest.mark.quick
@pytest.mark.parametrize("text", ["phi_t x + phi_t y^2", ROTATED, f"{ROTATED} + 1e-9 phi_t^3"])
def test_a_leading_loop_is_refused_in_any_basis(text):
    with pytest.raises(cl.InputError, match="the leading term of the bispectrum is the loop"):
        cl.Model(XY, lagrangian=text).predict({})


def test_omitted_loops_are_compared_with_the_computed_signal():
    """The trees cancel but for the difference of the masses. Counting cannot see that."""
    nearly = checks({"x": {"mass": 2}, "y": {"mass": 2.001}}, ROTATED)
    assert nearly["omitted_diagrams"].value > 1e3
    assert checks({"x": {"mass": 2}, "y": {"mass": 4}}, ROTATED)["omitted_diagrams"].value < 1


def test_a_correlator_says_that_its_diagrams_cancel():
    model = cl.Model({"x": {"mass": 2}, "y": {"mass": 2.001}}, lagrangian=ROTATED)
    with pytest.warns(cl.OmissionWarning, match=r"nearly cancel.* 4e\+03 times what is left"):
        model.bispectrum(1, 1, 1, {}, rtol=1e-3)


def test_a_symmetry_is_found_in_any_basis():
    assert cl.Model(XY, lagrangian="phi_t (x + y) + x^3 - y^3").predict({}).f_nl == 0


@pytest.mark.parametrize("count", [2, 4, 8])
def test_copies_have_the_checks_of_named_fields(count):
    text = "-(d phi)^2 {s}/4000 + phi_t {s}^3/40 + {s} (d {s})^2/100 + {s}^4/10"
    copies, named = copies_and_named({"mass": 2}, text, count)
    assert numbers(*copies) == pytest.approx(numbers(*named), rel=1e-6)
    assert checks(*copies)["cutoff"].status == "failed"


@pytest.mark.parametrize(
    "field, text",
    [
        ({"spin": 1, "mass": 1}, "(0.1 + 0.2 phi_t) gradient(phi, {s})"),
        ({"spin": 0.5, "mass": 1}, "-axial(phi, {s}) / 30000"),
        ({"spin": 1, "mass": 0}, "-phi FFdual({s}) / 3500"),
    ],
)
def test_copies_with_spin_have_the_checks_of_named_fields(field, text):
    copies, named = (
        numbers(*model, {"P_sr": 3500}, rtol=0.3) for model in copies_and_named(field, text, 2)
    )
    assert copies == pytest.approx(named, rel=1e-3)
    if "axial" in text:
        assert copies["cutoff"] == pytest.approx(4 * math.pi * 30000 / math.sqrt(2))


@pytest.mark.filterwarnings("ignore::cosmoloop.RangeWarning")
def test_the_other_copies_must_be_stable_too():
    for fields, text in copies_and_named({"mass_squared": -1}, "2 phi_t {s} + {s}^3"):
        with pytest.raises(cl.InputError, match="an instability"):
            cl.Model(fields, lagrangian=text).predict({})


def test_a_ring_may_join_copies_and_a_field_with_none():
    field, text = {"mass": 2}, "0.3 phi_t y {s} + 0.2 phi_t {s}^2"
    copies, named = (
        cl.Model(fields | {"y": {"mass": 3}}, lagrangian=own).power_spectrum_correction({}).value
        for fields, own in copies_and_named(field, text, 3)
    )
    assert copies == pytest.approx(named, rel=1e-6)


def test_a_complex_field_has_the_checks_of_two_real_ones():
    complex_text = "(phi_t c + 0.2 c^3 + h.c.) + (d phi)^2 |c|^2/100^2"
    real_text = "sqrt(2) phi_t y + 0.2 (y^3 - 3 y x^2)/sqrt(2) + (d phi)^2 (x^2 + y^2)/(2*100^2)"
    found = numbers({"c": {"mass": 2, "complex": True}}, complex_text)
    assert found == pytest.approx(numbers(XY, real_text), rel=1e-6)
    assert found["cutoff"] == 100


@pytest.mark.filterwarnings("ignore:.*is added to the")
def test_a_field_may_be_rescaled_or_integrated_by_parts():
    plain = numbers({"s": {"mass": 2}}, "2 phi_t s + 0.8 s^3")
    rescaled = "-3 ((d s)^2 + 4 s^2)/2 + 4 phi_t s - 6.4 s^2 s_t"
    assert numbers({"s": {"mass": 2}}, rescaled) == pytest.approx(plain, rel=1e-6)


def test_a_series_has_one_verdict_too():
    values = {"r": 0.1, "g": 0.5, "h": 0.01}
    operators = {"r": "phi_t {x}", "g": "{x}^3 + {x} {y}^2", "h": "phi_t^2 {x}"}
    plain, turned = (
        numbers(XY, {g: text.format(x=x, y=y) for g, text in operators.items()}, values)
        for x, y in (("x", "y"), ("((3 x + 4 y)/5)", "((4 x - 3 y)/5)"))
    )
    assert turned == pytest.approx(plain, rel=1e-2)
    copies = numbers(
        {"x": {"mass": 2, "copies": 2}}, {"r": "phi_t x", "g": "x^3", "h": "x^4"}, values
    )
    named = {"r": "phi_t (x + y)", "g": "x^3 + y^3", "h": "x^4 + y^4"}
    assert copies == pytest.approx(numbers(XY, named, values), rel=1e-2)


@pytest.mark.quick
def test_a_light_field_needs_more_e_folds_than_there_are():
    """After 60 e-folds a separate integration gives Z = 26.08, and B = 0.4112 for mu = 1e-5."""
    model = cl.Model({"s": {"mass": 0.1}}, lagrangian="0.1 phi_t s - mu s^3")
    values = {"mu": 1e-5, "P_sr": 3500}
    sky = model.predict(values)
    (check,) = (check for check in sky.checks if check.name == "e_folds")
    assert pytest.approx(226.5, abs=0.05) == sky.Z and sky.verdict == check.status == "failed"
    remaining = 0.4112 / model.bispectrum(1, 0.8, 0.5, values).value
    assert 1 - check.value == pytest.approx(remaining, rel=0.2)
    changes = checks({"s": {"mass": 0.1}}, "0.1 phi_t s + 1e-9 phi_t^3")["e_folds"].value
    assert changes == pytest.approx(1 - 26.08 / 226.5, rel=0.02)


@pytest.mark.parametrize(
    "fields, text, status",
    [
        ({"s": {"mass": 0.5}}, "0.3 phi_t s - 1e-3 s^3", "passed"),
        ({"s": {"mass": 0.1}}, "1e-5 phi_t s + 0.01 phi_t^3", "passed"),
        ({"s": {"mass": 0.1}}, "1e-5 phi_t s + 1e-6 s^3", "failed"),
        ({"s": {"mass_squared": -3.98}}, "2 phi_t s + 1e-6 s^3", "failed"),
        ({"x": {"mass": 0.1}, "y": {"mass": 0.2}}, "2 phi_t (x + y) + 1e-6 x^3", "failed"),
        ({"x": {"mass": 0.1}, "y": {"mass": 0.1}}, "2 phi_t (x + y) + 1e-6 x^3", "passed"),
    ],
)
def test_only_a_slow_field_that_matters_fails_the_e_folds(fields, text, status):
    assert checks(fields, text)["e_folds"].status == status


@pytest.mark.parametrize(
    "text",
    [DBI, "T (1 - (1 + (grad_phi^2 - (phi_t - P_sr)^2)/T)^(1/2)) + d(phi, phi)/2"],
)
@pytest.mark.parametrize("speed, verdict", [(0.7, "passed"), (0.1, "passed"), (0.012, "failed")])
@pytest.mark.filterwarnings("ignore::cosmoloop.RangeWarning")
def test_dbi_holds_until_its_loops_are_large(text, speed, verdict):
    sky = cl.Model(lagrangian=text).predict({"T": f"P_sr^2 / (1 - {speed}^2)"})
    assert sky.f_nl == pytest.approx(35 / 108 * (1 - speed**-2), rel=1e-5)
    assert sky.verdict == verdict


def test_a_polynomial_beside_dbi_is_still_the_start_of_a_series():
    text = f"{DBI} + 0.01 phi_t s - (d phi)^2 s^2 / Lambda^2"
    for scale, status in (30, "failed"), (100, "passed"):
        values = {"T": "2 P_sr^2", "Lambda": scale}
        assert checks({"s": {"mass": 2}}, text, values)["cutoff"].status == status


def test_the_cutoff_must_exceed_a_chemical_potential():
    field, text = {"mass": 2, "complex": True}, "(phi_t c + phi_t^2 c / 10 + h.c.)"
    keyed = checks({"c": field | {"chemical_potential": 12}}, text)["cutoff"]
    typed = checks({"c": field}, f"{text} + |c_t - 12 i c|^2 - |c_t|^2")["cutoff"]
    assert keyed.threshold == typed.threshold == pytest.approx(12) and keyed.status == "failed"


def test_a_speed_above_that_of_light_fails():
    check = checks({}, "-(d phi)^4/120^4")["sound_speed"]
    assert check.status == "failed" and check.value == pytest.approx(1.43, abs=0.005)
    assert checks({}, "-(d phi)^4/500^4")["sound_speed"].status == "passed"
    assert "sound_speed" not in checks({}, "(d phi)^4/120^4")
    assert checks({"s": {"mass": 2}}, "0.3 phi_t s_t + s^3")["sound_speed"].status == "failed"
