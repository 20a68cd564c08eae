"""Two names in one model are two parameters, and a loose spelling finds one that is alone."""

import json

import pytest
import yaml

import cosmoloop as cl
from cosmoloop.commands.cli import main
from cosmoloop.report.symbols import Symbols
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.ties import read_ties

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

S = {"s": {"mass": 2}}
README = {"fields": {"s": {"mass": "m_u"}}, "lagrangian": "2 phi_t s - mu s^3"}


def vertices(text, values, fields=S):
    return cl.Model(fields, lagrangian=text).expand({"P_sr": 3} | values).vertices


@pytest.mark.parametrize(
    "first, second",
    [
        ("m_u", "mu"),
        ("c_s", "cs"),
        ("x_1", "x1"),
        ("x_{1}", "x1"),
        ("P_i", "Π"),
        (r"\epsilon", r"\varepsilon"),
        (r"\lambda", r"\tilde\lambda"),
        ("V'", "V''"),
        (r"\Lambda", r"\Lambda_*"),
        ("s_1", "p_hi"),
    ],
)
def test_two_names_have_two_values(first, second):
    text = f"{first} s^3 + {second} s^4"
    assert vertices(text, {first: 2, second: 3}) == {"s^3": 2, "s^4": 3}
    listed = cl.Model(S, lagrangian=text).parameters
    assert vertices(text, dict(zip(listed, (2, 3), strict=True))) == {"s^3": 2, "s^4": 3}
    with pytest.raises(cl.InputError, match="has no value"):
        vertices(text, {first: 2})


@pytest.mark.parametrize(
    "spellings, listed",
    [
        ((r"\mu", "μ", "mu"), "μ"),
        (("c_{s}", "c_s", r"c_{\rm s}"), "c_s"),
        ((r"\lambda_{3}", "lambda_3", r"\lambda_3"), "λ[3]"),
        ((r"\varepsilon", "varepsilon"), "ε"),
        ((r"f_\pi", "f_pi", r"f_{\pi}"), "f_π"),
    ],
)
def test_transliterations_are_one_name(spellings, listed):
    text = " + ".join(f"{name} s^3" for name in spellings)
    assert cl.Model(S, lagrangian=text).parameters == [listed]
    for name in *spellings, listed:
        assert vertices(text, {name: 2}) == {"s^3": 2 * len(spellings)}


def test_a_loose_spelling_works_where_one_name_fits():
    assert vertices("c_s s^3 + Π s^4", {"cs": 2, "Pi": 3}) == {"s^3": 2, "s^4": 3}
    assert vertices(r"P_{\rm sr} s^3 + Pi s^4 / pi", {}) == {"s^3": 3, "s^4": 1}
    with pytest.raises(cl.InputError, match="could be c_s or cs"):
        vertices("c_s s^3 + cs s^4", {"c__s": 2, "cs": 3})
    with pytest.raises(cl.InputError, match="c_s has two values"):
        vertices("c_s s^3", {"c_s": 2, "cs": 3})
    with pytest.raises(cl.InputError, match="unknown parameter 'P_i'"):
        vertices("Pi s^3", {"P_i": 2})


def test_a_name_in_a_value_is_its_own():
    assert vertices("mu s^3", {"mu": "2 m_u", "m_u": 3}) == {"s^3": 6}
    with pytest.warns(UserWarning, match="cs has no value, and is taken for a spelling of c_s"):
        assert vertices("c_s s^3 + g s^4", {"c_s": 2, "g": "3 cs"}) == {"s^3": 2, "s^4": 6}


def test_a_field_is_spelt_loosely_only_if_that_is_its_one_spelling():
    fields = {"s1": {"mass": 2}}
    assert vertices("s_1^3", {}, fields) == {"s1^3": 1}
    assert vertices("s_1 s1^3", {"s_1": 2}, fields) == {"s1^3": 2}


