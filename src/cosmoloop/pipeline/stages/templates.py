"""Compute the shards of a grid, and put them together."""

from typing import Any

from xarray import Dataset

from cosmoloop.paper.grid import GridSpec, assemble_grid, assemble_template, compute_shard
from cosmoloop.pipeline.products import Record
from cosmoloop.pipeline.progress import progress_lines


def shard(grid: Record, number: int, count: int) -> dict[str, Any]:
    return {"shard": compute_shard(GridSpec(**grid), number - 1, count, progress_lines())}


def assemble(shards: list[Dataset]) -> dict[str, Any]:
    return {"grid": assemble_grid(shards), "template": assemble_template(shards)}
