"""The two loop templates of one mass, and the general fit of the paper's study to such pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.inputs import real_number
from cosmoloop.core.mass import Mass
from cosmoloop.core.renormalization import counterterm_shape, resolve_scale
from cosmoloop.inference.fit import fit_measured
from cosmoloop.inference.levels import read_confidence
from cosmoloop.inference.prediction import Measured, Prediction, measure_predictions
from cosmoloop.inference.scan import scan_measured
from cosmoloop.likelihoods.likelihood import Likelihood
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.paper import couplings
from cosmoloop.paper.study import TERMS, paper_study
from cosmoloop.studies.tied import with_validity
from cosmoloop.studies.tied_stretches import with_stretches
from cosmoloop.templates.template import Template

MEANINGS = {
    "diagram": "name of the loop diagram",
    "normalisation": "S(k, k, k), by which the shape is divided",
    "perturbativity_bound": "|g| at which the loop equals the tree power spectrum",
    "paper_perturbativity_bound": "perturbativity bound on |g| with F_P = 1",
    "fine_tuning_bound": "|g| at which the rolling inflaton shifts the squared mass by H^2",
    "power_spectrum_factor": "one-loop correction F_P to the power spectrum",
}


@dataclass(frozen=True)
class LoopPair:
    """`factor` is F_P. Without it, the power spectrum is not tested."""

    bubble: Template
    triangle: Template
    factor: float | None = None

    def __post_init__(self) -> None:
        if self.factor is not None:
            object.__setattr__(self, "factor", real_number("power_spectrum_factor", self.factor))
            couplings.perturbativity_bound(self.factor)
        for diagram, template in self.templates.items():
            given = getattr(template, "diagram", type(template).__name__)
            if given != diagram:
                raise InputError(f"expected a template of the {diagram}, not a {given}")
            if template.mass is None:
                raise InputError(f"the template of the {diagram} has no mass")
        if self.bubble.mass != self.triangle.mass:
            first, second = self.mass.label, cast(Mass, self.triangle.mass).label
            raise InputError(f"the bubble has nu = {first} and the triangle nu = {second}")

    @property
    def mass(self) -> Mass:
        return cast(Mass, self.bubble.mass)

    @property
    def templates(self) -> Mapping[str, Template]:
        return {"bubble": self.bubble, "triangle": self.triangle}

    def prediction(self) -> Prediction:
        """The bubble goes as g^2 and the triangle as g^3. The bubble needs one counterterm."""
        bubble, triangle = couplings.loop_amplitudes(1.0)
        amplitudes = {"bubble": [0, 0, bubble], "triangle": [0, 0, 0, triangle]}
        return Prediction(self.templates, amplitudes, {"counterterm": counterterm_shape})

    def terms(self) -> dict[str, Shape]:
        """The same shapes as those of the study's products of couplings."""
        return {
            term: partial(_divided, self.templates[diagram], factor)
            for diagram, (term, factor) in TERMS.items()
        }

    def power_spectrum(self) -> dict[str, Estimate] | None:
        """The coefficient in Delta P / P of the study's g1^2 = (2 P_sr g)^2."""
        if self.factor is None:
            return None
        return {"g1^2": Estimate(couplings.POWER_SPECTRUM_LOOP_FACTOR * self.factor / 4, 0.0)}

    def bounds(self) -> dict[str, float]:
        """The paper's bounds on |g|. Those that need F_P are NaN without it."""
        factor, bound = self.factor, couplings.perturbativity_bound
        return {
            "perturbativity_bound": np.nan if factor is None else bound(factor),
            "paper_perturbativity_bound": bound(),
            "fine_tuning_bound": couplings.fine_tuning_bound(),
            "power_spectrum_factor": np.nan if factor is None else factor,
        }


def _divided(shape: Template, factor: float, *momenta: Floats) -> Floats:
    return np.asarray(shape(*momenta)) / factor


def fit_pairs(
    pairs: Sequence[LoopPair], likelihood: Likelihood, confidence: object, seed: int | None = None
) -> tuple[xr.Dataset, xr.Dataset, list[Measured]]:
    """The fit that any study gets, the measurement behind it, and each pair's part of that.

    With a `seed` it is a scan. Neither loop is exactly a contact shape, so a rough template still
    gives a limit, whose `template_error` says how far to trust it.
    """
    level = read_confidence(confidence)
    labels = None if seed is None else [f" at nu = {pair.mass.label}" for pair in pairs]
    measured, parts = measure_predictions([p.prediction() for p in pairs], likelihood, labels)
    if seed is None:
        fit = fit_measured(measured, parts[0], drop_noise=False, confidence=level)
    else:
        fit = scan_measured(measured, parts, {}, seed, drop_noise=False, confidence=level)
    scales = [resolve_scale(pair.mass, pair.bubble.renormalization_scale) for pair in pairs]
    study = paper_study([pair.mass for pair in pairs], scales)
    spectra, terms = [p.power_spectrum() for p in pairs], [p.terms() for p in pairs]
    fit = with_validity(fit, study, spectra, terms)
    return with_stretches(fit, study, spectra, terms), measured, parts


def on_the_coupling(fit: xr.Dataset) -> xr.Dataset:
    """What a study's fit says of g: its limits, their checks, and a scan's significance."""
    starts = "g_", "marginalised_", "local_", "global_"
    return fit[[name for name in fit.data_vars if str(name).startswith(starts)]]
