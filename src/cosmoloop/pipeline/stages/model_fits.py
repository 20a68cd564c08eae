"""Fit a user's model, and sum up the fit."""

from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record


def fit(name: str, model: Record, templates: DataTree, seed: int, **source: Any) -> dict[str, Any]:
    from cosmoloop.pipeline.stages.likelihoods import likelihood
    from cosmoloop.studies.collection import from_tree
    from cosmoloop.studies.constraints import fit_study
    from cosmoloop.studies.family import Family
    from cosmoloop.studies.study import Study

    found = fit_study(Study.of(Family.of(model)), from_tree(templates), likelihood(**source), seed)
    return {"fit": found.assign_attrs(name=name)}


def tables(fit: Dataset, folder: str) -> dict[str, Any]:
    from cosmoloop.report.printout import describe
    from cosmoloop.report.summary import summarise
    from cosmoloop.report.tables import model_tables

    name, summary = fit.attrs["name"], summarise(fit)
    lines = [f"Model {name} (figures and tables in {folder})"]
    lines += [f"  {line}" for line in describe(summary)]
    summary = {"name": name, "folder": folder} | summary | {"printout": lines}
    return {"summary": summary, **model_tables(fit)}
