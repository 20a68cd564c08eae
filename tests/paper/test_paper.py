"""The fits with the real templates."""

import pytest
from reference import rows

from cosmoloop import constrain_model
from cosmoloop.core.errors import InputError
from cosmoloop.paper.constraints import constrain_coupling, mass_scan
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.scan import fit_scan, scan_rows, scan_summary
from cosmoloop.paper.study import INTERACTIONS, TIES
from cosmoloop.paper.summary import describe_masses, fit_summary
from cosmoloop.paper.tables import constraint_tables
from cosmoloop.paper.validation.planck import correlation_checks
from cosmoloop.report.macros import macros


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


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_the_paper_is_the_model_that_a_user_would_write(bins):
    """Its fit and checks are the same by the sweep, and close by the radial method."""
    entry = {"fields": {"sigma": {"nu": 0.5}}, "interactions": INTERACTIONS, "ties": TIES}
    model = constrain_model(entry, bins, rtol=0.03, renormalization_scale=0.5, confidence=0.9)
    for method, rtol in ("sweep", 1e-4), ("radial", 1e-2):
        paper = constrain_coupling(0.5, bins, rtol=0.03, method=method, confidence=0.9)
        assert paper.attrs["triangle_method"] == method and paper.attrs["confidence"] == 0.9
        for name in "g_lower_limit", "g_upper_limit", "g_check_value":
            assert paper[name].values == pytest.approx(model.dataset[name].values, rel=10 * rtol)
        assert list(paper["g_check_status"]) == list(model.dataset["g_check_status"])


def test_every_output_with_the_papers_limit_has_its_verdict(loops, pr4):
    fit = fit_coupling(loops["bubble"], loops["triangle"], pr4, 0.201021)
    mass = fit_summary(fit) | {"renormalization_scale": 0.5}
    mass |= {diagram: {"method": "radial"} for diagram in loops}
    checks = mass["g"]["checks"]
    assert checks["cutoff"]["value"] == pytest.approx(abs(mass["g"]["lower_2sigma"]) ** -0.5, 0.02)
    assert checks["cutoff"]["value"] < checks["cutoff"]["threshold"] == pytest.approx(59, abs=0.5)
    assert checks["tuning"]["value"] > 1e3 and checks["renormalization_scale"]["value"] > 0.5
    tables = constraint_tables({"masses": [mass], **fit.attrs})
    assert "failed (" in tables["constraints"].in_format(".tex")
    assert tables["constraints"].rows[0]["failed checks"] == "cutoff"
    assert "FAILED (cutoff)" in "\n".join(describe_masses([mass], fit.attrs))
    assert "g/verdict\\endcsname{failed}" in macros(mass)
    (row,) = scan_rows(fit_scan([loops], pr4, [0.201021]))
    assert (row["g_verdict"], row["g_failed_checks"]) == ("failed", "cutoff")
