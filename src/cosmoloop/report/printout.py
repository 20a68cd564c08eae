"""The summary of a model's fit, as lines to read."""

import math
from collections.abc import Iterator

from cosmoloop.inference.digits import texts
from cosmoloop.inference.levels import percent
from cosmoloop.report.summary import ROUGH_ABOVE, TREATMENTS, Record
from cosmoloop.studies.validity.checks import describe_checks

EXCLUDED_ABOVE = 4.0  # by which the least chi^2 may exceed that of no signal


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
        outcome, level = "EXCLUDED" if own["excluded"] else "not excluded", own["confidence"]
        size = f"{own['expected_significance']:.2g} sigma"
        if summary.get("is_forecast"):
            yield f"Forecast: the signal would be {size}{how}{_doubts(own)}"
        else:
            yield f"The signal is {outcome} at {percent(level)} confidence{how}{_doubts(own)}"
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
    if own["absorbed"]:
        yield f"No limit on {g}{how}: no signal is left that depends on it."
        return
    yield from _describe_interval(own, g, how)
    yield from _describe_validity(own, in_full)


def _describe_interval(own: Record, g: str, how: str) -> Iterator[str]:
    best, lower, upper = texts([own[name] for name in ("best", "lower", "upper")])
    least, most = texts([own["lower_limit"], own["upper_limit"]])
    leading = (
        _pieces(own, g) if "limits" in own else _interval(g, least, most, own["disjoint_limit"])
    )
    level = f"{percent(own['confidence'])} confidence"
    level += ", calibrated on simulated skies" * own.get("calibrated", False)
    start, end = "", f"; best {best}, {own['significance']:.2f} sigma from no signal"
    if own.get("is_forecast"):
        start, end = "Forecast: ", ", on a sky with no signal"
    yield f"{start}{leading} at {level}{how}{_doubts(own)}"
    yield f"    {_interval(g, lower, upper, own['disjoint'])} at delta chi^2 = 1{end}"
    ends = {"lower": least, "upper": most}
    if reached := " and ".join(text for end, text in ends.items() if own.get(f"{end}_at_bound")):
        yield f"    The interval reaches the bound of what was computed, at {g} = {reached}."
    if not own.get("converged", True):
        yield "    WARNING: the limits could not be refined to 1%. Narrower bounds may help."
    if own.get("excess_chi_squared", 0) > EXCLUDED_ABOVE:
        yield (
            f"    WARNING: even the best {g} fits worse than no signal, by delta chi^2 = "
            f"{own['excess_chi_squared']:.3g}. The data disfavour this model at every {g}."
        )
    if (error := own.get("template_error", 0)) > ROUGH_ABOVE:
        size = f"{error:.0%}" if error < 1 else "more than their own size"
        yield (
            f"    WARNING: the templates' errors could move these limits by {size}. "
            "A smaller rtol would sharpen them."
        )


def _describe_validity(own: Record, in_full: bool) -> Iterator[str]:
    verdict, *checks = describe_checks(own)
    yield from (f"    {line}" for line in [verdict, *checks * in_full])


def _pieces(own: Record, g: str) -> str:
    """Each separate range, without an end that is only a bound."""
    ends = [end for piece in own["limits"] for end in piece]
    ends[0] = -math.inf if own["lower_at_bound"] else ends[0]
    ends[-1] = math.inf if own["upper_at_bound"] else ends[-1]
    if not any(map(math.isfinite, ends)):
        return f"No limit on {g}"
    pairs = (texts(ends[i : i + 2]) for i in range(0, len(ends), 2))
    return " or ".join(_interval(g, lower, upper, False) for lower, upper in pairs)


def _interval(g: str, lower: str, upper: str, has_gap: bool) -> str:
    below, above = math.isfinite(float(lower)), math.isfinite(float(upper))
    text = f"{g} > {lower}" if below and not above else f"{lower} < " * below + f"{g} < {upper}"
    return (text if below or above else f"any {g}") + ", with a gap," * has_gap


def _doubts(record: Record) -> str:
    if not record.get("represented", True):
        return " (NOT REPRESENTED by this likelihood)"
    kept = record["kept_fraction"] if record["kept_fraction"] > 0 else 0
    return f" (weak: keeps {kept:.0%} of the information)" if record["weak"] else ""
