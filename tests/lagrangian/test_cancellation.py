"""What the rolling's cancellation takes, what it leaves, and terms that would vanish unseen."""

import re

import pytest

import cosmoloop as cl

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")]

S, BASE = {"s": {"mass": 2}}, "2 phi_t s - 0.1 s^3"
XY = {"x": {"mass": 2}, "y": {"mass": 2}}
MASS_TERMS = pytest.mark.filterwarnings("ignore:.*is added to the mass term")


def tuning(model, values):
    return next(check for check in model.predict(values).checks if check.name == "tuning")


@pytest.mark.parametrize("f", [4000, "P_sr/1.5", "4000 * 6000 / P_sr", "v / 1.5"])
def test_a_tie_means_its_value(f):
    model = cl.Model(S, lagrangian=f"{BASE} - (P_sr/f)^2 s^2")
    values = {"P_sr": 6000, "f": f} | ({"v": "P_sr"} if "v" in str(f) else {})
    assert model.predict(values).f_nl == pytest.approx(19.545, abs=1e-3)
    assert tuning(model, values).value == pytest.approx(4.5 / 6)


@MASS_TERMS
@pytest.mark.parametrize(
    "text",
    [
        "-M s^2 - (d phi)^2 s^2/L^2",
        "-(M + (d phi)^2/L^2) s^2",
        "-(M L^2 + (d phi)^2) (s/L)^2",
        "-(M P_sr + P_sr (d phi)^2/L^2) s^2/P_sr",
        "-(36000/P_sr + (grad_phi^2 - (phi_t - P_sr)^2)/L^2 + 0 M) s^2",
        "-(36000 + (d phi)^2 P_sr/L^2 + 0 M) s^2/P_sr",
        "(-M s^2 - (d phi)^2 s^2/L^2)/2 + h.c.",
    ],
)
def test_a_mass_term_is_kept_in_any_bracket(text):
    model = cl.Model(S, lagrangian=f"{BASE} + ({text})")
    expansion = model.expand({"P_sr": 6000, "M": "P_sr/1000", "L": 300})
    assert expansion.masses_squared == pytest.approx({"s": 16})
    assert expansion.cancelled == pytest.approx({"s^2": 400})


@pytest.mark.parametrize("text", ["d(phi, s^2)", "2 s d(phi, s)", "-dt(phi) dt(s^2) + 0 s_t"])
def test_a_total_derivative_that_the_rolling_makes_is_a_mass_term(text):
    model = cl.Model(S, lagrangian=f"{BASE} + ({text})/1000")
    expansion = model.expand({"P_sr": 6000})
    assert expansion.masses_squared == {"s": 4} and expansion.cancelled == {"s^2": -18}
    check = tuning(model, {"P_sr": 6000})
    assert check.value == pytest.approx(36 / 6) and "shifts m^2 by 36 H^2" in check.sentence


def test_only_the_total_derivative_in_a_mixing_is_cancelled():
    expansion = cl.Model(XY, lagrangian="phi_t x + y d(phi, x)").expand({"P_sr": 2})
    assert expansion.mixing == {"phi_t x": 1, "x_t y": 1, "y_t x": -1}
    assert expansion.cancelled == {"x y": -3}


def test_a_typed_total_derivative_is_kept():
    assert cl.Model(S, lagrangian=f"{BASE} + s s_t").expand({}).masses_squared == {"s": 7}


@pytest.mark.parametrize(
    "text",
    [
        "-|d c - i c d phi/Lambda|^2 + |d c|^2",
        "|c_t + i P_sr c/Lambda|^2 - |c_t|^2",
        "(i c d(phi, conj(c))/Lambda + h.c.) - (d phi)^2 |c|^2/Lambda^2",
    ],
)
def test_a_cancellation_that_breaks_up_a_square_warns(text):
    with pytest.warns(UserWarning, match="come from one square"):
        model = cl.Model({"c": {"mass": 6, "complex": True}}, lagrangian=text)
    assert "come from one square" in model.notes[0]
    assert model.expand({"Lambda": 350, "P_sr": 3500}).masses_squared == pytest.approx({"c": 136})


