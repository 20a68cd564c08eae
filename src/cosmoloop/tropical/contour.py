"""Where the fan sits in the complex space of z = log x.

The value of the integral does not depend on any of these choices; its variance does.
"""

from dataclasses import dataclass

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.tropical.continuation import Terms
from cosmoloop.tropical.polynomials import Integral, complex_parts
from cosmoloop.tropical.polytopes import Fan

SMALLEST_LOG_SHARE = -300.0  # of a vertex in its polynomial, so that nothing underflows
WIDEST_PHASE_SPREAD = 0.9 * np.pi  # among the monomials of one polynomial
LARGEST_INTRUSION = 0.75  # of the other monomials on the real part of the dominant one


@dataclass(frozen=True)
class Apex:
    """The integrand at one real point z."""

    logs: Floats  # (n + J,): z, then log P_j
    log_shares: Floats  # (monomial,): log(c_v x^v / P_j)
    log_size: float  # of the sum of the moduli of the terms
    gradient: Complexes  # of the integrand's logarithm
    curvature: Floats  # minus its Hessian, made positive definite


def find_peak(integral: Integral, terms: Terms) -> Apex:
    """The maximum of the integrand's modulus, roughly, by Newton's method.

    The tropical approximation sets every coefficient to 1. With the fan's apex at the peak, no
    choice of units for x can spoil it.
    """
    fan = terms.fan
    dimension, starts, owners = fan.dimension, fan.starts, fan.owners
    log_coefficients = np.log(integral.coefficients)
    exponents = complex_parts(integral.exponents)[0] + terms.shifts
    log_factors = np.log(np.abs(terms.series).sum(axis=1))

    def apex_at(z: Floats) -> Apex:
        log_monomials = log_coefficients + fan.monomials @ z
        logs = np.concatenate([z, np.logaddexp.reduceat(log_monomials, starts)])
        log_shares = log_monomials - logs[dimension + owners]
        log_terms = log_factors + exponents.real @ logs
        log_size = np.logaddexp.reduce(log_terms)
        mean = np.exp(log_terms - log_size) @ exponents
        shares = np.exp(log_shares)
        centroids = np.add.reduceat(shares[:, None] * fan.monomials, starts)
        offsets = fan.monomials - centroids[owners]
        curvature = (offsets.T * shares * np.abs(mean[dimension + owners])) @ offsets
        gradient = mean[:dimension] + mean[dimension:] @ centroids
        curvature += 1e-9 * (1 + curvature.trace()) * np.eye(dimension)
        return Apex(logs, log_shares, log_size, gradient, curvature)

    apex = apex_at(np.zeros(dimension))
    for _ in range(200):
        step = np.linalg.solve(apex.curvature, apex.gradient.real)
        if step @ apex.gradient.real < 1e-3:
            break
        step /= max(1, np.abs(step).max() / 8)
        for _ in range(20):
            trial = apex_at(apex.logs[:dimension] + step)
            safe = trial.log_shares[fan.vertices].min() > SMALLEST_LOG_SHARE
            if safe and trial.log_size > apex.log_size + 0.1 * step @ apex.gradient.real:
                break
            step /= 2
        else:
            break
        apex = trial
    return apex


def crossover_distances(fan: Fan, apex: Apex) -> Floats:
    """How far along each ray a monomial can still outweigh the ones that dominate in the end."""
    leading = np.full(fan.depths.shape, np.inf)
    dominant = fan.depths[fan.vertices] == 0
    leading[fan.vertices] = np.where(dominant, apex.log_shares[fan.vertices, None], np.inf)
    lags = apex.log_shares[:, None] - np.minimum.reduceat(leading, fan.starts)[fan.owners]
    return np.max(lags / np.where(fan.depths > 0, fan.depths, np.inf), axis=0)


def rotation_is_safe(terms: Terms, apex: Apex) -> bool:
    """Whether every ray may turn by -arg A, which is the complex substitution of Appendix B.2.

    In a cone, P over its dominant monomial is 1 + sum_v w_v exp(-rho_v + i phi_v), and at every
    stage of the rotation |phi_v| <= T rho_v, where T is the largest |Im A / Re A| of the rays. The
    least value of exp(-rho) cos(T rho) then bounds the real part from below. If that stays
    positive, P has no zero on the way and its logarithm stays on the principal branch.
    """
    fan = terms.fan
    tangents = np.abs(terms.decays.imag) / terms.decays.real
    varies = np.maximum.reduceat(fan.depths, fan.starts) > 0
    relevant = (fan.depths[fan.vertices] == 0) & varies[fan.owners[fan.vertices]]
    steepest = np.maximum((relevant * tangents).max(axis=1), 1e-3)
    angle = np.arctan(steepest)
    deepest_dip = np.exp(-(np.pi / 2 + angle) / steepest) * np.sin(angle)
    others = np.expm1(-apex.log_shares[fan.vertices])
    return bool(np.all(others * deepest_dip <= LARGEST_INTRUSION))


def saddle_offset(terms: Terms, apex: Apex) -> Floats:
    """An imaginary step in z towards the point where the integrand's phase is stationary.

    It keeps the monomials of each polynomial in one half plane, so no polynomial can vanish.
    """
    offset = np.linalg.solve(apex.curvature, apex.gradient.imag)
    phases, starts = terms.fan.monomials @ offset, terms.fan.starts
    spread = np.max(np.maximum.reduceat(phases, starts) - np.minimum.reduceat(phases, starts))
    return offset / max(1, spread / WIDEST_PHASE_SPREAD)
