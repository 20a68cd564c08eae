"""Compute the shards of the paper's grids, put them together, and make the tree's template."""

from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.core.saves import Saves
from cosmoloop.pipeline.progress import progress_lines


def shard(grid: Record, number: int, count: int, saves: Saves | None = None) -> dict[str, Any]:
    from cosmoloop.paper.grid import GridSpec, compute_shard

    return {"shard": compute_shard(GridSpec(**grid), number - 1, count, progress_lines(), saves)}


def assemble(shards: list[Dataset]) -> dict[str, Any]:
    from cosmoloop.paper.grid import assemble_grid, assemble_template

    return {"grid": assemble_grid(shards), "template": assemble_template(shards)}


def tree(nu: str) -> dict[str, Any]:
    from cosmoloop.paper.templates import build_template

    return {"template": build_template("tree", nu).to_dataset()}
