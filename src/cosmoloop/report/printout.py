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
    for treatment in _treatments(summary) if summary["coupling"] else ():
        scale = f", at mu_R = {summary['renormalization_scale']:g} H" * (treatment == "fixed")
        how = f" (counterterms {treatment}{scale})" if summary["counterterms"] else ""
        is_first = treatment == "fixed"
        yield from describe_limit(summary[treatment], summary["coupling"], how, is_first)
    for name, shape in summary["shapes"].items():
        unit = " (normalised at its peak)" if shape.get("normalised_at_peak") else ""
        yield (
            f"Shape {name}{unit}: f_NL = {shape['f_nl']:.3g} +- {shape['sigma']:.3g}, correlation "
            f"with equilateral {shape['correlation_equilateral']:.2f}{_doubts(shape)}"
        )
    if not summary["coupling"]:
        yield "No coupling is constrained: `ties` would say how the couplings are related."
    if missed := summary["templates_missed"]:
        yield f"WARNING: {missed} of the templates missed rtol = {summary['rtol']:g}."
    yield from summary["notes"]


def _treatments(summary: Record) -> list[str]:
    return list(TREATMENTS) if summary["counterterms"] else ["fixed"]


def _describe_scan(summary: Record, scan: Record) -> Iterator[str]:
    count = scan["points"]
    yield f"Scan of {count} points."
    subjects = {summary["coupling"]: scan} if summary["coupling"] else scan["shapes"]
    for subject, found in subjects.items():
        for treatment in _treatments(summary):
            own, how = found[treatment], f", counterterms {treatment}"
            yield (
                f"Largest significance of {subject}{how * bool(summary['counterterms'])}: "
                f"{own['local_significance']:.2f} sigma locally, "
                f"{own['global_significance']:.2f} sigma globally (p = {own['global_p_value']:.2g})"
            )
            if "verdicts" in own:
                yield f"    {describe_verdicts(own)}"
            if own.get("rough"):
                yield f"    WARNING: the templates' errors blur {own['rough']} of the limits."
    if missed := scan["not_represented"]:
        yield f"The likelihood cannot represent the shapes at {missed} of {count} points."
    where = ", ".join(f"{name} = {value}" for name, value in scan["most_significant"].items())
    yield f"At the most significant point, {where}:"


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
    best, lower, upper = texts([own[name] for name in ("best", "lower", "upper")])
    least, most = texts([own["lower_limit"], own["upper_limit"]])
    leading = _interval(g, least, most, own["disjoint_limit"])
    level = f"{percent(own['confidence'])} confidence"
    level += ", calibrated on simulated skies" * own.get("calibrated", False)
    yield f"{leading} at {level}{how}{_doubts(own)}"
    yield (
        f"    {_interval(g, lower, upper, own['disjoint'])} at delta chi^2 = 1; best {best}, "
        f"{own['significance']:.2f} sigma from no signal"
    )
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
    verdict, *checks = describe_checks(own)
    yield from (f"    {line}" for line in [verdict, *checks * in_full])


def _interval(g: str, lower: str, upper: str, has_gap: bool) -> str:
    below, above = math.isfinite(float(lower)), math.isfinite(float(upper))
    text = f"{g} > {lower}" if below and not above else f"{lower} < " * below + f"{g} < {upper}"
    return (text if below or above else f"any {g}") + ", with a gap," * has_gap


def _doubts(record: Record) -> str:
    if not record.get("represented", True):
        return " (NOT REPRESENTED by this likelihood)"
    kept = record["kept_fraction"] if record["kept_fraction"] > 0 else 0
    return f" (weak: keeps {kept:.0%} of the information)" if record["weak"] else ""
