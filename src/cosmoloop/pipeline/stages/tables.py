"""Set the paper's results out as tables."""

from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.paper.comparison import comparison_table, cost_table
from cosmoloop.paper.tables import constraint_tables, validation_table


def tables(
    summary: Record, grids: list[Dataset], verdicts: Record, four_point: Dataset | None = None
) -> dict[str, Any]:
    return {
        **constraint_tables(summary),
        "cost": cost_table(grids),
        "comparison": comparison_table(summary, four_point),
        "validation": validation_table(verdicts["checks"] + summary["planck_checks"]),
    }
