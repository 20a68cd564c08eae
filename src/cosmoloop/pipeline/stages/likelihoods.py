"""The likelihood that a stage's `data` names. The rest of `data` is its section of the config."""

from typing import Any

from cosmoloop.core.products import Record
from cosmoloop.likelihoods import registry
from cosmoloop.pipeline.progress import progress_lines


def likelihood(data: Record, prepared: Any = None) -> Any:
    entry = registry.find(data["likelihood"])
    return entry.build(entry.settings(data), prepared)


def prepare(data: Record) -> dict[str, Any]:
    entry = registry.find(data["likelihood"])
    return {"prepared": entry.prepare(entry.settings(data), progress_lines())}
