"""Models against reference values, the paper's diagrams and their own symmetries."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cosmoloop as cl
from cosmoloop.paper.couplings import POWER_SPECTRUM_LOOP_FACTOR

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

ROWS = json.loads((Path(__file__).parents[1] / "data" / "models.json").read_text())["models"]
K = 1, 0.8, 0.5
PAPER = {"g": "phi_t * s^2", "h": "phi_t^2 * s^2"}
CHARGED = next(row for row in ROWS if row["name"] == "charged")


@pytest.mark.parametrize("row", ROWS, ids=[row["name"] for row in ROWS])
def test_reference_models(row):
    model, rtol = cl.Model(row["fields"], row["interactions"]), row["accuracy"]
    if "term" in row:
        result = model.bispectrum_terms(*row["k"], rtol=rtol, terms=[row["term"]])[row["term"]]
    elif "trispectrum" in row:
        rtol = 1e-4
        result = model.trispectrum(*row["k"], couplings=row["couplings"], rtol=rtol)
    else:
        result = model.bispectrum(*row["k"], couplings=row["couplings"], rtol=rtol)
    expected = row.get("bispectrum", row.get("trispectrum"))
    assert result.converged
    assert result.error <= rtol * abs(result.value)
    assert abs(result.value - expected) <= result.error + row["accuracy"] * abs(expected)


@pytest.mark.parametrize(("nu", "k"), [(0.5, K), (2.0, (0.02, 1, 0.99)), (0.6j, (1, 0.3, 0.7))])
def test_the_papers_loops(nu, k):
    terms = cl.Model({"s": {"nu": nu}}, PAPER).bispectrum_terms(*k, 1e-5, renormalization_scale=3)
    expected = {
        "g h": -cl.bubble_bispectrum(*k, nu, renormalization_scale=3).value / 2,
        "g^3": cl.triangle_bispectrum(*k, nu).value / 8,
    }
    assert list(terms) == list(expected)
    for name, term in terms.items():
        assert abs(term.value - expected[name]) <= term.error + 1e-8 * abs(term.value)


def test_the_papers_tree():
    model = cl.Model({"s": {"nu": 1.5}}, {"g": "phi_t s", "h": "phi_t^2 s"})
    result = model.bispectrum(*K, {"g": 3, "h": 0.5}, rtol=1e-9)
    assert result.value == pytest.approx(-0.75 * cl.tree_bispectrum(*K, 1.5).value, rel=2e-8)


def test_the_papers_power_spectrum():
    """The paper's Delta P / P is C_P (P_sr g)^2 F_P, and its cubic coupling is 2 P_sr g."""
    model = cl.Model({"s": {"nu": 0.5}}, PAPER)
    result = model.power_spectrum_correction({"g": 2}, [1, 30], renormalization_scale=0.5)
    expected = POWER_SPECTRUM_LOOP_FACTOR * cl.power_spectrum_factor(0.5).value
    assert result.value == pytest.approx([expected] * 2, rel=2e-6)


def test_a_kinetic_term_rescales_the_power_spectrum():
    """(1/2 + z) phi_t^2 - (1/2) grad_phi^2 has P = (1 + 2 z)^(1/2) / 2k^3."""
    result = cl.Model({}, {"z": "phi_t^2"}).power_spectrum_terms()["z"]
    assert result.value == pytest.approx(1, rel=1e-13)


def test_contact_terms():
    """The textbook bispectra of the two cubic operators of single-field inflation."""
    k1, k2, k3 = k = np.array(K)
    total, e2, e3 = k.sum(), k1 * k2 + k2 * k3 + k3 * k1, k.prod()
    terms = cl.Model({}, {"a": "phi_t^3", "b": "phi_t grad_phi^2"}).bispectrum_terms(*k)
    assert terms["a"].value == pytest.approx(3 / (e3 * total**3), rel=1e-13)
    shape = 12 * e3**2 - 4 * total * e2 * e3 - 4 * total**2 * e2**2 + 11 * total**3 * e3
    shape += total**6 - 3 * total**4 * e2
    assert terms["b"].value == pytest.approx(shape / (4 * e3**3 * total**3), rel=1e-13)


