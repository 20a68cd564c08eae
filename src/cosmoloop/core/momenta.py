"""External momenta: checking them, and the three exchange channels."""

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.points import Points


def require_triangles(points: Points, advice: str = "") -> None:
    """Refuse three momenta that fail to close a triangle by more than their rounding."""
    a, b, c = points.columns
    largest = np.maximum(np.maximum(a, b), c)
    is_open = largest * (2 - points.rounding) > a + b + c
    if is_open.any():
        i = int(is_open.argmax())
        raise InputError(
            f"the momenta ({a[i]:.10g}, {b[i]:.10g}, {c[i]:.10g}){points.where(i)} close no "
            f"triangle: the largest is more than the sum of the others. {advice}".rstrip(". ")
        )


def channel_energies(momenta: Floats) -> Floats:
    """(k_i + k_j) / k_k for each leg k of each row: the one variable that a channel depends on."""
    return (np.roll(momenta, 1, axis=-1) + np.roll(momenta, 2, axis=-1)) / momenta


def channel_weights(momenta: Floats) -> Floats:
    """1 / (k_i k_j k_k^4): the weight of each channel in the tree, and half that in the bubble."""
    return 1 / (momenta.prod(axis=-1, keepdims=True) * momenta**3)
