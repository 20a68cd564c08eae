"""The radial method's error estimates can be trusted."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import tree as closed_form


def random_cases(seed, count):
    """Masses, tolerances and six momenta each: any three, nearly equal, and squeezed triangles."""
    rng = np.random.default_rng(seed)
    for i in range(count):
        nu = [rng.uniform(0, 1), rng.uniform(0, 5), 1j * rng.uniform(0, 0.866)][i % 3]
        k3 = 10 ** rng.uniform(-3, 0, 6)
        k = np.stack([np.ones(6), 1 - k3 * rng.uniform(0, 1, 6), k3])
        k[:, 0], k[:, 1] = 10 ** rng.uniform(-3, 0, 3), rng.uniform(0.4, 1, 3)
        yield nu, 10 ** rng.uniform(-7.5, -2), k


@pytest.mark.filterwarnings("ignore::cosmoloop.ToleranceWarning")
@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_the_estimate_covers_the_true_error(diagram):
    f, pulls = getattr(cl, f"{diagram}_bispectrum"), []
    for nu, rtol, k in random_cases(seed=7, count=36):
        result, truth = f(*k, nu, rtol=rtol), f(*k, nu, rtol=rtol / 1e3)
        assert result.converged.all()
        pulls.extend(abs(result.value - truth.value) / result.error)
    assert len(pulls) >= 200
    assert np.mean(np.array(pulls) <= 1) >= 0.95
    assert max(pulls) <= 10


@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_an_impossible_tolerance_is_reported(diagram):
    with pytest.warns(cl.ToleranceWarning, match="missed rtol"):
        result = getattr(cl, f"{diagram}_bispectrum")(1, 1, 1, 0.5, rtol=1e-17)
    assert not result.converged
    assert 0 < result.error < 1e-10 * abs(result.value)


@pytest.mark.parametrize("k", [(1, 1, 1e-12), (1, 1e-6, 1e-12), (1e40, 1e40, 1e39)])
@pytest.mark.parametrize("nu", [0.866j, 0.5])
def test_extreme_momenta_converge(nu, k):
    for f in (cl.tree_bispectrum, cl.bubble_bispectrum, cl.triangle_bispectrum):
        assert f(*k, nu, rtol=1e-6).converged


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    k3, results = np.geomspace(0.01, 1, 30), []
    cl.triangle_bispectrum(1, 1, 1, 0.5)
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(cl.triangle_bispectrum(1, 1, k3, 0.5, rtol=1e-5).value)
    np.testing.assert_array_equal(*results)


def test_the_trees_error_covers_the_closed_form_at_every_kind_of_mass():
    for nu, rtol, k in random_cases(seed=11, count=9):
        result = cl.tree_bispectrum(*k, nu, rtol=rtol)
        exact = [closed_form.bispectrum(*point, read_mass(nu)) for point in k.T]
        assert np.all(abs(result.value - exact) <= result.error)
