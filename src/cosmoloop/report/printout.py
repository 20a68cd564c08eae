"""The summary of a model's fit, as lines to read."""

import math
from collections.abc import Iterator

from cosmoloop.inference.digits import piece_figures, texts
from cosmoloop.inference.levels import percent
from cosmoloop.report import outcome
from cosmoloop.report.summary import ROUGH_ABOVE, TREATMENTS, Record
from cosmoloop.studies.validity.checks import describe_checks

_MOST_NAMED = 12  # points of a scan, in one line


def describe(summary: Record) -> Iterator[str]:
    """What the fit found, with each of its caveats."""
    if scan := summary.get("scan"):
        yield from _describe_scan(summary, scan)
    for treatment in _treatments(summary):
        scale = f", at mu_R = {summary['renormalization_scale']:g} H" * (treatment == "fixed")
        how = f" (counterterms {treatment}{scale})" if summary["counterterms"] else ""
        yield from _describe_couplings(summary, treatment, how)
    if summary.get("global_significance", 9) < summary.get("local_significance", 0) - 0.1:
        yield (
            f"With the look-elsewhere effect of its range, the best fit is "
            f"{summary['global_significance']:.2f} sigma (p = {summary['global_p_value']:.2g})."
        )
    if sky := summary.get("prediction"):
        where = " at " * bool(sky["at"]) + ", ".join(f"{n} = {v:.4g}" for n, v in sky["at"].items())
        yield f"Predicted{where}: f_NL = {sky['f_nl']:.4g}, with P_sr = {sky['P_sr']:.5g}"
    for name, shape in summary["shapes"].items():
        subject = "With a free amplitude" if sky else f"Shape {name}"
        unit = " (normalised at its peak)" if shape.get("normalised_at_peak") else ""
        start = "sigma(f_NL) =" if summary.get("is_forecast") else f"f_NL = {shape['f_nl']:.3g} +-"
        yield (
            f"{subject}{unit}: {start} {shape['sigma']:.3g}, correlation "
            f"with equilateral {shape['correlation_equilateral']:.2f}{_doubts(shape)}"
        )
    if not summary["coupling"] and not sky:
        yield "No coupling is constrained: `ties` would say how the couplings are related."
    if missed := summary["templates_missed"]:
        yield f"WARNING: {missed} of the templates missed rtol = {summary['rtol']:g}."
    yield from summary["notes"]


def _describe_couplings(summary: Record, treatment: str, how: str) -> Iterator[str]:
    in_full = treatment == "fixed"
    if summary["coupling"]:
        yield from describe_limit(summary[treatment], summary["coupling"], how, in_full)
    elif both := summary.get("couplings"):
        for name, other in zip(both, reversed(both), strict=True):
            yield from _describe_interval(both[name][treatment], name, f", with {other} free{how}")
        yield from _describe_validity(both[name][treatment], in_full)
    elif own := summary.get(treatment):
        result, level = "EXCLUDED" if own["excluded"] else "not excluded", own["confidence"]
        size = f"{own['expected_significance']:.2g} sigma"
        if summary.get("is_forecast"):
            yield f"Forecast: the signal would be {size}{how}{_doubts(own)}"
        else:
            yield f"The signal is {result} at {percent(level)} confidence{how}{_doubts(own)}"
            yield (
                f"    It would be {size}, and changes chi^2 by "
                f"{own['chi_squared_change']:+.3g}; CLs = {1 - own['exclusion']:.2g}"
            )
        yield from _describe_validity(own, in_full)


def _treatments(summary: Record) -> list[str]:
    return list(TREATMENTS) if summary["counterterms"] else ["fixed"]


