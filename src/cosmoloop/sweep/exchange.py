"""Trees: one running integral for each connected set of vertices (docs/sweep.md)."""

import math
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.jit import FAST_MATH, kernel
from cosmoloop.sweep.lattice import Lattice, TimeScales, vertex_weights
from cosmoloop.sweep.modes import ACCURACY, mode_table
from cosmoloop.sweep.parsing import LARGEST_RATIO, Diagram, reachable
from cosmoloop.sweep.running import (
    PAD,
    TAPS,
    damped_sum,
    fill_strip,
    from_early,
    new_strip,
    weight_table,
)

_HIGHEST_PRECISION = 44.0


def integrate(diagram: Diagram, rtol: float, atol: float) -> tuple[complex, float]:
    """The value and its error, from lattices that grow finer and longer until two agree."""
    members, leaving, parts = _sets(diagram.ends)
    momenta = _line_momenta(diagram)
    flows = leaving @ momenta
    cutoffs = (flows + members @ np.array(diagram.energies))[1:]
    scales = TimeScales(diagram, cutoffs.min(), cutoffs.max())

    weights_on = cache(partial(vertex_weights, diagram))

    def on(lattice: Lattice, jolt: float) -> tuple[complex, float]:
        modes = np.array(
            [
                mode_table(mass.mu, kappa, lattice.tilt).sample(
                    math.log(q) + lattice.start, lattice.step, lattice.count, diagram.ads, jolt
                )
                for mass, kappa, q in zip(diagram.masses, diagram.kappas, momenta, strict=True)
            ]
        )
        weights, table = weights_on(lattice), weight_table(lattice.step, lattice.tilt)
        times = lattice.start, lattice.step, lattice.tilt, table
        shared = modes, np.array(diagram.ends), parts, flows, *times
        plus = _ordered_integrals(weights[0], *shared)
        if diagram.ads:
            return plus[-1], abs(plus[-1])
        minus = plus if diagram.has_real_vertices else _ordered_integrals(weights[1], *shared)
        terms = plus * minus[::-1].conj()
        return terms.sum(), np.abs(terms).sum()

    precision = min(2 - math.log(rtol), _HIGHEST_PRECISION - 10)
    rung = math.ceil(-2 * math.log2(scales.step(precision)))
    lattice = scales.lattice(precision, 2 ** (-rung / 2))
    previous, best = on(lattice, 0.0)[0], (0j, math.inf)
    while True:
        precision, rung, coarse = precision + 4.2, rung + 1, lattice
        lattice = scales.lattice(precision, 2 ** (-rung / 2))
        value, size = on(lattice, 0.0)
        # Two lattices may agree by chance, so rounding is measured apart, and there is a floor.
        error = 2 * abs(value - previous) * scales.shortfall(lattice, coarse)
        error += 2 * abs(on(lattice, ACCURACY)[0] - value)
        error += (ACCURACY + 2 * math.exp(-precision * scales.reached)) * size
        if error <= max(rtol * abs(value), atol):
            return value, error
        stalled = error > best[1] / 3 and precision > 30
        if stalled or precision > _HIGHEST_PRECISION or rung > 14:
            # Rounding has won, and one difference may be small by chance. A tilt adds to it.
            error = max(error, best[1]) if math.isfinite(best[1]) else error
            return value, error * (4 if lattice.tilt else 1)
        previous, best = value, (value, error)


def _line_momenta(diagram: Diagram) -> Floats:
    """Each line's momentum times its sound speed."""
    momenta = []
    for e, (start, _) in enumerate(diagram.ends):
        flow = diagram.flow(reachable(start, diagram.ends[:e] + diagram.ends[e + 1 :]))
        if flow < 1 / LARGEST_RATIO:
            raise InputError(
                f"line {e} carries no momentum (less than {1 / LARGEST_RATIO:g} of the largest), "
                "and a massive line has no limit there"
            )
        momenta.append(flow * diagram.speeds[e])
    return np.array(momenta)


@cache
def _sets(ends: tuple[tuple[int, int], ...]) -> tuple[Floats, Floats, NDArray[np.int64]]:
    """For each set of vertices, as a bit mask: its members, the lines that leave it, and the
    connected part that holds its first member."""
    size = len(ends) + 1
    members = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    leaving = np.array([members[:, a] ^ members[:, b] for a, b in ends]).T
    parts = [0]
    for row in members[1:]:
        inner = [(a, b) for a, b in ends if row[a] and row[b]]
        parts.append(sum(1 << v for v in reachable(int(row.argmax()), inner)))
    return members.astype(float), leaving.astype(float), np.array(parts)


@kernel(fastmath=FAST_MATH)
def _multiply(target: Floats, factor: Floats) -> None:
    for j in range(target.shape[1]):
        real, imaginary = target[0, j], target[1, j]
        target[0, j] = real * factor[0, j] - imaginary * factor[1, j]
        target[1, j] = real * factor[1, j] + imaginary * factor[0, j]


@kernel(fastmath=FAST_MATH)
def _ordered_integrals(
    weights: Floats,
    modes: Floats,
    ends: NDArray[np.int64],
    parts: NDArray[np.int64],
    flows: Floats,
    start: float,
    step: float,
    tilt: float,
    table: Floats,
) -> Complexes:
    """A(S) for every set S of vertices."""
    count = weights.shape[2]
    running, totals = np.zeros((len(parts), 2, count)), np.ones(len(parts), np.complex128)
    strip, term = new_strip(count, tilt), np.empty((2, count))
    for j in range(count):
        running[0, 0, j] = 1.0
    for group in range(1, len(parts)):
        part = parts[group]
        if part != group:
            totals[group] = totals[part] * totals[group - part]
            for j in range(count):
                running[group, 0, j] = running[part, 0, j]
                running[group, 1, j] = running[part, 1, j]
            _multiply(running[group], running[group - part])
            continue
        f = np.zeros((2, count + 2 * PAD))
        for v in range(len(weights)):
            if not group >> v & 1:
                continue
            for j in range(count):
                term[0, j], term[1, j] = weights[v, 0, j], weights[v, 1, j]
            for e in range(len(ends)):
                if ends[e, 0] == v or ends[e, 1] == v:
                    rising = 2 * (group >> (ends[e, 0] + ends[e, 1] - v) & 1)
                    _multiply(term, modes[e, rising : rising + 2])
            _multiply(term, running[group - (1 << v)])
            for j in range(count):
                f[0, PAD + j] += term[0, j]
                f[1, PAD + j] += term[1, j]
        log_z = math.log(flows[group]) + start if flows[group] else -1e4
        fill_strip(strip, count, log_z, step, tilt, table, np.int64(TAPS))
        totals[group] = step * damped_sum(f, np.int64(PAD), count, strip, np.int64(0))
        from_early(f, strip, np.int64(0), running[group])
    return totals
