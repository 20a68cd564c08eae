"""Draw a user's model: its diagrams, its shapes and its limits."""

import json
from typing import Any

import numpy as np
from xarray import Dataset, DataTree

from cosmoloop.core.warning import held_warnings
from cosmoloop.model.drawing import draw
from cosmoloop.pipeline.stages.figures import writers
from cosmoloop.report import summary
from cosmoloop.report.figures.model_limits import heading, model_limits
from cosmoloop.report.figures.model_scan import model_scan
from cosmoloop.report.figures.model_shapes import model_shapes
from cosmoloop.studies.collection import from_tree
from cosmoloop.studies.family import Family

_MOST_ROWS, _MOST_POINTS = 6, 4


def figures(fit: Dataset, templates: DataTree, dpi: int) -> dict[str, Any]:
    family, is_scan = Family.of(json.loads(fit.attrs["model"])), "point" in fit.dims
    by_key = {each.key: each for each in from_tree(templates)}
    chosen, shapes = _chosen_points(fit) if is_scan else [0], {}
    for index in chosen:
        point = fit.isel(point=index) if is_scan else fit
        where = ", ".join(f"{name} = {point[name].item()}" for name in summary.parameters(fit))
        for name, shape in by_key[family.cases[index].key].items():
            label = f"{name} at {where}" if where else name
            shapes[label] = shape.scaled(1 / point["normalisation"].loc[name].item())
    with held_warnings():  # the figure says what is left out
        diagrams = family.cases[chosen[0]].model.diagrams(3)
    return writers(
        dpi,
        diagrams=draw(diagrams, diagrams.notes),
        shapes=model_shapes(shapes, heading(fit, with_data=False)),
        limits=model_scan(fit) if is_scan else model_limits(fit),
    )


def _chosen_points(fit: Dataset) -> list[int]:
    """The most significant point, and then a few from across the scan."""
    count = min(_MOST_POINTS, max(1, _MOST_ROWS // fit.sizes["shape"]))
    spread = np.linspace(fit.sizes["point"] - 1, 0, count - 1).round().astype(int)
    return list(dict.fromkeys([summary.most_significant(fit), *spread[::-1].tolist()]))
