"""Three momenta of given lengths that sum to zero."""

import numpy as np

from cosmoloop.core.estimate import Floats


def triangle_vectors(lengths: Floats) -> Floats:
    """From [point, leg] to [point, leg, component]. Lengths that just fail to close lie flat.

    The shortest side lies along x and is exact, so a squeezed triangle loses no digits.
    """
    order = np.argsort(lengths, axis=1, kind="stable")
    c, b, a = np.take_along_axis(lengths, order, axis=1).T
    # Kahan's arrangement of Heron's formula, for 16 times the squared area.
    area = (a + (b + c)) * np.maximum(c - (a - b), 0) * (c + (a - b)) * (a + (b - c))
    x = np.maximum(-((a - b) * (a + b) + c**2) / (2 * c), -a)
    zero = np.zeros_like(a)
    shortest = np.stack([c, zero, zero], axis=1)
    longest = np.stack([x, np.sqrt(area) / (2 * c), zero], axis=1)
    vectors = np.stack([shortest, -shortest - longest, longest], axis=1)
    return np.take_along_axis(vectors, np.argsort(order, axis=1)[:, :, None], axis=1)
