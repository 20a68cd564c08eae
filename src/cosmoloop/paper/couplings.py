"""The coupling g = c H^2 / Lambda^2: the signal that it gives, and the paper's bounds on it."""

import math

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import ROLLING_RATE, SCALAR_AMPLITUDE
from cosmoloop.core.inputs import Numbers, Scalar, real_array, real_number

POWER_SPECTRUM_LOOP_FACTOR = 8 / (16 * math.pi**2)  # C_P


def loop_amplitudes(coupling: Numbers) -> Floats:
    """The f_NL that multiplies each stripped shape (k1 k2 k3)^2 B^st: [bubble or triangle, ...].

    Times a shape's equilateral value, these are the paper's f_B and f_T.
    """
    g = real_array("the coupling", coupling)
    common = g**2 * ROLLING_RATE / (9 / 5 * math.pi * math.sqrt(SCALAR_AMPLITUDE))
    return np.stack([common, common * g * ROLLING_RATE**2])


def perturbativity_bound(power_spectrum_factor: Scalar = 1.0) -> float:
    """The |g| at which the loop correction C_P (P_sr g)^2 F_P equals the tree power spectrum.

    The paper sets F_P to 1. Where F_P is zero the correction vanishes and the bound is infinite.
    """
    factor = real_number("F_P", power_spectrum_factor)
    if not math.isfinite(factor):
        raise InputError(f"F_P must be a finite real number, not {power_spectrum_factor!r}")
    correction = POWER_SPECTRUM_LOOP_FACTOR * abs(factor)
    return 1 / (ROLLING_RATE * math.sqrt(correction)) if correction else math.inf


def fine_tuning_bound() -> float:
    """The |g| at which the rolling inflaton shifts the squared mass of sigma by H^2."""
    return ROLLING_RATE**-2
