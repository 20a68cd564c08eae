"""Where a scale-invariant shape is taken if the power spectrum has a tilt.

The bins divide B by (P1 P2 P3)^(2/3), so a tilt in P only raises each k to a power. That opens the
most folded triangles a little. A shape need not be defined there, so it is continued from inside.
"""

from typing import NamedTuple

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.bins import closed_triangles

SPECTRAL_INDEX = 0.9660499
POWER = (4 - SPECTRAL_INDEX) / 3

# The quartic through five evenly spaced values, one step beyond them, and its change from a cubic.
_BEYOND, _CHANGE = np.array([5, -10, 10, -5, 1]), np.array([1, -4, 6, -4, 1])


class Sampling(NamedTuple):
    """Closed triangles, and the matrices [triangle, bin] from a shape there to that in the bins."""

    triangles: Floats
    value: Floats
    error: Floats

    @classmethod
    def at(cls, x: Floats, y: Floats) -> "Sampling":
        """Each bin has a triangle, in order. Four more follow for each bin that is open."""
        (opened,) = np.nonzero(x + y < 1 - 1e-6)
        inside = 1 - x[opened, None] + np.outer(1 - (x + y)[opened], np.arange(1, len(_BEYOND)))
        further = closed_triangles(np.repeat(x[opened], inside.shape[1]), inside.ravel())
        triangles = np.hstack([closed_triangles(x, y), further])
        rows = np.column_stack([opened, len(x) + np.arange(inside.size).reshape(inside.shape)])
        value, error = np.eye(triangles.shape[1], len(x)), np.zeros((triangles.shape[1], len(x)))
        value[rows, opened[:, None]], error[rows, opened[:, None]] = _BEYOND, _CHANGE
        return cls(triangles, value, error)