def _describe_scan(summary: Record, scan: Record) -> Iterator[str]:
    count, is_forecast = scan["points"], summary.get("is_forecast")
    yield f"Scan of {count} points."
    subjects = {summary["coupling"]: scan} if summary["coupling"] else scan["shapes"]
    if "prediction" in summary:
        first = summary["coupling"] or "the predicted signal"
        subjects = {first: scan, "a free amplitude": scan["shapes"]["signal"]}
    for subject, found in subjects.items():
        for treatment in _treatments(summary):
            own, how = found[treatment], f", counterterms {treatment}"
            how *= bool(summary["counterterms"])
            if "excluded" in own and not is_forecast:
                yield (
                    f"The best of the predicted signals{how} lowers chi^2 by "
                    f"{own['local_significance'] ** 2:.2g} (global p = {own['global_p_value']:.2g})"
                )
            elif not is_forecast:
                yield (
                    f"Largest significance of {subject}{how}: {own['local_significance']:.2f} "
                    f"sigma locally, {own['global_significance']:.2f} sigma globally "
                    f"(p = {own['global_p_value']:.2g})"
                )
            elif "verdicts" in own:
                yield f"Forecast for {subject}{how}, on a sky with no signal:"
            if "excluded" in own:
                yield (
                    f"    Excluded: {own['excluded']} points, of which {own['excluded_and_valid']} "
                    f"pass the checks. The largest predicted |f_NL| is {scan['largest_f_nl']:.3g}."
                )
            if "verdicts" in own:
                yield f"    {describe_verdicts(own)}"
            if points := own.get("excluded_everywhere"):
                yield from _describe_excluded_points(points, subject)
            if own.get("poor_fits"):
                yield f"    WARNING: even the best fit is poor at {own['poor_fits']} points."
            if own.get("at_bound"):
                yield f"    At {own['at_bound']} points, the interval reaches a bound."
            if own.get("unrefined"):
                yield f"    WARNING: {own['unrefined']} of the limits could not be refined to 1%."
            if own.get("rough"):
                yield f"    WARNING: the templates' errors blur {own['rough']} of the limits."
    if missed := scan.get("no_signal"):
        yield f"There is no signal at {missed} points. At the first, {scan['first_refusal']}"
    if missed := scan["not_represented"]:
        yield f"The likelihood cannot represent the shapes at {missed} of {count} points."
    where = ", ".join(f"{name} = {value}" for name, value in scan["most_significant"].items())
    yield f"At {where}:" if is_forecast else f"At the most significant point, {where}:"


def _describe_excluded_points(points: list[Record], g: str) -> Iterator[str]:
    yield f"    Every {g} that was tried is EXCLUDED at {len(points)} of the points:"
    for point in points[:_MOST_NAMED]:
        where = ", ".join(f"{name} = {value}" for name, value in point["at"].items())
        excess = point["excess_chi_squared"]
        how_far = f"by delta chi^2 >= {excess:.3g}" if excess > 1 else "as too strong a signal"
        yield f"      at {where}, {how_far}. {outcome.HOLDS[point['theory_holds']]}"
    if len(points) > _MOST_NAMED:
        yield f"      and {len(points) - _MOST_NAMED} more, which the summary lists."


def describe_verdicts(counts: Record) -> str:
    """`counts` are the `verdict_counts` of a scan."""
    found = counts["verdicts"]
    text = f"Validity: passed at {found['passed']} of {sum(found.values())} points"
    if found["failed"]:
        why = ", ".join(f"{name} at {count}" for name, count in counts["failures"].items())
        text += f"; FAILED at {found['failed']} ({why})"
    return text + f"; NOT TESTED at {found['not_tested']}" * bool(found["not_tested"]) + "."


def describe_limit(own: Record, g: str, how: str = "", in_full: bool = True) -> Iterator[str]:
    """`own` is the `constraint_record` of the coupling `g`. Only `in_full` lists the checks."""
    if own["absorbed"] and not own.get("excluded_everywhere"):
        yield f"No limit on {g}{how}: no signal is left that depends on it."
        return
    yield from _describe_interval(own, g, how)
    yield from _describe_validity(own, in_full)


def _describe_interval(own: Record, g: str, how: str) -> Iterator[str]:
    if own.get("excluded_everywhere"):
        yield from _describe_exclusion(own, g, how)
    else:
        yield from _describe_allowed(own, g, how)
    if not own.get("converged", True):
        yield (
            "    WARNING: the fit has not converged, and the limits could not be refined to 1%. "
            "Narrower bounds may help."
        )
    if (error := own.get("template_error", 0)) > ROUGH_ABOVE:
        size = f"{error:.0%}" if error < 1 else "more than their own size"
        yield (
            f"    WARNING: the templates' errors could move these limits by {size}. "
            "A smaller rtol would sharpen them."
        )


