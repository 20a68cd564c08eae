"""A text that was probably not meant as it is read gets a word, and an ordinary one gets none."""

import re

import pytest

import cosmoloop as cl

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

S = {"s": {"mass": 2}}
FIELDS = S | {"chi": {"mass": 3}, "c": {"mass": 2, "complex": True}}


@pytest.mark.parametrize(
    "text, message",
    [
        ("cos(omega t) s^3", "t is read as a parameter. If it is the time"),
        ("grad_phi^2 s/a^2", "If it is the scale factor"),
        (r"(\nabla\phi)^2 s", "∇ is read as the spatial gradient"),
        ("a^3 s^3", "If it is the scale factor"),
        ("(d theta)^2 s^3", "d is a parameter, since theta is no field"),
        ("theta_t^2 s^3", "theta is not among the fields"),
        ("(-eta)^2 s^3", "If it is conformal time"),
        ("s^3 / (H tau)", "If it is conformal time"),
        (r"\sqrt{-g}\, s^3", "the metric's determinant"),
        (r"\phi_0 s^3", "the inflaton's background"),
        ("gs phi_t", "For a product, write g s"),
        (r"\lambda_3s^3 phi_t^3", "For a product, write lambda_3 s"),
        ("gphi_t s^2", "For a product, write g phi_t"),
        ("phi_t s3", "For a power, write s^3"),
        ("phi_t Chi", "If the field chi is meant"),
        (r"2 phi_t \sigma", "If it is a field"),
        ("Re(c^3)", "no known function"),
        ("e^{-x} s^3", "write exp(...)"),
        (r"\mu^23 s^3", "LaTeX raises only its first digit"),
        ("g(s_0) s^3", "the product of two numbers"),
        ("V^{(3)} s^3", "If it counts derivatives"),
        (r"g^* s^3", "A parameter is real"),
        (r"phi_t s - \delta s^3", "δ is read as a parameter"),
        (r"\delta\theta\, s^3", "θ is no field"),
        ("b s^3 + d s^4", "the power is that of the derivative"),
        (r"\dot\phi\,\dot\varphi\,s", "both read as the whole inflaton"),
        ("phi_t s\n chi^3", "phi_t s is multiplied by chi^3. Is a + or a - missing"),
        (r"\rho\,\phi_t s \\ &\quad \chi^3", "missing between them"),
        ("rho phi_t s mu s^3", "rho phi_t s is multiplied by mu s^3"),
        ("rho*phi_t*s mu*chi^3", "missing between them"),
        ("2 phi_t s s^3", "missing between them"),
        (r"2 \phi_t s \frac{s^3}{f}", "missing between them"),
    ],
)
def test_a_doubt_is_a_warning_and_a_note(text, message):
    for _ in range(2):  # The second text comes from a cache.
        with pytest.warns(UserWarning) as caught:
            model = cl.Model(FIELDS, lagrangian=text)
        (doubt,) = {str(each.message) for each in caught if message in str(each.message)}
        assert doubt in model.notes


@pytest.mark.parametrize(
    "text",
    [
        "a s^3 + b s^4 + d * chi^4",
        r"\chi^3 \mu_\chi^2 + (\dot\phi^2 - (\nabla\phi)^2) s",
        "eta H^2 s^3 + tau s^4 + cos(eta) chi^3",
        "cs phi_t^3 + eps s^3 + phi_t^2 s / ms + y_t chi^3 + m_s s^4",
        "e^2 |c|^4 + g s^3",
        "phi_t g s + s s s + c conj(c) c conj(c) + c^* c c^* c",
        r"\frac12 (\partial\phi)^2 \frac{1}{\Lambda^2} s^2 + \dot\phi\dot\phi\,s",
        "\\frac{g}{\\Lambda^2}\n |c|^2\\,\n \\partial_\\mu\\phi\\,\\partial^\\mu\\phi",
        "rho phi_t s\n - mu s^3 *\n chi",
        r"\delta\, s^3 + \phi_t s",
    ],
)
def test_an_ordinary_text_gets_no_warning(text):
    assert len(cl.Model(FIELDS, lagrangian=text).notes) == 1


def test_a_mass_and_an_interaction_have_doubts_too():
    with pytest.warns(UserWarning, match="If it is the time"):
        model = cl.Model({"s": {"mass": "2 + cos(omega t)"}}, lagrangian="s^3")
    assert "t is read as a parameter" in model.notes[0]
    with pytest.warns(UserWarning, match="missing between them"):
        model = cl.Model(S, {"g": "phi_t s\n phi_t^2 s"})
    assert "missing between them" in model.notes[0]


