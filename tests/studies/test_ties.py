"""Ties: whose name wins, ties of ties, and couplings that are measured from another value."""

import math

import pytest

import cosmoloop as cl
from cosmoloop.studies.family import Family
from cosmoloop.studies.study import Study

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

CONSTANTS = ["j", "J", "i", "I", "E", "e", "pi", "Pi", "EulerGamma", "gamma"]
LOOP = {"fields": {"s": {"nu": 1}}, "interactions": {"g1": "phi_t s^2", "h": "phi_t^2 s^2"}}


def tied(ties, third="j", first="g", field="s", **entry):
    operators = {first: f"phi_t {field}", "h": f"phi_t^2 {field}", third: f"grad_phi^2 {field}"}
    entry |= {"fields": {field: {"nu": 1}}, "interactions": operators, "ties": ties}
    return [
        {name: [float(c) for c in tie.coef] for name, tie in point.items()}
        for point in Study.of(Family.of(entry)).ties
    ]


@pytest.mark.quick
@pytest.mark.parametrize("name", CONSTANTS)
def test_a_users_name_wins_over_a_constant(name):
    for square in f"{name}^2", f"(2{name})^2 / 4", f"2 {name} g":
        assert tied({"h": square, name: "2 g"}, name)[0]["h"] == [0, 0, 4]
    assert tied({"h": f"3 {name}", "c": 0}, "c", first=name)[0]["h"] == [0, 3]
    scan = tied({"h": f"{name} g", "c": 0}, "c", parameters={name: [2, 5]})
    assert [point["h"] for point in scan] == [[0, 2], [0, 5]]


def test_a_constant_that_nobody_named_keeps_its_value():
    assert tied({"h": "E pi g", "j": 0})[0]["h"] == [0, pytest.approx(math.e * math.pi)]
    assert tied({"h": "2e-3 g", "e": 1}, "e")[0]["h"] == [0, 0.002]


def test_ties_may_be_chained_in_any_order():
    (found,) = tied({"g": "h j / x", "h": "j + 1", "j": "3 x"}, coupling="x")
    assert found == {"g": [3, 9], "h": [1, 3], "j": [0, 3]}


def test_a_parameter_may_have_the_name_of_the_interaction_that_it_sets():
    scan = tied({"j": "j", "h": "2 j"}, parameters={"j": [1, 2]})
    assert [(point["j"], point["h"]) for point in scan] == [([1], [2]), ([2], [4])]


@pytest.mark.parametrize(
    ("ties", "field", "message"),
    [
        ({"h": "j", "j": "h"}, "s", "defined by itself"),
        ({"h": "g", "j": "j^2"}, "s", "j is defined by itself"),
        ({"h": "j^3", "j": "g^2"}, "s", "powers of g"),
        ({"h": "pi g", "j": 0}, "pi", "'pi', which names a field"),
    ],
)
def test_a_tie_with_no_value_is_refused(ties, field, message):
    with pytest.raises(cl.InputError, match=message):
        tied(ties, field=field)


@pytest.fixture(scope="module")
def plain(pr4):
    return cl.constrain_model(LOOP, pr4, ties={"g1": "2 P_sr g", "h": "-g"}, rtol=1e-2)


@pytest.mark.parametrize(("offset", "scale"), [(1, 1), (-250, 1), (0.1, -3)])
def test_an_offset_only_moves_the_interval(plain, pr4, offset, scale):
    g = f"({scale}) (x - ({offset}))"
    ties = {"g1": f"2 P_sr {g}", "h": f"-{g}"}
    moved = cl.constrain_model(LOOP, pr4, ties=ties, coupling="x", templates=plain.templates)
    for treatment in "fixed", "free":
        ours, theirs = moved.summary[treatment], plain.summary[treatment]
        for kind in "", "_limit":
            ends = sorted(scale * (ours[end + kind] - offset) for end in ("lower", "upper"))
            assert ends == pytest.approx([theirs["lower" + kind], theirs["upper" + kind]], rel=1e-5)
        for name in "significance", "template_error", "kept_fraction", "theory_error":
            assert ours[name] == pytest.approx(theirs[name], rel=1e-5)
    if offset == 1:
        assert "0.9997183 < x < 1.000414" in repr(moved) and "0.52 sigma" in repr(moved)


def test_a_large_template_error_is_said(plain):
    assert plain.summary["fixed"]["template_error"] < 0.05 < plain.summary["free"]["template_error"]
    fixed, free = repr(plain).split("counterterms free")
    assert "templates' errors" in free and "templates' errors" not in fixed
