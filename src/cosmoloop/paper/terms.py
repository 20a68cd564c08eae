"""One of the paper's diagrams at one mass, by any method, and the nodes of its template."""

import math
from dataclasses import dataclass

import numpy as np

from cosmoloop.core.errors import InputError, RangeWarning, ToleranceWarning
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.core.warning import held_warnings
from cosmoloop.paper import bispectra
from cosmoloop.paper.methods import TIGHTEST_SAMPLED_RTOL, is_sampled
from cosmoloop.templates.nodes import NodePlan, envelope_of_bispectrum
from cosmoloop.templates.tabulate import ShapeSpec, fit_template, tabulate
from cosmoloop.templates.template import Template

_EQUILATERAL = np.ones((1, 3))


@dataclass(frozen=True)
class PaperTerm:
    """`renormalization_scale` is as the user gave it. `seed` is for the methods that sample."""

    diagram: str
    mass: Mass
    method: str
    renormalization_scale: float | None = None
    seed: int = 0

    @property
    def scale(self) -> float | None:
        if self.diagram != "bubble":
            return None
        return resolve_scale(self.mass, self.renormalization_scale)

    @property
    def sampled(self) -> bool:
        return is_sampled(self.diagram, self.method)

    def evaluate(self, momenta: Floats, rtol: float, atol: Floats | float = 0.0) -> Estimate:
        """B^st, with no warning: the result says which values missed their tolerance."""
        options = {} if self.scale is None else {"renormalization_scale": self.scale}
        function = getattr(bispectra, f"{self.diagram}_bispectrum")
        with held_warnings(ToleranceWarning, RangeWarning):
            return function(
                *momenta.T, self.mass, self.method, rtol, atol=atol, seed=self.seed, **options
            )

    def shape(self, rtol: float) -> ShapeSpec:
        """A loop falls as r in the squeezed limit, unless its field is lighter than conformal."""
        lines, mass = 1 if self.diagram == "tree" else 2, self.mass
        power = 0.5 - mass.mu.real if lines == 1 else min(1.0, 2 - 2 * mass.mu.real)
        frequency = lines * mass.nu.real
        return ShapeSpec(self.diagram, power, frequency, rtol, self.method, self.scale, mass=mass)

    def plan(self, rtol: float) -> NodePlan:
        """A loop's oscillation adds to its nodes only while it is larger than the error.

        A quadrature is cheap enough to aim far below `rtol`, which keeps the relative error small
        also where the shape is near zero. A method that samples is not.
        """
        if self.diagram == "tree":
            target = rtol if self.sampled or self.method == "sweep" else max(rtol / 300, 1e-11)
            return NodePlan.resolving(self.mass.nu.real, target)
        digits = -math.log(rtol * (1 if self.sampled else 3e-3))
        count = math.ceil(1.5 * digits + 4.0 * min(self.mass.nu.real, digits / 5) + 2)
        rows = (math.ceil(digits / 2.7 + 0.4),) * count
        share = 1 / 3 if self.sampled else 0.05 if self.method == "sweep" else 1e-2
        return NodePlan(rows, rtol * share, self.sampled)

    def floor(self, envelope: Floats) -> Floats:
        """The size, in equilateral values, below which B^st counts as zero for its tolerance."""
        equilateral = envelope_of_bispectrum(_EQUILATERAL, self.shape(1).squeezed_power)
        return envelope / equilateral * (1.0 if self.sampled else 1e-2)

    def template(self, rtol: float) -> Template:
        if self.sampled and rtol < TIGHTEST_SAMPLED_RTOL:
            raise InputError(
                f"method {self.method!r} samples the {self.diagram}, and cannot reach rtol = "
                f"{rtol:g}. Ask for {TIGHTEST_SAMPLED_RTOL:g} or more, or use method 'radial'"
            )
        spec, plan = self.shape(rtol), self.plan(rtol)
        if self.diagram == "tree":
            return tabulate(spec, self.evaluate, plan)
        atol: Floats | float = 0.0
        if self.method != "radial":
            pilot = self.evaluate(_EQUILATERAL, max(rtol, 1e-2))
            size = np.hypot(pilot.value, pilot.error)
            atol = plan.node_rtol * size * self.floor(plan.envelope(spec.squeezed_power))
        return fit_template(spec, plan, self.evaluate(plan.momenta, plan.node_rtol, atol))
