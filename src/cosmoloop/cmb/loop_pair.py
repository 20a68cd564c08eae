"""The two loop templates of one mass, and the constraints on g that a measurement of them gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray

from cosmoloop.cmb.coupling import constrain
from cosmoloop.cmb.likelihood import Amplitudes
from cosmoloop.cmb.shapes import Shape
from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.couplings import fine_tuning_bound, perturbativity_bound
from cosmoloop.physics.renormalization import counterterm_shape
from cosmoloop.templates.template import Template

LOOPS = ["bubble", "triangle"]


@dataclass(frozen=True)
class LoopPair:
    """`suffix` tells this pair's shapes from others in the same measurement."""

    bubble: Template
    triangle: Template
    suffix: str = ""

    def __post_init__(self) -> None:
        for diagram, template in self.templates.items():
            given = getattr(template, "diagram", type(template).__name__)
            if given != diagram:
                raise InputError(f"expected a template of the {diagram}, not a {given}")
        if self.bubble.mass != self.triangle.mass:
            first, second = self.bubble.mass.label, self.triangle.mass.label
            raise InputError(f"the bubble has nu = {first} and the triangle nu = {second}")

    @property
    def templates(self) -> Mapping[str, Template]:
        return {"bubble": self.bubble, "triangle": self.triangle}

    @property
    def names(self) -> list[str]:
        return [diagram + self.suffix for diagram in LOOPS]

    @property
    def remainder_names(self) -> list[str]:
        return [f"remainder of {name}" for name in self.names]

    def shapes(self) -> dict[str, Shape]:
        """What must be measured: the two shapes, the counterterm's, and the two remainders."""
        templates = list(self.templates.values())
        return {
            **dict(zip(self.names, templates, strict=True)),
            "counterterm": counterterm_shape,
            **{
                name: partial(_remainder, template)
                for name, template in zip(self.remainder_names, templates, strict=True)
            },
        }

    def constraints(self, measured: xarray.Dataset) -> dict[str, Any]:
        """The fields of the constraint with the counterterm set to zero, and with it left free."""
        fixed = Amplitudes.select(measured, self.names)
        free = Amplitudes.select(
            measured, [*self.remainder_names, "counterterm"]
        ).marginalise_last()
        noise = np.sqrt(np.diag(fixed.fisher)) * [self.bubble.error, self.triangle.error]
        return {
            f"{prefix}_{name}": value
            for prefix, loops in (("g", fixed), ("marginalised", free))
            for name, value in asdict(constrain(loops, noise)).items()
        }


def coupling_bounds(power_spectrum_factor: float | None) -> dict[str, float]:
    """The bounds on |g|. Those that need F_P are NaN without it."""
    factor = power_spectrum_factor
    return {
        "perturbativity_bound": np.nan if factor is None else perturbativity_bound(factor),
        "paper_perturbativity_bound": perturbativity_bound(),
        "fine_tuning_bound": fine_tuning_bound(),
        "power_spectrum_factor": np.nan if factor is None else float(factor),
    }


def _remainder(template: Template, k1: Floats, k2: Floats, k3: Floats) -> Floats:
    """The shape less most of its contact part, which a free counterterm absorbs anyway.

    A heavy field's loop is within 1e-4 of the contact shape. CMB-BEST's iterative expansion is not
    that accurate, so the difference is taken first. A little is left, so that it is never zero.
    """
    contact = 0.999 * template(1.0, 1.0, 1.0) / counterterm_shape(1.0, 1.0, 1.0)
    return np.asarray(template(k1, k2, k3) - contact * counterterm_shape(k1, k2, k3))
