"""method="tropical", and the cross-check that the workflow runs."""

import math

import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.paper.tropical import diagrams
from cosmoloop.paper.validation import tropical as validation


def row(table, nu, k):
    return next(row for row in rows(table) if (row["nu"], row["k"]) == (nu, k))


def assert_close(found, exact, rtol):
    assert found.method == "tropical"
    assert found.converged
    assert abs(found.value - exact) <= min(4 * found.error, rtol * abs(exact))


@pytest.mark.parametrize(("nu", "k"), [(0.5, [1, 1, 1]), (0.7, [1, 0.8, 0.5])])
def test_tree(nu, k):
    reference = row("tree", nu, k)
    branches = cl.tree_branches(*k, nu, "tropical")
    assert_close(branches["++"], complex(*reference["I_pp"]), 1e-3)
    assert_close(branches["+-"], reference["I_pm"], 1e-3)
    total = cl.tree_bispectrum(*k, nu, "tropical")
    assert isinstance(total.value, float)
    assert_close(total, reference["bispectrum"], 1e-3)


def test_bubble_branches():
    k, reference = [1, 0.8, 0.5], row("bubble", 0.5, [1, 0.8, 0.5])
    found = cl.bubble_branches(*k, 0.5, "tropical")
    assert_close(found["pole"], -math.pi * 0.5**3 / (2 * math.pi * 2.3) ** 3, 1e-2)
    assert_close(found["+-"], reference["B_pm"], 1e-2)
    channel = (found["++"].value - found["+-"].value).real
    assert abs(channel - reference["channel"]) < 4 * (found["++"].error + found["+-"].error)
    assert_close(found["finite"], cl.bubble_branches(*k, 0.5, rtol=1e-4)["finite"].value, 1e-2)


def test_bubble_sums_its_channels_at_any_scale_and_in_any_units():
    arguments = {"k1": 10, "k2": 8, "k3": 5, "nu": 0.7, "renormalization_scale": 3}
    found = cl.bubble_bispectrum(**arguments, method="tropical", rtol=2e-2)
    assert_close(found, cl.bubble_bispectrum(**arguments, rtol=1e-4).value, 2e-2)


@pytest.mark.parametrize("reference", rows("triangle_branches"), ids=lambda row: str(row["nu"]))
def test_triangle_branches(reference):
    found = cl.triangle_branches(*reference["k"], reference["nu"], "tropical")
    for branch, exact in zip(
        found.values(), [reference["T_ppp"], *reference["T_ppm"]], strict=True
    ):
        assert_close(branch, complex(*exact), 3e-2)


def test_triangle_bispectrum():
    found = cl.triangle_bispectrum(2, 2, 2, 0.5, "tropical", rtol=0.1)
    assert_close(found, row("triangle", 0.5, [1, 1, 1])["bispectrum"] / 2**6, 0.1)


def test_a_point_does_not_depend_on_its_company():
    options = {"nu": 0.3j, "method": "tropical", "rtol": 0.05, "seed": 3}
    together = cl.tree_bispectrum(1, 1, np.array([0.7, 1.0]), **options)
    assert together.value[1] == cl.tree_bispectrum(1, 1, 1, **options).value


def test_tree_refuses_a_field_that_is_too_light():
    with pytest.raises(cl.InputError, match="diverge at late times"):
        cl.tree_bispectrum(1, 1, 1, 0.6j, "tropical")


def verdicts(checks):
    return {check.verdict for check in checks}


@pytest.mark.parametrize(
    ("nu", "expected"),
    [(0.5, {"pass"}), (0.8j, {"pass", "out of reach"}), (3, {"out of reach"})],
)
def test_quick_cross_check(nu, expected):
    assert verdicts(validation.run(nu, quick=True, seed=0)) == expected


def test_cross_check_catches_a_wrong_prefactor(monkeypatch):
    right = diagrams.region_integral

    def wrong(region, mass):
        integral, log_prefactor, log_slope = right(region, mass)
        return integral, log_prefactor + math.log(1.25), log_slope

    monkeypatch.setattr(diagrams, "region_integral", wrong)
    failed = [check.name for check in validation.run(0.5, True, 0) if check.verdict == "fail"]
    for diagram in "tree", "bubble", "triangle":
        assert any(diagram in name for name in failed)


@pytest.mark.slow
@pytest.mark.parametrize("nu", [0.5, 0.7])
def test_full_cross_check(nu):
    assert verdicts(validation.run(nu, quick=False, seed=0)) == {"pass"}
