"""The baseline of bench_sweep.py: a triangle on the plain rule, with one whole sweep at each node.

It has the library's mode tables and its vectorised running integrals, and gives no error.
"""

import math

import numba
import numpy as np
from sweep.plain_rule import plain_rule

from cosmoloop.sweep.exchange import _ordered_integrals
from cosmoloop.sweep.interpolation import lagrange
from cosmoloop.sweep.lattice import Lattice, vertex_weights
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.parsing import parse
from cosmoloop.sweep.running import weight_table

LATTICE = Lattice(-9.0, 0.2, 64)
_PHASES, _LOWEST, _SPAN = 4, -12.0, 24.0  # of the tables: entries a step, and their range in log q


def triangle(vertices, lines, step: float, angles: int) -> tuple[float, int]:
    """The value, and the number of nodes. The vertices must be real, and in order."""
    diagram = parse(vertices, lines, "dS")
    q, weights = plain_rule(diagram.momenta, step, angles, (-5.0, 7.5))
    start, fine = _LOWEST + LATTICE.start, LATTICE.step / _PHASES
    count = _PHASES * (LATTICE.count + round(_SPAN / LATTICE.step))
    tables = np.array(
        [mode_table(m.mu, 0.0).sample(start, fine, count, False) for m in diagram.masses]
    )
    tables = np.ascontiguousarray(tables.reshape(3, 4, -1, _PHASES).transpose(0, 3, 1, 2))
    at_vertices, ends = vertex_weights(diagram, LATTICE)[0], np.array(diagram.ends)
    times = weight_table(LATTICE.step), LATTICE.start, LATTICE.step, LATTICE.count
    values = _integrand(q, tables, at_vertices, ends, *times)
    return weights @ values * diagram.unit**diagram.dimension.real, len(q)


@numba.njit(fastmath=True)
def _integrand(q, tables, weights, ends, table, start, step, count):
    values, flows, stencil = np.empty(len(q)), np.zeros(8), np.empty(8)
    for n in range(len(q)):
        modes = np.zeros((3, 4, count))
        for e in range(3):
            first = lagrange((math.log(q[n, e]) - _LOWEST) * _PHASES / step, 8, stencil)
            for k in range(8):
                rows, at = tables[e, (first + k) % _PHASES], max((first + k) // _PHASES, 0)
                for row in range(4):
                    for j in range(count):
                        modes[e, row, j] += stencil[k] * rows[row, at + j]
        for v in range(3):
            flows[1 << v] = flows[7 - (1 << v)] = q[n, v - 1] + q[n, v]
        parts = np.arange(8)
        ordered = _ordered_integrals(weights, modes, ends, parts, flows, start, step, 0.0, table)
        values[n] = np.sum(ordered * np.conj(ordered[::-1])).real
    return values
