"""The fit at one point of a scan: the couplings or the prediction, and the free amplitude."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import held_warnings
from cosmoloop.inference.amplitude_fit import AmplitudeFits, Variables
from cosmoloop.inference.bounded import Whitening, fit_bounded
from cosmoloop.inference.exclusion import log_cls
from cosmoloop.inference.prediction import Prediction, measure_predictions
from cosmoloop.likelihoods.likelihood import ShapeLikelihood
from cosmoloop.studies.constraints import normalisation, visible_error
from cosmoloop.studies.direct.search import plan_search
from cosmoloop.studies.direct.signal import Evaluated, Freed, Signals
from cosmoloop.studies.direct.study import DirectCase, DirectStudy
from cosmoloop.studies.direct.verdicts import Place, verdict_map
from cosmoloop.studies.predicted.sky import NAME
from cosmoloop.studies.stretches import Stretch, find_stretches, needs_stretches, stretch_variables
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.limits import checks_at, theory_checks
from cosmoloop.templates.template import Template

PREFIXES = "g", "marginalised"
UNTESTED = "This is beyond the tested range"
_FAINTEST = 0.3  # sigma. The shape of a weaker trial signal is mostly its interpolation's error.
_UNSEEN = 0.05  # sigma. A weaker best fit says nothing of the shape that is limited.

Couplings = dict[str, float]


@dataclass
class PointFit:
    """`variables` hold their own coordinates too. `signals` are the whitened ones that were tried.

    Those are under the prefixes for the fit of the couplings, and under "f_nl" and
    "f_nl_marginalised" as unit vectors. A point at which the theory has no signal has a `refusal`.
    """

    variables: Variables = field(default_factory=dict)
    checks: dict[str, list[Check]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    refusal: str = ""
    template: Template | None = None
    signals: dict[str, Floats] = field(default_factory=dict)


def fit_point(study: DirectStudy, case: DirectCase, likelihood: ShapeLikelihood) -> PointFit:
    try:
        return _Fitter(study, Signals(case, likelihood)).fit()
    except InputError as error:
        return PointFit(refusal=str(error))


class _Fitter:
    def __init__(self, study: DirectStudy, signals: Signals) -> None:
        self.study, self.signals, self.found = study, signals, PointFit()
        self.likelihood = signals.likelihood
        self._checks = cache(self._checks_at)

    def fit(self) -> PointFit:
        found, fit_one = self.found, self._limits if self.study.couplings else self._exclusion
        fixed = Freed(self.likelihood, [])
        own, best = fit_one("g", fixed)
        found.variables |= own
        shapes = {
            n: s for each in self.signals.evaluated().values() for n, s in each.counterterms.items()
        }
        free = Freed(self.likelihood, list(shapes.values()))
        if shapes:
            own = fit_one("marginalised", free)[0]
        else:
            found.checks["marginalised"] = found.checks["g"]
            found.signals["marginalised"] = found.signals["g"]
            own = {name: value for name, value in own.items() if name.startswith("g_")}
        found.variables |= _freed(own)
        self._amplitude(best, {"f_nl": fixed, "f_nl_marginalised": free})
        if len(self.study.couplings) == 1 and self._needs_stretches():
            stretches = self._stretches("g")
            found.variables |= stretch_variables("g", stretches)
            if shapes:
                stretches = self._stretches("marginalised")
            found.variables |= stretch_variables("marginalised", stretches)
        if self.study.couplings and len(self.study.cases) == 1:
            found.variables |= self._verdict_map(False)
            found.variables |= _freed(self._verdict_map(True)) if shapes else {}
        return found

    def _exclusion(self, prefix: str, seen: Freed) -> tuple[Variables, Couplings]:
        """By the ratio CLs, so that no signal is excluded that the data could not have seen."""
        own = self.signals.at({})
        signal, data = seen.whitened(own.values)
        size = float(np.linalg.norm(signal))
        exclusion = -math.expm1(log_cls(signal, data))
        change = float(signal @ (signal - 2 * data))
        self.found.checks[prefix] = theory_checks(own.theory, prefix != "g")
        self.found.signals[prefix] = signal[None]
        self.found.notes += _range_notes([own])
        values = {
            "expected_significance": size,
            "chi_squared_change": change,
            "significance": math.sqrt(max(-change, 0)),
            "exclusion": exclusion,
            "excluded": exclusion > self.study.confidence,
        }
        return {f"g_{name}": ((), value) for name, value in values.items()}, {}

    def _limits(self, prefix: str, seen: Freed) -> tuple[Variables, Couplings]:
        """The variables, and the best couplings, or those of a limit if the best are unseen."""
        search = plan_search(self.signals, seen)
        bounds = search.bounds
        result = fit_bounded(self.signals, seen, bounds, self.study.confidence, search.nodes)
        self.found.notes += search.notes
        fit, is_scan = result.dataset, len(self.study.cases) > 1
        variables: Variables = {
            str(name): (own.dims, own.values)
            for name, own in fit.variables.items()
            if not (is_scan and "g" in own.dims) and name not in ("end", "parameter", "g_verdict")
        }
        along = fit["g_best"].dims
        variables["g_bounds"] = (*along, "end"), np.squeeze(list(bounds.values()))
        ends = [each for each in result.limits if self.signals.exists(each)]
        self.found.checks[prefix] = checks_at(ends, self._theory, prefix != "g", self._any_theory())
        self.found.signals[prefix] = result.trials
        self.found.notes += fit.attrs["notes"].splitlines()
        self.found.notes += _range_notes([self.signals.at(end) for end in ends])
        blur = max((self._blur(self.signals.at(end), seen) for end in ends), default=0.0)
        variables["g_template_error"] = along, fit["g_template_error"].values + blur
        best = dict(zip(bounds, np.atleast_1d(fit["g_best"]).tolist(), strict=True))
        is_seen = self.signals.exists(best) and _length(seen, self.signals(best)) > _UNSEEN
        order = [*[best] * is_seen, *ends, best, *map(dict, self.signals.evaluated())]
        loud = (c for c in order if self.signals.exists(c) and self.signals(c).any())
        return variables, next(loud, best)

    def _theory(self, couplings: Mapping[str, float]) -> Any:
        return self.signals.at(couplings).theory

    def _any_theory(self) -> Any:
        return next(iter(self.signals.evaluated().values())).theory

    def _blur(self, own: Evaluated, seen: Freed) -> float:
        """The numerical error of the signal, over the part of it that the fit uses."""
        whole, used = (_length(each, own.values) for each in (self.likelihood, seen))
        return own.error * whole / used if used else 0.0

    def _amplitude(self, best: Couplings, treatments: dict[str, Freed]) -> None:
        found, case = self.found, self.signals.case
        state = case.state(best)
        sky = case.sky(state)
        if not self.signals(best).any():
            raise InputError("its bispectrum is zero, so there is nothing to fit")
        with held_warnings():  # The variables say what these would.
            template = replace(sky.template(), parameters={**case.parameters, **best})
            size, at_peak = normalisation(template)
            shape = template if self.signals.templates_reach else sky.shape
            free = {f"counterterm {name}": each for name, each in sky.counterterms().items()}
            shapes = {NAME: lambda *k: shape(*k) / size}
            prediction = Prediction(shapes, None, free, {NAME: visible_error(template)})
            measured, (part,) = measure_predictions([prediction], self.likelihood)
            f_nl, f_nl_error = sky.f_nl, sky.f_nl_error
        found.variables |= AmplitudeFits(measured).variables(part)
        found.template, found.notes = template, [*case.model.notes, *sky.notes, *found.notes]
        found.attributes = measured.attrs | {"counterterms": ", ".join(free), "method": sky.method}
        of_shape = {
            "normalisation": size,
            "normalised_at_peak": at_peak,
            "template_converged": template.converged,
            "template_check_error": template.check_error,
        }
        of_point = {"predicted_f_nl": f_nl, "predicted_f_nl_error": f_nl_error}
        of_point |= {"P_sr": sky.P_sr, "Z": sky.Z}
        of_point["renormalization_scale"] = case.renormalization_scale
        found.variables |= {name: (("shape",), [value]) for name, value in of_shape.items()}
        found.variables |= {name: ((), value) for name, value in of_point.items()}
        found.variables["predicted_at"] = ("parameter",), list(best.values())
        self._mark_doubts()
        for prefix, (name, seen) in zip(PREFIXES, treatments.items(), strict=True):
            trials = found.signals[prefix]
            loud = trials[np.linalg.norm(trials, axis=1) > _FAINTEST]
            signals = np.vstack([loud, seen.whitened(self.signals(best))[0]])
            is_seen = np.isfinite(found.variables[name.replace("f_nl", "sigma")][1]).all()
            found.signals[name] = (signals / np.linalg.norm(signals, axis=1)[:, None])[
                : -1 if not is_seen else None
            ]

    def _mark_doubts(self) -> None:
        """What the likelihood misses of the shape, it misses of the couplings too."""
        variables = self.found.variables
        kept, weak, represented = (
            variables[n][1][0] for n in ("kept_fraction", "weak", "represented")
        )
        for prefix in PREFIXES:
            along, own = variables.get(f"{prefix}_represented", ((), np.True_))
            variables[f"{prefix}_represented"] = along, own & represented
            variables[f"{prefix}_weak"] = along, ~own | weak
            variables[f"{prefix}_kept_fraction"] = (), kept

    def _checks_at(self, place: Place, is_free: bool) -> list[Check]:
        couplings = dict(zip(self.study.couplings, place, strict=True))
        if not self.signals.exists(couplings):
            return []
        return theory_checks(self._theory(couplings), is_free)

    def _needs_stretches(self) -> bool:
        """Where every value is excluded, only they say whether the theory holds."""
        is_drawn = needs_stretches(len(self.study.cases), len(self.study.coordinates))
        return is_drawn or bool(self.found.variables["g_excluded_everywhere"][1])

    def _stretches(self, prefix: str) -> list[Stretch]:
        low, high = self.found.variables[f"{prefix}_bounds"][1].tolist()
        tried = [value for ((_, value),) in self.signals.known if low < value < high]
        return find_stretches(lambda g: self._checks((g,), prefix != "g"), [low, high, *tried])

    def _verdict_map(self, is_free: bool) -> Variables:
        sides = ("g",) if len(self.study.couplings) == 1 else ("first", "second")
        mesh = [
            np.asarray(self.found.variables[_freed_name(s) if is_free else s][1]) for s in sides
        ]
        places = [tuple(value for _, value in key) for key in self.signals.known]
        return verdict_map(lambda place: self._checks(place, is_free), places, mesh)


def _length(seen: Whitening, values: Floats) -> float:
    """Of a signal, in standard deviations."""
    return float(np.linalg.norm(seen.whitened(values)[0]))


def _freed(variables: Variables) -> Variables:
    return {
        _freed_name(name): (tuple(map(_freed_name, dimensions)), value)
        for name, (dimensions, value) in variables.items()
    }


def _freed_name(name: str) -> str:
    """Of a variable or a dimension, in the fit with the counterterms free."""
    is_shared = name in ("parameter", "piece", "end")
    return name if is_shared else f"marginalised_{name.removeprefix('g_')}"


def _range_notes(found: list[Evaluated]) -> list[str]:
    beyond = dict.fromkeys(finding for each in found for finding in each.untested)
    return [f"{UNTESTED}: {'; '.join(beyond)}."] * bool(beyond)
