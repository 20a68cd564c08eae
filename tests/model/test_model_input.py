"""What a model accepts, lists, warns of and refuses."""

import json
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest

import cosmoloop as cl

FIELDS = {
    "a": {"nu": 1},
    "b": {"nu": 1.3, "sound_speed": 0.5},
    "c": {"nu": 1, "complex": True},
    "A": {"nu": 1, "spin": 1, "chemical_potential": 2},
    "sigma": {"nu": 0.6j},
}
PAPER = {"g": "phi_t * a^2", "h": "phi_t^2 * a^2"}
TREE = {"g": "phi_t a", "h": "phi_t^2 a"}
quietly = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")


def listing(operator):
    model = cl.Model(FIELDS, {"g": operator})
    return [str(diagram) for legs in (2, 3) for diagram in model.diagrams(legs)]


@quietly
@pytest.mark.parametrize(
    "spellings",
    [
        ("phi_t * a * b", "phi_t a b", "b*a*phi_t", "phi_t × a · b"),
        ("phi_t * a^2", "phi_t a**2", "phi_t a a", "phi_t a²", "phi_t a conj(a)", "φ_t a^2"),
        ("grad_phi^2 a + phi_t a", "(grad_phi**2 + phi_t) * a", "a (grad_phi grad_phi + phi_t)"),
        ("phi_t c conj(c)", "phi_t |c|^2", "phi_t abs(c)**2", "phi_t Conjugate[c] c"),
        ("phi_t c^2", "phi_t c^2 + h.c.", "phi_t (c^2 + conj(c)^2)"),
        ("2 phi_t a^2", "phi_t a^2 + h.c.", "phi_t a^2 / 0.5", {"operator": "2*phi_t*a*a"}),
    ],
)
def test_spellings_of_one_operator(spellings):
    first, *others = map(listing, spellings)
    assert first
    assert others == [first] * len(others)


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        ("phi_t * sigm^2", "Did you mean 'sigma'"),
        ("phi_T * a^2", "Did you mean 'phi_t'"),
        ("phi_t ab", r"write a\*b"),
        ("phi_t E a", r"unknown name 'E'.*conj\(c\)"),
        ("phi * a^2", "undifferentiated inflaton"),
        ("phi_tt a^2", "Higher derivatives"),
        ("phi_t a_t^2", "derivative of the heavy field a"),
        ("phi_t grad_a^2", "derivative of the heavy field a"),
        ("phi_t grad(b)^2", "derivative of the heavy field b"),
        ("grad_phi a^2", "squared"),
        ("a * b", "diverges at late times.*mass term"),
        ("grad_phi^2", "diverges at late times"),
        ("phi_t sigma", "diverges at late times"),
        ("sigma^3", "diverges at late times"),
        ("a", "two fields or more"),
        ("phi_t A", r"A\^2"),
        ("phi_t a / b", "divides"),
        ("phi_t a^100", "limit is 8"),
        ("phi_t conj(c c)", "conj takes one field"),
        ("i phi_t a^2", "zero"),
        ("__import__('os')", "unknown name"),
    ],
)
def test_a_bad_operator_is_named_with_its_cause(operator, cause):
    with pytest.raises(cl.InputError, match=cause) as caught:
        cl.Model(FIELDS, {"fine": "phi_t a", "g": operator})
    assert repr(operator) in str(caught.value)
    assert caught.value.key == "interactions.g"


