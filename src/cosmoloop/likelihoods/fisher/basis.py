"""The separable basis of Planck's matrix: CMB-BEST's Legendre basis with p_max = 10.

The functions of one momentum are k^(n_s - 2) and the first nine Legendre polynomials.
"""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.fisher.modes import Modes, mode_indices
from cosmoloop.likelihoods.planck import K_MAX, K_MIN, SPECTRAL_INDEX

FUNCTIONS = 10
MODES = mode_indices(FUNCTIONS)


def basis_functions(k: Floats, count: int = FUNCTIONS) -> Floats:
    """[function, momentum]."""
    polynomials = legvander(2 * (k - K_MIN) / (K_MAX - K_MIN) - 1, count - 2).T
    return np.vstack([K_MIN * k ** (SPECTRAL_INDEX - 2), polynomials])


@cache
def planck_modes() -> Modes:
    """Its triangles have k1 >= k2 >= k3.

    The measure is dk1 dk2 dk3 / (k1 + k2 + k3), which mimics the CMB's signal-to-noise.
    """
    x, y, z = np.meshgrid(*(unit_rule(n)[0] for n in (32, 20, 10)), indexing="ij")
    weights = np.einsum("i,j,k", *(unit_rule(n)[1] for n in (32, 20, 10)))
    k3 = K_MIN + (K_MAX - K_MIN) * x**2
    k1 = k3 + (K_MAX - k3) * y
    width = np.minimum(k3, k1 - k3)
    momenta = np.stack([k1, k1 - width * z, k3])
    weights *= x * (K_MAX - k3) * width / momenta.sum(axis=0)
    return Modes(basis_functions, momenta.reshape(3, -1), weights.ravel() / weights.sum())


def unit_rule(points: int) -> tuple[Floats, Floats]:
    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2
