"""The points of a scan: their names, and the template that belongs to each."""

import json
import threading
import warnings

import numpy as np
import pytest
import xarray as xr

import cosmoloop as cl
from cosmoloop.studies import integrals
from cosmoloop.studies.collection import choose_template, from_tree
from cosmoloop.studies.family import Family, cases_of
from cosmoloop.studies.plan import ModelPlan

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

EXCHANGE = {"rho": "phi_t s", "c": "phi_t^2 s"}
SCAN = {
    "fields": {"s": {"nu": "m"}},
    "interactions": EXCHANGE,
    "parameters": {"m": [0.5, 2], "r": [0.1, 0.3]},
    "ties": {"rho": "r"},
    "rtol": 1e-2,
}


@pytest.fixture(scope="module")
def tree():
    """As the workflow makes it, from shards that do not know of r."""
    shards = [integrals.compute_shard(Family.of(SCAN, parameters={"m": [0.5, 2]}), 0, 1)]
    return integrals.assemble(Family.of(SCAN), shards)


@pytest.fixture
def path(tree, tmp_path):
    tree.to_netcdf(tmp_path / "templates.nc")
    return tmp_path / "templates.nc"


def is_at(template, nu):
    exact = -cl.tree_bispectrum(1, 0.9, 0.2, nu).value / 2 * 0.18**2
    return abs(template(1, 0.9, 0.2) - exact) <= template.absolute_error(1, 0.9, 0.2)


def test_a_point_of_the_fit_is_that_point_of_the_templates(path, bins):
    fit = cl.constrain_model(SCAN, bins, templates=path).dataset
    assert fit.sizes["point"] == 4
    for point in range(4):
        m, r = (fit[name][point].item() for name in "mr")
        shape = cl.load_template(path, point=point)
        assert shape.parameters == {"m": m, "r": r, "s.nu": m} and is_at(shape, m)
        by_values = cl.load_template(path, parameters={"m": fit["m"][point], "r": r})
        assert by_values.parameters == shape.parameters


def test_values_need_only_fix_the_template(path, tree):
    for shape in (
        cl.load_template(path, parameters={"m": "4/2"}),
        choose_template(from_tree(tree), "c*rho", parameters={"s.nu": 2}),
    ):
        assert shape.parameters == {"m": 2, "s.nu": 2} and is_at(shape, 2)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({}, "points 0 to 3"),
        ({"point": 4}, "points 0 to 3"),
        ({"parameters": {"r": 0.1}}, "differ in m"),
        ({"parameters": {"m": 0.6}}, "nearest values are 0.5, 2.0"),
        ({"parameters": {"m": np.nan}}, "m = nan"),
        ({"parameters": {"mass": 2}}, "no parameter 'mass'"),
        ({"point": 1, "parameters": {"m": 2}}, "no such point with m = 2"),
    ],
)
def test_no_choice_gives_another_points_template(path, choice, message):
    with pytest.raises(cl.InputError, match=message):
        cl.load_template(path, **choice)


def test_a_template_keeps_its_parameters_in_a_file_of_its_own(path, tmp_path):
    cl.load_template(path, point=3).scaled(2).to_dataset().to_netcdf(tmp_path / "one.nc")
    xr.Dataset({"mine": 1.0}).to_netcdf(tmp_path / "one.nc", mode="a")
    assert cl.load_template(tmp_path / "one.nc").parameters == {"m": 2, "r": 0.3, "s.nu": 2}
    with pytest.raises(cl.InputError, match="no such point with m = 0.5"):
        cl.load_template(tmp_path / "one.nc", parameters={"m": 0.5})


