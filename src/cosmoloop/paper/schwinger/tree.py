"""The tree-level exchange (Section 4).

The four regions of I_{++} are the inner and the outer one, for each order of the two times.
After the rotation, I_{+-} has the integrand of the two outer regions.
"""

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies
from cosmoloop.paper.schwinger.channels import channel_sum
from cosmoloop.paper.schwinger.points import by_name, each_point
from cosmoloop.paper.schwinger.propagator import time_ordered_phases
from cosmoloop.paper.schwinger.two_vertices import Diagram, refine, rows


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance) -> Estimate:
    """Re(I_{++} + I_{+-}), summed over the channels."""
    diagram = _diagram(mass)

    def channel(energy: float, rung: int) -> tuple[Floats, Floats]:
        values, sizes = _branches(diagram, energy, rung)
        return values.sum().real, sizes.sum()

    return channel_sum(channel, momenta, tolerance, 1.0)


def branches(momenta: Floats, mass: Mass, tolerance: Tolerance) -> dict[str, Estimate]:
    """I_{++} and I_{+-} in the k3 channel."""
    diagram = _diagram(mass)

    def integrate(point: Floats, tolerance: Tolerance) -> Estimate:
        energy = float(channel_energies(point)[2])
        return refine(lambda rung: _branches(diagram, energy, rung), tolerance)

    return by_name(("++", "+-"), each_point(integrate, momenta, tolerance))


def _diagram(mass: Mass) -> Diagram:
    diagram = Diagram(1, mass.mu, (0, -2))
    if diagram.late_time_power < 1e-6:
        raise InputError(
            f"the tree's branches diverge at late times from nu = 0.5j, so nu = {mass.label} "
            "is out of the reduced Schwinger method's reach"
        )
    return diagram


def _branches(diagram: Diagram, energy: float, rung: int) -> tuple[Complexes, Floats]:
    integrand = rows(diagram, (energy, 1.0), rung)
    factors = -np.array([time_ordered_phases(diagram.mu), [0, 1]])
    return (
        factors @ (integrand.weights @ integrand.values),
        np.abs(factors) @ (integrand.weights @ integrand.sizes),
    )
