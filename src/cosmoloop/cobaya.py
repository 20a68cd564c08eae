"""A likelihood for Cobaya, which samples any number of a model's parameters (docs/constraints.md).

It needs the extra: pip install ".[cobaya]", in the clone.
"""

import math
from typing import Any

from cobaya.likelihood import Likelihood

from cosmoloop.core.errors import InputError
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.likelihoods import registry
from cosmoloop.model.entries import check_names
from cosmoloop.studies.direct.signal import Signals
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.studies.validity.checks import PASSED, verdict
from cosmoloop.studies.validity.limits import theory_checks


class Bispectrum(Likelihood):
    """The log-likelihood of a model's predicted bispectrum, against that of no signal.

    `model` is as under `models: NAME:` in the config, and each of its names with no value is a
    parameter for Cobaya. `data` names one of our likelihoods, and `settings` is its section of the
    config. The derived parameters are `f_nl`, `P_sr`, `theory_error` and `valid`, which is 1 where
    the checks of validity pass. Where the theory has no signal, the likelihood is zero.
    """

    type = "bispectrum"
    model: dict[str, Any] | None = None
    data: str | None = None
    settings: dict[str, Any] | None = None

    def initialize(self) -> None:
        if not isinstance(self.model, dict):
            raise InputError("give the likelihood a `model`, with its `fields` and `lagrangian`")
        self._study = DirectStudy.of(self.model, most=None)
        if len(self._study.cases) > 1:
            raise InputError("a sampled model cannot be a scan: let Cobaya vary its parameters")
        entry = registry.find(self.data)
        check_names("setting", self.settings or {}, list(entry.keys))
        likelihood: Any = entry.build(entry.settings(self.settings))
        self._signals = Signals(self._study.cases[0], likelihood)
        self._refusals = 0

    def get_requirements(self) -> dict[str, None]:
        return dict.fromkeys(self._study.couplings)

    def get_can_provide_params(self) -> list[str]:
        own = "f_nl", "P_sr", "theory_error", "valid"
        return [name for name in own if name not in self._study.couplings]

    @usual_arithmetic
    def logp(self, _derived: dict[str, float] | None = None, **values: float) -> float:
        case = self._signals.case
        try:
            state = case.state({name: values[name] for name in self._study.couplings})
            found = self._signals.evaluate(state)
        except InputError as error:
            self._refusals += 1
            (self.log.debug if self._refusals > 1 else self.log.warning)("No signal: %s", error)
            if _derived is not None:
                _derived |= dict.fromkeys(self.output_params, math.nan)
            return -math.inf
        if _derived is not None:
            checks = theory_checks(found.theory)
            error_check = next(check for check in checks if check.name == "theory_error")
            own = {"f_nl": Sky(state, case.rtol).f_nl, "P_sr": state.P_sr}
            own |= {"theory_error": error_check.value, "valid": float(verdict(checks) == PASSED)}
            _derived |= {name: own[name] for name in self.output_params}
        return float(self._signals.likelihood.log_likelihood(found.values))
