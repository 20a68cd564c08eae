"""Fit the points of a model with a Lagrangian or bounds in shards, and put them together."""

from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.core.saves import Saves
from cosmoloop.pipeline.progress import progress_lines
from cosmoloop.pipeline.stages.likelihoods import likelihood
from cosmoloop.studies.direct import results
from cosmoloop.studies.direct.shards import fit_shard, read_shards
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.predicted.sky import NAME
from cosmoloop.templates import packed


def shard(
    model: Record, number: int, count: int, seed: int, saves: Saves | None = None, **source: Any
) -> dict[str, Any]:
    study, data = DirectStudy.of(model), likelihood(**source)
    fitted = fit_shard(study, data, seed, number - 1, count, progress_lines(), saves)
    return {"shard": fitted.to_dataset(number - 1, count)}


def fit(name: str, model: Record, seed: int, shards: list[Dataset]) -> dict[str, Any]:
    study = DirectStudy.of(model)
    found, templates = results.assemble(study, read_shards(shards), seed)
    parameters = [case.parameters for case in study.cases]
    return {
        "fit": found.assign_attrs(name=name),
        "templates": packed.collection(templates, NAME, parameters),
    }
