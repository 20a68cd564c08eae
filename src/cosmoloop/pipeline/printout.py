"""What a run prints when it ends."""

from collections.abc import Iterator
from pathlib import Path

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import SIDECAR, Record, read_provenance
from cosmoloop.studies.verdicts import count_verdicts, describe_failure, has_failed

_NOT_RESULTS = ("logs", "benchmarks", "shards")


def describe_run(summary: Record, results: Path) -> str:
    """`summary` is the content of summary.json, and `results` the folder that holds it."""
    lines = ["", f"Data: {summary.get('data_label', '')} (likelihood: {summary['likelihood']})"]
    if "data_credit" in summary:
        lines.append(f"Credit: {summary['data_credit']}")
    if summary["masses"]:
        lines.append("Constraints on g = c H^2 / Lambda^2, at delta chi^2 = 1")
    for mass in summary["masses"]:
        lines += _describe_mass(mass)
    for model in summary.get("models", {}).values():
        lines += ["", *model["printout"]]
    lines += ["", *_describe_checks(summary), ""] if summary["masses"] else [""]
    if summary["masses"]:
        lines += [f"Figures: {results / 'figures'}", f"Tables:  {results / 'tables'}"]
    return "\n".join([*lines, f"Summary: {results / 'summary.json'}", ""])


def describe_leftovers(results: Path, made: set[Path]) -> str | None:
    """A warning about the products in `results` that the config in force does not ask for."""
    left = [
        path
        for path in sorted(results.rglob("*"))
        if path.is_file()
        and not any(part in _NOT_RESULTS for part in path.relative_to(results).parts)
        and path not in made
        and not path.name.endswith((SIDECAR, ".zip", ".partial"))
        and _is_product(path)
    ]
    if not left:
        return None
    names = ", ".join(map(str, left[:3])) + (f" and {len(left) - 3} more" if left[3:] else "")
    return f"Not part of this run, and perhaps of another config: {names}."


def _is_product(path: Path) -> bool:
    """The files of a user's own rules have no provenance."""
    try:
        return path.stat().st_size < 2**28 and bool(read_provenance(path))
    except InputError:
        return False


def _describe_mass(mass: Record) -> Iterator[str]:
    g = mass["g"]
    yield (
        f"  nu = {mass['nu']}: {g['lower']:.2e} < g < {g['upper']:.2e}, best {g['best']:.2e}; "
        f"keeps {g['kept_fraction']:.1%} of the Fisher information{' (weak)' if g['weak'] else ''}"
    )
    yield (
        f"      bubble by {mass['bubble']['method']} at mu_R = {mass['renormalization_scale']:g} H,"
        f" triangle by {mass['triangle']['method']}"
    )


def _describe_checks(summary: Record) -> Iterator[str]:
    counts = "{passed} pass, {failed} fail, {out_of_reach} out of reach"
    skipped = ", ".join(summary["validation"]["skipped"])
    yield f"Validation: {counts.format(**summary['validation'])}" + (
        f"; skipped: {skipped}" if skipped else ""
    )
    planck = summary["planck_checks"]
    if planck:
        yield f"Against Planck and the paper: {counts.format(**count_verdicts(planck))}"
    yield from (f"  FAILED {describe_failure(c)}" for c in planck if has_failed(c))
