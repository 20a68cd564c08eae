"""Sample the regions of a diagram at each kinematic point, until its results meet a tolerance."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.progress import tracked
from cosmoloop.paper.tropical.witten_feynman import Combination, region_integral
from cosmoloop.tropical.continuation import convergent_terms
from cosmoloop.tropical.refinement import Part, refine
from cosmoloop.tropical.sampler import Sampler

BUDGET = 60_000_000  # samples for one kinematic point

# An error bar equal to the tolerance leaves one value in three outside it. So while samples are
# cheap, a third of the tolerance is the aim: for this much `Sampler.cost` a sample of the budget.
MARGIN, MARGIN_COST = 3, 16


@dataclass(frozen=True)
class Recipe:
    """What to compute at one point.

    `results(poles, finite_parts)` gets a row for each branch, and is linear over the real numbers.
    """

    branches: list[Combination]
    results: Callable[[Complexes, Complexes], dict[str, np.ndarray]]


def evaluate(
    recipe_at: Callable[[Floats], Recipe],
    momenta: Floats,
    mass: Mass,
    tolerance: Tolerance,
    seed: int,
    budget: int = BUDGET,
) -> dict[str, Estimate]:
    """Each named result at each row of `momenta`. A point's random numbers are its own."""
    nothing = recipe_at(np.ones(3))
    empty = np.zeros((len(nothing.branches), 0), dtype=np.complex128)
    kinds = nothing.results(empty, empty)
    values = np.empty((len(kinds), len(momenta)), dtype=np.complex128)
    errors = np.empty(values.shape)
    for row, atol in enumerate(tracked(np.broadcast_to(tolerance.atol, len(momenta)), "points")):
        stream = np.random.SeedSequence([seed, *momenta[row].copy().view(np.uint64).tolist()])
        parts = _parts(recipe_at(momenta[row]), mass, stream)
        cheap = MARGIN_COST / max(MARGIN_COST, *(part.sampler.cost for part in parts))
        for margin, share in (MARGIN, cheap), (1, 1):
            allowed = partial(_allowed, Tolerance(tolerance.rtol / margin, atol / margin))
            values[:, row], errors[:, row] = refine(parts, allowed, int(share * budget))
    return {
        name: Estimate(value if np.iscomplexobj(kinds[name]) else value.real, error)
        for name, value, error in zip(kinds, values, errors, strict=True)
    }


def _allowed(tolerance: Tolerance, values: Complexes, _errors: Floats) -> Floats:
    return tolerance.allowed(values)


def _parts(recipe: Recipe, mass: Mass, stream: np.random.SeedSequence) -> list[Part]:
    parts = []
    for region in dict.fromkeys(region for branch in recipe.branches for region in branch):
        integral, log_prefactor, log_slope = region_integral(region, mass)
        weights = np.array([b.get(region, 0) for b in recipe.branches]) * cmath.exp(log_prefactor)
        sampler = Sampler(integral, convergent_terms(integral, 0), stream.spawn(1)[0])
        parts.append(Part(sampler, partial(_project, recipe, weights, log_slope)))
    return parts


def _project(recipe: Recipe, weights: Complexes, log_slope: complex, rows: Complexes) -> Complexes:
    pole = rows[:, :-1].sum(axis=1)  # One loop has a single pole at most.
    finite = rows[:, -1] + log_slope * pole
    results = recipe.results(np.outer(weights, pole), np.outer(weights, finite))
    return np.transpose(list(results.values()))