def test_a_change_of_scale_adds_the_counterterms():
    model = cl.Model({"s": {"nu": 1}}, PAPER | {"j": "grad_phi^2 s^2"})
    shapes, k = model.counterterms(), np.array([[1, 0.8, 0.5], [1, 0.95, 0.1]]).T
    assert list(shapes) == ["phi_t^3", "phi_t grad_phi^2"]
    low, high = (model.bispectrum_terms(*k, 1e-8, mu, terms=["g h", "g j"]) for mu in (1, math.e))
    for term, shape in zip(low, shapes.values(), strict=True):
        running = (high[term].value - low[term].value) * k.prod(axis=0) ** 2
        assert running == pytest.approx(shape(*k) / (4 * math.pi**2), rel=1e-5)


@pytest.mark.filterwarnings("ignore:The operator of")
def test_a_complex_field_is_two_real_ones():
    real = cl.Model(
        {"x": {"nu": 1}, "y": {"nu": 1}},
        {"g": "phi_t (x^2 + y^2) / 2 + phi_t x y", "h": "phi_t^2 (x^2 - y^2) + phi_t^2 x^2"},
    )
    # With c = (x + i y) / sqrt(2), x^2 - y^2 = c^2 + h.c. and x y = -i c^2 / 2 + h.c.
    charged = cl.Model(
        {"c": {"nu": 1, "complex": True}},
        {
            "g": "phi_t (|c|^2 - i c^2 / 2 + i conj(c)^2 / 2)",
            "h": "phi_t^2 (1.5 c^2 + c conj(c) / 2)",
        },
    )
    ours, theirs = (model.bispectrum_terms(*K, rtol=1e-4) for model in (real, charged))
    assert list(ours) == list(theirs)
    for name in ours:
        assert ours[name].value == pytest.approx(theirs[name].value, rel=1e-12)


def test_many_points_agree_with_single_ones():
    model = cl.Model(CHARGED["fields"], CHARGED["interactions"])
    k3 = np.linspace(0.3, 0.9, 60)
    many = model.bispectrum_terms(1, 0.9, k3, 1e-5, terms="g h")["g h"]
    assert many.converged.all()
    for i in 0, 17, 43:
        one = model.bispectrum_terms(1, 0.9, k3[i], 1e-7, terms="g h")["g h"]
        assert abs(many.value[i] - one.value) <= many.error[i] + one.error


def test_a_frequency_that_does_not_cancel_breaks_scale_invariance():
    model = cl.Model(
        {"s": {"nu": 1}}, {"g": "phi_t s", "w": {"operator": "phi_t^2 s", "frequency": 3}}
    )
    assert not model.terms()["g w"].scale_invariant
    shape = [
        factor**6 * model.bispectrum(*(factor * np.array(K)), {"g": 1, "w": 1}, 1e-9).value
        for factor in (1, math.exp(math.pi / 3))
    ]
    assert shape[1] == pytest.approx(-shape[0], rel=1e-8)


def test_arrays_keep_their_labels_and_masks():
    model, g = cl.Model({"s": {"nu": 1}}, {"g": "phi_t s", "h": "phi_t^2 s"}), {"g": 1, "h": 1}
    k2, k3 = xr.DataArray([0.8, 1], dims="k2"), xr.DataArray([0.5, 0.7, 0.9], dims="k3")
    labelled = model.bispectrum(1, k2, k3, g).value
    assert labelled.dims == ("k2", "k3")
    assert labelled[0, 0] == pytest.approx(model.bispectrum(*K, g).value, rel=2e-6)
    masked = model.bispectrum(1, 0.8, np.ma.array([0.5, -1], mask=[False, True]), g).value
    assert list(masked.mask) == [False, True]
    assert model.bispectrum(1, 1, [], g).value.shape == (0,)


def test_a_sum_that_cancels_still_meets_its_tolerance():
    model = cl.Model({"s": {"nu": 1}}, {"g": "phi_t s", "h": "phi_t^2 s", "c": "phi_t^3"})
    terms = model.bispectrum_terms(*K, rtol=1e-11)
    exchange, contact = terms["g h"].value, terms["c"].value
    result = model.bispectrum(*K, {"g": 1, "h": 1, "c": -0.9999 * exchange / contact}, rtol=1e-5)
    assert result.converged
    assert result.value == pytest.approx(1e-4 * exchange, rel=1e-5)
    with pytest.warns(cl.ToleranceWarning):
        assert not model.bispectrum(*K, {"g": 1, "h": 1, "c": -exchange / contact}).converged
