"""The compiled loop: draw points in the cones, and sum the integrand's series in eps over them.

Points are handled in blocks, with one row of numbers for each quantity. A complex quantity is a
pair of rows, whose second is left alone where it is known to vanish.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.tropical.elementary import (
    add_multiple,
    exponentiate,
    take_logarithm,
    to_cartesian,
    to_polar,
)

BLOCK = 256


class Integrand(NamedTuple):
    """The integrand as a function of the n + J logarithms of x and P, measured from the apex."""

    starts: NDArray[np.int64]  # (J + 1,): where each polynomial's monomials begin
    monomials: Floats  # (monomial, n + J): v, then -1 for its polynomial
    log_shares: Floats  # (monomial,): the log of its modulus at the apex
    phases: Complexes  # (monomial,): its phase there, of modulus 1
    exponents: Complexes  # (n + J,) at eps = 0
    slopes: Complexes  # (n + J,): their derivatives by eps
    slope_at_apex: complex
    shifts: Floats  # (term, n + J)
    series: Complexes  # (term, power)
    rotated: bool  # the rays are complex
    off_axis: bool  # the polynomials are complex


class Plan(NamedTuple):
    """Which cones get how many points. A point is sum_i s_i step_i, for exponential s_i."""

    cones: NDArray[np.int32]  # (cone, n)
    counts: Floats  # (cone,): a power of two, or the probability of getting one point
    weights: Complexes  # (cone,): the logarithm of the Jacobian over the count
    steps: Floats  # (real or imaginary, n + J, ray)
    lattices: NDArray[np.uint64]  # (log2 of the count, n)


@kernel()
def _random_bits(counter: np.uint64) -> np.uint64:
    """SplitMix64, of Steele, Lea and Flood."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel(fastmath=FAST_MATH)
def _combine(row: Floats, start: float, factors: Floats, rows: Floats) -> None:
    """row = start + factors @ rows"""
    for i in range(BLOCK):
        row[i] = start
    for k in range(len(factors)):
        factor = factors[k]
        if factor != 0:
            for i in range(BLOCK):
                row[i] += factor * rows[k, i]


@kernel(fastmath=FAST_MATH)
def _accumulate_complex(pair: Floats, factors: Complexes, pairs: Floats, both: bool) -> None:
    """pair += factors @ pairs, whose imaginary part counts only if `both`."""
    for k in range(len(factors)):
        _add_product(pair, factors[k], pairs[0, k], pairs[1, k], both)


@kernel()
def _add_product(
    pair: Floats, factor: complex, real: Floats, imaginary: Floats, both: bool
) -> None:
    add_multiple(pair[0], factor.real, real)
    add_multiple(pair[1], factor.imag, real)
    if both:
        add_multiple(pair[0], -factor.imag, imaginary)
        add_multiple(pair[1], factor.real, imaginary)


@kernel()
def _fill(pair: Floats, value: complex) -> None:
    for i in range(BLOCK):
        pair[0, i], pair[1, i] = value.real, value.imag


@kernel()
def _add_log_polynomials(f: Integrand, logs: Floats, total: Floats, term: Floats) -> None:
    """Turn the tropical approximations, the last J rows of `logs`, into the log P themselves."""
    first = logs.shape[1] - (len(f.starts) - 1)
    for j in range(len(f.starts) - 1):
        _fill(total, 0j)
        for m in range(f.starts[j], f.starts[j + 1]):
            _combine(term[0], f.log_shares[m], f.monomials[m], logs[0])
            exponentiate(term[0])
            if f.rotated:
                _combine(term[1], 0.0, f.monomials[m], logs[1])
                to_cartesian(term[0], term[1])
            _add_product(total, f.phases[m], term[0], term[1], f.rotated)
        if f.off_axis:
            to_polar(total[0], total[1])
            add_multiple(logs[1, first + j], 1.0, total[1])
        take_logarithm(total[0])
        add_multiple(logs[0, first + j], 1.0, total[0])