def test_a_doubtful_name_still_works():
    with pytest.warns(UserWarning, match="If it is the time"):
        model = cl.Model(S, lagrangian="t s^3")
    assert model.expand({"t": 2}).vertices == {"s^3": 2}


@pytest.mark.parametrize(
    "text, values, message",
    [
        ("sqrt(x) s^3", {"x": -4}, "sqrt(x) s^3: it takes the square root of the negative number"),
        ("sqrt(-1) s^3", {}, "square root of the negative number -1"),
        ("log(x) s^3 + h.c.", {"x": -2}, "logarithm of the negative number -2"),
        ("x s^3", {"x": "2j"}, "x is 0+2j. Is it the root of a negative number?"),
        ("x^(1/3) s^3", {"x": -8}, "a root of the negative number -8"),
        ("g s^3", {"g": "sqrt(1 - x)", "x": 3}, "in g: it takes the square root of the negative"),
    ],
)
def test_the_root_of_a_negative_number_is_called_that(text, values, message):
    with pytest.raises(cl.InputError, match=re.escape(message)):
        cl.Model(S, lagrangian=text).expand(values)


def test_a_root_may_be_imaginary_where_that_has_a_meaning():
    model = cl.Model({"s": {"nu": "n"}}, lagrangian="(n^2 + 9/4) s^3")
    expanded = model.expand({"n": "sqrt(m^2 - 9/4)", "m": 1})
    assert expanded.masses_squared == pytest.approx({"s": 1})
    assert expanded.vertices == pytest.approx({"s^3": 1})
    unit = cl.Model(FIELDS, lagrangian="sqrt(-1) c^3 + h.c.").expand({})
    assert unit.vertices == {"c^3": 1j, "conj(c)^3": -1j}
    with pytest.raises(cl.InputError, match="mass: it takes the square root of the negative"):
        cl.Model({"s": {"mass": "sqrt(x)"}}, lagrangian="s^3").expand({"x": -1})


def test_a_long_text_is_read():
    model = cl.Model({"s": {"mass": "2" + "/1" * 2000}}, lagrangian="g s^3" + "/1*1" * 1000)
    assert model.expand({"g": "3" + "/1" * 2000}).vertices == {"s^3": 3}


def test_a_chain_of_deep_values_is_read():
    values = {f"x{n}": "1/(0+" * 40 + f"x{n + 1}" + ")" * 40 for n in range(18)}
    model = cl.Model(S, lagrangian="x0 s^3")
    assert model.expand(values | {"x18": 2}).vertices == {"s^3": 2}


@pytest.mark.parametrize(
    "start, middle, end",
    [("", "2" + "*1" * 90000, ""), ("-", "2", ""), ("2^", "2", ""), ("{", "2", "}")]
    + [("|", "2", "|"), ("", "2", "!"), (r"\frac1{", "2", "}"), (r"\sqrt", "2", "")],
    ids=lambda part: part[:8],
)
def test_a_text_that_is_too_long_or_deep_is_refused(start, middle, end):
    text = start * 3000 + middle + end * 3000
    for build in (
        lambda: cl.Model(S, lagrangian=f"s^3 * {text}"),
        lambda: cl.Model({"s": {"mass": text}}, lagrangian="s^3"),
        lambda: cl.Model(S, {"g": f"phi_t s * {text}"}),
        lambda: cl.Model(S, lagrangian="g s^3").expand({"g": text}),
    ):
        with pytest.raises(cl.InputError, match="too long|nested|factorial"):
            build()


def test_every_number_and_flag_of_a_field_may_be_text():
    typed = {"mass": "2", "copies": "2", "complex": "True", "spin": "0", "sound_speed": "1/2"}
    plain = {"mass": 2, "copies": 2, "complex": True, "spin": 0, "sound_speed": 0.5}
    first, second = (cl.Model({"c": c}, {"g": "phi_t |c|^2"}) for c in (typed, plain))
    assert first.definition == second.definition
    first, second = (cl.Model({"c": c}, lagrangian="|c|^4").expand({}) for c in (typed, plain))
    assert str(first) == str(second)
    fermion = {"mass": "1", "spin": "1/2", "majorana": "false"}
    assert cl.Model({"psi": fermion}, lagrangian="0").fields["psi"]["majorana"] is False
    with pytest.raises(cl.InputError, match="copies must be a whole number"):
        cl.Model({"s": {"mass": 2, "copies": "2.5"}}, lagrangian="s^3")
