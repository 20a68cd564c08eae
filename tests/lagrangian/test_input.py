"""A Lagrangian as people write it: what it expands to, and what is refused."""

import json

import numpy as np
import pytest

import cosmoloop as cl

pytestmark = pytest.mark.quick

S, C = {"s": {"mass": 2}}, {"c": {"mass": 2, "complex": True}}


def expand(text, fields=S, **values):
    return cl.Model(fields, lagrangian=text).expand({"P_sr": 3} | values)


def test_the_expansion_about_the_rolling_inflaton():
    found = expand("-d(phi, phi) s / Lambda - mu s^3", Lambda=2, mu=0.1)
    assert found.mixing == {"phi_t s": -3} and found.cancelled == {"s": 4.5}
    assert found.vertices == {"phi_t^2 s": 0.5, "grad_phi^2 s": -0.5, "s^3": -0.1}
    assert found.masses_squared == {"s": 4} and found.sound_speeds == {"phi": 1, "s": 1}
    assert found.late_powers == pytest.approx([1.5 - 10.75**0.5 * 1j, 1.5 + 10.75**0.5 * 1j])
    for line in "s: m^2 = 4, sound speed = 1", "-3 phi_t s", "+4.5 s", "leaves out loops of about":
        assert line in str(found)


@pytest.mark.parametrize(
    "text",
    [
        "-(d phi)^2 sigma / Lambda",
        "-1/Lambda (∂φ)² σ",
        r"-\frac{1}{\Lambda} \sigma \partial_\mu \phi \partial^\mu \phi",
        r"(\dot\phi^2 - grad(phi, phi)) sigma / Λ",
        "sigma * ((phi_t - P_sr)**2 - grad_phi^2) / (H Lambda)",
        "-3! d(phi) d(phi) sigma / (6 Lambda);",
        "-(d(phi, phi) + P_sr^2) sigma / Lambda",
        "-d(phi, phi) sigma / (2 Lambda) + h.c.",
        "-d(phi, phi) sigma / Lambda - P_sr^2 sigma / Lambda",
    ],
)
def test_spellings(text):
    found = expand(text, {"sigma": {"mass": 2}}, Lambda=2)
    assert found.mixing == {"phi_t sigma": -3} and found.masses_squared == {"sigma": 4}
    assert found.vertices == {"phi_t^2 sigma": 0.5, "grad_phi^2 sigma": -0.5}


def test_only_the_rollings_part_of_the_potential_is_cancelled():
    with pytest.warns(UserWarning, match="added to the mass term"):
        found = expand("-(1 + dt(phi)^2) s^2 + dt(phi) s^3")
    assert found.masses_squared == {"s": 6} and found.cancelled == {"s^2": -9}
    assert found.vertices["s^3"] == -3
    assert expand("(1 + d(phi, phi) / P_sr^2) s^2").masses_squared == {"s": 4}


def test_functions_of_fields_are_expanded():
    found = expand("-(exp(2 s / L) - 1) d(phi, phi) / 2", L=2)
    assert [found.vertices[f"phi_t^2 s{n}"] for n in ("", "^2", "^4")] == pytest.approx(
        [1 / 2, 1 / 4, 1 / 48]
    )
    dbi = expand("-L^4 sqrt(1 + d(phi, phi) / L^4) + d(phi, phi) / 2", {}, L=2)
    assert dbi.sound_speeds["phi"] == pytest.approx(np.sqrt(1 - 9 / 16))


def test_a_chemical_potential_from_the_rolling():
    found = expand("i d(phi, c) conj(c) / f + h.c. + phi_t (c + conj(c))", C, f=2)
    assert found.chemical_potentials == pytest.approx({"c": 1.5})
    assert found.masses_squared == pytest.approx({"c": 4 + 1.5**2})


def test_a_users_name_wins_over_a_constant():
    for name in "E", "j", "gamma", "I", "i", "pi", "d", "H", "lambda":
        assert expand(f"2{name} * phi_t s".replace("2E", "2 E"), **{name: 0.25}).mixing == {
            "phi_t s": 0.5
        }
    assert expand("pi phi_t s").mixing == {"phi_t s": np.pi}


def test_fields_may_depend_on_parameters():
    model = cl.Model(
        {
            "a": {"mass": "2 m"},
            "b": {"nu": "0.5j"},
            "c": {"mass_squared": -1, "sound_speed": "1/2"},
        },
        lagrangian="3 phi_t c",
        inflaton={"sound_speed": "c_s"},
    )
    assert model.parameters == ["m", "c_s"]
    found = model.expand({"m": 1.5, "c_s": 0.1, "P_sr": 1})
    assert found.masses_squared == pytest.approx({"a": 9, "b": 2, "c": -1})
    assert found.sound_speeds == pytest.approx({"phi": 0.1, "a": 1, "b": 1, "c": 0.5})
    again = cl.Model(**json.loads(json.dumps(model.definition)))
    assert repr(again) == repr(model) and again.lagrangian == "3 phi_t c"


def test_interactions_take_a_mass_too():
    assert cl.Model({"s": {"mass": 2.5}}, {"g": "phi_t s^2"}).fields["s"]["nu"] == 2


