"""`cosmoloop export` for a model file: its whole shape at given couplings."""

from pathlib import Path
from typing import Any

from cosmoloop.commands.evaluate_model import _chosen_entry, _typed_couplings, _with_ties
from cosmoloop.commands.numbers import typed_number
from cosmoloop.core.errors import InputError
from cosmoloop.core.yaml_input import YamlDocument
from cosmoloop.studies.family import KEYS, Case, cases_of
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.templates.choice import choose_point


def predicted_sky(path: Path, model: str | None, couplings: list[str], **point: Any) -> Sky:
    """The prediction at one point of the file's scan."""
    cases = _cases(path, model, couplings)
    points = [(str(i), case.parameters) for i, (case, _) in enumerate(cases)]
    case, values = cases[choose_point(points, point["point"], point["parameters"], str(path))[0]]
    if not values:
        raise InputError(f"give the values of the couplings of {path}, as in --couplings g=1e-4")
    return case.model.predict(values, renormalization_scale=case.renormalization_scale)


def _cases(path: Path, model: str | None, words: list[str]) -> list[tuple[Case, dict[str, Any]]]:
    document = YamlDocument.from_file(path)
    document.drop_anchors([*KEYS, "models", "couplings"])
    _, entry = _chosen_entry(document, model)
    stored = entry.pop("couplings", None) or {}
    given = {name: typed_number(name, str(value)) for name, value in stored.items()}
    given |= _typed_couplings(words)
    return [(case, _with_ties(case, entry, given)) for case in cases_of(entry)]
