"""The separable basis in which shapes are expanded: CMB-BEST's Legendre basis with p_max = 10.

The functions of one momentum are k^(n_s - 2) and the first nine Legendre polynomials. A mode is a
product of three of them, averaged over the orderings of the momenta.
"""

from functools import cache
from itertools import permutations

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.linalg import solve

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.planck import K_MAX, K_MIN, SPECTRAL_INDEX

FUNCTIONS = 10
MODES = np.array([(p, q, s) for p in range(FUNCTIONS) for q in range(p + 1) for s in range(q + 1)])

# Some sums of modes nearly vanish on closed triangles and are huge on open ones, which the finite
# line-of-sight integral does not remove completely. The ridge keeps them out of the expansion.
RIDGE = 1e-9


def basis_functions(k: Floats, count: int = FUNCTIONS) -> Floats:
    """[function, momentum]."""
    polynomials = legvander(2 * (k - K_MIN) / (K_MAX - K_MIN) - 1, count - 2).T
    return np.vstack([K_MIN * k ** (SPECTRAL_INDEX - 2), polynomials])


def mode_values(momenta: Floats) -> Floats:
    """[mode, triangle] for `momenta` of shape (3, triangles)."""
    a, b, c = map(basis_functions, momenta)
    return np.asarray(sum(a[p] * b[q] * c[s] for p, q, s in permutations(MODES.T))) / 6


@cache
def expansion_nodes() -> tuple[Floats, Floats]:
    """Closed triangles k1 >= k2 >= k3, shape (3, triangles), and their weights in the fit.

    The measure is dk1 dk2 dk3 / (k1 + k2 + k3), which mimics the CMB's signal-to-noise.
    """
    x, y, z = np.meshgrid(*(_unit_rule(n)[0] for n in (32, 20, 10)), indexing="ij")
    weights = np.einsum("i,j,k", *(_unit_rule(n)[1] for n in (32, 20, 10)))
    k3 = K_MIN + (K_MAX - K_MIN) * x**2
    k1 = k3 + (K_MAX - k3) * y
    width = np.minimum(k3, k1 - k3)
    momenta = np.stack([k1, k1 - width * z, k3])
    weights *= x * (K_MAX - k3) * width / momenta.sum(axis=0)
    return momenta.reshape(3, -1), weights.ravel() / weights.sum()


def expand(values: Floats) -> tuple[Floats, Floats]:
    """The coefficients, [shape, mode], of shapes given at `expansion_nodes`, and their misfit.

    The misfit is the mean square of what the expansion misses, relative to that of the shape.
    """
    weights = expansion_nodes()[1]
    modes, norms, gram = _normalised_modes()
    coefficients = solve(gram, modes @ (values * weights).T, assume_a="pos").T
    misfit = (values - coefficients @ modes) ** 2 @ weights / (values**2 @ weights)
    return coefficients / norms, misfit


def on_nodes(vectors: Floats) -> Floats:
    """The matrix that takes a shape's values to its coefficients times `vectors`, [mode, any]."""
    modes, norms, gram = _normalised_modes()
    return (modes * expansion_nodes()[1]).T @ solve(gram, vectors / norms[:, None], assume_a="pos")


@cache
def _normalised_modes() -> tuple[Floats, Floats, Floats]:
    momenta, weights = expansion_nodes()
    modes = mode_values(momenta)
    norms = np.sqrt(modes**2 @ weights)
    modes /= norms[:, None]
    return modes, norms, (modes * weights) @ modes.T + RIDGE * np.eye(len(MODES))


def _unit_rule(points: int) -> tuple[Floats, Floats]:
    nodes, weights = leggauss(points)
    return (nodes + 1) / 2, weights / 2
