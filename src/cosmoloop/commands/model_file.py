"""A model's file on the command line: each point of its scan, with the values of its couplings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosmoloop.commands.numbers import typed_number
from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.yaml_input import YamlDocument
from cosmoloop.expressions.spelling import name_key, own_name
from cosmoloop.model.entries import check_names
from cosmoloop.studies.direct.names import written_names
from cosmoloop.studies.direct.study import DirectStudy, is_direct
from cosmoloop.studies.family import KEYS, Case, cases_of
from cosmoloop.studies.model import Model
from cosmoloop.studies.scan import Record, Value
from cosmoloop.studies.ties import constrained_coupling, read_ties
from cosmoloop.templates.choice import model_numbers


@dataclass(frozen=True)
class FilePoint:
    """`couplings` are as the model's methods take them, and `scanned` are its scan's parameters."""

    model: Model
    couplings: dict[str, Any]
    renormalization_scale: float
    scanned: Mapping[str, Value]
    notes: tuple[str, ...]

    @property
    def parameters(self) -> dict[str, Any]:
        return {**self.scanned, **model_numbers(self.model.definition)}


def points_in_file(
    path: Path, name: str | None, words: list[str], scale: float | None = None
) -> list[FilePoint]:
    """`name` chooses among a config's models. The `words` are NAME=VALUE, and win over the file."""
    document = YamlDocument.from_file(path)
    document.drop_anchors([*KEYS, "models", "couplings"])
    place, entry = _chosen_entry(document, name)
    entry |= {} if scale is None else {"renormalization_scale": scale}
    typed, stored = _typed_couplings(words), entry.pop("couplings", None)
    try:
        with blaming("couplings"):
            if not isinstance(stored, dict | None):
                raise InputError(f"it must be a section such as {{g: 1}}, not {stored!r}")
        if is_direct(entry):
            return _direct_points(entry, stored or {}, typed)
        cases = cases_of(entry)
    except InputError as error:
        document.refuse_key(f"{place}.{error.key or ''}".strip("."), str(error))
    given = {g: typed_number(g, str(value)) for g, value in (stored or {}).items()}
    given = _without(given, typed, cases[0].model.parameters) | typed
    return [
        FilePoint(
            case.model,
            _with_ties(case, entry, given),
            case.renormalization_scale,
            case.point.parameters,
            case.notes,
        )
        for case in cases
    ]


def _direct_points(entry: Record, stored: Record, typed: Record) -> list[FilePoint]:
    """Nothing is fitted here, so each value is one more tie."""
    entry = {key: value for key, value in entry.items() if key != "coupling"} | {"bounds": {}}
    names = written_names(entry, stored)
    given = _without(stored, typed, names) | typed
    for key in "ties", "parameters":
        if isinstance(section := entry.get(key) or {}, dict):
            section = _without(section, given, names)
            entry[key] = section | given if key == "ties" else section
    return [
        FilePoint(case.model, dict(case.values), case.renormalization_scale, case.parameters, ())
        for case in DirectStudy.of(entry).cases
    ]


def _without(section: Record, given: Record, names: Collection[str]) -> Record:
    """Without the values of those `names` that are `given` too, in any spelling."""

    def key(written: str) -> str:
        return name_key(own_name(written, names) or written)

    return {name: value for name, value in section.items() if key(name) not in map(key, given)}


def _chosen_entry(document: YamlDocument, name: str | None) -> tuple[str, Record]:
    """The model's dotted key in the file, and its entry."""
    models = document.content.get("models")
    if models is None and name is None:
        return "", dict(document.content)
    if not isinstance(models, dict) or not models:
        document.refuse_key("models", "the file has no named model under `models`")
    if name is None and len(models) > 1:
        raise InputError(f"the file has the models {', '.join(models)}: choose one with --model")
    name = next(iter(models)) if name is None else name
    check_names("model", [name], list(models))
    if not isinstance(models[name], dict):
        document.refuse_key(f"models.{name}", "a model needs `lagrangian` or `interactions`")
    return f"models.{name}", dict(models[name])


def _typed_couplings(words: list[str]) -> dict[str, float]:
    values: dict[str, float] = {}
    for word in (
        part for each in words for part in re.split(r",\s*(?=[^\s,=]+\s*=)(?![^{[]*[}\]])", each)
    ):
        name, equals, text = (part.strip() for part in word.rstrip(",").partition("="))
        if not equals or name in values:
            raise InputError(f"--couplings takes NAME=VALUE, once for each name, not {word!r}")
        values[name] = typed_number(f"the coupling {name}", text)
    return values


def _with_ties(case: Case, entry: Record, given: dict[str, float]) -> dict[str, float]:
    """If only the coupling of the file's `ties` is given, the values of the rest follow from it."""
    names, ties = list(case.model.interactions), entry.get("ties")
    if len(given) != 1 or not ties:
        return given
    coupling = constrained_coupling(names, entry.get("coupling"), ties)
    ((written, value),) = given.items()
    if coupling is None or own_name(written, [coupling, *names]) != coupling:
        return given
    tied = read_ties(names, coupling, ties, case.point.constants, case.model.fields)
    return {name: float(tie(value)) for name, tie in tied.items()}
