"""Three momenta of given lengths that sum to zero."""

import numpy as np

from cosmoloop.core.estimate import Floats


def triangle_vectors(lengths: Floats) -> Floats:
    """From [point, leg] to [point, leg, component]. Lengths that just fail to close lie flat.

    The shortest side lies along x and is exact, so a squeezed triangle loses no digits.
    """
    order, rows = lengths.argsort(axis=1, kind="stable").T, np.arange(len(lengths))
    c, b, a = lengths[rows, order]
    # Kahan's arrangement of Heron's formula, for 16 times the squared area.
    area = (a + (b + c)) * np.maximum(c - (a - b), 0) * (c + (a - b)) * (a + (b - c))
    x = np.maximum(-((a - b) * (a + b) + c**2) / (2 * c), -a)
    y, vectors = np.sqrt(area) / (2 * c), np.zeros((len(lengths), 3, 3))
    vectors[rows, order, 0] = c, -c - x, x
    vectors[rows, order[1:], 1] = -y, y
    return vectors
