"""The triangle by tropical Monte Carlo, from its regions in Section 6."""

import numpy as np

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.paper.tropical.diagrams import BUDGET, Recipe, evaluate
from cosmoloop.paper.tropical.witten_feynman import Combination, Vertex, branch

_LINES = ((0, 1), (1, 2), (0, 2))
_MINUS_VERTEX = {"+++": None, "-++": 0, "+-+": 1, "++-": 2}
_WICK_PHASES = np.array([[-1j], [1j], [1j], [1j]])


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance, seed: int = 0) -> Estimate:
    def recipe_at(k: Floats) -> Recipe:
        # Each Wick phase cancels that of the branch's vertices. The conjugates double the sum.
        weight = 16 / (k.prod() * k.max() ** 3)
        return Recipe(_regions(k, mass), lambda _, parts: {"sum": weight * parts.real.sum(axis=0)})

    return evaluate(recipe_at, momenta, mass, tolerance, seed)["sum"]


def branches(
    momenta: Floats, mass: Mass, tolerance: Tolerance, seed: int = 0, budget: int = BUDGET
) -> dict[str, Estimate]:
    def recipe_at(k: Floats) -> Recipe:
        def results(_: Complexes, parts: Complexes) -> dict[str, np.ndarray]:
            return dict(zip(_MINUS_VERTEX, _WICK_PHASES * parts / k.max() ** 3, strict=True))

        return Recipe(_regions(k, mass), results)

    return evaluate(recipe_at, momenta, mass, tolerance, seed, budget)


def _regions(k: Floats, mass: Mass) -> list[Combination]:
    """Those of each branch, in units of the largest momentum."""
    vertices = [Vertex(leg, leg, -2) for leg in (k / k.max()).tolist()]
    return [branch(vertices, _LINES, minus, mass) for minus in _MINUS_VERTEX.values()]
