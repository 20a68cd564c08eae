"""The MS-bar scale of the bubble, and how the bubble runs with it."""

import math
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import Numbers, Scalar, real_number
from cosmoloop.core.mass import Mass
from cosmoloop.core.points import Points


def resolve_scale(mass: Mass, scale: Scalar | None) -> float:
    """mu_R / H. The default is the paper's nu, or 1 where nu is zero or imaginary."""
    if scale is None:
        return mass.nu.real or 1.0
    checked = real_number("renormalization_scale", scale)
    if not 0 < checked < math.inf:
        raise InputError(f"renormalization_scale must be positive and finite, got {checked}")
    return checked


def counterterm_shape(k1: Numbers, k2: Numbers, k3: Numbers) -> Any:
    """The derivative of the bubble's shape (k1 k2 k3)^2 B^st by log mu_R, for any mass.

    It is the contact shape of the counterterm, so a finite counterterm is a change of scale.
    """
    points = Points({"k1": k1, "k2": k2, "k3": k3}, positive=False)
    a, b, c = points.columns
    return points.wrap(-1.5 / math.pi**2 * a * b * c / (a + b + c) ** 3)
