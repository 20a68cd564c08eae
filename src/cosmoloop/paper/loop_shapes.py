"""What is known of the paper's loop shapes before they are computed, whatever the method."""

import math

from cosmoloop.core.mass import Mass
from cosmoloop.templates.nodes import NodePlan
from cosmoloop.templates.tabulate import ShapeSpec


def loop_spec(diagram: str, mass: Mass, rtol: float, method: str, scale: float | None) -> ShapeSpec:
    """A loop falls as r in the squeezed limit, unless its field is lighter than a conformal one."""
    power = min(1.0, 2 - 2 * mass.mu.real)
    return ShapeSpec(diagram, power, 2 * mass.nu.real, rtol, method, scale, mass=mass)


def loop_nodes(mass: Mass, rtol: float, sampled: bool = False) -> NodePlan:
    """The nodes of a loop, whose oscillation adds to them only while it is larger than the error.

    A quadrature is cheap enough to aim far below `rtol`, which keeps the relative error small
    also where the shape is near zero. A method that samples is not.
    """
    digits = -math.log(rtol * (1 if sampled else 3e-3))
    count = math.ceil(1.5 * digits + 4.0 * min(mass.nu.real, digits / 5) + 2)
    rows = (math.ceil(digits / 2.7 + 0.4),) * count
    return NodePlan(rows, rtol * (1 / 3 if sampled else 1e-2), sampled)
