"""The numbers that a paper would quote, as JSON and as LaTeX macros."""

from collections.abc import Iterator
from typing import Any

from xarray import Dataset

from cosmoloop.cmb.summary import fit_summary, likelihood_summary
from cosmoloop.pipeline.products import Record
from cosmoloop.pipeline.table import latex
from cosmoloop.pipeline.verdicts import count_verdicts, parse_checks
from cosmoloop.science.scan import scan_summary

_LOOK_UP = r"""% \cosmoloop{nu0.5/g/upper} is that entry of summary.json, in text or a formula.
\providecommand{\cosmoloop}[1]{\ifcsname cosmoloop/#1\endcsname\csname cosmoloop/#1\endcsname
  \else\PackageError{cosmoloop}{No number is called \detokenize{#1}}{}\fi}
"""


def summary(
    fits: list[Dataset],
    grids: list[Dataset],
    verdicts: Record,
    planck: list[Record],
    scan: Dataset | None = None,
) -> dict[str, Any]:
    masses = {fit.attrs["nu"]: fit_summary(fit) for fit in fits}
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
        "macros": _LOOK_UP + "".join(_macros("cosmoloop", quoted)),
    }


def _macros(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _macros(f"{name}/{key}", item)
    elif not isinstance(value, list | tuple | bool):
        yield f"\\expandafter\\def\\csname {name}\\endcsname{{{latex(value)}}}\n"
