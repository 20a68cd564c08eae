"""Hatching where a limit fails its checks of validity, and the words that go with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.exclusion import POOR_BELOW
from cosmoloop.report import outcome
from cosmoloop.report.figures import style
from cosmoloop.report.limit_tables import check_name
from cosmoloop.report.results import Results
from cosmoloop.report.summary import ROUGH_ABOVE
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.validity import checks
from cosmoloop.studies.validity.checks import FAILED, NOT_TESTED, PASSED

HATCHES = {FAILED: ("////", "theory not valid"), NOT_TESTED: ("...", "not tested")}
HATCHED = "Hatching marks where a check of validity fails."
_MOST_NAMED = 6  # points of a scan, in a caption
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
    if f"{prefix}_excluded_everywhere" in fit:
        found = _with_excluded_points(found, fit, prefix)
    for verdict in HATCHES:
        if (holds := (found == verdict) & exists).any():
            size = _distance(fit, prefix) if verdict == FAILED else 1.0
            yield *hatching(verdict), np.where(holds, 1.0, -1.0) * size


def _with_excluded_points(verdicts: np.ndarray, fit: xr.Dataset, prefix: str) -> np.ndarray:
    """Where every value is excluded, the theory counts as valid only if it holds at all of them."""
    verdicts = verdicts.astype(object)
    for index in np.flatnonzero(fit[f"{prefix}_excluded_everywhere"]):
        holds = outcome.theory_holds(fit.isel(point=index, missing_dims="ignore"), prefix)
        verdicts.flat[index] = {outcome.EVERYWHERE: PASSED, NOT_TESTED: NOT_TESTED}.get(
            holds, FAILED
        )
    return verdicts


def evaluated(fit: xr.Dataset, prefix: str) -> list[np.ndarray]:
    """The places between the bounds that were checked, their verdicts and their margins, if any."""
    start = "" if prefix == "g" else f"{prefix}_"
    names = [f"{start}evaluated_{part}" for part in ("values", "verdict", "margin")]
    return [fit[name].values for name in names] if names[0] in fit else []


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
    """Of the points that have a limit. It is empty if every value is excluded at all of them."""
    found = checks.verdicts(fit, prefix)
    has_limit = ~np.broadcast_to(fit.get(f"{prefix}_excluded_everywhere", False), found.shape)
    if not has_limit.any():
        return Markup()
    names = [name for name, where in checks.failures(fit, prefix).items() if where.any()]
    which = Markup.joined(", ", map(check_name, names))
    parts = []
    for verdict, words, mark in (
        (FAILED, " fails a check of validity (" + which + ")", "hatched"),
        (NOT_TESTED, " has not had every check of validity", "dotted"),
    ):
        if count := int(np.sum((found == verdict) & has_limit)):
            where = f" at {count} of {found.size} points" * (found.size > 1)
            shown = f", and is {mark}{' there' * bool(where)}" * is_marked
            parts.append(Markup.of("The ", subject, words, where, shown, "."))
    where = "" if has_limit.all() else ", where there is one,"
    passes = Markup.of("The ", subject, where, " passes every check of validity.")
    return Markup.joined(" ", parts or [passes])


def exclusion_text(results: Results, prefix: str) -> list[Markup]:
    """Sentences, if there is a point at which every value of the coupling is excluded."""
    is_excluded = results.excluded_everywhere(prefix)
    if not is_excluded.any():
        return []
    where = Markup()
    if results.is_scan:
        where = Markup.of(f" at {is_excluded.sum()} of {is_excluded.size} points")
        if is_excluded.sum() <= _MOST_NAMED:
            places = [results.at(index).place() for index in np.flatnonzero(is_excluded)]
            where += " (" + Markup.joined("; ", places) + ")"
    least = results.data[f"{prefix}_excess_chi_squared"].values[is_excluded].min()
    how_far = Markup(rf", by $\Delta\chi^2 \geq {rounding.alone(least)}$ against no signal")
    verb = "" if results.is_forecast else "is "
    start = f"Every value that was tried {verb}{results.excluded} confidence"
    points = [results.at(i) for i in np.flatnonzero(is_excluded)] if results.is_scan else [results]
    holds = {outcome.theory_holds(point.data, prefix) for point in points}
    if len(holds) > 1:
        holds = {NOT_TESTED} if NOT_TESTED in holds else {outcome.IN_PART}
    words = Markup.of(outcome.HOLDS[holds.pop()])
    return [Markup.of(start, where, how_far if least > 1 else "", "."), words]


def at_bound(fit: xr.Dataset, prefix: str) -> xr.DataArray:
    lower, upper = (fit.get(f"{prefix}_{end}_at_bound", False) for end in ("lower", "upper"))
    return xr.DataArray(lower | upper)


def doubts(fit: xr.Dataset, prefix: str) -> Iterator[str]:
    """Sentences for a caption."""
    error = fit.get(f"{prefix}_template_error", xr.DataArray(0))
    converged = fit.get(f"{prefix}_converged", xr.DataArray(True))
    is_poor = fit.get(f"{prefix}_best_cls", xr.DataArray(1)) < POOR_BELOW
    for where, sentence in (
        (
            is_poor & ~fit.get(f"{prefix}_excluded_everywhere", xr.DataArray(False)),
            "Even the best value fits poorly{}.",
        ),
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
