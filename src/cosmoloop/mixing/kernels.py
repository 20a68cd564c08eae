"""Taylor steps in log z, and the loops over them that NumPy cannot do."""

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel

TERMS = 28
_NEAR_TERMS = 20  # are as good within half the reach
REACH = 2.6  # of a series, as its Taylor rate times the distance in log z

_Indices = NDArray[np.int64]


@kernel(fastmath=FAST_MATH)
def _expand(generator: Floats, gradient: Floats, u: complex, series: Complexes) -> None:
    """Fill in series[power, component, column] about u, from its value at the power 0."""
    n, columns, z_squared = len(gradient), series.shape[2], np.exp(2 * u)
    for m in range(TERMS - 1):
        for row in range(2 * n):
            for c in range(columns):
                re = im = 0.0
                for i in range(2 * n):
                    re += generator[row, i] * series[m, i, c].real
                    im += generator[row, i] * series[m, i, c].imag
                series[m + 1, row, c] = complex(re / (m + 1), im / (m + 1))
        for i in range(n):
            for c in range(columns):
                re = im = 0.0
                for j in range(m + 1):
                    re += _Z_SQUARED[j] * series[m - j, i, c].real
                    im += _Z_SQUARED[j] * series[m - j, i, c].imag
                pull = z_squared * complex(re / (m + 1), im / (m + 1))
                for row in range(n):
                    series[m + 1, n + row, c] += gradient[row, i] * pull


_Z_SQUARED = np.cumprod(np.append(1, 2 / np.arange(1, TERMS)))  # the series of exp(2u)


@kernel(fastmath=FAST_MATH)
def advance(
    generator: Floats, gradient: Floats, starts: Complexes, steps: Complexes, states: Complexes
) -> Complexes:
    """Carry states[start, component, column] by each of steps[start, step], as [start, step, ...].

    A single state stands for the same one at every start.
    """
    size, columns = states.shape[1:]
    series = np.empty((TERMS, size, columns), np.complex128)
    flat = series.reshape(TERMS, size * columns)
    moved = np.zeros((len(starts), steps.shape[1], size * columns), np.complex128)
    for p in range(len(starts)):
        for i in range(size):
            for c in range(columns):
                series[0, i, c] = states[min(p, len(states) - 1), i, c]
        _expand(generator, gradient, starts[p], series)
        for s in range(steps.shape[1]):
            for m in range(TERMS - 1, -1, -1):
                for i in range(size * columns):
                    moved[p, s, i] = moved[p, s, i] * steps[p, s] + flat[m, i]
    return moved.reshape(len(starts), steps.shape[1], size, columns)


@kernel(fastmath=FAST_MATH)
def patches(
    generator: Floats, gradient: Floats, readout: Floats, centres: Complexes, states: Complexes
) -> Floats:
    """The series of `readout` @ each state, as [centre, component, real or imaginary, power]."""
    size = len(generator)
    series = np.empty((TERMS, size, 1), np.complex128)
    table = np.zeros((len(centres), size, 2, TERMS))
    for p in range(len(centres)):
        for i in range(size):
            series[0, i, 0] = states[p, i]
        _expand(generator, gradient, centres[p], series)
        for row in range(size):
            for i in range(size):
                for m in range(TERMS):
                    table[p, row, 0, m] += readout[row, i] * series[m, i, 0].real
                    table[p, row, 1, m] += readout[row, i] * series[m, i, 0].imag
    return table


