"""External momenta: checking them, and the three exchange channels."""

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Floats


def positive_arrays(**named: ArrayLike) -> list[Floats]:
    """Broadcast the arguments together, after checking that each is real, finite and positive."""
    arrays = []
    for name, given in named.items():
        try:
            array = np.asarray(given)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "iuf":
            raise InputError(f"{name} must be a real number or an array of them, not {given!r}")
        array = array.astype(np.float64, copy=False)
        good = np.isfinite(array) & (array > 0)
        if not good.all():
            where = f" at index {np.argwhere(~good)[0].tolist()}" if array.ndim else ""
            raise InputError(f"{name} must be positive and finite, got {array[~good][0]}{where}")
        arrays.append(array)
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True))
        raise InputError(f"the shapes do not broadcast: {shapes}") from None


def channel_energies(momenta: Floats) -> Floats:
    """(k_i + k_j) / k_k for each leg k of each row: the one variable that a channel depends on."""
    return (np.roll(momenta, 1, axis=-1) + np.roll(momenta, 2, axis=-1)) / momenta


def channel_weights(momenta: Floats) -> Floats:
    """1 / (k_i k_j k_k^4): the weight of each channel in the tree, and half that in the bubble."""
    return 1 / (momenta.prod(axis=-1, keepdims=True) * momenta**3)
