"""Expand shapes in one of CMB-BEST's bases, with one factorisation for all of them.

The least-squares problem is the package's: its modes, its grid, its weights and its Gram matrix.
The package solves it anew for each shape by conjugate gradients, and ignores a failure to converge.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats

# Some sums of modes nearly vanish on closed triangles, so the Gram matrix is singular to rounding.
# The first of these that makes it positive definite is added to its unit diagonal. 1e-7 damps
# those sums about as much as the package does by stopping its iterations.
_RIDGES = 1e-7, 1e-5
UNSETTLED = 0.05  # an `error` above this could move a fit by a twentieth of a sigma


@dataclass(frozen=True)
class Expansion:
    coefficients: Floats  # [shape, mode]
    misfit: Floats  # the relative mean square that the basis misses
    correlation: Floats  # of each shape with its expansion
    error: Floats  # the relative change of its CMB signal in one more step towards no ridge


class Expander:
    """`basis` is a `cmbbest.Basis`."""

    def __init__(self, basis: Any) -> None:
        self.basis, self._norms = basis, basis.mode_bispectra_norms
        for self.ridge in _RIDGES:  # noqa: B020
            gram = basis.mode_bispectra_covariance / self._norms
            gram /= self._norms[:, None]
            gram[np.diag_indices_from(gram)] += self.ridge
            try:
                self._factor = cho_factor(gram.T, overwrite_a=True, check_finite=False)
                return
            except LinAlgError:
                continue
        raise InputError("the CMB-BEST data file is damaged: its Gram matrix is not positive")

    def expand(self, shapes: Iterable[Floats], advance: Callable[[], None]) -> Expansion:
        """Each item holds one shape's values on the package's grid. `advance` counts them."""
        weights = self.basis.tetrapyd_grid_weights
        sums = []
        for values in shapes:
            sums.append((self._overlaps(weights * values), weights @ values**2))
            advance()
        overlaps, squares = map(np.array, zip(*sums, strict=True))
        scaled = cho_solve(self._factor, (overlaps / self._norms).T, check_finite=False)
        step = cho_solve(self._factor, self.ridge * scaled, check_finite=False).T / self._norms
        coefficients = scaled.T / self._norms
        shared = np.sum(coefficients * overlaps, axis=1)
        own = shared - self.ridge * np.sum(scaled**2, axis=0)
        signal, change = (np.sum(v @ self.basis.gamma * v, axis=1) for v in (coefficients, step))
        return Expansion(
            coefficients,
            misfit=np.abs(squares + own - 2 * shared) / squares,
            correlation=np.minimum(shared / np.sqrt(squares * own), 1),
            error=np.sqrt(np.abs(change / signal)),
        )

    def _overlaps(self, weighted: Floats) -> Floats:
        """The sums over the grid with every mode, taken one momentum at a time."""
        functions = self.basis.mode_function_evaluations
        count, size = functions.shape
        i, j, k = self.basis.tetrapyd_indices.astype(np.int64)
        table = sparse.coo_array((weighted, (i * size + j, k)), (size**2, size))
        cube = functions @ (table @ functions.T).reshape(size, size, count)
        cube = np.tensordot(functions, cube, axes=1)
        return np.mean([cube[order] for order in permutations(self.basis.mode_indices)], axis=0)
