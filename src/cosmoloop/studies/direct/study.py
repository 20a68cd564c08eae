"""What to fit for a model with a `lagrangian` or with `bounds`: its points and its couplings."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.formula import has_default
from cosmoloop.expressions.spelling import essence, plain_name
from cosmoloop.inference.levels import read_confidence
from cosmoloop.inference.surface import read_bounds
from cosmoloop.model.lagrangian import matter
from cosmoloop.model.lagrangian.axion import AXION
from cosmoloop.model.lagrangian.terms import SPEED
from cosmoloop.studies import scan
from cosmoloop.studies.family import checked_keys, plain_data, setting
from cosmoloop.studies.model import Model, form_of
from cosmoloop.studies.predicted.sky import Sky, TrialSky
from cosmoloop.studies.predicted.state import State, checked_values, state_of
from cosmoloop.studies.scan import Record, Value
from cosmoloop.studies.study import check_labels

_AXION_RTOL = 1e-2  # Its shapes are dear, and its signal is steep in the couplings.


def is_direct(entry: object) -> bool:
    """Whether this model is fitted here, and not as a polynomial in one coupling."""
    keys = "lagrangian", "inflaton", "bounds"
    return isinstance(entry, Mapping) and any(entry.get(key) is not None for key in keys)


@dataclass(frozen=True)
class DirectCase:
    """The model at one point of a scan. `values` are its ties and its named parameters."""

    model: Model
    values: Mapping[str, Value]
    rtol: float
    renormalization_scale: float
    parameters: Mapping[str, Value]
    bounds: Mapping[str, tuple[float, float] | None]

    def state(self, couplings: Mapping[str, float]) -> State:
        """It raises an `InputError` if the theory has no bispectrum there that can be computed."""
        form = form_of(self.model)
        values = checked_values(form, {**self.values, **couplings})
        with held_warnings():  # Its `untested` has them.
            state = state_of(form, values, self.rtol, self.renormalization_scale)
            state.notes(3)
        return state

    def sky(self, state: State) -> Sky:
        return (TrialSky if self.bounds else Sky)(state, self.rtol)


@dataclass(frozen=True)
class DirectStudy:
    """`couplings` are the names that are fitted, each with any bounds at the first point."""

    entry: Record
    cases: list[DirectCase]
    couplings: dict[str, tuple[float, float] | None]
    coordinates: dict[str, list[Value]]
    confidence: float

    @classmethod
    def of(cls, entry: Mapping[str, Any], most: int | None = 2) -> "DirectStudy":
        """`entry` is as under `models: NAME:` in the config. `most` limits its couplings."""
        entry = checked_keys(entry)
        points, ties = scan.points_of(entry), _read_ties(entry.get("ties"))
        models = [_model(json.dumps(point.model, default=plain_data)) for point in points]
        named = list(points[0].constants)
        for name in ties.keys() & named:
            if ties.pop(name) != name:
                raise InputError(f"{name} has both a tie and a value under `parameters`")
        used = _used_names(models[0], ties)
        coordinates = scan.coordinates(points)
        with blaming("ties"):
            for name in (name for name in ties if _key(name) not in used):
                raise InputError(f"the model does not use {name!r}. It has {_listed(used)}")
        for name in coordinates.keys() & named:
            if _key(name) not in used and not _changes_cases(name, entry):
                raise InputError(f"the scan varies {name}, which the model does not use")
        cases = [
            DirectCase(
                model,
                {n: point.parameters[n] for n in named if _key(n) in used} | ties,
                setting("rtol", point, _with_usual_rtol(entry, model)),
                setting("renormalization_scale", point, entry),
                point.parameters,
                _couplings(entry, used, [*ties, *named], most, point),
            )
            for point, model in zip(points, models, strict=True)
        ]
        couplings = dict(cases[0].bounds)
        if len(couplings) > 1 and len(cases) > 1:
            raise InputError("a scan can fit one coupling at each point, and this one has more")
        checked_values(form_of(models[0]), {**cases[0].values, **dict.fromkeys(couplings, 1.0)})
        with blaming("labels"):
            check_labels(entry.get("labels"))
        return cls(entry, cases, couplings, coordinates, read_confidence(entry.get("confidence")))


@lru_cache(maxsize=scan.MOST_POINTS)
def _model(definition: str) -> Model:
    with held_warnings():  # They are among its notes.
        return Model(**json.loads(definition))


def _with_usual_rtol(entry: Record, model: Model) -> Record:
    has_axion = any(name in (model.lagrangian or "") for name in AXION.operators)
    is_open = entry.get("rtol") is None
    return {**entry, "rtol": _AXION_RTOL} if has_axion and is_open else entry


def _key(name: str) -> str:
    return essence(plain_name(name))


def _listed(used: Mapping[str, str]) -> str:
    return ", ".join(name for name in used.values() if name != SPEED) or "no parameter"


def _read_ties(given: object) -> dict[str, Value]:
    if not isinstance(given, Mapping | None):
        raise InputError(f'`ties` must be a section such as {{f: "P_sr / (2 xi)"}}, not {given!r}')
    ties = {}
    for name, tie in (given or {}).items():
        with blaming(f"ties.{name}"):
            if isinstance(tie, Mapping | list | tuple):
                raise InputError("a tie is one number or formula: put a list under `parameters`")
            ties[name] = matter.plain_value("it", tie)
    return ties


def _used_names(model: Model, ties: Mapping[str, Value]) -> dict[str, str]:
    """By their essence: the names in the model, and those in the ties of such names."""
    formulas = {_key(name): matter.formula_of(tie) for name, tie in ties.items()}
    ahead, used = [*getattr(form_of(model), "names", model.parameters), SPEED], {}
    for name in ahead:
        if _key(name) not in used:
            used[_key(name)] = name
            ahead += formulas[_key(name)].names if _key(name) in formulas else []
    return used


def _changes_cases(name: str, entry: Record) -> bool:
    """Whether it is in a formula that the scan itself evaluates."""
    own = [entry.get(key) for key in ("renormalization_scale", "fields", "interactions")]
    return _key(name) in scan.words(json.dumps(own, default=str, ensure_ascii=False))


def _couplings(
    entry: Record, used: Mapping[str, str], given: list[str], most: int | None, point: scan.Point
) -> dict[str, tuple[float, float] | None]:
    chosen, bounds = entry.get("coupling"), entry.get("bounds")
    known = {*map(_key, given), _key(SPEED)}
    free = [name for key, name in used.items() if key not in known and not has_default(name)]
    if chosen is None:
        chosen = list(bounds) if isinstance(bounds, Mapping) else free
    names = [chosen] if isinstance(chosen, str) else chosen
    with blaming("coupling"):
        if not (isinstance(names, list | tuple) and all(isinstance(n, str) for n in names)):
            raise InputError(f"it must be a name such as Lambda, or a list of two, not {chosen!r}")
        if len(keys := set(map(_key, names))) < len(names):
            raise InputError("it has the same name twice")
        for name in names:
            if _key(name) in map(_key, given):
                raise InputError(f"{name} is to be fitted, so it cannot have a tie or a value")
            if _key(name) not in used:
                raise InputError(f"the model does not use {name!r}. It has {_listed(used)}")
    if loose := [name for name in free if _key(name) not in keys]:
        raise InputError(
            f"there is no value for {', '.join(loose)}. Give each a number or a formula under "
            "`ties`, or a list under `parameters`"
        )
    if most is not None and (len(names) > most or (len(names) > 1 and bounds is None)):
        raise InputError(
            f"{', '.join(names)} have no values. Give `ties` to all but one, or fit two, each with "
            "its `bounds`. For more, use cosmoloop.cobaya.Bispectrum"
        )
    if bounds is None:
        return dict.fromkeys(names)
    if not isinstance(bounds, Mapping):
        pairs = bounds if len(names) > 1 and isinstance(bounds, list | tuple) else [bounds]
        bounds = dict(zip(names, pairs, strict=True)) if len(pairs) == len(names) else {"": ()}
    if set(bounds) != set(names):
        with blaming("bounds"):
            raise InputError(
                f"they must give the range of each fitted name, here {', '.join(names) or 'none'}, "
                "as in {Lambda: [10, 1000]}"
            )
    numbers = {name: _numbers(name, bounds[name], point) for name in names}
    return {axis.name: (axis.low, axis.high) for axis in read_bounds(numbers)}


def _numbers(name: str, ends: Any, point: scan.Point) -> Any:
    """A bound may be a formula in the parameters of the scan."""
    with blaming(f"bounds.{name}"):
        is_listed = isinstance(ends, list | tuple)
        return [point.evaluate(e) if isinstance(e, str) else e for e in ends] if is_listed else ends
