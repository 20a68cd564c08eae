"""The fits with the real templates."""

import pytest
from reference import rows

from cosmoloop.core.errors import InputError
from cosmoloop.paper.constraints import constrain_coupling, mass_scan
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.scan import scan_summary
from cosmoloop.paper.summary import fit_summary
from cosmoloop.paper.validation.planck import correlation_checks


@pytest.mark.parametrize("row", rows("planck_fit"), ids=lambda row: row["nu"])
def test_fit_at_the_papers_masses(row, papers_templates, planck):
    templates = papers_templates[row["nu"]]
    fit = fit_coupling(templates["bubble"], templates["triangle"], planck)
    summary = fit_summary(fit)
    assert [summary["g"][end] for end in ("lower", "best", "upper")] == pytest.approx(
        row["g"], 0.01
    )
    for diagram in templates:
        sigma = summary["single"][diagram]["fisher_sigma"]
        assert sigma == pytest.approx(row[f"sigma_{diagram}"], rel=5e-3)
    assert 0.95 < summary["g"]["kept_fraction"] < 0.99

    checks = correlation_checks(fit)
    assert [check.value for check in checks] == pytest.approx(row["correlations"], abs=2e-3)
    assert [check.reference for check in checks] == row["paper_correlations"]
    assert [check.verdict for check in checks] == ["pass"] * 3
    rough = correlation_checks(fit.assign_attrs(triangle_template_error=0.03))
    assert [check.verdict for check in rough] == ["out of reach", "pass", "pass"]
    assert correlation_checks(fit.assign_attrs(renormalization_scale=1.0)) == []


def test_one_call_constrains_a_light_field(planck):
    fit = constrain_coupling("0.5j", planck, rtol=1e-3)
    scan = mass_scan([0.5j, "0.5j"], planck, rtol=1e-3)
    assert fit["g_lower"] < 0 < fit["g_upper"] < fit["perturbativity_bound"]
    assert scan["g_upper"].item() == pytest.approx(fit["g_upper"].item())
    assert scan["perturbativity_bound"].item() == fit["perturbativity_bound"].item()


def test_triangle_stops_being_equilateral_near_its_zero(planck):
    scan = mass_scan([0.59, 0.605, 0.613, 0.625], planck, rtol=1e-3)
    overlap = scan["triangle_equilateral_correlation"].values
    assert overlap[0] < -0.85 and abs(overlap[1]) < 0.4 and overlap[3] > 0.7
    assert scan_summary(scan)["weak"] == [0.605]
    assert (scan["g_upper_2sigma"] < 2e-3).all()


def test_bad_calls_are_refused_before_any_work():
    with pytest.raises(InputError, match="likelihood must be"):
        constrain_coupling(0.5, "published")
    with pytest.raises(InputError, match="unsupported"):
        mass_scan([0.5, 50])
    with pytest.raises(InputError, match="at least one"):
        mass_scan([])
