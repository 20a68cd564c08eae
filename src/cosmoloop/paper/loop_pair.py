"""The two loop templates of one mass, as a prediction for the general fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import real_number
from cosmoloop.core.mass import Mass
from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.prediction import Measured, Prediction
from cosmoloop.paper.couplings import fine_tuning_bound, loop_amplitudes, perturbativity_bound
from cosmoloop.templates.template import Template

LOOPS = ["bubble", "triangle"]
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
    bubble: Template
    triangle: Template

    def __post_init__(self) -> None:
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
        bubble, triangle = loop_amplitudes(1.0)
        amplitudes = {"bubble": [0, 0, bubble], "triangle": [0, 0, 0, triangle]}
        return Prediction(self.templates, amplitudes, {"counterterm": counterterm_shape})


def loop_curves(part: Measured) -> dict[str, CouplingCurve]:
    """Neither loop is exactly a contact shape, so a rough template still gives a limit.

    Its `template_error` then says how far to trust it.
    """
    return part.curves(drop_noise=False)


def coupling_bounds(power_spectrum_factor: float | None) -> dict[str, float]:
    """The bounds on |g|. Those that need F_P are NaN without it."""
    factor = power_spectrum_factor
    if factor is not None:
        factor = real_number("power_spectrum_factor", factor)
    return {
        "perturbativity_bound": np.nan if factor is None else perturbativity_bound(factor),
        "paper_perturbativity_bound": perturbativity_bound(),
        "fine_tuning_bound": fine_tuning_bound(),
        "power_spectrum_factor": np.nan if factor is None else factor,
    }