def test_a_file_that_holds_each_model_once_warns_beside_a_longer_fit(tree, tmp_path):
    header = {key: value for key, value in tree.attrs.items() if key != "scan"} | {"points": 2}
    groups = {"/": xr.Dataset(attrs=header)}
    for new, old in enumerate([0, 2]):
        for end in "", "/term_0":
            groups[f"point_{new}{end}"] = tree[f"point_{old}{end}"].to_dataset().copy()
            del groups[f"point_{new}{end}"].attrs["parameters"]
    xr.DataTree.from_dict(groups).to_netcdf(path := tmp_path / "templates.nc")
    assert cl.load_template(path, point=1).parameters == {"s.nu": 2}
    xr.Dataset(coords={"point": range(4)}).to_netcdf(tmp_path / "fit.nc")
    with pytest.warns(UserWarning, match="point 1 has s.nu = 2.0"):
        cl.load_template(path, point=1)
    assert is_at(cl.load_template(path, parameters={"s.nu": 0.5}), 0.5)


def test_shards_of_another_scan_are_refused():
    contact = {"interactions": {"a": "phi_t^3"}, "rtol": 0.1}
    shard = integrals.compute_shard(Family.of(contact), 0, 1)
    with pytest.raises(cl.InputError, match="not made for"):
        integrals.assemble(Family.of(contact, renormalization_scale=2), [shard])


def masses(nu, parameters=None, interactions=EXCHANGE):
    entry = {"fields": {"s": {"nu": nu}}, "interactions": interactions, "parameters": parameters}
    return [json.loads(case.key)["fields"]["s"]["nu"] for case in cases_of(entry)]


@pytest.mark.parametrize("name", ["E", "e", "I", "i", "j", "J", "pi", "Pi", "inf", "EulerGamma"])
def test_a_parameter_wins_over_a_constant(name):
    values = {name: [0.2, "0.1j"]}
    assert masses(name, values) == [0.2, "0.1j"]
    for formula in f"2*{name}", f"2 {name}", f"(2{name})", f"{name} + {name}":
        assert masses(formula, values) == [0.4, "0.2j"]


@pytest.mark.parametrize(
    ("nu", "parameters", "interactions"),
    [
        ("m", {"E": [1, 2], "m": ["E / 2"]}, EXCHANGE),
        ("m", [{"pi": 1, "m": "pi"}], EXCHANGE),
        (["E", "E / 2"], {"E": 1}, EXCHANGE),
        ({"from": 0, "to": "pi", "points": 2}, {"pi": 1}, EXCHANGE),
        ("E / 2", None, {"E": "phi_t s", "c": "phi_t^2 s"}),
    ],
)
def test_a_name_with_no_value_is_not_taken_for_a_constant(nu, parameters, interactions):
    with pytest.raises(cl.InputError, match="uses your name '(E|pi)'"):
        masses(nu, parameters, interactions)


@pytest.mark.parametrize("name", ["pi", "I"])
def test_a_parameter_in_an_operator_is_not_taken_for_a_constant(name):
    with pytest.raises(cl.InputError, match=f"cannot use the parameter {name}"):
        masses(1, {name: [1, 2]}, {"rho": f"{name}^2 phi_t s", "c": "phi_t^2 s"})


def test_an_imaginary_number_may_stand_beside_a_coupling_named_j():
    assert masses("0.3j", None, {"j": "phi_t s", "c": "phi_t^2 s"}) == ["0.3j"]
    assert masses("E / 2") == [pytest.approx(np.e / 2)]


def test_templates_in_threads_leave_the_warnings_on():
    before, found = list(warnings.filters), []
    contact = {"interactions": {"a": "phi_t^3"}, "rtol": 0.1}
    threads = [
        threading.Thread(target=lambda: found.append(cl.model_templates(contact))) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(found) == 4 and warnings.filters == before


@pytest.mark.parametrize("name", ["m", "E", "pi"])
def test_the_shards_keep_just_the_parameters_that_the_integrals_use(name):
    rows = [{name: m, "r": r} for m in (0.5, 2) for r in (0.1, 0.3)]
    for parameters in {name: [0.5, 2], "r": [0.1, 0.3]}, rows:
        entry = SCAN | {"fields": {"s": {"nu": f"{name} / 2"}}, "parameters": parameters}
        plan = ModelPlan("a", entry)
        assert Family.of(plan.integrals).coordinates == {name: [0.5, 2]}
        assert Family.of(plan.points).coordinates == plan.family.coordinates
