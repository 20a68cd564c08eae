"""Shapes as vectors in a space where the noise is white, so that every fit is a projection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.likelihood import Amplitudes, matrix_root

# Their matrices hold products of shapes, so rounding hides a difference below about this fraction.
RESOLUTION = 5e-7
_ROUNDING = 1e-16


@dataclass(frozen=True)
class Whitened:
    """With amplitudes f, chi^2 = |f . seen - data|^2 and the Fisher information is |f . full|^2.

    `noise` is the length by which each shape's vector may be wrong, and `rounding` the part of that
    which even an exact shape has. `estimator` gives `data` from the scores of the measurement's
    shapes number `sources`.
    """

    seen: Floats  # [shape, direction]
    full: Floats  # [shape, direction]
    data: Floats
    estimator: Floats  # [source, direction]
    sources: np.ndarray
    noise: Floats
    rounding: Floats

    @classmethod
    def of(
        cls, amplitudes: Amplitudes, errors: ArrayLike = 0.0, sources: np.ndarray | None = None
    ) -> "Whitened":
        """`errors` are the shapes' relative numerical errors."""
        seen, full = (
            matrix_root(m, _ROUNDING) for m in (amplitudes.information, amplitudes.fisher)
        )
        norms = np.linalg.norm(seen, axis=1, keepdims=True)
        norms[norms == 0] = 1
        unit = seen / norms  # its columns are orthogonal
        estimator = unit / np.sum(unit**2, axis=0) / norms
        size = np.sqrt(np.diag(amplitudes.fisher))
        data = amplitudes.score @ estimator
        rows = np.arange(len(size)) if sources is None else sources
        return cls(seen, full, data, estimator, rows, size * np.asarray(errors), size * RESOLUTION)

    @property
    def uncertainty(self) -> Floats:
        """A shape that is shorter than this cannot be told from zero."""
        return np.maximum(self.noise, self.rounding)

    @property
    def vanishes(self) -> np.ndarray:
        return np.linalg.norm(self.seen, axis=1) <= self.uncertainty

    def combine(self, weights: Floats) -> "Whitened":
        """New shapes: each row of `weights` sums the present ones."""
        seen, full = weights @ self.seen, weights @ self.full
        noise, rounding = np.abs(weights) @ self.noise, np.abs(weights) @ self.rounding
        return replace(self, seen=seen, full=full, noise=noise, rounding=rounding)

    def marginalise(self, free: Sequence[int]) -> "Whitened":
        """Give the amplitudes `free` flat priors: what they can mimic leaves every shape."""
        rows = [i for i in free if self.uncertainty[i] > 0]
        if not rows:
            return self
        scale = self.uncertainty[rows]
        seen, weights = _remainder(self.seen, self.seen[rows], scale)
        full, _ = _remainder(self.full, self.full[rows], scale)
        noise = self.noise + np.abs(weights) @ self.noise[rows]
        rounding = np.maximum(self.rounding, np.abs(weights) @ self.rounding[rows])
        return replace(self, seen=seen, full=full, noise=noise, rounding=rounding)


def _remainder(vectors: Floats, others: Floats, uncertainty: Floats) -> tuple[Floats, Floats]:
    """The vectors less their best sums of `others`, and the weights of those sums.

    A combination of `others` that is within its uncertainty of zero is no direction of its own.
    """
    left, sizes, axes = np.linalg.svd(others / uncertainty[:, None], full_matrices=False)
    real = sizes > np.abs(left).sum(axis=0)
    parts = vectors @ axes[real].T
    return vectors - parts @ axes[real], parts / sizes[real] @ left[:, real].T / uncertainty
