"""Compute the shards of a user's model, and put its templates together."""

from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record
from cosmoloop.core.saves import Saves
from cosmoloop.pipeline.progress import progress_lines
from cosmoloop.studies import integrals
from cosmoloop.studies.family import Family


def shard(model: Record, number: int, count: int, saves: Saves | None = None) -> dict[str, Any]:
    family = Family.of(model)
    return {"shard": integrals.compute_shard(family, number - 1, count, progress_lines(), saves)}


def assemble(model: Record, shards: list[DataTree | Dataset]) -> dict[str, Any]:
    """A shard that was left with no work has no branch, and so it is read as a Dataset."""
    trees = [each if isinstance(each, DataTree) else DataTree(each) for each in shards]
    return {"templates": integrals.assemble(Family.of(model), trees)}
