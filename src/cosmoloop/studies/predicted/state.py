"""A model at given values of its parameters: its sectors, its P_sr, and what they leave out."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.inflaton import ROLLING_RATE, SCALAR_AMPLITUDE
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.entries import warn_untested
from cosmoloop.model.interactions import Interactions
from cosmoloop.model.lagrangian import amplitude, stability
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.lagrangian import SPEED, Lagrangian, read_values
from cosmoloop.model.parts import Sector
from cosmoloop.studies.predicted import omitted
from cosmoloop.studies.predicted.shapes import shape_at
from cosmoloop.studies.validity.expanded import expanded_theory, swept_theory, whole_theory
from cosmoloop.studies.validity.theory import TRIANGLES, Theory

Form = Interactions | Lagrangian
SENSITIVITY = 50  # bounds d log B / d log P_sr. An amplified gauge field comes close.


@dataclass(frozen=True, eq=False)
class SeriesState:
    """Of `interactions`. As everywhere for such a model, Z is taken to be 1."""

    form: Interactions
    couplings: Mapping[str, float]
    P_sr: float
    rtol: float
    scale: float

    speed_error = 0.0
    power = Estimate(1.0, 0.0)

    def sectors(self, legs: int) -> list[Sector]:
        return [self.form.sector(self.couplings, legs)]

    def notes(self, legs: int) -> list[str]:
        return self.form.omissions(legs)

    @property
    def theory(self) -> Theory:
        terms = self.sectors(2)[0].power_spectrum(self.rtol, self.scale)
        changes = {name: each.value for name, each in terms.items()}
        theory = swept_theory(self.form.part, self.couplings, changes, self.scale)
        theory = replace(theory, f_nl=partial(_largest_f_nl, self))
        return replace(theory, P_sr=self.P_sr) if self.P_sr > 0 else theory


@dataclass(frozen=True, eq=False)
class ExpandedState:
    """Of a `lagrangian`. `speed_error` is the relative error of P_sr, if that was solved for."""

    expansion: Expansion
    speed_error: float
    rtol: float
    scale: float
    _notes: dict[int, list[str]] = field(default_factory=dict)

    @property
    def P_sr(self) -> float:
        return self.expansion.P_sr

    @cached_property
    def power(self) -> Estimate:
        return amplitude.power(self.sectors(2), self.rtol, self.scale)

    def sectors(self, legs: int) -> list[Sector]:
        return self.expansion.sectors(legs)

    def notes(self, legs: int) -> list[str]:
        """It raises an `InputError` if what is left out is the leading term."""
        if legs not in self._notes:
            self._notes[legs] = omitted.notes(self.expansion, legs)
        return self._notes[legs]

    @cached_property
    def untested(self) -> list[str]:
        scalars, rings = self.expansion.scalars, self.expansion.rings
        fields = [f for r in rings if r.sector for f in getattr(r.sector.part, "fields", ())]
        parts = [sector.part for sector in self.sectors(2)] if self.expansion.coupled else []
        fields += [part for part in parts if isinstance(part, AxionLoop)]
        found = stability.untested(scalars.free.only(scalars.mixed))
        return found + [finding for each in fields for finding in each.untested()]

    @cached_property
    def theory(self) -> Theory:
        changes: dict[str, float] = defaultdict(float)
        for sector in self.sectors(2):
            for name, change in sector.power_spectrum(self.rtol, self.scale).items():
                changes[name] += change.value
        theory = whole_theory(self.expansion, changes, self.scale)
        return replace(theory, f_nl=partial(_largest_f_nl, self))


State = SeriesState | ExpandedState


def all_notes(state: State, legs: int, shape: Floats | None = None) -> list[str]:
    """The state's `notes`, and one that needs its signal.

    `shape` is (k1 k2 k3)^2 B wherever that is known. Unless it is small, nothing more is computed.
    """
    notes = list(state.notes(legs))
    if legs != 3 or not isinstance(state, ExpandedState):
        return notes
    theory = expanded_theory(state.expansion)
    if shape is not None:
        as_known = replace(theory, f_nl=partial(_f_nl, state, shape))
        if not omitted.cancellation_notes(as_known):
            return notes
    return notes + omitted.cancellation_notes(replace(theory, f_nl=partial(_largest_f_nl, state)))


@lru_cache(maxsize=64)
def _largest_f_nl(state: State) -> float:
    """Roughly. An axion's loop is dear, and the checks count no such diagram beside it."""
    sectors = [sector for sector in state.sectors(3) if not isinstance(sector.part, AxionLoop)]
    with held_warnings():
        return _f_nl(state, shape_at(sectors, TRIANGLES.T, 1e-2, state.scale).value)


def _f_nl(state: State, shape: Floats) -> float:
    """The largest |f_NL S| among these values of (k1 k2 k3)^2 B."""
    return float(10 / 9 * state.P_sr * np.abs(shape).max(initial=0) / state.power.value**2)


def checked_values(form: Form, couplings: Any) -> dict[str, float | Formula]:
    if isinstance(form, Lagrangian):
        return form.read_values(couplings)
    return read_values(couplings, form.parameters, form.parameters)


def state_of(
    form: Form,
    values: Mapping[str, float | Formula],
    rtol: float,
    scale: float,
    needs_speed: bool = True,
    A_s: float = SCALAR_AMPLITUDE,
) -> State:
    """P_sr is solved for, unless it is among the `values`, or nothing depends on it or needs it.

    The solution gives the power spectrum the amplitude `A_s`.
    """
    if not 0 < A_s < math.inf:
        raise InputError(f"the power spectrum's amplitude A_s must be positive, not {A_s:g}")
    state = _state(form, tuple(values.items()), max(rtol / 30, 1e-10), scale, needs_speed, A_s)
    warn_untested(getattr(state, "untested", ()))
    return state


@lru_cache(maxsize=64)
def _state(
    form: Form,
    items: tuple[tuple[str, Any], ...],
    rtol: float,
    scale: float,
    needs_speed: bool,
    A_s: float,
) -> State:
    values = dict(items)
    speed_ratio = math.sqrt(SCALAR_AMPLITUDE / A_s)  # to the P_sr that gives Planck's A_s
    speed = Scope({SPEED: speed_ratio * ROLLING_RATE} | values).real(Formula("name", value=SPEED))
    if isinstance(form, Interactions):
        scope = Scope(values | {SPEED: speed})
        couplings = {g: scope.real(Formula("name", value=g)) for g in form.parameters}
        return SeriesState(form, couplings, speed, rtol, scale)
    if speed < 0:
        raise InputError(
            f"P_sr must not be negative, and is {speed:g}: the inflaton rolls at -P_sr"
        )
    if SPEED in values or not (needs_speed or form.rolls(values)):
        return ExpandedState(form.expand(values, speed), 0.0, rtol, scale)
    expansion, error = amplitude.solved(
        lambda trial: form.expand(values, speed_ratio * trial), rtol, scale
    )
    return ExpandedState(expansion, error, rtol, scale)
