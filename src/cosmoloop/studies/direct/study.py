"""What to fit for a model with a `lagrangian` or with `bounds`: its points and its couplings."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE
from cosmoloop.core.warning import held_warnings
from cosmoloop.inference.levels import read_confidence
from cosmoloop.inference.surface import read_bounds
from cosmoloop.model.lagrangian.axion import AXION
from cosmoloop.model.values import plain_value
from cosmoloop.studies import scan
from cosmoloop.studies.direct.names import StudyNames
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

    def state(self, couplings: Mapping[str, float], A_s: float = SCALAR_AMPLITUDE) -> State:
        """It raises an `InputError` if the theory has no bispectrum there that can be computed."""
        form = form_of(self.model)
        values = checked_values(form, {**self.values, **couplings})
        with held_warnings():  # Its `untested` has them.
            state = state_of(form, values, self.rtol, self.renormalization_scale, A_s=A_s)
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
        names = StudyNames(form_of(models[0]), ties, list(points[0].constants), entry)
        coordinates = scan.coordinates(points)
        names.check_varied(coordinates)
        cases = [
            DirectCase(
                model,
                {name: point.parameters[name] for name in names.parameters} | names.ties,
                setting("rtol", point, _with_usual_rtol(entry, model)),
                setting("renormalization_scale", point, entry),
                point.parameters,
                _couplings(entry, names, most, point),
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
    has_axion = any(name in AXION.operators for name in getattr(form_of(model), "operators", ()))
    is_open = entry.get("rtol") is None
    return {**entry, "rtol": _AXION_RTOL} if has_axion and is_open else entry


def _read_ties(given: object) -> dict[str, Value]:
    if not isinstance(given, Mapping | None):
        raise InputError(f'`ties` must be a section such as {{f: "P_sr / (2 xi)"}}, not {given!r}')
    ties = {}
    for name, tie in (given or {}).items():
        with blaming(f"ties.{name}"):
            if isinstance(tie, Mapping | list | tuple):
                raise InputError("a tie is one number or formula: put a list under `parameters`")
            ties[name] = plain_value("it", tie)
    return ties


def _couplings(
    entry: Record, known: StudyNames, most: int | None, point: scan.Point
) -> dict[str, tuple[float, float] | None]:
    names, bounds = known.fitted, entry.get("bounds")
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
    elif len(bounds) == len(names):
        bounds = {known.as_fitted(name): ends for name, ends in bounds.items()}
    if set(bounds) != set(names):
        with blaming("bounds"):
            raise InputError(
                f"they must give the range of each fitted name, here {', '.join(names) or 'none'}, "
                "as in {Lambda: [10, 1000]}"
            )
    point = replace(point, names=point.names | known.without_number)
    numbers = {name: _numbers(name, bounds[name], point) for name in names}
    return {axis.name: (axis.low, axis.high) for axis in read_bounds(numbers)}


def _numbers(name: str, ends: Any, point: scan.Point) -> Any:
    """A bound may be a formula in the parameters of the scan."""
    with blaming(f"bounds.{name}"):
        is_listed = isinstance(ends, list | tuple)
        return [point.evaluate(e) if isinstance(e, str) else e for e in ends] if is_listed else ends
