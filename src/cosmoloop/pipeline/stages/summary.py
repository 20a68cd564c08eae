"""The numbers that a paper would quote, as JSON and as LaTeX macros."""

from collections.abc import Sequence
from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.paper.scan import scan_summary
from cosmoloop.paper.summary import fit_summary, likelihood_summary
from cosmoloop.pipeline.macros import macros
from cosmoloop.studies.verdicts import count_verdicts, parse_checks

_DATA = ("data_label", "is_planck", "data_credit", "data_sha256")


def summary(
    likelihood: str,
    verdicts: Record,
    models: Sequence[Record] = (),
    fits: Sequence[Dataset] = (),
    grids: Sequence[Dataset] = (),
    planck: Sequence[Record] = (),
    scan: Dataset | None = None,
) -> dict[str, Any]:
    """The arguments from `fits` on are the paper's model's, and absent if that is off."""
    masses = {
        fit.attrs["nu"]: fit_summary(fit)
        | {"renormalization_scale": float(fit.attrs["renormalization_scale"])}
        for fit in fits
    }
    for grid in grids:
        made_by = {name: grid.attrs[name] for name in ("method", "rtol", "mean_error")}
        masses[grid.attrs["nu"]][grid.attrs["diagram"]] = made_by
    shared = {"likelihood": likelihood}
    if fits:
        shared |= likelihood_summary(fits[0])
    else:
        shared |= {key: models[0][key] for key in _DATA if key in models[0]}
    details = {
        "models": {model["name"]: model for model in models},
        "validation": count_verdicts(verdicts["checks"]) | {"skipped": verdicts["skipped"]},
        "planck_checks": parse_checks("planck", list(planck)),
    } | ({} if scan is None else {"scan": scan_summary(scan)})
    quoted = shared | {f"nu{nu}": mass for nu, mass in masses.items()} | details
    return {
        "summary": shared | {"masses": list(masses.values())} | details,
        "macros": macros(quoted),
    }
