"""Compute the shards of a user's model, and put its templates together."""

from typing import Any

from xarray import DataTree

from cosmoloop.core.products import Record
from cosmoloop.pipeline.progress import progress_lines
from cosmoloop.studies import integrals
from cosmoloop.studies.family import Family


def shard(model: Record, number: int, count: int) -> dict[str, Any]:
    return {"shard": integrals.compute_shard(Family.of(model), number - 1, count, progress_lines())}


def assemble(model: Record, shards: list[DataTree]) -> dict[str, Any]:
    return {"templates": integrals.assemble(Family.of(model), shards)}
