"""The triangle (Section 6).

T_{+++} has 48 regions: six orderings of the times, with each edge inner or outer. In T_{++-} the
two edges at the minus vertex are outer, which leaves 12 regions with the same integrands.

For real nu, the inner integral of an edge has the imaginary part -sinh(pi nu) times the outer one.
All regions with an outer edge then cancel in the sum over branches, and `bispectrum` leaves them
out, since they would add only noise. `branches` always integrates them all.
"""

from collections.abc import Callable

import numpy as np

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.progress import tracked
from cosmoloop.paper.schwinger.points import by_name, with_tolerances
from cosmoloop.paper.schwinger.propagator import time_ordered_phases
from cosmoloop.paper.schwinger.triangle_integrand import ORDERINGS, Block, regions
from cosmoloop.paper.schwinger.triangle_rules import sobol, tanh_sinh

RULES = ("sobol", "tanh_sinh")
BRANCHES = ("+++", "-++", "+-+", "++-")
WIDEST_LIGHT_GAP = 1e3  # the corner of the paper's grid
# The most points that a rule spends on one triangle, without and with the outer regions.
_BUDGETS = {"sobol": (4e7, 2e7), "tanh_sinh": (4e8, 8e7)}


def bispectrum(
    momenta: Floats,
    mass: Mass,
    tolerance: Tolerance,
    seed: int = 0,
    rule: str = "sobol",
    effort: float = 1.0,
) -> Estimate:
    """B^st. `effort` scales the budget of points, which is under a CPU-minute a triangle."""

    def from_regions(point: Floats, sums: Complexes) -> Complexes:
        total = branch_sum(_branch_values(mass, sums)) if mass.is_light else -2 * sums.sum().real
        return np.array([8 * total / point.prod()])

    results = _integrate(from_regions, mass.is_light, momenta, mass, tolerance, seed, rule, effort)
    return by_name(["bispectrum"], results)["bispectrum"]


def branches(
    momenta: Floats,
    mass: Mass,
    tolerance: Tolerance,
    seed: int = 0,
    rule: str = "sobol",
    effort: float = 1.0,
) -> dict[str, Estimate]:
    """T_{+++}, and T_{++-} with each leg in turn on the minus branch."""

    def from_regions(point: Floats, sums: Complexes) -> Complexes:
        return _branch_values(mass, sums)

    results = _integrate(from_regions, True, momenta, mass, tolerance, seed, rule, effort)
    return by_name(BRANCHES, results)


def branch_sum(values: Complexes) -> float:
    """Sigma = i T_{+++} - i (the three T_{++-}) + c.c., from values in the order of `BRANCHES`."""
    return -2 * (values[0] - values[1:].sum()).imag


def _branch_values(mass: Mass, sums: Complexes) -> Complexes:
    phases = time_ordered_phases(mass.mu)
    all_plus = -1j * (sums @ phases @ phases @ phases).sum()
    by_vertex = np.stack([sums[:, :, 1, 1], sums[:, 1, :, 1], sums[:, 1, 1, :]], axis=1) @ phases
    return np.array([all_plus, *(1j * by_vertex[leg == ORDERINGS].sum() for leg in range(3))])


def _integrate(
    from_regions: Callable[[Floats, Complexes], Complexes],
    with_outer: bool,
    momenta: Floats,
    mass: Mass,
    tolerance: Tolerance,
    seed: int,
    rule: str,
    effort: float,
) -> list[Estimate]:
    rule = choose("rule", rule, RULES)
    _, middle, largest = np.sort(momenta).T
    if mass.is_light and np.any(largest > 1.001 * WIDEST_LIGHT_GAP * middle):
        # There a remote corner dominates, which both rules would miss without a sign of it.
        raise InputError(
            f"for a light field, the reduced Schwinger triangle cannot reach one momentum above "
            f"{WIDEST_LIGHT_GAP:g} times both others (which closes no triangle): use method radial"
        )
    budget = effort * _BUDGETS[rule][with_outer]

    def integrate(point: Floats, tolerance: Tolerance) -> Estimate:
        def integrand(block: Block, chart: int) -> Complexes:
            return from_regions(point, regions(point, mass.mu, block, chart, with_outer))

        if rule == "sobol":
            return sobol(integrand, tolerance, seed, budget)
        found = tanh_sinh(integrand, tolerance, budget)
        if not mass.is_light:
            return found
        # A light field's tails reach past the outermost nodes, and every rung misses them alike.
        aim = Tolerance(1e-9, found.error / 4)
        check = sobol(integrand, aim, seed, effort * _BUDGETS["sobol"][with_outer] / 8)
        distance = np.abs(found.value - check.value) + 2 * check.error
        return Estimate(found.value, np.maximum(found.error, distance))

    return [integrate(*job) for job in tracked(with_tolerances(momenta, tolerance))]
