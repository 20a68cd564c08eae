"""Draw a user's model: its diagrams, its shapes and its limits."""

import json
from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record
from cosmoloop.core.warning import held_warnings
from cosmoloop.pipeline.stages.figures import files
from cosmoloop.report.figures.diagrams import diagram_sheet
from cosmoloop.report.figures.sheets import chosen_points, limits_sheet, shapes_sheet
from cosmoloop.report.results import Results
from cosmoloop.studies.collection import for_cases, from_tree
from cosmoloop.studies.family import Family


def figures(fit: Dataset, templates: DataTree, look: Record) -> dict[str, Any]:
    results, family = Results.of(fit), Family.of(json.loads(fit.attrs["model"]))
    with held_warnings():  # the caption says what is left out
        diagrams = family.cases[chosen_points(results)[0]].model.diagrams(3)
    return (
        files(look, diagrams, results.symbols, diagrams=diagram_sheet)
        | files(look, results, for_cases(family, from_tree(templates)), shapes=shapes_sheet)
        | files(look, results, limits=limits_sheet)
    )
