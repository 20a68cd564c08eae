"""Hatching where a limit fails its checks of validity, and the words that go with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures import style
from cosmoloop.report.limit_tables import check_name
from cosmoloop.report.summary import ROUGH_ABOVE
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.validity import checks
from cosmoloop.studies.validity.checks import FAILED, NOT_TESTED

HATCHES = {FAILED: ("////", "theory not valid"), NOT_TESTED: ("...", "not tested")}
HATCHED = "Hatching marks where the theory fails a check of validity."
_FARTHEST = 10.0  # in log(value / threshold), which stands for a value of 0 or of infinity


def hatching(verdict: str) -> tuple[str, dict[str, Any]]:
    """Its label and its look."""
    pattern, label = HATCHES[verdict]
    return label, {"hatch": pattern, "facecolor": "none", "edgecolor": style.ink(), "lw": 0}


def hatchings(
    fit: xr.Dataset, prefix: str, exists: Any = True
) -> Iterator[tuple[str, dict[str, Any], Floats]]:
    """For each verdict but a pass that occurs: its `hatching`, and a margin at each point.

    The margin is positive where the verdict holds, and passes through zero where a check's number
    reaches its threshold. It is negative at a point for which no theory `exists`.
    """
    found = checks.verdicts(fit, prefix)
    for verdict in HATCHES:
        if (holds := (found == verdict) & exists).any():
            size = _distance(fit, prefix) if verdict == FAILED else 1.0
            yield *hatching(verdict), np.where(holds, 1.0, -1.0) * size


def evaluated(fit: xr.Dataset, prefix: str) -> list[np.ndarray]:
    """The places between the bounds that were checked, their verdicts and their margins, if any."""
    start = "" if prefix == "g" else f"{prefix}_"
    names = [f"{start}evaluated_{part}" for part in ("values", "verdict", "margin")]
    return [fit[name].values for name in names] if names[-1] in fit else []


def _distance(fit: xr.Dataset, prefix: str) -> Floats:
    """From its threshold, of the check that fails by most or passes by least."""
    names = list(checks.failures(fit, prefix))
    value, threshold, status = (
        fit[f"{prefix}_check_{part}"].sel(check=names).transpose(..., "check").values
        for part in ("value", "threshold", "status")
    )
    with np.errstate(all="ignore"):
        size = np.nan_to_num(np.abs(np.log(np.abs(value / threshold))), nan=_FARTHEST)
    signed = np.where(status == FAILED, size, -size).max(axis=-1)
    return np.asarray(np.clip(np.abs(signed), 1e-3, _FARTHEST))


def verdict_text(
    fit: xr.Dataset, prefix: str, subject: str | Markup = "limit", is_marked: bool = True
) -> Markup:
    found = checks.verdicts(fit, prefix)
    names = [name for name, where in checks.failures(fit, prefix).items() if where.any()]
    which = Markup.joined(", ", map(check_name, names))
    parts = []
    for verdict, words, mark in (
        (FAILED, " fails a check of validity (" + which + ")", "hatched"),
        (NOT_TESTED, " has not had every check of validity", "dotted"),
    ):
        if count := int(np.sum(found == verdict)):
            where = f" at {count} of {found.size} points" * (found.size > 1)
            shown = f", and is {mark}{' there' * bool(where)}" * is_marked
            parts.append(Markup.of("The ", subject, words, where, shown, "."))
    return Markup.joined(" ", parts or ["The " + subject + " passes every check of validity."])


def at_bound(fit: xr.Dataset, prefix: str) -> xr.DataArray:
    lower, upper = (fit.get(f"{prefix}_{end}_at_bound", False) for end in ("lower", "upper"))
    return xr.DataArray(lower | upper)


def doubts(fit: xr.Dataset, prefix: str) -> Iterator[str]:
    """Sentences for a caption."""
    error = fit.get(f"{prefix}_template_error", xr.DataArray(0))
    converged = fit.get(f"{prefix}_converged", xr.DataArray(True))
    for where, sentence in (
        (fit.get(f"{prefix}_absorbed"), "No signal is left that gives a limit{}."),
        (
            fit.get(f"{prefix}_weak"),
            "The fit misses over a fifth of the information, or cannot represent a shape{}.",
        ),
        (
            fit.get(f"{prefix}_disjoint_limit"),
            "Some values within the interval are excluded too{}.",
        ),
        (at_bound(fit, prefix), "The interval reaches the end of the range that was computed{}."),
        (~converged, "The limit missed its tolerance{}."),
        (
            error > ROUGH_ABOVE,
            f"The templates' errors could move the limit by over {ROUGH_ABOVE:.0%}{{}}.",
        ),
    ):
        if where is not None and (count := int(where.sum())):
            marks = " (open circles)" * (where.name == f"{prefix}_weak")
            yield sentence.format(f", at {count} of {where.size} points{marks}" * (where.size > 1))
