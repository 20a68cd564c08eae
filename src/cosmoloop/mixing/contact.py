"""Trees of one vertex: -2 Im of the integral of the vertex's operator of the legs K."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.estimate import Floats
from cosmoloop.mixing import kernels, tails
from cosmoloop.mixing.contour import contour_for
from cosmoloop.mixing.modes import Modes
from cosmoloop.mixing.vertices import Product, assignments, geometry

_CELLS = 1_000_000  # values of K that are held at once

_contour = lru_cache(maxsize=16)(contour_for)


def contact(modes: Modes, vertices: Sequence[Product], momenta: Floats, precision: float) -> Floats:
    """Each vertex at a unit coupling, as [point, vertex, 2]: its value, and its terms' size.

    `momenta` is [point, leg, component], and the longest at each point is 1.
    """
    count, n = momenta.shape[1], len(modes.theory)
    # The legs besides the hardest add up to 1 or more.
    softest = (1.0, 1.0), (1.0, *[1 / (count - 1)] * (count - 1))
    contour = _contour(modes, precision, (1.0,) * count, softest)
    ways = [
        (column, rows, pairs, number)
        for column, vertex in enumerate(vertices)
        for (rows, pairs), number in assignments(vertex, n).items()
    ]
    rows = np.array([way[1] for way in ways])
    used, places = np.unique(rows, return_inverse=True)
    gradients, nodes = np.array([len(way[2]) for way in ways]), contour.nodes
    weights = contour.weights * np.exp((1.5 * count - 3 + 2 * np.arange(3))[:, None] * nodes)
    k = _lengths(momenta)
    sums = np.empty((len(k), len(ways), 2))
    chunk = max(_CELLS // (count * len(used) * len(nodes)), 1)
    for first in range(0, len(k), chunk):
        own = slice(first, first + chunk)
        distinct, chosen = np.unique(k[own], return_inverse=True)
        sums[own] = kernels.products(
            modes.legs(distinct, nodes, used),
            chosen.reshape(-1, count),
            places.reshape(rows.shape),
            weights[gradients],
            contour.real_panels * contour.order,
        )
        if tails.has_tail(modes.theory) and not gradients.all():
            tail = _tail(modes, contour.ends[0].real, k[own], rows[gradients == 0])
            sums[own, gradients == 0] += np.stack([tail, np.abs(tail)], axis=-1)
    results = np.zeros((len(k), len(vertices), 2))
    for (column, _, pairs, number), (value, size) in zip(
        ways, sums.transpose(1, 2, 0), strict=True
    ):
        results[:, column, 0] -= 2 * number * geometry(momenta, pairs) * value
        results[:, column, 1] += 2 * number * k[:, list(sum(pairs, ()))].prod(axis=1) * size
    return results


def _lengths(momenta: Floats) -> Floats:
    """Lengths that differ by rounding alone are made equal, so that they share their values."""
    mantissa, exponent = np.frexp(np.linalg.norm(momenta, axis=-1))
    return np.ldexp(np.round(mantissa * 2.0**50), exponent - 50)


def _tail(modes: Modes, u: float, k: Floats, rows: NDArray[np.int64]) -> Floats:
    """What lies beyond the time u, as [point, term]. One leg gives Im K, and the others Re K."""
    theory, count = modes.theory, k.shape[1]
    legs = modes.legs(k.ravel(), np.array([u], complex), range(2 * len(theory)))
    legs = legs.reshape(*k.shape, -1) * np.exp(1.5 * u)
    states, readout = tails.late_state(theory, legs.real), tails.late_readout(theory)
    total = np.zeros((len(k), len(rows)))
    for leg in range(count):
        product, reading = np.ones((len(k), 1)), np.ones((len(rows), 1))
        for other in set(range(count)) - {leg}:
            product = (product[:, :, None] * states[:, other, None]).reshape(len(k), -1)
            reading = (reading[:, :, None] * readout[rows[:, other], None]).reshape(len(rows), -1)
        total += legs.imag[:, leg, rows[:, leg]] * (
            tails.settled(theory, product, count - 1) @ reading.T
        )
    return total * np.exp(-3 * u)
