"""What a run prints when it ends."""

from pathlib import Path

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import SIDECAR, Record, read_provenance

_NOT_RESULTS = ("logs", "benchmarks", "shards")


def describe_run(summary: Record, results: Path) -> str:
    """`summary` is the content of summary.json, and `results` the folder that holds it."""
    lines = ["", *summary["printout"], ""]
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
    """A file of a user's own rule has no provenance, or that of the product that it copies."""
    try:
        made = read_provenance(path) if path.stat().st_size < 2**28 else {}
    except InputError:
        return False
    return any(path.as_posix().endswith(name) for name in made.get("outputs", ()))