def test_a_square_with_a_tied_parameter_stays_whole():
    text = "|dt(c) + i mu c|^2 - |c_t|^2"
    model = cl.Model({"c": {"mass": 6, "complex": True}}, lagrangian=text)
    assert model.expand({"mu": "P_sr/350"}).masses_squared == pytest.approx({"c": 36})


@pytest.mark.parametrize(
    "fields, text, message",
    [
        (S, "phi_t s - m^2 s^2/2", "added to the mass term that s has"),
        (S, "phi_t s - (2 s^2 + s^3)", "added to the mass term that s has"),
        (S, "phi_t s + L cos(s)", "added to the mass term that s has"),
        ({"c": {"nu": 1, "complex": True}}, "phi_t |c|^2 - M |c|^2", "mass term that c has"),
        (S, "phi_t s - s^2 + g (1 + (d phi)^2/P_sr^2) s^2", "the two add up to zero"),
        (S, "phi_t s - mu + s^3", "The term - mu has no field"),
        (S, "phi_t s + s^3 - s^3", r"s\^3 and - s\^3 cancel each other"),
        (S, "phi_t s + (s^3 - s^3)", "has no part that is kept"),
        (S, "phi_t s + s_t", "s_t is a lone time derivative"),
        (S, "i phi_t s + i s^3 + h.c.", r"h.c. cancels the term i s\^3"),
        (S, "phi_t s + s^13", r"s\^13 has more than 12 fields"),
    ],
)
def test_a_term_that_is_doubled_or_lost_warns(fields, text, message):
    with pytest.warns(UserWarning) as caught:
        cl.Model(fields, lagrangian=text)
    assert any(re.search(message, str(each.message)) for each in caught)


def test_a_term_that_the_inflaton_never_meets_is_named():
    with pytest.warns(cl.OmissionWarning, match=r"The vertex y\^3 does nothing"):
        assert cl.Model(XY, lagrangian="phi_t x + y^3").predict({}).f_nl == 0


def test_a_mass_term_of_a_massless_field_is_no_doubt():
    model = cl.Model({"s": {"mass": 0}}, lagrangian=f"{BASE} - 2 s^2")
    assert model.predict({}).f_nl == cl.Model(S, lagrangian=BASE).predict({}).f_nl


@pytest.mark.filterwarnings("ignore:.*more than 12 fields")
@pytest.mark.parametrize("term", ["s^7", "(s^4 + s^7)", "s^6 exp(s)", "phi_t^2 s^5", "s^13"])
def test_a_high_power_does_not_pass_for_a_symmetry(term):
    with pytest.raises(cl.InputError, match=r"the leading term of the bispectrum .*s\^"):
        cl.Model(S, lagrangian=f"2 phi_t s + {term}").predict({})


@pytest.mark.filterwarnings("ignore:.*more than 12 fields")
@pytest.mark.parametrize(
    "term, verdict", [("1e-9 s^7", "passed"), ("s^7", "failed"), ("s^13", "not tested")]
)
def test_a_high_power_is_checked(term, verdict):
    sky = cl.Model(S, lagrangian=f"{BASE} + {term}").predict({})
    assert sky.verdict == verdict
    assert any("such as s^7" in note for note in sky.notes) == ("s^7" in term)


@pytest.mark.parametrize(
    "term, values, message",
    [
        ("log(s - x) s^3", {"x": 2}, "the logarithm of the negative number -2"),
        ("sqrt(1 + (d phi)^2/T)", {"T": "P_sr^2/4"}, "the root of the negative number -3"),
    ],
)
def test_the_root_of_a_negative_number_is_called_that(term, values, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model(S, lagrangian=f"2 phi_t s + {term}").predict(values)
