"""A smooth complex function of one variable, tabulated as piecewise polynomials."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel


class Table(NamedTuple):
    """Row i of `coefficients` holds panel i's polynomial on [-1, 1], highest power first."""

    coefficients: Complexes
    start: float
    panels_per_unit: float


def tabulate(
    function: Callable[[Floats], Complexes], start: float, stop: float, width: float, terms: int
) -> Table:
    """Interpolate `function` at `terms` Chebyshev points of each panel."""
    nodes = chebyshev.chebpts1(terms)
    centres = start + width * (np.arange(math.ceil((stop - start) / width)) + 0.5)
    values = function(centres + width / 2 * nodes[:, None])
    coefficients = np.linalg.solve(polynomial.polyvander(nodes, terms - 1), values)
    return Table(np.ascontiguousarray(coefficients[::-1].T, complex), float(start), 1 / width)


@kernel(fastmath=FAST_MATH, inline="always")
def look_up(table: Table, x: float) -> complex:
    """The function at `x`. Outside the table it keeps its value at the nearer end."""
    panels, terms = table.coefficients.shape
    position = (x - table.start) * table.panels_per_unit
    position = min(position, panels - 1e-9) if position > 0 else 0.0
    panel = int(position)
    offset = 2 * (position - panel) - 1
    real = imag = 0.0
    for power in range(terms):
        term = table.coefficients[panel, power]
        real = real * offset + term.real
        imag = imag * offset + term.imag
    return complex(real, imag)


@kernel(fastmath=FAST_MATH)
def look_up_all(table: Table, points: Floats) -> Complexes:
    """The function at every entry of a matrix."""
    values = np.empty(points.shape, np.complex128)
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            values[i, j] = look_up(table, points[i, j])
    return values
