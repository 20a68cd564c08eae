"""`likelihood: planck_pr4`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cosmoloop.likelihoods import bibliography
from cosmoloop.likelihoods.entry import PATH, Advice, Comparison, Entry, Settings, has_numpy
from cosmoloop.likelihoods.labels import why_not_planck
from cosmoloop.likelihoods.planck_pr4 import release

if TYPE_CHECKING:
    from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood
    from cosmoloop.likelihoods.shapes import Shape


class PlanckPR4(Entry):
    citation = "O. H. E. Philcox, What Shape is the Inflationary Bispectrum?, arXiv:2603.17004"
    bibtex = bibliography.PR4_BINS
    keys: Settings = {"data": PATH, "tilt": {"type": "boolean", "default": False}}
    options: Settings = {
        "data": f"the file {release.FILE_NAME}",
        "tilt": "take the shapes at k^((4 - n_s) / 3)",
    }
    implied_by = ("data", "tilt")
    has_bins = True
    correlation_tolerance = 0.005  # its covariance is that of the real maps

    def identity(self, settings: Settings) -> dict[str, Any]:
        file = release.named_file(settings["data"])
        if file is None:  # the cache holds the release or nothing
            return {"tilt": settings["tilt"], "data_sha256": release.SHA256}
        if has_numpy():  # a wrong file is then refused before any job runs
            from cosmoloop.likelihoods.planck_pr4.file import read_bins

            read_bins(file)
        return super().identity({**settings, "data": file})

    def fetch(self, settings: Settings) -> dict[str, Any]:
        return {**settings, "data": str(release.locate(settings["data"]).absolute())}

    def build(self, settings: Settings, prepared: Any = None) -> PlanckPR4Likelihood:
        from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood

        return PlanckPR4Likelihood(settings["data"], settings["tilt"])

    def checks(self, settings: Settings, prepared: Any = None) -> list[Comparison]:
        return contact_comparisons(self.build(settings))

    def advice(self, name: str, shape: Shape, failed: Mapping[str, Any]) -> Advice | None:
        from cosmoloop.likelihoods.bins import binned, ideal_bins
        from cosmoloop.likelihoods.likelihood import MISFIT_LIMIT
        from cosmoloop.likelihoods.shape_input import scale_dependence

        if failed["likelihood"] == self.name:
            return None
        if scale_dependence(name, shape):
            return Advice(False, "PlanckPR4Likelihood cannot take it: it is not scale invariant.")
        if binned({name: shape}, ideal_bins())[1][0] > MISFIT_LIMIT:
            return Advice(False, "It also oscillates faster than the bins of PlanckPR4Likelihood.")
        return Advice(True, "PlanckPR4Likelihood (`likelihood: planck_pr4`) can represent it.")


def contact_comparisons(likelihood: PlanckPR4Likelihood) -> list[Comparison]:
    """A fit to the same bins that another project has published, to three decimals."""
    from cosmoloop.likelihoods.planck_pr4.likelihood import PUBLISHED_CONTACT

    name, note = "of the tilted contact shape in the PR4 bins", "lucaspinolCNRS/exact-collider"
    rest = 5e-4, 2e-3, f"published by {note}", why_not_planck(likelihood.labels)
    pairs = zip(("f_NL", "sigma"), likelihood.contact_fit, PUBLISHED_CONTACT, strict=True)
    return [Comparison(f"{what} {name}", ours, theirs, *rest) for what, ours, theirs in pairs]


ENTRY = PlanckPR4()
