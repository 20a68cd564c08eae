"""A likelihood for Cobaya, which samples any number of a model's parameters (docs/handing-on.md).

It needs the extra: pip install ".[cobaya]", in the clone.
"""

import math
from collections.abc import Mapping
from typing import Any

from cobaya.likelihood import Likelihood

from cosmoloop import __version__
from cosmoloop.cobaya import citations
from cosmoloop.cobaya.parameters import AMPLITUDE_NAMES, Parameters, run_being_built
from cosmoloop.core.errors import InputError
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE
from cosmoloop.expressions.spelling import own_name
from cosmoloop.likelihoods import registry
from cosmoloop.model.entries import check_names
from cosmoloop.model.lagrangian.terms import SPEED
from cosmoloop.studies.direct.signal import Signals
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.studies.validity.checks import PASSED, verdict
from cosmoloop.studies.validity.limits import theory_checks

_DERIVED = "f_nl", "P_sr", "theory_error", "valid"


class Bispectrum(Likelihood):
    """The log-likelihood of a model's predicted bispectrum, against that of no signal.

    `model` is as under `models: NAME:` in the config, and each of its names with no value is a
    parameter for Cobaya. `P_sr` and the amplitude `As` may be parameters too. `data` names one of
    our likelihoods, and `settings` is its section of the config. The derived parameters are `f_nl`,
    `P_sr`, `theory_error` and `valid`, which is 1 where the checks of validity pass. Where the
    theory has no signal, the likelihood is zero.
    """

    type = "bispectrum"
    model: dict[str, Any] | None = None
    data: str | None = None
    settings: dict[str, Any] | None = None
    citation: list[str] | None = None  # filled in, so that the chain's updated.yaml records it

    _at_resume_prefer_new = [*Likelihood._at_resume_prefer_new, "citation"]

    @classmethod
    def get_modified_defaults(
        cls, defaults: dict[str, Any], input_options: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        return defaults | {"citation": citations.citation({**defaults, **(input_options or {})})}

    @classmethod
    def get_bibtex(cls) -> str:
        return citations.bibtex()

    @classmethod
    def _get_desc(cls, info: Mapping[str, Any] | None = None) -> str:
        return citations.description(info or {})

    def get_version(self) -> str:
        return __version__

    def initialize(self) -> None:
        if not isinstance(self.model, dict):
            raise InputError("give the likelihood a `model`, with its `fields` and `lagrangian`")
        self._study = DirectStudy.of(self.model, most=None)
        if len(self._study.cases) > 1:
            raise InputError("a sampled model cannot be a scan: let Cobaya vary its parameters")
        self._run = run_being_built()
        self._parameters = self._parameters_of_run()
        self._are_assigned = False
        entry = registry.find(self.data)
        check_names("setting", self.settings or {}, list(entry.keys))
        likelihood: Any = entry.build(entry.settings(self.settings))
        self._signals = Signals(self._study.cases[0], likelihood)
        self._refusals = 0

    def initialize_with_params(self) -> None:
        self._are_assigned = True

    def get_requirements(self) -> dict[str, None]:
        """Cobaya asks before it assigns the parameters, and again afterwards.

        A code such as CLASS is assigned only those that nobody has asked for. Beside one, we ask
        for the amplitude only afterwards, so that both get it.
        """
        names = list(self._parameters.spellings.values())
        if self._run is not None and self._parameters.amplitude:
            takes_the_rest = any(each.get_allow_agnostic() for each in self._run.components)
            if self._are_assigned or not takes_the_rest:
                names.append(self._parameters.amplitude)
        return dict.fromkeys(names)

    def get_can_provide_params(self) -> list[str]:
        return [name for name in _DERIVED if name not in self._parameters.spellings.values()]

    @usual_arithmetic
    def logp(self, _derived: dict[str, float] | None = None, **values: float) -> float:
        parameters = self._parameters if self._run else Parameters.of(self._study, values)
        couplings = {name: values[written] for name, written in parameters.spellings.items()}
        try:
            A_s = self._scalar_amplitude(parameters, values)
            state = self._signals.case.state(couplings, A_s)
            signal = self._signals.evaluate(state)
        except InputError as error:
            self._refusals += 1
            (self.log.debug if self._refusals > 1 else self.log.warning)("No signal: %s", error)
            if _derived is not None:
                _derived |= dict.fromkeys(self.output_params, math.nan)
            return -math.inf
        if _derived is not None:
            checks = theory_checks(signal.theory)
            derived = {
                "f_nl": Sky(state, self._signals.case.rtol).f_nl,
                "P_sr": state.P_sr,
                "theory_error": next(c.value for c in checks if c.name == "theory_error"),
                "valid": float(verdict(checks) == PASSED),
            }
            _derived |= {name: derived[name] for name in self.output_params}
        # The bispectrum is f_NL S times A_s^2, and the data were divided by Planck's A_s^2.
        in_units_of_data = signal.values * (A_s / SCALAR_AMPLITUDE) ** 2
        return float(self._signals.likelihood.log_likelihood(in_units_of_data))

    def _parameters_of_run(self) -> Parameters:
        if self._run is None:
            return Parameters.of(self._study, ())
        known = self._run.parameterization
        inputs = [name for name in known.input_params() if name not in known.dropped_param_set()]
        parameters = Parameters.of(self._study, inputs, known.output_params())
        everything = {*known.input_params(), *known.derived_params()}
        ignored = [name for name in (*AMPLITUDE_NAMES, "sigma8") if name in everything]
        if ignored and not parameters.amplitude:
            self.mpi_warning(
                "%s does not set the amplitude of the power spectrum here, so A_s = %g is assumed. "
                "To change that, give As or A_s a `value` or a prior, under a name that the model "
                "does not use, or list it as a derived parameter of the theory code.",
                ignored[0],
                SCALAR_AMPLITUDE,
            )
        given = [*parameters.spellings, *self._study.cases[0].values]
        if parameters.amplitude and own_name(SPEED, given):
            self.mpi_warning(
                "P_sr is given, so it is not solved for, and the model's own power spectrum need "
                "not have the amplitude that %s says. Leave P_sr out to tie it to that amplitude.",
                parameters.amplitude,
            )
        return parameters

    def _scalar_amplitude(self, parameters: Parameters, values: Mapping[str, float]) -> float:
        if (name := parameters.amplitude) is None:
            return SCALAR_AMPLITUDE
        value = values[name] if name in values else self.provider.get_param(name)
        return parameters.scalar_amplitude(value)
