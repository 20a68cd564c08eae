"""From a tolerance to a template's nodes, and from values at the nodes to the template."""

import warnings
from dataclasses import dataclass

import numpy as np

from cosmoloop.errors import ToleranceWarning
from cosmoloop.numerics.estimate import Estimate, Floats
from cosmoloop.physics.mass import Mass
from cosmoloop.templates import expansion
from cosmoloop.templates.template import Template


def is_sampled(diagram: str, method: str) -> bool:
    """Whether the method's errors are statistical, so that each further digit is costly."""
    return method == "tropical" or (diagram, method) == ("triangle", "reduced_schwinger")


@dataclass(frozen=True)
class NodePlan:
    """The nodes that give a template of relative error `rtol`.

    A quadrature is cheap enough to aim far below `rtol`, which keeps the relative error small
    also where the shape is near zero.
    """

    mass: Mass
    rtol: float
    sampled: bool = False
    resolves: Mass | None = None  # a heavier mass, whose nodes are used instead

    @property
    def counts(self) -> tuple[int, int]:
        truncation = self.rtol * (1 if self.sampled else 3e-3)
        return expansion.node_counts(self.resolves or self.mass, truncation)

    @property
    def momenta(self) -> Floats:
        return expansion.node_momenta(self.counts)

    @property
    def node_rtol(self) -> float:
        return self.rtol * (1 / 3 if self.sampled else 1e-2)

    def template(
        self, diagram: str, method: str, scale: float | None, bispectrum: Estimate
    ) -> Template:
        """The template through `bispectrum`, which holds B^st at `momenta`."""
        momenta, power = self.momenta, expansion.squeezed_power(self.mass)
        unit = envelope_of_bispectrum(momenta, self.mass)
        values = (bispectrum.value / unit).reshape(self.counts)
        coefficients, amplitude = expansion.fit(values), float(np.abs(values).max())
        gain = 2.0 if self.sampled else expansion.noise_gain(self.counts)
        noise = gain * float(np.max(bispectrum.error / unit))
        error = (noise + expansion.truncation_error(coefficients)) / amplitude
        if not error <= self.rtol:
            warnings.warn(
                f"the {diagram}'s template at nu = {self.mass.label} missed rtol = {self.rtol:g}: "
                f"its error is {error:.1e}",
                ToleranceWarning,
                stacklevel=3,
            )
        return Template(
            diagram, self.mass, method, scale, self.rtol, error, coefficients, amplitude, power
        )


def envelope_of_bispectrum(momenta: Floats, mass: Mass) -> Floats:
    """The size to expect of B^st, up to a constant, for rows with the smallest momentum last."""
    k1, k2, k3 = momenta.T
    return expansion.envelope(k1, k2, k3, expansion.squeezed_power(mass)) / (k1 * k2 * k3) ** 2
