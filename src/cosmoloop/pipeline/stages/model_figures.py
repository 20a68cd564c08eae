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
from cosmoloop.studies.direct.study import DirectStudy, is_direct
from cosmoloop.studies.family import Family


def figures(fit: Dataset, templates: DataTree | Dataset, look: Record) -> dict[str, Any]:
    results, entry = Results.of(fit), json.loads(fit.attrs["model"])
    shapes, point = from_tree(templates), chosen_points(results)[0]
    with held_warnings():  # the caption says what is left out
        if is_direct(entry):
            study = DirectStudy.of(entry)
            best = {name: shapes[point].parameters[name] for name in study.couplings}
            diagrams = study.cases[point].model.diagrams(3, {**study.cases[point].values, **best})
        else:
            family = Family.of(entry)
            shapes, diagrams = for_cases(family, shapes), family.cases[point].model.diagrams(3)
    return (
        files(look, diagrams, results.symbols, diagrams=diagram_sheet)
        | files(look, results, shapes, shapes=shapes_sheet)
        | files(look, results, limits=limits_sheet)
    )
