"""The field that one inflaton leg drives through the mixing, at first order (docs/spin.md).

The momentum is 1, tau is the Euclidean time of the plus branch, and theta = tau d/d tau. A scalar
sigma = tau^(3/2) exp(-tau) w carries the whole response, and with mu its Bessel order,

    theta^2 w - 2 tau theta w - (tau + mu^2) w = tau^(-3/2) source(tau).
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import expm, solve_banded
from scipy.special import binom, loggamma

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.spin.field import SpinningField

_TAU = Polynomial([0.0, 1.0])
_EARLIEST = 60.0
_STRIDE = 4  # The integrals need only every fourth node.
_TAYLOR_TERMS = 40


@dataclass(frozen=True)
class Lattice:
    """Nodes `step` apart in log tau, from `latest`. `jolt` imitates a rounding of the source."""

    latest: float
    step: float
    jolt: float = 0.0


# The second differs in every respect, so that the change between the two measures the error.
LATTICES = Lattice(-56.0, 1 / 32), Lattice(-53.0, 1 / 28, 4e-15)


@dataclass(frozen=True)
class Response:
    """`scalar` holds w and theta w at the times `tau`, which are `step` apart in log tau."""

    field: SpinningField
    tau: Floats
    step: float
    source: Polynomial
    scalar: Complexes

    @cached_property
    def components(self) -> Complexes:
        """The orthonormal spatial components: along the momentum, and for spin 2 across it.

        For spin 1 the phases are left out: the mixing's i, and -i from z = -i tau.
        """
        tau, (w, slope), m2 = self.tau, self.scalar, self.field.mass_squared
        envelope = tau**1.5 * np.exp(-tau)
        sigma, theta_sigma = envelope * w, envelope * (slope + (1.5 - tau) * w)
        contact = self.field.norm * _drive(self.field)(tau) * np.exp(-tau)
        if self.field.spin == 1:
            return np.array([2 * sigma - theta_sigma + contact])
        along = (m2 - 6 - tau**2) * sigma + 2 * theta_sigma + 3 * contact
        return np.array([along, (3 - m2 / 2) * sigma - theta_sigma - 3 * contact])

    def overlap(self) -> tuple[float, float]:
        """The real part of the integral of tau^-4 sigma times its source, and its terms' size."""
        terms = self.source(self.tau) * self.tau**-1.5 * np.exp(-2 * self.tau) * self.scalar[0]
        # Near the Higuchi bound the late times fall slowly. There w is a sum of two powers, so
        # the nodes beyond the lattice add up as geometric series.
        mu, tail = self.field.order, 0j
        if self.field.spin == 2:
            back = expm(-self.step * np.array([[0.5, 1], [(mu**2).real, 0.5]]))
            slow, fast = np.expm1(-self.step * np.array([_margin(self.field), 0.5 + mu]))
            series = (back - math.exp(-self.step) * np.eye(2)) / (slow * fast)
            tail = self.source.coef[2] * self.tau[0] ** 0.5 * (series @ self.scalar[:, 0])[0]
        size = np.abs(terms).sum() + abs(tail)
        return self.step * (terms.sum() + tail).real, self.step * size


@lru_cache(maxsize=256)
def response(field: SpinningField, lattice: Lattice) -> Response:
    count = math.ceil((math.log(_EARLIEST) - lattice.latest) / lattice.step) + 1
    tau = np.exp(lattice.latest + lattice.step * np.arange(count))
    source = _source(field)
    source = Polynomial(source.coef * (1 + lattice.jolt * np.cos(2.0 * np.arange(len(source)))))
    steps = _steps(tau[:-1], lattice.step, (field.order**2).real, source)

    # The unknowns are w and theta w at each node in turn. The first row is the condition at late
    # times, and the last one keeps out the solution that grows into the past.
    bands, known = np.zeros((4, 2 * count), complex), np.zeros(2 * count, complex)
    bands[1, 0], bands[0, 1] = -field.order, 1
    known[0] = _late_condition(field, source, tau[0])
    bands[2, :-2:2], bands[1, 1:-2:2] = steps[0, :2]
    bands[3, :-2:2], bands[2, 1:-2:2] = steps[1, :2]
    bands[0, 2:] = -1
    known[1:-1] = -steps[:, 2].T.ravel()
    bands[1, -1] = 1
    scalar = solve_banded((2, 1), bands, known).reshape(count, 2).T
    kept = slice(None, None, _STRIDE)
    return Response(field, tau[kept], lattice.step * _STRIDE, source, scalar[:, kept].copy())


def _drive(field: SpinningField) -> Polynomial:
    """The inflaton's leg with its gradients, over exp(-tau)."""
    return _TAU**field.spin * (1 + _TAU) / 2


def _source(field: SpinningField) -> Polynomial:
    """What drives sigma, over exp(-tau): the adjoint of the first of `components`, on the leg."""
    drive = _drive(field)
    theta_drive = _TAU * (drive.deriv() - drive)
    if field.spin == 1:
        return field.norm * (theta_drive - drive)
    return field.norm * ((field.mass_squared - _TAU**2) * drive - 2 * theta_drive)


def _margin(field: SpinningField) -> complex:
    """1/2 - mu, without cancellation."""
    return field.gap / (0.5 + field.order)


def _late_condition(field: SpinningField, source: Polynomial, tau: float) -> complex:
    """theta w - mu w at a late time. It sees the part of w that goes as tau^-mu.

    Both branches of the mixing vertex feed that part, each by an integral over all times of the
    source against the falling mode. Those integrals are Gamma functions.
    """
    mu, margin = field.order, _margin(field)
    coefficients, s = np.array(source.coef[2:], float), np.arange(len(source) - 2) + 0.5
    gammas = loggamma(s + mu) + loggamma(s - 0.5 + margin) - loggamma(s + 0.5) + loggamma(1 + mu)
    whole = coefficients @ np.exp(gammas + (mu - s) * math.log(2)) / math.sqrt(math.pi)
    branches = np.expm1(-1j * math.pi * margin) + 2 * (field.spin % 2)
    return complex(whole * branches * tau**-mu + coefficients @ (tau**s / (s + mu)))


def _steps(tau: Floats, step: float, mu_squared: float, source: Polynomial) -> Floats:
    """w and theta w one step earlier than each time, by Taylor's series in the relative change.

    The index is [w or theta w, solution, time]. The solutions start from w = 1, from theta w = 1,
    and from rest with the source.
    """
    r, powers = math.expm1(step), np.arange(len(source)) - 1.5
    orders = np.arange(_TAYLOR_TERMS)
    pushes = binom(powers, orders[:, None]) @ (source.coef[:, None] * tau ** powers[:, None])
    before, this, after = np.zeros((3, 3, len(tau)))
    this[0], after[1] = 1, 1
    value, slope = after * r, np.zeros_like(after)
    for n in range(_TAYLOR_TERMS):
        following = (
            (n + 1) * (2 * tau - 2 * n - 1) * after
            + (mu_squared - n * n + (4 * n + 1) * tau) * this
            + (2 * n - 1) * tau * before
        )
        following[2] += pushes[n]
        before, this, after = this, after, following / ((n + 1) * (n + 2))
        value += after * r ** (n + 2)
        slope += after * ((n + 2) * r ** (n + 1))
    value[0] += 1
    slope[1] += 1
    return np.array([value, slope * (1 + r)])
