"""Planck's standard templates.

A shape S gives the bispectrum B_zeta = f_NL (18/5) (2 pi^2 A_s)^2 S / (k1 k2 k3)^2, as in the
paper. The momenta are in 1/Mpc, which matters only to the tilt of the standard templates.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import permutations

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE
from cosmoloop.likelihoods.planck import PIVOT, SPECTRAL_INDEX

Shape = Callable[[Floats, Floats, Floats], Floats]

# (k1 k2 k3)^2 B of the shape S = 1 with f_NL = 1, for zeta and for the potential Phi = 3 zeta / 5.
ZETA_NORMALISATION = 18 / 5 * (2 * math.pi**2 * SCALAR_AMPLITUDE) ** 2
POTENTIAL_NORMALISATION = (3 / 5) ** 3 * ZETA_NORMALISATION


def local(k1: Floats, k2: Floats, k3: Floats, spectral_index: float = SPECTRAL_INDEX) -> Floats:
    return _power_products((k1, k2, k3), (3, 3, 0), spectral_index) / 6


def equilateral(
    k1: Floats, k2: Floats, k3: Floats, spectral_index: float = SPECTRAL_INDEX
) -> Floats:
    mixed, squeezed, flat = (
        _power_products((k1, k2, k3), thirds, spectral_index)
        for thirds in ((1, 2, 3), (3, 3, 0), (2, 2, 2))
    )
    return mixed - squeezed / 2 - flat / 3


def orthogonal(
    k1: Floats, k2: Floats, k3: Floats, spectral_index: float = SPECTRAL_INDEX
) -> Floats:
    flat = _power_products((k1, k2, k3), (2, 2, 2), spectral_index)
    return 3 * equilateral(k1, k2, k3, spectral_index) - flat / 3


def constant(k1: Floats, k2: Floats, k3: Floats) -> Floats:
    """The constant template, with the normalisation of its published estimate."""
    return np.full(np.broadcast(k1, k2, k3).shape, PIVOT ** (2 - 2 * SPECTRAL_INDEX))


_TEMPLATES = local, equilateral, orthogonal
# Planck's estimates are for templates with the tilt of the power spectrum. The loop shapes are
# exactly scale invariant, so they are compared with the scale-invariant forms.
PLANCK_SHAPES: dict[str, Shape] = {shape.__name__: shape for shape in _TEMPLATES}
STANDARD_SHAPES: dict[str, Shape] = {
    **{shape.__name__: partial(shape, spectral_index=1.0) for shape in _TEMPLATES},
    **{f"tilted_{name}": shape for name, shape in PLANCK_SHAPES.items()},
}


def _power_products(
    momenta: tuple[Floats, ...], thirds: tuple[int, int, int], spectral_index: float
) -> Floats:
    """(k1 k2 k3)^2 P1^(a/3) P2^(b/3) P3^(c/3), summed over the six orderings of `thirds`."""
    a, b, c = ((k / PIVOT) ** ((spectral_index - 1) / 3) / k for k in momenta)
    total = sum(a**i * b**j * c**n for i, j, n in permutations(thirds))
    return np.asarray(math.prod(momenta) ** 2 * total)
