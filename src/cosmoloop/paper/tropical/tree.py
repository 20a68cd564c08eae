"""The tree-level exchange by tropical Monte Carlo, from its regions in Section 4."""

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.tropical.diagrams import BUDGET, Recipe, evaluate
from cosmoloop.paper.tropical.witten_feynman import exchange_branches

DIVERGENT_MU = 0.5


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance, seed: int = 0) -> Estimate:
    def recipe_at(k: Floats) -> Recipe:
        branches = exchange_branches(channel_energies(k), 1, mass)
        weights = -np.repeat(channel_weights(k), 2)
        return Recipe(branches, lambda _, parts: {"sum": weights @ parts.real})

    _check_convergence(mass)
    return evaluate(recipe_at, momenta, mass, tolerance, seed)["sum"]


def branches(
    momenta: Floats, mass: Mass, tolerance: Tolerance, seed: int = 0, budget: int = BUDGET
) -> dict[str, Estimate]:
    def recipe_at(k: Floats) -> Recipe:
        branches = exchange_branches(channel_energies(k)[2:], 1, mass)
        return Recipe(branches, lambda _, parts: {"++": -parts[0], "+-": -parts[1]})

    _check_convergence(mass)
    return evaluate(recipe_at, momenta, mass, tolerance, seed, budget)


def _check_convergence(mass: Mass) -> None:
    if mass.mu.real >= DIVERGENT_MU:
        raise InputError(
            f"nu = {mass.label} is unsupported for the tropical tree: its branches diverge at "
            f"late times from {DIVERGENT_MU}j. Use the radial method"
        )
