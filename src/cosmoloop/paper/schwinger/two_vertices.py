"""The outer integral of two vertices joined by one line (the tree) or two (the bubble).

In the paper's gauge the times are 1 + r and r, in either order, and the kernel's arguments are

    A = E1 tau1 + E2 tau2,        B = 1/4,        C = 1 + 4 r (1 + r) Y,

in units of the momentum between the vertices. The integral over r and Y is a trapezoid rule in
their logarithms. That resolves the oscillations of the squeezed limit, however many there are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, log_expit

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.paper.schwinger import propagator
from cosmoloop.paper.schwinger.density import bubble_density, even_nodes, tree_density
from cosmoloop.paper.schwinger.kernel import Kernel, h_table
from cosmoloop.paper.schwinger.table import look_up_all

RUNGS = 5
ROUNDING = 2e-15  # of the sum of the terms' moduli
ENERGY_RANGE = (1e-13, 1e13)


@dataclass(frozen=True)
class Diagram:
    """`lines` propagators of order `mu`, between vertices with the factors (-eta)^p."""

    lines: int
    mu: complex
    powers: tuple[int, int]

    @property
    def kernel(self) -> Kernel:
        alpha = self.lines * self.mu + 1.5 * (self.lines - 1)
        return Kernel(alpha, alpha + sum(self.powers) + 5)

    @property
    def late_time_power(self) -> float:
        """The integrand of log r falls as this power of r. It converges if that is positive."""
        return min(self.powers) + 1 + 1.5 * self.lines - self.lines * self.mu.real

    @property
    def large_y_power(self) -> float:
        """The integrand of log Y falls as this power of 1 / Y."""
        return (self.kernel.alpha + self.kernel.n).real / 2 - 2 * self.lines * self.mu.real

    def step(self, rung: int) -> float:
        rate = 8 + 1.6 * self.lines * self.mu.imag + 0.3 * max(sum(self.powers), 0)
        return 2 * math.pi / (rate + (2 + 0.2 * self.lines * self.mu.imag) * rung)


class Rows(NamedTuple):
    """The integrand of log r, summed over Y and both orders of the times.

    `values` has one column for each number of lines in the outer region. `sizes` holds the sums
    of the moduli of their terms, which set the rounding errors.
    """

    log_r: Floats
    weights: Floats
    values: Complexes
    sizes: Floats


class _Lattice(NamedTuple):
    log_r: Floats
    weights: Floats
    log_c: Floats
    c_power: Complexes
    density: Complexes


def rows(diagram: Diagram, energies: tuple[float, float], rung: int) -> Rows:
    """Integrate over everything but r, at the resolution of this rung."""
    if not all(ENERGY_RANGE[0] <= energy <= ENERGY_RANGE[1] for energy in energies):
        raise InputError(
            f"the vertex energies must lie between {ENERGY_RANGE[0]:g} and {ENERGY_RANGE[1]:g}, "
            f"not {energies[0]:g} and {energies[1]:g}"
        )
    # Ranges are rounded up, so that nearby points share a lattice and a table.
    hard = 3 * math.ceil(math.log1p(max(energies)) / 3)
    soft = 3 * math.ceil(max(-math.log(sum(energies)), 0) / 3)
    lattice = _lattice(diagram, rung, hard, soft)
    kernel, mu, lines = diagram.kernel, diagram.mu, diagram.lines
    table = h_table(kernel, -96 - 64 * math.ceil((hard + soft) / 24), 256)
    prefactor = propagator.normalization(mu) ** lines * gamma(kernel.n)
    prefactor /= math.pi ** (1.5 * (lines - 1))
    log_r, log_earlier = lattice.log_r, np.logaddexp(0, lattice.log_r)
    values = np.zeros((len(log_r), lines + 1), complex)
    sizes = np.zeros(values.shape)
    for log_times in (np.array([log_earlier, log_r]), np.array([log_r, log_earlier])):
        log_a = np.log(np.array(energies) @ np.exp(log_times))
        monomials = log_r + (np.array(diagram.powers) + lines * (1.5 + mu)) @ log_times
        factor = prefactor * np.exp(monomials + (kernel.alpha - kernel.n) * log_a)[:, None]
        terms = look_up_all(table, lattice.log_c - (2 * log_a + math.log(4))[:, None])
        terms *= lattice.c_power
        values += factor * (terms @ lattice.density)
        # Half of the nodes show the size. A power's rounding error grows with its logarithm.
        growth = 2 + (np.abs(log_r) + np.abs(log_a))[:, None] / 5
        sizes += growth * np.abs(factor) * (np.abs(terms[:, ::2]) @ np.abs(lattice.density[::2]))
    return Rows(log_r, lattice.weights, values, sizes)


@lru_cache(maxsize=12)
def _lattice(diagram: Diagram, rung: int, hard: int, soft: int) -> _Lattice:
    """The nodes for energies below exp(hard) whose sum is above exp(-soft)."""
    mu, lines, kernel = diagram.mu, diagram.lines, diagram.kernel
    step, reach = diagram.step(rung), 24 + 3 * rung + 2 * math.log1p(mu.imag)

    nodes = partial(even_nodes, step=step)

    # A light field's integrand falls slowly at small r and at large Y. Its slowest power is summed
    # as a geometric series, so each range need only outlast the next one.
    r_power, y_power = diagram.late_time_power, diagram.large_y_power
    log_r = nodes(-hard - reach / min(r_power + min(lines * mu.real, 1), 2), soft + reach)
    y_tail = reach / (y_power + min(lines * mu.real, 0.5))
    inner = nodes(-2 * log_r[-1] - reach, 2 * reach / lines)
    outer = nodes(-2 * reach / lines, (2 if mu.real else 1) * hard - log_r[0] + y_tail)
    weights, y_weights = np.full(len(log_r), step), np.full(len(inner) + len(outer), step)
    if mu.real:
        weights[0] /= -math.expm1(-r_power * step)
        y_weights[-1] /= -math.expm1(-y_power * step)
    if lines == 1:
        parts = [tree_density(mu, inner, False), tree_density(mu, outer, True)]
    else:
        parts = [
            bubble_density(mu, inner, False, step, reach),
            bubble_density(mu, outer, True, step, reach),
        ]
    log_y = np.concatenate([log_expit(inner), np.logaddexp(0, outer)])
    log_c = np.logaddexp(0, (math.log(4) + log_r + np.logaddexp(0, log_r))[:, None] + log_y)
    density = y_weights[:, None] * np.vstack(parts)
    return _Lattice(log_r, weights, log_c, np.exp(-kernel.alpha * log_c), density)


def refine(
    at_rung: Callable[[int], tuple[Complexes | Floats, Floats]], tolerance: Tolerance
) -> Estimate:
    """Climb the rungs until every value meets the tolerance or has reached its rounding error.

    `at_rung` gives the values and the sums of the moduli of their terms. The error is the change
    from the rung below, plus the rounding error. Each rung has a smaller step and longer tails.
    """
    values, _ = at_rung(0)
    for rung in range(1, RUNGS):
        previous, (values, sizes) = values, at_rung(rung)
        change, rounding = np.abs(values - previous), ROUNDING * sizes
        if np.all((change + rounding <= tolerance.allowed(values)) | (change <= rounding)):
            break
    return Estimate(values, change + rounding)