@pytest.mark.parametrize(
    "settings, fitted, values",
    [
        ({"parameters": {"m_u": 1}}, "mu", (1, 5)),
        ({"ties": {"m_u": 1}}, "mu", (1, 5)),
        ({"ties": {r"\mu": "0.1 m_u"}}, "m_u", (5, 0.5)),
        ({"ties": {"m_u": 1}, "coupling": r"\mu", "bounds": {"mu": [0, 1]}}, "μ", (1, 5)),
        ({"parameters": {"m_u": 1}, "bounds": [0, "2 m_u"]}, "mu", (1, 5)),
    ],
)
def test_a_study_keeps_two_names_apart(settings, fitted, values):
    study = DirectStudy.of(README | settings)
    assert list(study.couplings) == [fitted]
    expanded = study.cases[0].state({fitted: 5, "P_sr": 3}).expansion
    assert (expanded.masses_squared["s"] ** 0.5, -expanded.vertices["s^3"]) == values


def test_a_study_takes_loose_spellings():
    entry = {"fields": {"s": {"mass": "m_s"}}, "lagrangian": "2 phi_t s - c_3 s^3"}
    study = DirectStudy.of(entry | {"parameters": {"ms": [1, 2]}, "bounds": {"c3": [0, "m_s"]}})
    assert [case.bounds for case in study.cases] == [{"c3": (0, 1)}, {"c3": (0, 2)}]
    assert study.cases[1].state({"c3": 5, "P_sr": 3}).expansion.vertices == {"s^3": -5}
    with pytest.raises(cl.InputError, match="the range of each fitted name"):
        twice = {"coupling": "c3", "bounds": {"c3": [0, 1], "c_3": [0, 2]}}
        DirectStudy.of(entry | {"ties": {"m_s": 1}} | twice)
    with pytest.raises(cl.InputError, match="uses your name 'm_u'"):
        DirectStudy.of(README | {"parameters": {"mu": 1}, "bounds": [1, "2 m_u"]})


def test_interactions_keep_two_names_apart():
    ties = read_ties(["mu", "h"], "mu", {"h": "m_u mu + pi - pi p_i"}, {"m_u": 3, "p_i": 1})
    assert list(ties["h"].coef) == [0, 3]
    with pytest.raises(cl.InputError, match="mu and m_u are two names"):
        read_ties(["mu", "h"], "mu", {"h": "mu m_u"}, {})
    with pytest.raises(cl.InputError, match="mu and μ are one name"):
        cl.Model({"s": {"nu": 1}}, {"mu": "phi_t s", r"\mu": "s^3"})


def test_the_command_line_overrides_a_file_in_any_spelling(tmp_path, capsys):
    path = tmp_path / "model.yaml"
    text = "2 phi_t s - V''' s^3 / f_\\pi"
    entry = {"fields": {"s": {"mass": 1}}, "lagrangian": text}
    entry |= {"ties": {"f_pi": 7}, "couplings": {"V'''": 5}}
    path.write_text(yaml.safe_dump(entry))
    main(["eval", str(path), "--json", "--couplings", r"f_{\pi}=100, V'''=1"])
    assert json.loads(capsys.readouterr().out)["f_nl"] == pytest.approx(18.0928, abs=1e-4)


def test_the_limit_on_a_decay_constant():
    text = r"2 phi_t \sigma - \frac{\sigma^3}{f_\pi}"
    model = cl.Model({"sigma": {"mass": 1}}, lagrangian=text)
    assert model.parameters == ["f_π"]
    fit = cl.constrain_model(model, cl.PlanckPR4Likelihood(), bounds=[5, 500])
    assert float(fit.dataset["g_lower_limit"]) == pytest.approx(24.05, abs=0.05)


@pytest.mark.parametrize(
    "name, symbol",
    [
        ("f_π", r"f_{\pi}"),
        ("V'''", r"V^{\prime\prime\prime}"),
        ("λ[3]", r"\lambda_{3}"),
        ("Λ_star", r"\Lambda_{*}"),
        ("c_tilde_3", r"\tilde{c}_{3}"),
    ],
)
def test_a_name_is_typeset_as_it_was_written(name, symbol):
    assert Symbols({}).bare(name).formula == symbol


def test_a_prime_needs_brackets_only_under_a_power():
    symbols = Symbols({"fields": S})
    assert symbols.term("V' g'^2").formula == r"V^{\prime}\,(g^{\prime})^{2}"


def test_labels_and_units_follow_a_transliteration():
    entry = {"fields": S, "lagrangian": r"\rho \phi_t s - s^5/f_\pi", "labels": {"rho": "$r$"}}
    assert Symbols(entry).of("f_pi").formula == r"f_{\pi}/H"
    assert Symbols(entry).of("ρ").formula == "r"
