"""Share samples among several integrals until linear combinations of them meet a tolerance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.tropical.lattices import LARGEST_LATTICE
from cosmoloop.tropical.sampler import FEWEST_REPLICATES, Sampler

# What one round tries to divide an error by, at most. So the next is planned from better estimates,
# and a result that is out of reach does not take every sample from the others.
LARGEST_GAIN = 6


@dataclass(frozen=True)
class Part:
    """`project` is linear. It takes the sampler's rows of coefficients to rows of results."""

    sampler: Sampler
    project: Callable[[Complexes], Complexes]

    def measure(self) -> tuple[Complexes, Floats]:
        """This part of each result, and one standard deviation of it."""
        rows = self.project(self.sampler.estimates)
        mean = rows.mean(axis=0)
        scatter = np.hypot.reduce(np.abs(rows - mean)) / math.sqrt(len(rows) * (len(rows) - 1))
        return mean, np.hypot(scatter, self.sampler.rounding * np.abs(mean))


def refine(
    parts: Sequence[Part], allowed: Callable[[Complexes, Floats], Floats], budget: int
) -> tuple[Complexes, Floats]:
    """The sums over the parts and their errors, once those are `allowed` or the budget is spent.

    The budget counts samples. A sampler has run its pilots and its first round whatever the budget
    is, since an error bar from fewer points could not be trusted.
    """
    samplers = [part.sampler for part in parts]
    while True:
        means, deviations = map(np.array, zip(*(part.measure() for part in parts), strict=True))
        values, errors = means.sum(axis=0), np.hypot.reduce(deviations)
        targets = allowed(values, errors)
        missed = errors > targets
        if not missed.any():
            return values, errors
        # Neyman's allocation: the cheapest way there if each variance fell as 1 / samples.
        aims = np.maximum(targets, errors / LARGEST_GAIN)
        shares = np.max(deviations[:, missed] / aims[missed], axis=1)
        efforts = np.sqrt([s.cost * s.size * len(s.estimates) for s in samplers])
        growths = shares / efforts * (shares @ efforts)
        left = budget - sum(sampler.samples for sampler in samplers)
        wanted = [s.size * len(s.estimates) * g for s, g in zip(samplers, growths, strict=True)]
        grown = [
            _grow(sampler, growth, int(left * share))
            for sampler, growth, share in zip(
                samplers, growths, wanted / np.sum(wanted), strict=True
            )
        ]
        if not any(grown):
            return values, errors


def _grow(sampler: Sampler, growth: float, allowance: int) -> bool:
    """Aim to divide the variance by `growth`, with at most `allowance` more samples."""
    if growth <= 1:
        return False
    replicates = len(sampler.estimates)
    # A larger lattice gains more than its size. Rounding can add a factor of sqrt(2) to that size.
    size = min(growth**0.8 * sampler.size * replicates, allowance / 1.42) / FEWEST_REPLICATES
    size = min(size, LARGEST_LATTICE)
    if size * FEWEST_REPLICATES > 2.5 * sampler.size * replicates:
        sampler.restart(int(size))
        return True
    count = min(math.ceil(replicates * (min(1.2 * growth, 4) - 1)), allowance // sampler.size)
    if count > 0:
        sampler.extend(count)
    return count > 0
