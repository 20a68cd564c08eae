"""The likelihood that a stage's inputs name."""

from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record


def likelihood(data: Record, fisher: Dataset | None = None, preflight: Record | None = None) -> Any:
    """`data` names it and its files, and the `published` one also needs the `fisher` matrix.

    `preflight` is the record of the check of CMB-BEST, which only has to exist.
    """
    from cosmoloop.likelihoods.cmbbest.likelihood import CmbBestLikelihood
    from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood
    from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood

    settings = dict(data)
    name = settings.pop("likelihood")
    if name == "published":
        assert fisher is not None
        return PublishedLikelihood(fisher)
    return {"planck_pr4": PlanckPR4Likelihood, "cmbbest": CmbBestLikelihood}[name](**settings)
