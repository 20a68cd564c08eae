"""The numbers that a paper would quote, as JSON and as LaTeX macros."""

from typing import Any

from xarray import Dataset

from cosmoloop.cmb.summary import fit_summary, likelihood_summary
from cosmoloop.pipeline.macros import macros
from cosmoloop.pipeline.products import Record
from cosmoloop.pipeline.verdicts import count_verdicts, parse_checks
from cosmoloop.science.scan import scan_summary


def summary(
    fits: list[Dataset],
    grids: list[Dataset],
    verdicts: Record,
    planck: list[Record],
    scan: Dataset | None = None,
) -> dict[str, Any]:
    masses = {
        fit.attrs["nu"]: fit_summary(fit)
        | {"renormalization_scale": float(fit.attrs["renormalization_scale"])}
        for fit in fits
    }
    for grid in grids:
        made_by = {name: grid.attrs[name] for name in ("method", "rtol", "mean_error")}
        masses[grid.attrs["nu"]][grid.attrs["diagram"]] = made_by
    shared = likelihood_summary(fits[0])
    details = {
        "validation": count_verdicts(verdicts["checks"]) | {"skipped": verdicts["skipped"]},
        "planck_checks": parse_checks("planck", planck),
    } | ({} if scan is None else {"scan": scan_summary(scan)})
    quoted = shared | {f"nu{nu}": mass for nu, mass in masses.items()} | details
    return {
        "summary": shared | {"masses": list(masses.values())} | details,
        "macros": macros(quoted),
    }
