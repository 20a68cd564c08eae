"""A whole run's numbers, the paper's and the models', as data, as macros and as lines to print."""

from collections.abc import Iterator, Sequence

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.likelihoods.labels import data_labels, source_lines
from cosmoloop.paper.scan import scan_summary
from cosmoloop.paper.summary import describe_masses, fit_summary, likelihood_summary
from cosmoloop.report.macros import macros
from cosmoloop.report.printout import describe_verdicts
from cosmoloop.studies.verdicts import count_verdicts, describe_failure, has_failed, parse_checks


def summarise_run(
    likelihood: str,
    verdicts: Record,
    models: Sequence[Record] = (),
    fits: Sequence[Dataset] = (),
    grids: Sequence[Dataset] = (),
    planck: Sequence[Record] = (),
    scan: Dataset | None = None,
) -> tuple[Record, str]:
    """The arguments from `fits` on are the paper's model's, and absent if that is off."""
    masses = {
        fit.attrs["nu"]: fit_summary(fit)
        | {"renormalization_scale": float(fit.attrs["renormalization_scale"])}
        for fit in fits
    }
    for grid in grids:
        made_by = {name: grid.attrs[name] for name in ("method", "rtol", "mean_error")}
        masses[grid.attrs["nu"]][grid.attrs["diagram"]] = made_by
    shared = likelihood_summary(fits[0]) if fits else data_labels(models[0])
    shared["likelihood"] = likelihood
    details = {
        "models": {model["name"]: model for model in models},
        "validation": count_verdicts(verdicts["checks"]) | {"skipped": verdicts["skipped"]},
        "planck_checks": parse_checks("planck", list(planck)),
    } | ({} if scan is None else {"scan": scan_summary(scan)})
    quoted = shared | {f"nu{nu}": mass for nu, mass in masses.items()} | details
    found = shared | {"masses": list(masses.values())} | details
    return found | {"printout": list(_printout(found))}, macros(quoted)


def _printout(summary: Record) -> Iterator[str]:
    yield from source_lines(summary)
    if summary["masses"]:
        yield from describe_masses(summary["masses"], summary)
    if scan := summary.get("scan"):
        yield f"  Scan of {scan['masses']} masses. {describe_verdicts(scan)}"
    for model in summary["models"].values():
        yield from ["", *model["printout"]]
    counts, own = "{passed} pass, {failed} fail, {out_of_reach} out of reach", summary["validation"]
    skipped, planck = ", ".join(own["skipped"]), summary["planck_checks"]
    yield from ["", f"Validation: {counts.format(**own)}" + f"; skipped: {skipped}" * bool(skipped)]
    if planck:
        yield f"Against Planck and the paper: {counts.format(**count_verdicts(planck))}"
    yield from (f"  FAILED {describe_failure(c)}" for c in planck if has_failed(c))