@kernel(fastmath=FAST_MATH)
def _evaluate(f: Integrand, logs: Floats, weight: Floats, work: Floats, values: Floats) -> None:
    """Fill `values`, (power, 2, point). `weight` holds the logarithm of each point's weight."""
    total, term = work[0], work[1]
    _add_log_polynomials(f, logs, total, term)
    _accumulate_complex(weight, f.exponents, logs, f.off_axis)
    powers = len(values)
    for k in range(powers):
        _fill(values[k], 0j)
    oscillates = f.off_axis
    for exponent in f.exponents:
        oscillates |= exponent.imag != 0
    for t in range(len(f.shifts)):
        for part in range(2 if oscillates else 1):
            _combine(term[part], 0.0, f.shifts[t], logs[part])
            add_multiple(term[part], 1.0, weight[part])
        exponentiate(term[0])
        if oscillates:
            to_cartesian(term[0], term[1])
        for k in range(powers):
            _add_product(values[k], f.series[t, k], term[0], term[1], oscillates)
    if powers > 1:
        _fill(total, f.slope_at_apex)
        _accumulate_complex(total, f.slopes, logs, f.off_axis)
    # Multiply by exp(eps * total), from the top power down, by Horner's rule.
    for k in range(powers - 1, 0, -1):
        _fill(term, 0j)
        for lower in range(k):
            for i in range(BLOCK):
                real = (term[0, i] + values[lower, 0, i]) / (k - lower)
                imaginary = (term[1, i] + values[lower, 1, i]) / (k - lower)
                term[0, i] = real * total[0, i] - imaginary * total[1, i]
                term[1, i] = real * total[1, i] + imaginary * total[0, i]
        for part in range(2):
            add_multiple(values[k, part], 1.0, term[part])


@kernel(fastmath=FAST_MATH)
def _place(
    plan: Plan, parts: int, cones: NDArray[np.uint32], s: Floats, logs: Floats, weight: Floats
) -> None:
    """Turn the uniform numbers in `s` into -s_i, the points' coordinates and their weights."""
    for i in range(BLOCK):
        weight[0, i], weight[1, i] = plan.weights[cones[i]].real, plan.weights[cones[i]].imag
    for part in range(2):
        for k in range(logs.shape[1]):
            for i in range(BLOCK):
                logs[part, k, i] = 0.0
    one_cone = cones[0] == cones[BLOCK - 1]
    for axis in range(len(s)):
        take_logarithm(s[axis])
        add_multiple(weight[0], -1.0, s[axis])
        for part in range(parts):
            for k in range(logs.shape[1]):
                steps = plan.steps[part, k]
                if one_cone:
                    add_multiple(logs[part, k], -steps[plan.cones[cones[0], axis]], s[axis])
                else:
                    for i in range(BLOCK):
                        ray = np.uint32(plan.cones[cones[i], axis])
                        logs[part, k, i] -= steps[ray] * s[axis, i]


@kernel(fastmath=FAST_MATH)
def replicate(f: Integrand, plan: Plan, key: np.uint64, record: Floats) -> Complexes:
    """One unbiased estimate of each coefficient, from a lattice shifted at random in each cone.

    If `record` has rows, each gets a point's cone, the modulus of its contribution, and its s_i.
    """
    dimension, powers = plan.cones.shape[1], f.series.shape[1]
    cones, s = np.zeros(BLOCK, np.uint32), np.empty((dimension, BLOCK))
    logs, values = np.empty((2, len(f.exponents), BLOCK)), np.empty((powers, 2, BLOCK))
    work, sums = np.empty((3, 2, BLOCK)), np.zeros(powers, np.complex128)
    one = np.uint64(1)
    roulette = (_random_bits(key) >> np.uint64(11)) * 2.0**-53
    cone, count, used, recorded = -1, 0, 0, 0
    while True:
        size = 0
        while size < BLOCK and (used < count or cone + 1 < len(plan.counts)):
            if used == count:
                cone, used = cone + 1, 0
                count = int(plan.counts[cone])
                if count == 0:
                    roulette += plan.counts[cone]
                    count = int(roulette)
                    roulette -= count
                continue
            run = min(count - used, BLOCK - size)
            lattice = plan.lattices[math.frexp(float(count))[1] - 1]
            for axis in range(dimension):
                step = lattice[axis]
                shift = _random_bits(key + np.uint64(1 + cone * dimension + axis))
                position, row = shift + np.uint64(used) * step, s[axis, size : size + run]
                for i in range(run):
                    # The tent map makes the integrand periodic. It never returns 0.
                    row[i] = abs(np.int64(position | one) * 2.0**-63)
                    position += step
            for i in range(size, size + run):
                cones[i] = cone
            size, used = size + run, used + run
        if size == 0:
            return sums
        for i in range(size, BLOCK):
            cones[i] = cones[size - 1]
            for axis in range(dimension):
                s[axis, i] = 0.5
        _place(plan, 1 + f.rotated, cones, s, logs, work[2])
        _evaluate(f, logs, work[2], work, values)
        for k in range(powers):
            real, imaginary = 0.0, 0.0
            for i in range(size):
                real += values[k, 0, i]
                imaginary += values[k, 1, i]
            sums[k] += complex(real, imaginary)
        for i in range(min(size, len(record) - recorded)):
            record[recorded, 0] = cones[i]
            for k in range(powers):
                record[recorded, 1] += abs(complex(values[k, 0, i], values[k, 1, i]))
            for axis in range(dimension):
                record[recorded, 2 + axis] = -s[axis, i]
            recorded += 1
