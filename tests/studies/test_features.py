"""Fits in which the theory's numbers oscillate, dip or step between the usual nodes."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.inference.surface import read_bounds
from cosmoloop.studies.direct.curves import Curves
from cosmoloop.studies.direct.features import first_nodes
from cosmoloop.studies.direct.study import DirectStudy

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

CONTACT = {"lagrangian": "a phi_t^3"}
DIP = "exp(-((x - 1.2345) / 1e-4)^2)"


@pytest.fixture(scope="module")
def allowed(bins):
    """The interval of `a` itself."""
    return np.array(cl.constrain_model(CONTACT, bins).interval)


def nodes_of(entry):
    (case,) = DirectStudy.of(entry).cases
    axes = read_bounds(case.bounds)
    first = first_nodes(Curves.of(case, lambda: 6000.0), axes)
    return [axis.value(side) for axis, side in zip(axes, first.places, strict=True)], first.complete


def test_a_tie_that_is_zero_at_every_usual_node_is_followed(pr4):
    model = {"fields": {"s": {"mass": 1}}, "lagrangian": "2 phi_t s - mu s^3"}
    fit = cl.constrain_model(model, pr4, ties={"mu": "0.2 sin(4 x)"}, bounds=(0, 2 * np.pi))
    ends = fit.dataset["g_limits"].values.ravel()[1:-1]
    expected = np.tile([0.0416, 0.0416, -0.0221, -0.0221], 4)
    np.testing.assert_allclose(0.2 * np.sin(4 * ends), expected, rtol=5e-3)
    assert fit.dataset["g_converged"] and "No limit" not in repr(fit)


@pytest.mark.parametrize(
    "entry",
    [
        CONTACT | {"ties": {"a": f"1 - {DIP}"}, "bounds": [0, 10]},
        CONTACT | {"ties": {"a": f"1 - {DIP}"}},
        {"lagrangian": f"(1 - {DIP}) phi_t^3", "bounds": [0, 10]},
        {"interactions": {"a": "phi_t^3"}, "ties": {"a": "1 - b", "b": DIP}, "bounds": [0, 10]},
    ],
    ids=["tie", "no bounds", "text", "interactions"],
)
def test_a_narrow_dip_is_found_wherever_it_is_typed(entry, allowed, bins):
    fit = cl.constrain_model(entry, bins)
    depths = 1 - np.exp(-(((np.array(fit.interval) - 1.2345) / 1e-4) ** 2))
    assert depths == pytest.approx([allowed[1]] * 2, rel=0.03) and fit.dataset["g_converged"]


@pytest.mark.parametrize(
    ("feature", "low", "high"),
    [
        ("exp(-(x^2 - 2.4 x + 1.44) / 1e-8)", 1.1999, 1.2001),
        ("1 / (1 + (1e7 (x - 3.3))^2)", 3.3 - 1e-7, 3.3 + 1e-7),
        ("tanh(1e5 (x - 1.1)) - tanh(1e5 (x - 1.101))", 1.1, 1.101),
        ("tanh(1e4 (x - 2))", 1.9997, 2.0003),
        ("x exp(-1e4 x)", 3e-5, 3e-4),
        ("1e-6 / (x - 0.7)", 0.699, 0.701),
        ("x (x-1) (x-2) (x-3) (x-4) (x-5) (x-6) (x-7) (x-8)", 0.1, 0.9),
    ],
)
@pytest.mark.parametrize("where", ["mass", "text"])
def test_a_node_falls_on_each_feature(feature, low, high, where):
    mass, factor = (f"2 + {feature}", 1) if where == "mass" else (2, feature)
    entry = {"fields": {"s": {"mass": mass}}, "lagrangian": f"phi_t s - s^3 ({factor})"}
    (values,), is_complete = nodes_of(entry | {"bounds": [0, 8]})
    assert is_complete and np.any((low < values) & (values < high))


def test_a_feature_is_found_through_a_long_chain_of_deep_ties():
    ties = {f"t{n}": "(0 + " * 20 + f"t{n + 1}" + ")" * 20 for n in range(17)}
    entry = CONTACT | {"ties": ties | {"a": "t0", "t17": DIP}, "bounds": [0, 10]}
    (values,), is_complete = nodes_of(entry)
    assert is_complete and np.abs(values - 1.2345).min() < 1e-4


def test_the_fitted_name_may_be_spelt_loosely():
    (values,), _ = nodes_of({"lagrangian": "sin(4 x_1) phi_t^3", "bounds": {"x1": [0, "2 pi"]}})
    assert np.abs(np.sin(4 * values)).max() == pytest.approx(1)


def test_a_bump_in_two_couplings_gets_a_node():
    ties = {"a": "exp(-((x - 1.3)^2 + (y - 2.1)^2) / 1e-4)"}
    (x, y), is_complete = nodes_of(CONTACT | {"ties": ties, "bounds": {"x": [0, 9], "y": [0, 9]}})
    assert is_complete and np.abs(x - 1.3).min() < 0.01 and np.abs(y - 2.1).min() < 0.01


@pytest.mark.parametrize(
    ("tie", "bounds"),
    [
        ("1 / x^2", [0, 1e4]),
        ("(1 - 1 / x^2) / P_sr", [0, 1]),
        ("1 - 1 / x^2", [1e-5, 1]),
        ("exp(6 pi x) / x^3", [1, 5]),
        ("(x - 1)^2", [-3, 7]),
        ("sqrt(1 + x) - log(x)", [0, 5]),
    ],
)
def test_a_smooth_tie_adds_no_node(tie, bounds):
    (values,), is_complete = nodes_of(CONTACT | {"ties": {"a": tie}, "bounds": bounds})
    assert is_complete and len(values) == 9


@pytest.mark.parametrize(
    ("tie", "bounds", "note"),
    [
        ("1e-3 + sin(4096 x)", (0, 2 * np.pi), "too quickly"),
        ("1 - exp(-((x - 1.2345) / 1e-13)^2)", (0, 10), "too quickly"),
        ("0.01 sin(x)", None, "go on oscillating"),
    ],
)
def test_what_cannot_be_followed_is_not_converged(tie, bounds, note, bins):
    with pytest.warns(cl.ToleranceWarning):
        fit = cl.constrain_model(CONTACT, bins, ties={"a": tie}, bounds=bounds)
    assert not fit.summary["fixed"]["converged"] and note in repr(fit)


def test_a_second_solution_beyond_the_first_is_found_with_no_bounds(allowed, bins):
    fit = cl.constrain_model(CONTACT, bins, ties={"a": "x (x - 9)"})
    ends = fit.dataset["g_limits"].values.ravel()
    assert ends * (ends - 9) == pytest.approx(allowed[[1, 0, 0, 1]], rel=0.01)
