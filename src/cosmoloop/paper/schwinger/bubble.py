"""The bubble (Section 5), for any vertex powers and energies, in d = 3 - 2 eps.

Each line is in its inner or outer region, for each order of the two times: eight regions. After
the rotation, B_{+-} has the integrand of the two with both lines outer. The two with both lines
inner (the paper's 6 and 8) diverge: their integrand of log r tends to D(eps) r^(-2 eps). The
subtraction of Section 3.3 is made with D(eps) r^(-2 eps) (r / (1 + r))^2, whose integral is
D(eps) (1 / (2 eps) - 1).
"""

import math

import numpy as np
from scipy.special import digamma, expit

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies
from cosmoloop.paper.schwinger.channels import channel_sum
from cosmoloop.paper.schwinger.points import by_name, each_point
from cosmoloop.paper.schwinger.propagator import time_ordered_phases
from cosmoloop.paper.schwinger.two_vertices import Diagram, refine, rows

BISPECTRUM_POWERS = (0, -2)
LARGEST_POWER = 4
_BRANCHES = ("pole", "finite", "++", "+-")


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance, scale: float) -> Estimate:
    """The MS-bar B^st: 2 Re(B_{++} - B_{+-}), summed over the channels."""
    diagram = _diagram(mass, BISPECTRUM_POWERS)

    def channel(energy: float, rung: int) -> tuple[Floats, Floats]:
        return _seed(diagram, (energy, 1.0), scale, rung)

    return channel_sum(channel, momenta, tolerance, 2.0)


def branches(
    momenta: Floats, mass: Mass, tolerance: Tolerance, scale: float
) -> dict[str, Estimate]:
    """The pole and finite part of the bare B_{++}, the MS-bar B_{++}, and B_{+-}."""
    diagram = _diagram(mass, BISPECTRUM_POWERS)

    def integrate(point: Floats, tolerance: Tolerance) -> Estimate:
        energies = (float(channel_energies(point)[2]), 1.0)
        return refine(lambda rung: _branches(diagram, energies, scale, rung, point[2]), tolerance)

    return by_name(_BRANCHES, each_point(integrate, momenta, tolerance))


def seed(
    energies: Floats, mass: Mass, tolerance: Tolerance, scale: float, powers: tuple[int, int]
) -> Estimate:
    """The MS-bar seed J^{p1 p2} = Re(B_{++} - B_{+-}), at each row (E1, E2) of `energies`."""
    diagram = _diagram(mass, powers)

    def integrate(point: Floats, tolerance: Tolerance) -> Estimate:
        return refine(lambda rung: _seed(diagram, (point[0], point[1]), scale, rung), tolerance)

    return by_name(["seed"], each_point(integrate, energies, tolerance))["seed"]


def counterterm_remainder(total_energy: float, powers: tuple[int, int]) -> complex:
    """Delta^ct_{++} / P: the counterterm's pole times the O(eps) term of its (-eta)^(d + 1)."""
    return complex(-2 * (math.log(total_energy) - digamma(sum(powers) + 5)), -math.pi)


def msbar_shift(scale: float) -> float:
    """The step, over P, from a pure pole subtracted at the scale H to MS-bar at mu_R."""
    return np.euler_gamma - math.log(4 * math.pi) + 2 * math.log(scale)


def _diagram(mass: Mass, powers: tuple[int, int]) -> Diagram:
    diagram = Diagram(2, mass.mu, powers)
    if max(powers) > LARGEST_POWER:
        raise InputError(f"the largest vertex power is {LARGEST_POWER}, not {max(powers)}")
    if sum(powers) <= -5 or diagram.late_time_power < 1e-6:
        raise InputError(
            f"the bubble diverges at late times for the powers {powers} and nu = {mass.label}"
        )
    return diagram


def _seed(
    diagram: Diagram, energies: tuple[float, float], scale: float, rung: int
) -> tuple[Floats, Floats]:
    values, sizes = _branches(diagram, energies, scale, rung)
    return (values[2] - values[3]).real, sizes[2] + sizes[3]


def _branches(
    diagram: Diagram, energies: tuple[float, float], scale: float, rung: int, momentum: float = 1.0
) -> tuple[Complexes, Floats]:
    """The values of `_BRANCHES`, and the sums of the moduli of their terms."""
    integrand = rows(diagram, energies, rung)
    (p1, p2), total_energy = diagram.powers, sum(energies) * momentum
    # The last row, at the ultraviolet endpoint, is D(0) for both orders of the times.
    boundary, boundary_size = integrand.values[-1, 0], integrand.sizes[-1, 0]
    subtracted = integrand.weights @ expit(integrand.log_r) ** 2 + 1
    regions = integrand.weights @ integrand.values - [boundary * subtracted, 0, 0]
    sizes = integrand.weights @ integrand.sizes + [boundary_size * subtracted, 0, 0]

    inner, outer = time_ordered_phases(diagram.mu)
    same = (-1j) ** (p1 + p2) * np.array([inner**2, inner * outer, outer**2])
    pole = same[0] * boundary / 2
    finite = same @ regions + pole * _boundary_slope(total_energy, diagram.powers)
    shift = counterterm_remainder(total_energy, diagram.powers) + msbar_shift(scale)
    mixed = -(1j ** (p2 - p1)) * regions[2]
    size = np.abs(same) @ sizes
    return (
        np.array([pole, finite, finite + pole * shift, mixed]),
        np.array([boundary_size * 10, size, size, sizes[2]]),
    )


def _boundary_slope(total_energy: float, powers: tuple[int, int]) -> complex:
    """d log D / d eps. At the endpoint the remaining integrals are Beta functions, which leave

    D ~ exp(2 pi i eps) pi^eps B(1 - eps, 1 - eps) Gamma(1/2 - eps) Gamma(M - 2 eps) E^(2 eps),

    with M = p1 + p2 + 5. The phase comes from rotating (eta1 eta2)^d.
    """
    gammas = 2 - digamma(0.5) - 2 * digamma(sum(powers) + 5)
    return complex(math.log(math.pi * total_energy**2) + gammas, 2 * math.pi)