@pytest.mark.parametrize(
    "text, message",
    [
        ("phi_t s + phi s^2", r"the term phi s\^2: it has an inflaton with no derivative"),
        ("cos(phi / 10) s^2", "no derivative"),
        ("d(dt(phi), s)", "second derivative"),
        ("phi_tt s", "phi_tt is not known"),
        ("phidot s", "phidot is not known"),
        ("phi_t s - V(s)", r"V\(...\) is no known operator"),
        ("phi_t / s", "divides by a field"),
        ("d(phi) s^2", "free index"),
        ("phi_t s / 2 f", "ambiguous whether f multiplies"),
        ("∂_μφ ∂_νφ ∂^μ s ∂^ν s", "indices mu, nu"),
        ("phi_t s +", "ends too early"),
        ("__import__('os')", "unexpected"),
        (["phi_t s", "s^3"], "must be one text"),
    ],
)
def test_bad_text_is_refused_at_once(text, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model(S, lagrangian=text)


@pytest.mark.parametrize(
    "fields, text, message",
    [
        (S, "phi_t s + s^3 + 2 phi_t s_t", "a ghost.*comes from 2 phi_t s_t$"),
        (S, "phi_t s + grad_phi^2", r"gradient instability.*comes from grad_phi\^2$"),
        (S, "phi_t s + 3 s^2", r"an instability.*comes from 3 s\^2$"),
        ({"s": {"mass_squared": -4}}, "2 phi_t s", "grow with time.*the mass of s"),
        ({"s": {"mass_squared": -4}}, "phi_t s", "an instability.*the mass of s"),
        ({"s": {"mass": 0}}, "phi_t s^2", "grow with time"),
        (S, "phi_t s + 2 s", "the term 2 s is linear in s"),
        (C, "phi_t c", "the term phi_t c is not Hermitian"),
        ({"A": {"spin": 1, "mass": 1}}, "phi_t A^2", r"the term phi_t A\^2: a field with spin"),
        ({"s": {"mass": 1}}, "phi_t s^2", r"leading term .* \[phi_t s\^2\]\^3.* m\^2 = 1"),
        ({"s": {"mass": 20}}, "1e-9 phi_t^3 + phi_t s^2", "leading term .* times the rest"),
        (S, "phi_t s_t^2", "leading term .* derivative on the loop"),
        (S, "phi_t s^4", "leading term .* with loops"),
        (S, "phi_t^2 s + phi_t s^2 s_t + s^3", "leading term"),
        (S | {"x": {"mass": 2}}, "phi_t s + phi_t x^2", "leading term .* legs mix with s"),
    ],
)
def test_bad_theories_are_refused_with_the_term(fields, text, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model(fields, lagrangian=text).bispectrum(1, 1, 1, {})


@pytest.mark.parametrize(
    "values, message",
    [
        ({"Lambda": 1}, "the parameter mu has no value"),
        ({"Lamda": 1, "mu": 1}, "Did you mean 'Lambda'"),
        ({"Lambda": 0, "mu": 1}, "/ Lambda: it divides by zero"),
        ({"Lambda": np.nan, "mu": 1}, "must be finite"),
        ({"Lambda": "2 mu", "mu": "Lambda"}, "defined by itself"),
        ({"Lambda": 1e4, "mu": 1, "P_sr": -1}, "must not be negative"),
        ([1, 2], "must be a mapping"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model(S, lagrangian="-d(phi, phi) s / Lambda - mu s^3").predict(values)


def test_a_spectrum_that_outgrows_the_speed_is_refused():
    model = cl.Model(lagrangian="phi_t^3", inflaton={"sound_speed": "1000 / P_sr"})
    with pytest.raises(cl.InputError, match="no speed P_sr"):
        model.predict({})


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"fields": {"s": {"mass": 1, "nu": 1}}}, "given twice"),
        ({"fields": {"s": {"mas": 1}}}, "its mass is missing"),
        ({"fields": {"s": {"mass": 1, "chemical_potential": 1}}}, "only a complex scalar"),
        ({"inflaton": {"speed": 1}}, "unknown key 'speed'"),
        ({"interactions": {"g": "phi_t s"}}, "does not go with"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model(**{"fields": S, "lagrangian": "phi_t s"} | arguments)


@pytest.mark.parametrize(
    "fields, text, message",
    [
        (S, "-(d s)^2 / 2 + phi_t s", "added to the kinetic term that s has"),
        (S, "-d(phi, phi) / 2 + phi_t s", "added to the kinetic term that phi has"),
        (S, "-(1 + s / R)^2 (d phi)^2 / 2", "added to the kinetic term that phi has"),
        (S, "-L^4 sqrt(1 + (d phi)^2 / L^4)", "added to the kinetic term that phi has"),
        ({"s": {"mass": "m"}}, "-m^2 s^2 / 2", "added to the mass term"),
        (C, "phi_t^2 c + phi_t |c|^2 + h.c.", r"phi_t abs\(c\)\^2 is Hermitian"),
    ],
)
def test_a_term_that_may_be_doubled_by_mistake_warns(fields, text, message):
    with pytest.warns(UserWarning, match=message):
        cl.Model(fields, lagrangian=text)


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_the_cutoff_of_a_complex_field_is_the_one_that_was_written():
    sky = cl.Model(C, lagrangian="-(d phi)^2 |c|^2 / Lambda^2").predict(
        {"Lambda": 50, "P_sr": 3600}
    )
    (cutoff,) = (check for check in sky.checks if check.name == "cutoff")
    assert cutoff.status == "failed" and cutoff.value <= 50


def test_omitted_loops_are_named_with_their_size():
    model = cl.Model(S, lagrangian="rho phi_t s + mu s^3")
    with pytest.warns(cl.OmissionWarning, match=r"times the signal: \[s\^3\]\^3 .* \(0.2\)"):
        model.bispectrum(1, 1, 1, {"rho": 0.5, "mu": 1})
    with pytest.warns(cl.OmissionWarning), pytest.warns(cl.RangeWarning, match="above 30"):
        model.bispectrum(1, 1, 1, {"rho": 31, "mu": 1})
    with pytest.raises(cl.InputError, match="no series"):
        model.bispectrum_terms(1, 1, 1)
    assert [d.term for d in model.diagrams(4)] == ["[s^3] x [s^3]"]
