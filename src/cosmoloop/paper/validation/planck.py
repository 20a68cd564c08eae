"""Our Fisher matrix against Planck's published estimates; our correlations against the paper."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.datasets import require
from cosmoloop.expressions.mass import read_mass
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.likelihood import correlation
from cosmoloop.likelihoods.planck import PUBLISHED
from cosmoloop.likelihoods.planck_pr4.likelihood import PUBLISHED_CONTACT, PlanckPR4Likelihood
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood
from cosmoloop.paper.validation.table import Check, compare

SIGMA_TOLERANCE = 0.08
PAIRS = {
    ("bubble", "triangle"): 0.002,
    ("bubble", "equilateral"): 0.03,
    ("triangle", "equilateral"): 0.03,
}
PR4_TOLERANCE = 0.005  # its covariance is that of the real maps, as the paper's is
PAPER_CORRELATIONS = {"0.5": (0.998, 0.927, 0.936), "0.7": (0.995, 0.932, 0.915)}


def fisher_checks(fisher: xarray.Dataset) -> list[Check]:
    """The three standard errors, and the constant template's estimate as a hold-out."""
    measured = PublishedLikelihood(fisher).measure({"constant": shapes.constant})
    checks = []
    for name in shapes.PLANCK_SHAPES:
        own = f"tilted_{name}", f"tilted_{name}"
        fine, coarse = (measured[v].loc[own].item() ** -0.5 for v in ("fisher", "coarse_fisher"))
        published = PUBLISHED[name].fisher_sigma
        note = f"{fine / published - 1:+.1%} from the published value"
        allowed = SIGMA_TOLERANCE * published
        checks.append(
            compare(f"Fisher sigma, {name}", fine, published, abs(fine - coarse), allowed, note)
        )

    held_out = measured.sel(shape="constant", other_shape="constant")
    predicted = held_out["score"].item() / np.sqrt(held_out["fisher"].item())
    scatter = np.sqrt(1 - held_out["information"].item() / held_out["fisher"].item())
    f_nl, sigma, _ = PUBLISHED["constant"]
    name = "f_NL of the constant template, predicted from the other three"
    note = "the error is the expected scatter"
    checks.append(
        compare(name, predicted * sigma, f_nl, scatter * sigma, 3 * scatter * sigma, note)
    )
    return _planck_only(checks, measured.attrs)


def pr4_checks(likelihood: PlanckPR4Likelihood) -> list[Check]:
    """A fit to the same bins that another project has published, to three decimals."""
    note = "published by lucaspinolCNRS/exact-collider"
    checks = [
        compare(
            f"{name} of the tilted contact shape in the PR4 bins", ours, theirs, 5e-4, 2e-3, note
        )
        for name, ours, theirs in zip(
            ("f_NL", "sigma"), likelihood.contact_fit, PUBLISHED_CONTACT, strict=True
        )
    ]
    return _planck_only(checks, likelihood.labels)


def correlation_checks(fit: xarray.Dataset) -> list[Check]:
    """The correlations that the paper prints. There are none for other masses or scales."""
    require(fit, "coupling_fit")
    nu = fit.attrs["nu"]
    if nu not in PAPER_CORRELATIONS or fit.attrs["renormalization_scale"] != read_mass(nu).nu.real:
        return []
    fine, coarse = (
        fit["fisher"].copy(data=correlation(matrix.values))
        for matrix in (fit["fisher"], fit.get("coarse_fisher", fit["fisher"]))
    )
    checks = []
    for (pair, allowed), paper in zip(PAIRS.items(), PAPER_CORRELATIONS[nu], strict=True):
        if fit.attrs["likelihood"] == "planck_pr4":
            allowed = min(allowed, PR4_TOLERANCE)
        value = fit["correlation"].loc[pair].item()
        # A template's relative error turns it by at most that angle. The paper prints three digits.
        turn = sum(fit.attrs.get(f"{shape}_template_error", 0.0) for shape in pair)
        error = turn * (np.sqrt(max(1 - value**2, 0)) + turn / 2) + 0.0005
        error += abs(fine - coarse).loc[pair].item()
        name = f"correlation of {pair[0]} and {pair[1]}, nu = {nu}"
        note = f"{value - paper:+.4f} from the paper's value"
        if pair[1] == "equilateral":
            tilted = fit["correlation"].loc[pair[0], "tilted_equilateral"].item()
            note += f"; {tilted - paper:+.4f} if the template has Planck's tilt"
        check = compare(name, value, paper, error, allowed, note)
        if error > allowed:
            check = replace(check, verdict="out of reach", note=f"{note}; templates too rough")
        checks.append(check)
    return _planck_only(checks, fit.attrs)


def _planck_only(checks: list[Check], labels: Mapping[str, Any]) -> list[Check]:
    """The references are for Planck's T+E data, so nothing else can pass or fail."""
    if labels["is_planck"] and labels.get("polarization", True):
        return checks
    note = f"not comparable with Planck T+E: {labels['data_label']}"
    return [replace(check, verdict="out of reach", note=note) for check in checks]
