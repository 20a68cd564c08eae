"""Which of a Cobaya run's parameters are the model's, and which is the amplitude A_s."""

import inspect
import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from cobaya.model import Model as CobayaModel

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.spelling import name_key, own_name
from cosmoloop.model.lagrangian.terms import SPEED
from cosmoloop.studies.direct.study import DirectStudy

_AMPLITUDES = "As", "A_s"  # as CAMB and CLASS name it
_LOG_AMPLITUDES = "logA", "ln_A_s_1e10", "ln10^{10}A_s"  # each is log(10^10 A_s)
AMPLITUDE_NAMES = *_AMPLITUDES, *_LOG_AMPLITUDES
_LARGEST_AMPLITUDE = 1e-3


@dataclass(frozen=True)
class Parameters:
    """`spellings` has Cobaya's name for each free name of the model, and for P_sr if it is given.

    `amplitude` is Cobaya's name for A_s or its logarithm, if the run has one.
    """

    spellings: dict[str, str]
    amplitude: str | None

    @classmethod
    def of(
        cls, study: DirectStudy, inputs: Collection[str], outputs: Collection[str] = ()
    ) -> "Parameters":
        """`inputs` are sampled, fixed or functions of those. `outputs` come from a theory code."""
        case = study.cases[0]
        by_key = {name_key(name): name for name in (SPEED, *case.values, *study.couplings)}
        names = list(by_key.values())
        amplitudes = [name for name in AMPLITUDE_NAMES if not _is_one_of(name, names)]

        candidates: dict[str, list[str]] = defaultdict(list)
        for written in inputs:
            if written not in amplitudes and (name := _name_spelt(written, names)):
                candidates[name].append(written)
        spellings = {name: _closest(name, candidates[name]) for name in study.couplings}
        if candidates[SPEED] and not _is_one_of(SPEED, study.couplings):
            if _is_one_of(SPEED, case.values):
                raise InputError("P_sr has a value in the `model`, so it cannot be a parameter too")
            spellings[SPEED] = _closest(SPEED, candidates[SPEED])
        available = [name for given in (inputs, outputs) for name in amplitudes if name in given]
        return cls(spellings, available[0] if available else None)

    def scalar_amplitude(self, value: float) -> float:
        """A_s, from the value of the parameter `amplitude`."""
        if self.amplitude in _LOG_AMPLITUDES:
            value = 1e-10 * math.exp(min(value, 100))
        if not 0 < value < _LARGEST_AMPLITUDE:
            raise InputError(f"{self.amplitude} gives A_s = {value:g}, which should be about 2e-9")
        return value


def run_being_built() -> CobayaModel | None:
    """The Cobaya model whose constructor has called us, if there is one.

    A likelihood must name its parameters before Cobaya shows it those of the run. Claiming every
    spelling instead would take A_s away from CLASS, which gets only what nobody else claims.
    """
    frame = inspect.currentframe()
    while frame is not None:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "__init__" else None
        if isinstance(caller, CobayaModel):
            return caller
        frame = frame.f_back
    return None


def _is_one_of(name: str, names: Collection[str]) -> bool:
    return name in map(name_key, names)


def _name_spelt(written: str, names: list[str]) -> str | None:
    try:
        return own_name(written, names)
    except InputError:  # It fits several names, or it is no name that a model could have.
        return None


def _closest(name: str, candidates: list[str]) -> str:
    """With no candidate it is the plain spelling, which Cobaya will ask its theory codes for."""
    exact = [written for written in candidates if name_key(written) == name_key(name)]
    best = exact or candidates or [name_key(name)]
    if len(best) > 1:
        raise InputError(f"the parameters {' and '.join(best)} both spell the model's {name}")
    return best[0]