def _describe_exclusion(own: Record, g: str, how: str) -> Iterator[str]:
    values = f"value of {g}"
    if "bounds" in own:
        values += " from {} to {}".format(*texts(own["bounds"]))
    if own.get("computed_share", 1) < 0.999:
        values += " that has a signal"
    start, verb = ("Forecast: every", "would be") if own.get("is_forecast") else ("Every", "is")
    level = percent(own["confidence"])
    yield f"{start} {values} {verb} EXCLUDED at {level} confidence{how}{_doubts(own)}"
    yield f"    {_poor_fit(own, g)}"


def _poor_fit(own: Record, g: str) -> str:
    text = f"Even the best, {g} = {own['best']:.4g}, "
    if own["excess_chi_squared"] > 1:
        text += f"fits worse than no signal, by delta chi^2 = {own['excess_chi_squared']:.3g}"
    else:
        text += "has a stronger signal than the data show"
    return text + (f" (CLs = {own['best_cls']:.2g})." if "best_cls" in own else ".")


def _describe_allowed(own: Record, g: str, how: str) -> Iterator[str]:
    least, most = texts([own["lower_limit"], own["upper_limit"]])
    leading = (
        _pieces(own, g) if "limits" in own else _interval(g, least, most, own["disjoint_limit"])
    )
    level = f"{percent(own['confidence'])} confidence"
    if own.get("calibrated"):
        level += ", calibrated on simulated skies"
    yield f"{'Forecast: ' if own.get('is_forecast') else ''}{leading} at {level}{how}{_doubts(own)}"
    if own["best_is"] == outcome.POOR:
        yield f"    WARNING: {_poor_fit(own, g)} Values that CLs excludes are left out."
    else:
        yield f"    {_best_fit(own, g)}"
    ends = {"lower": least, "upper": most}
    if reached := " and ".join(text for end, text in ends.items() if own.get(f"{end}_at_bound")):
        yield f"    The interval reaches the bound of what was computed, at {g} = {reached}."


def _best_fit(own: Record, g: str) -> str:
    """With its interval at delta chi^2 = 1, but without an end that is only a bound."""
    low = -math.inf if own.get("lower_1sigma_at_bound") else own["lower"]
    high = math.inf if own.get("upper_1sigma_at_bound") else own["upper"]
    best, lower, upper = texts([own["best"], low, high])
    start = f"{_interval(g, lower, upper, own['disjoint'])} at delta chi^2 = 1"
    if own.get("is_forecast"):
        return f"{start}, on a sky with no signal"
    if own["best_is"] == outcome.NO_SIGNAL:
        return f"{start}; nothing fits better than no signal"
    if own["best_is"] == outcome.AT_BOUND:
        best = "fit at a bound of what was computed"
    return f"{start}; best {best}, {own['significance']:.2f} sigma from no signal"


def _describe_validity(own: Record, in_full: bool) -> Iterator[str]:
    if own.get("excluded_everywhere"):
        yield f"    Validity: {outcome.HOLDS[own['theory_holds']]}"
        if own["theory_holds"] == outcome.IN_PART and own["valid_ranges"]:
            ranges = ("from {} to {}".format(*texts(ends)) for ends in own["valid_ranges"])
            yield f"      It holds {' and '.join(ranges)}."
        return
    verdict, *checks = describe_checks(own)
    yield from (f"    {line}" for line in [verdict, *checks * in_full])


def _pieces(own: Record, g: str) -> str:
    """Each separate range, without an end that is only a bound."""
    ends = outcome.allowed_ends(own)
    if not any(map(math.isfinite, ends)):
        return f"No limit on {g}"
    pieces = zip(ends[::2], ends[1::2], piece_figures(ends), strict=True)
    return " or ".join(_interval(g, f"{a:.{n}g}", f"{b:.{n}g}", False) for a, b, n in pieces)


def _interval(g: str, lower: str, upper: str, has_gap: bool) -> str:
    below, above = math.isfinite(float(lower)), math.isfinite(float(upper))
    text = f"{g} > {lower}" if below and not above else f"{lower} < " * below + f"{g} < {upper}"
    return (text if below or above else f"any {g}") + ", with a gap," * has_gap


def _doubts(record: Record) -> str:
    if not record.get("represented", True):
        return " (NOT REPRESENTED by this likelihood)"
    kept = record["kept_fraction"] if record["kept_fraction"] > 0 else 0
    return f" (weak: keeps {kept:.0%} of the information)" if record["weak"] else ""