@pytest.mark.parametrize(
    ("fields", "interactions", "cause"),
    [
        ({"a": {"m": 2}}, PAPER, "fields.a: its mass is missing"),
        ({"a": 1.0}, PAPER, "must be a mapping"),
        ({"a": {"nu": 1, "soundspeed": 1}}, PAPER, "Did you mean 'sound_speed'"),
        ({"a": {"nu": 1, "sound_speed": 2}}, PAPER, "sound_speed must lie between"),
        ({"a": {"nu": [1, 2]}}, PAPER, "one number"),
        ({"a": {"nu": 1, "complex": "no"}}, PAPER, "true or false"),
        ({"a": {"nu": 1, "spin": 2}}, PAPER, "0 or 1"),
        ({"a": {"nu": 1, "chemical_potential": 1}}, PAPER, "frequency"),
        ({"a": {"nu": 1, "spin": 1, "complex": True}}, PAPER, "two real vectors"),
        ({"a": {"nu": 0.6j, "spin": 1}}, PAPER, "leaves no mass"),
        ({"phi": {"nu": 1}}, PAPER, "taken"),
        ({"a b": {"nu": 1}}, PAPER, "cannot be a name"),
        ({f"s{n}": {"nu": 1} for n in range(13)}, PAPER, "limit is 12"),
        (FIELDS, {f"g{n}": "phi_t a" for n in range(25)}, "limit is 24"),
        (FIELDS, {}, "needs an interaction"),
        (FIELDS, ["phi_t a"], "must be a mapping"),
        (FIELDS, {"g": 1.0}, "must be text"),
        (FIELDS, {"g": {"operator": "phi_t a", "freq": 1}}, "Did you mean 'frequency'"),
        (FIELDS, {"g": {"operator": "phi_t a", "frequency": 40}}, "frequency must lie between"),
    ],
)
def test_bad_definitions(fields, interactions, cause):
    with pytest.raises(cl.InputError, match=cause):
        cl.Model(fields, interactions)


def test_too_many_diagrams_are_refused():
    fields = {f"s{n}": {"nu": 1} for n in range(12)}
    model = cl.Model(fields, {f"g{s}": f"phi_t {s} ({' + '.join(fields)})" for s in fields})
    with pytest.raises(cl.InputError, match="too large.*such as phi_t s"):
        model.diagrams(legs=4)


@quietly
@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.bispectrum(1, 1, 1, {"g": 1}), "h has no value"),
        (lambda m: m.bispectrum(1, 1, 1, {"g": 1, "H": 1}), "Did you mean 'h'"),
        (lambda m: m.bispectrum(1, 1, 1, {"g": 1, "h": 1j}), "real"),
        (lambda m: m.bispectrum(1, 1, 1, {"g": 1, "h": np.nan}), "finite"),
        (lambda m: m.bispectrum(1, 1, 1, 1.0), "must be a mapping"),
        (lambda m: m.bispectrum_terms(1, 0.2, 0.3), "triangle"),
        (lambda m: m.bispectrum_terms(1, 1, 1e-9), "k3 vanishes"),
        (lambda m: m.bispectrum_terms(1, 1, 1, terms=["g*h"]), "Did you mean 'g h'"),
        (lambda m: m.bispectrum_terms(1, 1, 1, renormalization_scale=0), "renormalization_scale"),
        (lambda m: m.trispectrum_terms(1, 1, 1), "3 entries"),
        (lambda m: m.trispectrum_terms((1, 0, 0), (0, 1, 0), (-1, -1, 0)), "k4 vanishes"),
        (lambda m: m.trispectrum_terms((1, 0, 0), (0, 1, 0), (-1, 0, 0)), r"k1 \+ k3"),
        (lambda m: m.diagrams(legs=5), "2, 3 or 4"),
    ],
)
def test_bad_calls(call, cause):
    with pytest.raises(cl.InputError, match=cause):
        call(cl.Model(FIELDS, TREE))


@quietly
def test_a_collapsed_bubble_has_a_limit():
    model, a, b = (
        cl.Model(FIELDS, {"g": "phi_t^2 a^2"}),
        np.array([0.3, 0.7, 0.1]),
        (0.1, -0.2, 0.9),
    )
    exact, near = (model.trispectrum(a, b, shift - a, {"g": 1}).value for shift in (0, 1e-8))
    assert exact == pytest.approx(near, rel=2e-4)


def test_the_papers_diagrams_are_listed_and_drawn(tmp_path):
    bubble, triangle = diagrams = cl.Model(FIELDS, PAPER).diagrams()
    assert (bubble.name, bubble.factor, bubble.permutations) == ("bubble", 4, 3)
    assert (triangle.name, triangle.factor, triangle.couplings) == ("triangle", 8, {"g": 3})
    assert "tadpoles" in repr(diagrams)
    figure = diagrams.draw(tmp_path / "diagrams.png")
    assert [axes.get_title() for axes in figure.axes] == ["bubble\n4 × g h", "triangle\n8 × g^3"]
    assert (tmp_path / "diagrams.png").stat().st_size


