"""Our Fisher matrix against Planck's published errors and estimates."""

import numpy as np

from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.entry import Comparison
from cosmoloop.likelihoods.labels import why_not_planck
from cosmoloop.likelihoods.likelihood import Likelihood
from cosmoloop.likelihoods.planck import PUBLISHED

SIGMA_TOLERANCE = 0.08


def comparisons(likelihood: Likelihood) -> list[Comparison]:
    """The three standard errors, and the constant template's estimate as a hold-out."""
    measured = likelihood.measure({"constant": shapes.constant})
    rows = []
    for name in shapes.PLANCK_SHAPES:
        own = f"tilted_{name}", f"tilted_{name}"
        fine, coarse = (measured[v].loc[own].item() ** -0.5 for v in ("fisher", "coarse_fisher"))
        published = PUBLISHED[name].fisher_sigma
        note = f"{fine / published - 1:+.1%} from the published value"
        allowed = SIGMA_TOLERANCE * published
        rows.append((f"Fisher sigma, {name}", fine, published, abs(fine - coarse), allowed, note))

    held_out = measured.sel(shape="constant", other_shape="constant")
    predicted = held_out["score"].item() / np.sqrt(held_out["fisher"].item())
    scatter = np.sqrt(1 - held_out["information"].item() / held_out["fisher"].item())
    f_nl, sigma, _ = PUBLISHED["constant"]
    name = "f_NL of the constant template, predicted from the other three"
    note = "the error is the expected scatter"
    rows.append((name, predicted * sigma, f_nl, scatter * sigma, 3 * scatter * sigma, note))
    return [Comparison(*row, obstacle=why_not_planck(measured.attrs)) for row in rows]
