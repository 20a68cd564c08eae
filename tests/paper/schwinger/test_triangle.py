import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.core.estimate import Tolerance
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.schwinger import triangle
from cosmoloop.paper.schwinger.reach import reaches

METHOD = "reduced_schwinger"


def reference_row(nu, k):
    return next(row for row in rows("triangle") if (row["nu"], row["k"]) == (nu, k))


def reference_branches(row):
    values = [complex(*pair) for pair in (row["T_ppp"], *row["T_ppm"])]
    return dict(zip(triangle.BRANCHES, values, strict=True))


@pytest.mark.parametrize("row", rows("triangle_branches"), ids=lambda row: row["nu"])
def test_branches_by_sobol_points(row):
    found = cl.triangle_branches(*row["k"], row["nu"], METHOD, 0.02)
    for name, expected in reference_branches(row).items():
        assert found[name].converged
        assert abs(found[name].value - expected) < 3 * found[name].error


def test_branches_by_tanh_sinh_and_their_sum():
    row = rows("triangle_branches")[0]
    momenta, mass = np.array([row["k"]]), read_mass(row["nu"])
    found = triangle.branches(momenta, mass, Tolerance(0.01), rule="tanh_sinh")
    for name, expected in reference_branches(row).items():
        assert abs(found[name].value[0] - expected) < found[name].error[0] < 0.01 * abs(expected)
    total = triangle.branch_sum(np.array([part.value[0] for part in found.values()]))
    assert total == pytest.approx(reference_row(row["nu"], row["k"])["branch_sum"], rel=2e-3)


@pytest.mark.parametrize(
    ("nu", "k"),
    [(0.5, [1, 1, 1]), (0.5, [1, 0.3, 0.2]), (0.7, [1, 1, 0.001]), (1.0, [1, 0.5, 0.5])],
)
def test_reference_values(nu, k):
    found = cl.triangle_bispectrum(*k, nu, METHOD, 0.025)
    assert found.converged
    assert abs(found.value - reference_row(nu, k)["bispectrum"]) < 3 * found.error


@pytest.mark.parametrize("nu", [0, 0.5j, 0.866j])
def test_light_fields_agree_with_the_radial_method(nu):
    found = cl.triangle_bispectrum(1, 0.8, 0.5, nu, METHOD, 0.02)
    radial = cl.triangle_bispectrum(1, 0.8, 0.5, nu, rtol=1e-4)
    assert abs(found.value - radial.value) < 4 * found.error


def test_a_light_fields_soft_leg_is_found_however_early_its_vertex():
    found = cl.triangle_bispectrum(1, 1, 1e-9, 0.55j, METHOD, 0.1)
    radial = cl.triangle_bispectrum(1, 1, 1e-9, 0.55j, rtol=1e-4)
    assert abs(found.value - radial.value) < 4 * found.error


def test_error_bars_cover_as_often_as_they_claim():
    cases = [row for row in rows("triangle") if row["nu"] <= 1] * 3
    pulls = []
    for seed, row in enumerate(cases):
        found = cl.triangle_bispectrum(*row["k"], row["nu"], METHOD, 0.15, seed=seed)
        pulls.append(abs(found.value - row["bispectrum"]) / found.error)
    assert 0.55 < np.mean(np.array(pulls) < 1) < 0.9
    assert np.mean(np.array(pulls) < 2) > 0.88
    assert max(pulls) < 4


def test_a_point_depends_on_its_seed_alone(monkeypatch):
    def value(*k, seed=3):
        return cl.triangle_bispectrum(*k, 0.5, METHOD, 0.2, seed=seed).value

    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    alone = value(1, 0.8, 0.5)
    assert value(1, 0.8, 0.5, seed=4) != alone
    assert value(0.5, 1, 0.8) == pytest.approx(alone, rel=1e-10)
    assert value(2, 1.6, 1) == pytest.approx(alone / 2**6, rel=1e-10)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    assert value([1, 1], [1, 0.8], [1, 0.5])[1] == alone


def test_the_sign_problem_shows_in_the_error():
    mass = read_mass(4.0)
    found = triangle.bispectrum(np.ones((1, 3)), mass, Tolerance(0.01), effort=0.005)
    radial = cl.triangle_bispectrum(1, 1, 1, 4.0, rtol=1e-3)
    assert found.error[0] > abs(radial.value)
    assert abs(found.value[0] - radial.value) < 4 * found.error[0]
    assert not reaches("triangle", mass) and reaches("bubble", mass)


def test_a_light_field_far_outside_the_triangles_is_refused():
    with pytest.raises(cl.InputError, match="closes no triangle"):
        cl.triangle_bispectrum(1, 1e-6, 1e-6, 0.6j, METHOD)


def test_an_unknown_rule_is_refused():
    with pytest.raises(cl.InputError, match="Did you mean 'tanh_sinh'"):
        cl.triangle_bispectrum(1, 1, 1, 0.5, METHOD, rule="tanh-sinh")
