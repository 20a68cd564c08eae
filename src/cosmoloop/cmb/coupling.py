"""The likelihood along the theory curve, where g fixes the amplitudes of both diagrams."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cosmoloop.cmb.likelihood import Amplitudes
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.couplings import loop_amplitudes

WEAK_BELOW = 0.8  # a constraint is weak if it keeps less of the Fisher information than this


@dataclass(frozen=True)
class CouplingConstraint:
    """`lower` and `upper` enclose every g with delta chi^2 <= 1, and the `_2sigma` pair <= 4."""

    best: float
    lower: float
    upper: float
    lower_2sigma: float
    upper_2sigma: float
    significance: float  # sqrt(chi^2(0) - chi^2(best))
    kept_fraction: float  # the smaller of its values at `lower` and `upper`
    weak: bool
    template_error: float  # the relative error that the templates' errors give the 2-sigma limits


def chi_squared(loops: Amplitudes, coupling: ArrayLike) -> Floats:
    """chi^2(g) - chi^2(0), given the likelihood of the stripped bubble and triangle."""
    f = loop_amplitudes(coupling)
    return _quadratic(loops.information, f) - 2 * np.tensordot(loops.score, f, axes=1)


def coupling_unit(loops: Amplitudes) -> float:
    """The g at which the stronger diagram alone would be a one-sigma signal."""
    strengths = np.sqrt(np.maximum(np.diag(loops.information), 0)) * loop_amplitudes(1.0)
    return float(1 / max(strengths[0] ** (1 / 2), strengths[1] ** (1 / 3)))


def constrain(loops: Amplitudes, noise: ArrayLike = (0.0, 0.0)) -> CouplingConstraint:
    """chi^2(g) is a polynomial of degree six, so its minimum and its level sets are roots.

    `noise` is each template's numerical error, in standard deviations for a unit amplitude.
    """
    if not np.any(np.diag(loops.information) > 0):
        unbounded = -math.inf, math.inf
        return CouplingConstraint(0.0, *unbounded, *unbounded, 0.0, 0.0, True, math.nan)
    unit = coupling_unit(loops)
    scaled = loops.combine(np.diag(loop_amplitudes(unit)))
    (bubble, mixed), (_, triangle) = scaled.information
    chi2 = Polynomial([0, 0, *(-2 * scaled.score), bubble, 2 * mixed, max(triangle, 0)]).trim()
    best = min(chi2.deriv().roots().real, key=chi2)

    def interval(level: float) -> Floats:
        roots = (chi2 - chi2(best) - level).roots()
        real = roots.real[np.abs(roots.imag) <= 1e-7 * np.abs(roots)]
        return unit * np.array([real.min(), real.max()])

    ends, wide_ends = interval(1.0), interval(4.0)
    f, wide = loop_amplitudes(ends), loop_amplitudes(wide_ends)
    kept = float(np.min(_quadratic(loops.information, f) / _quadratic(loops.fisher, f)))
    # The signal grows at least as g^2, so g moves by at most half as much as it does.
    error = np.max(np.dot(noise, np.abs(wide)) / np.sqrt(_quadratic(loops.information, wide))) / 2
    return CouplingConstraint(
        best=unit * float(best),
        lower=float(ends[0]),
        upper=float(ends[1]),
        lower_2sigma=float(wide_ends[0]),
        upper_2sigma=float(wide_ends[1]),
        significance=math.sqrt(max(0.0, -float(chi2(best)))),
        kept_fraction=kept,
        weak=kept < WEAK_BELOW,
        template_error=float(error),
    )


def _quadratic(matrix: Floats, f: Floats) -> Floats:
    return np.einsum("i...,ij,j...->...", f, matrix, f)
