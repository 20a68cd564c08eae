"""A model at every point of its scan, with the settings that its integrals depend on."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from cosmoloop.core import units
from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.grammar import is_constant
from cosmoloop.expressions.spelling import name_key, names_in, typed_name
from cosmoloop.model.diagrams import Term
from cosmoloop.model.entries import with_typed_names
from cosmoloop.studies import scan
from cosmoloop.studies.model import Model
from cosmoloop.studies.scan import Record, Value
from cosmoloop.templates import choice

INTEGRAL_KEYS = ("fields", "interactions", "parameters", "rtol", "renormalization_scale")
KEYS = (
    *INTEGRAL_KEYS,
    "coupling",
    "ties",
    "shards",
    "labels",
    "confidence",
    "lagrangian",
    "inflaton",
    "bounds",
)
_DEFAULTS_AND_LIMITS = {"rtol": (1e-4, 1e-7, 0.1), "renormalization_scale": (1.0, 1e-6, 1e6)}


@dataclass(frozen=True)
class Case:
    """The model at one point of a scan. `notes` are its own, and what it warned of."""

    model: Model
    renormalization_scale: float
    point: scan.Point
    notes: tuple[str, ...]

    @cached_property
    def key(self) -> str:
        """Equal for cases whose integrals are the same."""
        scale = {"renormalization_scale": self.renormalization_scale}
        return json.dumps(self.model.definition | scale, sort_keys=True)

    @property
    def parameters(self) -> choice.Parameters:
        """The values of the scan's parameters, and the model's own numbers."""
        return self.point.parameters | choice.model_numbers(self.model.definition)


@dataclass(frozen=True)
class Family:
    """`entry` is what the user wrote, as under `models: NAME:` in the config."""

    cases: list[Case]
    rtol: float
    entry: Record

    @classmethod
    def of(cls, model: Model | Mapping[str, Any], **settings: Any) -> "Family":
        """From a `Model` or a config's entry. The `settings` that are not None replace its keys."""
        settings = {key: value for key, value in settings.items() if value is not None}
        given = checked_keys(model.definition if isinstance(model, Model) else model)
        entry = _with_typed_names(given | settings)
        cases = cases_of(entry)
        nowhere = scan.Point({}, {}, cases[0].point.names)
        family = cls(cases, setting("rtol", nowhere, entry), entry)
        with blaming("interactions"):
            family._check()
        return family

    @property
    def terms(self) -> dict[str, Term]:
        return self.cases[0].model.terms(3)

    @property
    def distinct(self) -> list[Case]:
        """Without the cases that differ from an earlier one only in their ties."""
        found: dict[str, Case] = {}
        for case in self.cases:
            found.setdefault(case.key, case)
        return list(found.values())

    @property
    def coordinates(self) -> dict[str, list[Value]]:
        return scan.coordinates([case.point for case in self.cases])

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for case in self.cases for note in case.notes))

    def _check(self) -> None:
        if not self.terms:
            raise InputError(
                "the model has no diagram of the bispectrum, so there is nothing to fit. "
                + " ".join(self.notes)
            )
        for case in self.cases:
            terms = case.model.terms(3)
            for term in *terms.values(), *case.model.terms(2).values():
                if not term.scale_invariant:
                    raise InputError(
                        f"the term {term.name!r} is not scale invariant, because the frequencies "
                        "of its vertices do not sum to zero. A template holds ratios of momenta "
                        "only, so it cannot be fitted. Model.bispectrum can still evaluate it"
                    )
            if list(terms) != list(self.terms):
                raise InputError("the points of the scan do not all have the same diagrams")


def cases_of(entry: object) -> list[Case]:
    """The model of a config's entry at each point of its scan, whether or not it can be fitted."""
    checked = checked_keys(entry)
    if checked.get("interactions") is None:
        raise InputError(
            "a `lagrangian` has no separate terms. Its template is model.predict(values).template()"
        )
    return [_case(point, checked) for point in scan.points_of(checked)]


def _case(point: scan.Point, entry: Record) -> Case:
    _refuse_parameters_in_operators(point)
    with held_warnings() as caught:
        model = Model(point.model["fields"], point.model["interactions"])
    notes = dict.fromkeys([*model.notes, *(str(warning) for warning in caught)])
    return Case(model, setting("renormalization_scale", point, entry), point, tuple(notes))


def _refuse_parameters_in_operators(point: scan.Point) -> None:
    """An operator knows no parameter, so it would take one named pi or I for that constant."""
    for name in filter(is_constant, point.constants):
        for coupling, given in point.model["interactions"].items():
            operator = given.get("operator") if isinstance(given, Mapping) else given
            is_field = name in point.model["fields"]
            if name_key(name) in map(name_key, names_in(operator)) and not is_field:
                with blaming(f"interactions.{coupling}"):
                    raise InputError(f"an operator cannot use the parameter {name}: tie it instead")


def checked_keys(entry: object) -> Record:
    if not isinstance(entry, Mapping):
        raise InputError(
            f"a model needs `fields` and `interactions` or a `lagrangian`, not {entry!r}"
        )
    for key in entry:
        if key not in KEYS:
            near = get_close_matches(str(key).lower(), KEYS, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The keys are {', '.join(KEYS)}."
            with blaming(str(key)):
                raise InputError(f"unknown key. {hint}")
    if all(entry.get(key) is None for key in ("interactions", "lagrangian", "inflaton")):
        raise InputError("`interactions` is missing: give them, or a `lagrangian`")
    fields = {} if entry.get("fields") is None else entry["fields"]
    return _with_typed_names({**entry, "fields": fields})


def _with_typed_names(entry: Record) -> Record:
    """With each name that is in LaTeX as a plain word, which can name a result."""

    def typed(given: object) -> object:
        return with_typed_names(given) if isinstance(given, Mapping) else typed_name(given)

    entry = dict(entry)
    for key in "fields", "interactions", "parameters", "ties", "coupling", "bounds", "labels":
        with blaming(key):
            if key in ("parameters", "coupling") and isinstance(entry.get(key), list | tuple):
                entry[key] = list(map(typed, entry[key]))
            elif isinstance(entry.get(key), Mapping) or (key == "coupling" and key in entry):
                entry[key] = typed(entry[key])
    return entry


def setting(key: str, point: scan.Point, entry: Record) -> float:
    default, least, most = _DEFAULTS_AND_LIMITS[key]
    with blaming(key):
        value = default if entry.get(key) is None else point.evaluate(entry[key])
        if isinstance(value, str) or not least <= value <= most:
            raise InputError(f"it must be from {least:g} to {most:g}, not {value}")
        return value


def plain_data(value: object) -> object:
    """For JSON, of anything that an entry may hold."""
    if isinstance(value, Mapping):
        return dict(value)
    bare, unit = units.split_unit(value)
    if unit is not None:
        value = np.asarray(bare) * (units.factor(unit, None) or np.nan)
    return np.asarray(value).tolist() if hasattr(value, "shape") else str(value)
