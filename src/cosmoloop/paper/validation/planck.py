"""A likelihood's own checks, and its correlations against the paper's."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.datasets import require
from cosmoloop.expressions.mass import read_mass
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.entry import Comparison
from cosmoloop.likelihoods.labels import why_not_planck
from cosmoloop.likelihoods.likelihood import correlation
from cosmoloop.paper.validation.table import Check, compare

PAIRS = {
    ("bubble", "triangle"): 0.002,
    ("bubble", "equilateral"): 0.03,
    ("triangle", "equilateral"): 0.03,
}
PAPER_CORRELATIONS = {"0.5": (0.998, 0.927, 0.936), "0.7": (0.995, 0.932, 0.915)}


def judged(comparison: Comparison) -> Check:
    """With an obstacle it can neither pass nor fail."""
    check, obstacle = compare(*comparison[:-1]), comparison.obstacle
    return replace(check, verdict="out of reach", note=obstacle) if obstacle else check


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
    entry = registry.entries().get(fit.attrs["likelihood"])
    checks = []
    for (pair, allowed), paper in zip(PAIRS.items(), PAPER_CORRELATIONS[nu], strict=True):
        allowed = min(allowed, entry.correlation_tolerance) if entry else allowed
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
        rough = f"{note}; templates too rough" if error > allowed else ""
        obstacle = why_not_planck(fit.attrs) or rough
        checks.append(judged(Comparison(name, value, paper, error, allowed, note, obstacle)))
    return checks


def fisher_checks(fisher: xarray.Dataset) -> list[Check]:
    return list(map(judged, registry.find().checks({}, fisher)))


def pr4_checks(likelihood: Any) -> list[Check]:
    from cosmoloop.likelihoods.planck_pr4.entry import contact_comparisons

    return list(map(judged, contact_comparisons(likelihood)))
