"""`likelihood: published`, the default."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cosmoloop.likelihoods import bibliography
from cosmoloop.likelihoods.entry import Advice, Comparison, Cost, Entry, Preparation, Settings

if TYPE_CHECKING:
    from cosmoloop.likelihoods.likelihood import Likelihood
    from cosmoloop.likelihoods.shapes import Shape


class Published(Entry):
    citation = "W. Sohn, J. R. Fergusson and E. P. S. Shellard, arXiv:2305.14646"
    bibtex = bibliography.CMB_BEST
    is_default = True
    section = "fisher"
    keys: Settings = {"quick": {"type": "boolean", "default": False}}
    preparation = Preparation("fisher", "fisher.nc", "Compute the CMB Fisher matrix.", "camb")

    def preparation_cost(self, settings: Settings) -> Cost:
        return Cost(megabytes=1100)

    def prepare(self, settings: Settings, progress: Any = None) -> Any:
        from cosmoloop.likelihoods.fisher.matrix import fisher_matrix

        return fisher_matrix(settings["quick"], progress)

    def build(self, settings: Settings, prepared: Any = None) -> Likelihood:
        from cosmoloop.likelihoods.published.default import planck_likelihood
        from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood

        return planck_likelihood() if prepared is None else PublishedLikelihood(prepared)

    def checks(self, settings: Settings, prepared: Any = None) -> list[Comparison]:
        from cosmoloop.likelihoods.published.checks import comparisons

        return comparisons(self.build(settings, prepared))

    def advice(self, name: str, shape: Shape, failed: Mapping[str, Any]) -> Advice | None:
        from cosmoloop.likelihoods.fisher import basis
        from cosmoloop.likelihoods.likelihood import MISFIT_LIMIT
        from cosmoloop.likelihoods.shape_input import evaluate

        if failed["likelihood"] == self.name:
            return None
        values = evaluate(name, shape, basis.planck_modes().triangles)
        if basis.planck_modes().expand(values[None])[1][0] <= MISFIT_LIMIT:
            return Advice(True, "planck_likelihood() (`likelihood: published`) can represent it.")
        return Advice(False, "The basis of planck_likelihood() misses it too.")


ENTRY = Published()
