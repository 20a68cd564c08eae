import numpy as np
import pytest
from reference import rows

from cosmoloop.core.estimate import Estimate
from cosmoloop.paper.figures.four_point import four_point_comparison
from cosmoloop.paper.radial import triangle as radial_triangle
from cosmoloop.paper.schwinger import propagator as schwinger_propagator
from cosmoloop.paper.validation import bubble, four_point, propagator, toy, tree, triangle
from cosmoloop.paper.validation.verdicts import agreement


def verdicts(checks):
    return {check.verdict for check in checks}


@pytest.fixture(scope="module")
def appendix():
    return four_point.comparison(quick=True)


@pytest.mark.parametrize("stage", [propagator, toy, tree, bubble, triangle])
def test_every_check_passes_at_the_papers_mass(stage):
    assert verdicts(stage.run(0.5, True, 0)) == {"pass"}


@pytest.mark.slow
@pytest.mark.parametrize("nu", [0.5, 0.7, 0.3j])
@pytest.mark.parametrize("stage", [propagator, toy, tree, bubble, triangle])
def test_the_full_checks_pass(stage, nu):
    assert verdicts(stage.run(nu, False, 0)) == {"pass"}


@pytest.mark.parametrize("nu", [0, 5, 0.866j])
def test_the_propagator_holds_across_the_masses(nu):
    assert verdicts(propagator.run(nu, True, 1)) == {"pass"}


@pytest.mark.parametrize(
    ("stage", "factor"),
    [(propagator, 1 + 1e-8), (tree, 1 + 1e-7), (bubble, 1 + 1e-6), (triangle, 1.1)],
)
def test_a_wrong_prefactor_fails(stage, factor, monkeypatch):
    right = schwinger_propagator.normalization
    monkeypatch.setattr(schwinger_propagator, "normalization", lambda mu: factor * right(mu))
    assert "fail" in verdicts(stage.run(0.5, True, 0))


def test_the_sign_problem_is_not_a_pass():
    checks = [check for check in triangle.run(3.0, True, 0) if "Sobol" in check.name]
    assert verdicts(checks) == {"out of reach"}
    assert all("sign problem" in check.note for check in checks)


@pytest.mark.parametrize("nu", [0.866j, 0.613, 5])
def test_the_sweep_checks_the_triangle_where_reduced_schwinger_cannot(nu):
    checks = triangle._by_the_sweep(nu, quick=False)
    assert len(checks) == 4 and verdicts(checks) == {"pass"}


def test_a_wrong_radial_triangle_fails_at_a_heavy_mass(monkeypatch):
    right = radial_triangle.bispectrum

    def wrong(*arguments):
        found = right(*arguments)
        return Estimate(1.001 * found.value, found.error)

    monkeypatch.setattr(radial_triangle, "bispectrum", wrong)
    assert verdicts(triangle._by_the_sweep(4, quick=True)) == {"fail"}


def test_a_tree_too_light_for_the_method_still_checks_the_radial_one():
    *radial, refused = tree.run(0.7j, True, 0)
    assert verdicts(radial) == {"pass"}
    assert refused.verdict == "out of reach" and "diverge" in refused.note


@pytest.mark.parametrize(
    ("value", "error", "verdict"),
    [
        (1.05, 0.01, "pass"),
        (1.2, 0.01, "fail"),
        (1.0, 0.5, "out of reach"),
        (9.0, 0.5, "fail"),
        (np.nan, 0.5, "fail"),
    ],
)
def test_verdicts(value, error, verdict):
    assert agreement("x", Estimate(value, error), Estimate(1.0, 0.0), 0.1).verdict == verdict


def test_appendix_c_by_three_methods(appendix):
    expected = [row["Y"] for row in rows("four_point")]
    for method in four_point.METHODS:
        np.testing.assert_allclose(appendix[method], expected, rtol=0, atol=1e-9)
    for column in ("x", "paper_analytic", "paper_reduced_schwinger", "paper_delta_rung"):
        assert appendix[column].values.tolist() == [row[column] for row in rows("four_point")]
    checks = four_point.checks(appendix)
    assert len(checks) == 24 and verdicts(checks) == {"pass"}


def test_appendix_c_figure_draws_the_data(appendix):
    upper, _ = four_point_comparison(appendix).axes
    drawn = {line.get_label(): line.get_ydata() for line in upper.lines}
    np.testing.assert_allclose(drawn["series"], 100 * appendix["series_curve"])
    np.testing.assert_allclose(drawn["reduced Schwinger"], 100 * appendix["reduced_schwinger"])