@kernel(fastmath=FAST_MATH)
def look_up(
    table: Floats, centres: Complexes, edges: Floats, rows: _Indices, k: Floats, u: Complexes
) -> Complexes:
    """The `rows` of a table at u + log k, over k^(3/2), as [k, row, u]. It is zero past its end.

    Patch p serves up to edges[p]. The real part of u must not decrease.
    """
    values = np.zeros((len(k), len(rows), len(u)), np.complex128)
    re, im = np.empty(TERMS), np.empty(TERMS)
    for leg in range(len(k)):
        p, shift, size = 0, np.log(k[leg]), k[leg] ** -1.5
        for node in range(len(u)):
            while p < len(edges) and u[node].real + shift > edges[p]:
                p += 1
            if p == len(edges):
                break
            step = u[node] + shift - centres[p]
            if step.imag == 0:  # The node lies in line with the centres, so one of them is near.
                square, re[0], re[1] = step.real**2, size, size * step.real
                re[2], re[3] = re[0] * square, re[1] * square
                for m in range(4, _NEAR_TERMS):
                    re[m] = re[m - 4] * (square * square)
                for row in range(len(rows)):
                    i, real, imaginary = rows[row], 0.0, 0.0
                    for m in range(_NEAR_TERMS):
                        real += table[p, i, 0, m] * re[m]
                        imaginary += table[p, i, 1, m] * re[m]
                    values[leg, row, node] = complex(real, imaginary)
                continue
            power = size + 0j
            for m in range(TERMS):
                re[m], im[m] = power.real, power.imag
                power *= step
            for row in range(len(rows)):
                i, real, imaginary = rows[row], 0.0, 0.0
                for m in range(TERMS):
                    real += table[p, i, 0, m] * re[m] - table[p, i, 1, m] * im[m]
                    imaginary += table[p, i, 0, m] * im[m] + table[p, i, 1, m] * re[m]
                values[leg, row, node] = complex(real, imaginary)
    return values


@kernel()
def recur(matrices: Complexes, additions: Complexes) -> Complexes:
    """y[0] = additions[0], and y[j + 1] = matrices[j] @ y[j] + additions[j + 1]."""
    states = additions.copy()
    size, columns = states.shape[1:]
    for j in range(len(matrices)):
        for row in range(size):
            for i in range(size):
                for c in range(columns):
                    states[j + 1, row, c] += matrices[j, row, i] * states[j, i, c]
    return states


@kernel()
def frames(matrices: Complexes, first: Complexes) -> Complexes:
    """Orthonormal columns that span `first`, and its image after each of the matrices."""
    size, columns = first.shape
    found = np.zeros((len(matrices) + 1, size, columns), np.complex128)
    for j in range(len(found)):
        for c in range(columns):
            for row in range(size):
                if j == 0:
                    found[0, row, c] = first[row, c]
                for i in range(size if j else 0):
                    found[j, row, c] += matrices[j - 1, row, i] * found[j - 1, i, c]
            for other in range(2 * c):  # twice, or rounding would leave them askew
                overlap = 0j
                for row in range(size):
                    overlap += found[j, row, other % c].conjugate() * found[j, row, c]
                for row in range(size):
                    found[j, row, c] -= overlap * found[j, row, other % c]
            norm = 0.0
            for row in range(size):
                norm += found[j, row, c].real ** 2 + found[j, row, c].imag ** 2
            for row in range(size):
                found[j, row, c] *= 1 / np.sqrt(norm)
    return found


@kernel(fastmath=FAST_MATH)
def products(
    legs: Complexes,
    chosen: _Indices,
    rows: _Indices,
    weights: Complexes,
    real_nodes: int,
    momenta: Floats,
    pairs: _Indices,
) -> Floats:
    """Im sum over nodes of weights[term] x the product of legs[chosen[point], rows[term]].

    Each of pairs[term] that is two different legs gives the factor -k . k'. The result is
    [point, 2, term]: the sum, and minus the sum of the sizes that its rounding goes by.
    """
    sums = np.empty((len(chosen), 2, len(rows)))
    product = np.empty(legs.shape[2], np.complex128)
    for point in range(len(chosen)):
        for term in range(len(rows)):
            for node in range(len(product)):
                product[node] = weights[term, node]
            for leg in range(rows.shape[1]):
                values = legs[chosen[point, leg], rows[term, leg]]
                for node in range(len(product)):
                    product[node] *= values[node]
            total = size = 0.0
            for node in range(len(product)):
                total += product[node].imag
                size += abs(product[node].imag) + (node >= real_nodes) * abs(product[node].real)
            for pair in range(pairs.shape[1]):
                a, b = momenta[point, pairs[term, pair, 0]], momenta[point, pairs[term, pair, 1]]
                if pairs[term, pair, 0] != pairs[term, pair, 1]:
                    total *= -(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])
                    size *= np.sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2)
                    size *= np.sqrt(b[0] ** 2 + b[1] ** 2 + b[2] ** 2)
            sums[point, 0, term], sums[point, 1, term] = total, -size
    return sums
