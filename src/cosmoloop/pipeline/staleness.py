"""Whether a job's products are current, by their own provenance alone.

File times and Snakemake's records play no part, so a copy of `results/` is judged as the original.
"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record, check_whole, read_provenance


def why_stale(
    job: Record,
    inputs: list[str],
    outputs: list[str],
    checksum: Callable[[str], str],
    folder: Path = Path(),
) -> str | None:
    """The first reason to run `job`, a rule's param of that name, or None if there is none."""
    for output in outputs:
        try:
            check_whole(folder / output)
            for change in _changes(job, inputs, read_provenance(folder / output), checksum):
                return f"{output} was made {change}"
        except InputError:
            return f"{output} is damaged"
    return None


def differences(old: Any, new: Any, key: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The dotted keys at which two nested mappings differ, with both values. Absent is `...`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{key}.{name}" if key else name
            yield from differences(old.get(name, ...), new.get(name, ...), inner)
    elif old != new:
        yield key, old, new


def describe_difference(key: str, old: Any, new: Any) -> str:
    old, new = ("unset" if value is ... else json.dumps(value)[:70] for value in (old, new))
    return f"{key} = {old} (now {new})"


def _changes(
    job: Record, inputs: list[str], made: Record, checksum: Callable[[str], str]
) -> Iterator[str]:
    for difference in differences(made["settings"], job["settings"]):
        yield f"with {describe_difference(*difference)}"
    if (made["stage"], made["code"].get("stage_sha256")) != (job["stage"], job["code"]):
        yield "by other code"
    for difference in differences(made.get("watched"), job["watch"] or None, "watched"):
        yield f"with {describe_difference(*difference)}"
    if job.get("environment") not in (None, made.get("environment")):
        yield "in another conda environment"
    if list(made["inputs"]) != list(dict.fromkeys(inputs)):
        yield "from other inputs"
        return
    for name, recorded in made["inputs"].items():
        if checksum(name) != recorded:
            yield f"from another {name}"
