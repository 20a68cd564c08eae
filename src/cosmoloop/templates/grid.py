"""The released path of `cosmoloop.paper.grid`."""

from cosmoloop.paper.grid import (
    GridSpec,
    assemble_grid,
    assemble_template,
    compute_shard,
    distinct_points,
)

__all__ = ["GridSpec", "assemble_grid", "assemble_template", "compute_shard", "distinct_points"]
