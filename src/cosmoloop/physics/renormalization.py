"""The MS-bar scale of the bubble, and how the bubble runs with it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.mass import Mass
from cosmoloop.physics.momenta import positive_arrays


def resolve_scale(mass: Mass, scale: float | None) -> float:
    """mu_R / H. The default is the paper's nu, or 1 where nu is zero or imaginary."""
    if scale is None:
        return mass.nu.real or 1.0
    (checked,) = positive_arrays(renormalization_scale=scale)
    if checked.ndim:
        raise InputError("renormalization_scale must be one number, not an array")
    return float(checked)


def counterterm_shape(k1: ArrayLike, k2: ArrayLike, k3: ArrayLike) -> Floats:
    """The derivative of the bubble's shape (k1 k2 k3)^2 B^st by log mu_R, for any mass.

    It is the contact shape of the counterterm, so a finite counterterm is a change of scale.
    """
    a, b, c = np.asarray(k1), np.asarray(k2), np.asarray(k3)
    return -1.5 / math.pi**2 * a * b * c / (a + b + c) ** 3