@pytest.mark.parametrize(
    ("interactions", "legs", "kinds"),
    [
        (PAPER, 3, []),
        (PAPER, 2, ["tadpoles"]),
        ({"g": "phi_t^2 a^2"}, 4, []),
        ({"g": "phi_t^3"}, 4, ["inflaton lines", "tadpoles"]),
        ({"g": "phi_t^3 a^2"}, 3, ["tadpoles"]),
        ({"g": "phi_t a^2", "h": "a^3"}, 2, []),
        ({"g": "phi_t a b", "h": "phi_t^2 a"}, 2, ["inflaton lines", "tadpoles"]),
        ({"g": "phi_t a", "h": "a b^2"}, 2, ["inflaton lines", "self-energies"]),
    ],
)
def test_omitted_kinds_are_named(interactions, legs, kinds):
    with warnings.catch_warnings(record=True, action="always") as caught:
        cl.Model(FIELDS, interactions).diagrams(legs)
    assert [warning.category for warning in caught] == [cl.OmissionWarning] * bool(kinds)
    text = "".join(str(warning.message) for warning in caught)
    assert [
        kind for kind in ("inflaton lines", "tadpoles", "self-energies") if kind in text
    ] == kinds


def test_values_beyond_the_tested_range_warn():
    with pytest.warns(cl.RangeWarning, match="field a has nu = 6.0; g has a frequency"):
        cl.Model({"a": {"nu": 6}}, {"g": {"operator": "phi_t a", "frequency": -31}})


def test_the_definition_is_plain_data_for_the_same_model():
    model = cl.Model(FIELDS | {"a": {"nu": Fraction(1, 2), "sound_speed": np.float32(1)}}, PAPER)
    assert cl.Model(**json.loads(json.dumps(model.definition))).definition == model.definition
    assert model.fields["a"]["nu"] == 0.5


def test_reading_a_model_loads_no_compiler():
    script = (
        "import sys, cosmoloop as cl; cl.Model({}, {'g': 'phi_t^3'}).terms(); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert {"cosmoloop", "numba", "matplotlib"} & set(loaded.split()) == {"cosmoloop"}


CHARGED = {"c": {"nu": 1, "complex": True}}


def test_a_hermitian_term_that_is_doubled_warns():
    with pytest.warns(UserWarning, match=r"doubles its term phi_t c conj\(c\)"):
        model = cl.Model(CHARGED, {"g": "phi_t^2 c + phi_t |c|^2"})
    assert "doubles" in model.notes[0]
    asked = cl.Model(CHARGED, {"g": "phi_t^2 c + phi_t |c|^2 + h.c."})
    assert not any("doubles" in note for note in asked.notes)


@pytest.mark.parametrize("zero", [0, 0.0, np.float64(0)])
def test_a_frequency_of_zero_warns_that_it_is_no_limit(zero):
    with pytest.warns(UserWarning, match="half of what a frequency near 0 gives"):
        cl.Model(CHARGED, {"g": {"operator": "phi_t |c|^2", "frequency": zero}})
    for text in "phi_t |c|^2 + h.c.", "phi_t c^2":  # These are continuous, and do not warn.
        cl.Model(CHARGED, {"g": {"operator": text, "frequency": zero}})
    cl.Model(**cl.Model(CHARGED, {"g": "phi_t |c|^2"}).definition)


@pytest.mark.parametrize("name", ["I", "i", "pi", "E", "j"])
def test_a_coupling_named_like_a_constant_is_not_read_as_one(name):
    with pytest.raises(cl.InputError, match=f"{name} is the name of a coupling"):
        cl.Model(CHARGED, {name: "phi_t |c|^2", "h": f"{name} * phi_t^2 c"})


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_a_quadratic_operator_that_is_not_computed_is_refused():
    model = cl.Model({}, {"z": "phi_t^2", "a": "phi_t^3"})
    for refused in (
        lambda: model.bispectrum(1, 1, 1, {"z": 0.4, "a": 1}),
        lambda: model.bispectrum_terms(1, 1, 1),
        lambda: cl.model_templates(model),
    ):
        with pytest.raises(cl.InputError, match=r"quadratic operator phi_t\^2"):
            refused()
    assert model.bispectrum(1, 1, 1, {"z": 0, "a": 1}).value == pytest.approx(1 / 9)
    assert model.power_spectrum_terms()["z"].value == pytest.approx(1)
