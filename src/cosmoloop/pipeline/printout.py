"""What a run prints when it ends."""

from collections.abc import Iterator
from pathlib import Path

from cosmoloop.pipeline.products import Record
from cosmoloop.pipeline.verdicts import count_verdicts, describe_failure, has_failed


def describe_run(summary: Record, results: Path) -> str:
    """`summary` is the content of summary.json, and `results` the folder that holds it."""
    lines = ["", "Constraints on g = c H^2 / Lambda^2, at delta chi^2 = 1"]
    lines.append(f"Data: {summary['data_label']} (likelihood: {summary['likelihood']})")
    for mass in summary["masses"]:
        lines += _describe_mass(mass)
    lines += ["", *_describe_checks(summary), ""]
    lines += [f"Figures: {results / 'figures'}", f"Tables:  {results / 'tables'}"]
    return "\n".join([*lines, f"Summary: {results / 'summary.json'}", ""])


def _describe_mass(mass: Record) -> Iterator[str]:
    g = mass["g"]
    yield (
        f"  nu = {mass['nu']}: {g['lower']:.2e} < g < {g['upper']:.2e}, best {g['best']:.2e}; "
        f"keeps {g['kept_fraction']:.1%} of the Fisher information{' (weak)' if g['weak'] else ''}"
    )
    yield f"      bubble by {mass['bubble']['method']}, triangle by {mass['triangle']['method']}"


def _describe_checks(summary: Record) -> Iterator[str]:
    counts = "{passed} pass, {failed} fail, {out_of_reach} out of reach"
    skipped = ", ".join(summary["validation"]["skipped"])
    yield f"Validation: {counts.format(**summary['validation'])}" + (
        f"; skipped: {skipped}" if skipped else ""
    )
    planck = summary["planck_checks"]
    yield f"Against Planck and the paper: {counts.format(**count_verdicts(planck))}"
    yield from (f"  FAILED {describe_failure(c)}" for c in planck if has_failed(c))
