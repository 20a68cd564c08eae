"""The signal at trial values of one coupling, at no more cost than the search for bounds needs.

A signal far beyond the tested range can cost a thousand times as much as one inside it, and a
loop's template is as dear where the signal is negligible as where it matters. So a probe asks the
cheap questions first, and computes the whole signal only if they leave the answer open.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.core.warning import held_warnings
from cosmoloop.model.lagrangian.terms import SPEED
from cosmoloop.studies.direct.signal import Freed, Signals
from cosmoloop.studies.direct.study import DirectCase
from cosmoloop.studies.model import form_of
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.studies.predicted.state import State, checked_values, state_of

_TRIANGLES = np.array([[1, 1, 1], [1, 0.5, 0.5], [1, 1, 0.15]]).T
_ROUGH_RTOL = 0.3
_NEGLIGIBLE = 1e-3  # sigma


@dataclass(frozen=True)
class Sample:
    """The whitened `signal` at a `value` of the coupling, and the inflaton's `speed` there."""

    value: float
    signal: Floats
    speed: float


@dataclass(frozen=True)
class Outside:
    """A `value` at which the theory has no signal, or lies beyond the tested range.

    Without a `refusal` or a finding that is `untested`, it is only expected to be such a value.
    """

    value: float
    refusal: str = ""
    untested: str = ""

    @property
    def is_certain(self) -> bool:
        return bool(self.refusal or self.untested)


class Probes:
    """Of the coupling `name`. What is untested at the first sample is accepted at all others."""

    def __init__(self, signals: Signals, seen: Freed, name: str) -> None:
        self._signals, self._seen, self._name = signals, seen, name
        self._accepted_findings: int | None = None
        flat = np.ones(signals.likelihood.triangles.shape[1])
        self._flat_shape, self.data = signals.likelihood.whitened(flat)

    def at(self, value: float) -> Sample | Outside:
        couplings = {self._name: value}
        try:
            state = self._signals.state(couplings)
            if self._accepted_findings is None:
                self._accepted_findings = len(_untested(state))
            if self._is_beyond(state):
                return Outside(value, untested="; ".join(_untested(state)))
            signal = self._negligible_signal(state)
            if signal is None:
                signal = self._seen.whitened(self._signals(couplings))[0]
        except InputError as error:
            return Outside(value, refusal=str(error))
        return Sample(value, signal, state.P_sr)

    def expects_outside(self, value: float, neighbour: Sample) -> bool:
        """A guess that does not solve for P_sr: it takes the neighbour's, and corrects it once."""
        case, couplings = self._signals.case, {self._name: value}
        try:
            state = state_at_speed(case, couplings, neighbour.speed)
            if self._is_beyond(state) or not state.power.value > 0:
                return True
            corrected = ROLLING_RATE * math.sqrt(state.power.value)
            return self._is_beyond(state_at_speed(case, couplings, corrected))
        except InputError:
            return True

    def _is_beyond(self, state: State) -> bool:
        return len(_untested(state)) > (self._accepted_findings or 0)

    def _negligible_signal(self, state: State) -> Floats | None:
        """A stand-in of the same size, if the signal is dear and a few triangles find it tiny."""
        if not any(sector.part.is_costly for sector in state.sectors(3)):
            return None
        signal = _rough_amplitude(state) * self._flat_shape
        return signal if np.linalg.norm(signal) < _NEGLIGIBLE else None


def state_at_speed(case: DirectCase, couplings: Mapping[str, float], speed: float) -> State:
    """The theory at P_sr = `speed`, unless the model gives its own. That takes no integral."""
    form = form_of(case.model)
    values = {SPEED: speed} | checked_values(form, {**case.values, **couplings})
    with held_warnings():  # They would repeat its `untested`.
        return state_of(form, values, case.rtol, case.renormalization_scale)


@lru_cache(maxsize=32)
def _rough_amplitude(state: State) -> float:
    """The largest |f_NL S| at a few triangles, with its error added."""
    with held_warnings():
        shape = Sky(state, _ROUGH_RTOL).shape_estimate(*_TRIANGLES)
    return float(np.max(np.abs(shape.value) + shape.error))


def _untested(state: State) -> list[str]:
    return list(getattr(state, "untested", ()))
