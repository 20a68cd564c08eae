"""The bubble by tropical Monte Carlo, from its regions in Section 5.

The pole comes from integration by parts, and the subtraction uses that computed pole.
"""

import math

import numpy as np
from scipy.special import psi

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.tropical.diagrams import BUDGET, Recipe, evaluate
from cosmoloop.paper.tropical.witten_feynman import exchange_branches


def bispectrum(
    momenta: Floats, mass: Mass, tolerance: Tolerance, scale: float, seed: int = 0
) -> Estimate:
    def recipe_at(k: Floats) -> Recipe:
        def results(poles: Complexes, parts: Complexes) -> dict[str, np.ndarray]:
            channels = [
                _channel(np.roll(k, 2 - leg), scale, poles[2 * leg], parts[2 * leg : 2 * leg + 2])
                for leg in range(3)
            ]
            return {"sum": 2 * channel_weights(k) @ [(c["++"] - c["+-"]).real for c in channels]}

        return Recipe(exchange_branches(channel_energies(k), 2, mass), results)

    return evaluate(recipe_at, momenta, mass, tolerance, seed)["sum"]


def branches(
    momenta: Floats,
    mass: Mass,
    tolerance: Tolerance,
    scale: float,
    seed: int = 0,
    budget: int = BUDGET,
) -> dict[str, Estimate]:
    def recipe_at(k: Floats) -> Recipe:
        branches = exchange_branches(channel_energies(k)[2:], 2, mass)
        return Recipe(branches, lambda poles, parts: _channel(k, scale, poles[0], parts))

    return evaluate(recipe_at, momenta, mass, tolerance, seed, budget)


def _channel(k: Floats, scale: float, pole: Complexes, parts: Complexes) -> dict[str, np.ndarray]:
    """The paper's branches in the k3 channel, from the Euclidean ++ and +- integrals at k3 = 1."""
    pole = -pole
    # In d dimensions the Wick rotation leaves e^(2 pi i eps), and the units of k3 leave k3^(2 eps).
    finite = -parts[0] + 2 * pole * (1j * math.pi + math.log(k[2]))
    counterterm = -2 * (math.log(k.sum()) + 0.5j * math.pi - psi(3))
    ms_bar_shift = -(math.log(4 * math.pi) - np.euler_gamma - 2 * math.log(scale))
    renormalized = finite + pole * (counterterm + ms_bar_shift)
    return {"pole": pole, "finite": finite, "++": renormalized, "+-": parts[1]}
