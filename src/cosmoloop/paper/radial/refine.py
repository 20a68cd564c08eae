"""Raise the precision of a quadrature until each point meets its tolerance."""

import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.progress import progress
from cosmoloop.core.threads import thread_map

PRECISION_STEP, HIGHEST_PRECISION = 3.0, 43.0


class Sums(NamedTuple):
    """One quadrature of many points. The first axis runs over points; others may follow it."""

    pieces: Complexes  # the real parts along the last axis add up to the value
    aim: Floats  # the error that the rule is built for
    rounding: Floats


def bessel_orders(mass: Mass) -> tuple[complex, ...]:
    """The orders to average over. For a heavy field the real part stands in for -mu."""
    return (mass.mu, -mass.mu) if mass.is_light else (mass.mu,)


def over_chunks(compiled: Callable[..., Any], rows: Floats, size: int, *shared: Any) -> Any:
    """Call `compiled(chunk, *shared)` on threads, and join each of the arrays that it returns."""
    chunks = [np.ascontiguousarray(rows[i : i + size]) for i in range(0, max(len(rows), 1), size)]
    results = thread_map(lambda chunk: compiled(chunk, *shared), chunks)
    return [np.concatenate(arrays) for arrays in zip(*results, strict=True)]


def refine(
    integrate: Callable[[Floats, float], Sums], points: Floats, tolerance: Tolerance, loss: float
) -> Estimate:
    """`integrate(points, precision)` at rising precision.

    `loss` is the logarithm of the cancellation to expect, and only sets where to start. The error
    is the change from the precision before, taken piece by piece and as a complex modulus so that
    it cannot vanish by accident, plus the rule's aim and the rounding error.
    """
    if not len(points):
        return Estimate(np.empty(0), np.empty(0))
    precision = min(max(loss - math.log(tolerance.rtol), 6.0), HIGHEST_PRECISION - 9)
    passes = (f"pass {number}" for number in count(1))
    with progress(next(passes)):
        previous = integrate(points, precision).pieces
    value, error = np.empty(previous.shape[:-1]), np.empty(previous.shape[:-1])
    active = np.arange(len(points))
    while len(active):
        precision += PRECISION_STEP
        with progress(next(passes)):
            sums = integrate(points[active], precision)
        change = np.abs(sums.pieces - previous).sum(axis=-1) + sums.aim
        value[active], error[active] = sums.pieces.real.sum(axis=-1), change + sums.rounding
        improvable = (error > tolerance.allowed(value))[active] & (change > sums.rounding)
        again = improvable.reshape(len(active), -1).any(axis=1) & (precision < HIGHEST_PRECISION)
        active, previous = active[again], sums.pieces[again]
    return Estimate(value, error)
