"""Separable modes, and the least-squares expansion of a shape in them on closed triangles."""

from collections.abc import Callable
from functools import cached_property
from itertools import permutations

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from cosmoloop.core.estimate import Floats

Functions = Callable[[Floats], Floats]  # from momenta to [function, momentum]

# Some sums of modes nearly vanish on closed triangles and are huge on open ones, which the finite
# line-of-sight integral does not remove completely. The ridge keeps them out of the expansion.
RIDGE = 1e-9


def mode_indices(count: int) -> np.ndarray:
    """[mode, 3]: the functions p >= q >= s whose product, averaged over orderings, is each mode."""
    return np.array([(p, q, s) for p in range(count) for q in range(p + 1) for s in range(q + 1)])


class Modes:
    """The modes of some `functions`, and the weighted `triangles` on which shapes are fitted."""

    def __init__(self, functions: Functions, triangles: Floats, weights: Floats) -> None:
        self.functions, self.triangles, self.weights = functions, triangles, weights
        self.indices = mode_indices(len(functions(triangles[0, :1])))

    def values(self, momenta: Floats) -> Floats:
        """[mode, triangle] for `momenta` of shape (3, triangles)."""
        a, b, c = map(self.functions, momenta)
        result = np.empty((len(self.indices), momenta.shape[1]))
        for start in range(0, len(result), 16):  # a few at a time stay in the processor's cache
            orders = permutations(self.indices[start : start + 16].T)
            result[start : start + 16] = sum(a[p] * b[q] * c[s] for p, q, s in orders) / 6
        return result

    def expand(self, values: Floats) -> tuple[Floats, Floats]:
        """The coefficients, [shape, mode], of shapes given at `triangles`, and their misfit.

        The misfit is the mean square of what the expansion misses, relative to that of the shape.
        """
        modes, norms, factor = self.normalised
        weighted = values * np.sqrt(self.weights)
        coefficients = cho_solve((factor, False), modes @ weighted.T, check_finite=False).T
        misfit = np.sum((weighted - coefficients @ modes) ** 2, axis=1)
        return coefficients / norms, misfit / np.sum(weighted**2, axis=1)

    def on_triangles(self, vectors: Floats) -> Floats:
        """The matrix from a shape's values to its coefficients times `vectors`, [mode, any]."""
        modes, norms, factor = self.normalised
        solved = cho_solve((factor, False), vectors / norms[:, None], check_finite=False)
        return np.sqrt(self.weights)[:, None] * (modes.T @ solved)

    @cached_property
    def normalised(self) -> tuple[Floats, Floats, Floats]:
        """The modes times the root of the weights, over their norms; the norms; and the upper
        Cholesky factor of their Gram matrix, with the ridge."""
        modes = self.values(self.triangles)
        modes *= np.sqrt(self.weights)
        norms = np.sqrt(np.einsum("mt,mt->m", modes, modes))
        modes /= norms[:, None]
        return modes, norms, np.triu(cho_factor(modes @ modes.T + RIDGE * np.eye(len(modes)))[0])
