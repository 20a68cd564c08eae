"""Trees of one vertex: -2 Im of the integral of the vertex's operator of the legs K."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from weakref import WeakKeyDictionary, proxy

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.mixing import kernels, tails
from cosmoloop.mixing.contour import contour_for
from cosmoloop.mixing.modes import Modes
from cosmoloop.mixing.vertices import Product, assignments

_CELLS = 200_000  # values of K that are held at once
_FEW = 4  # points, among which it is not worth looking for equal momenta


class Contact:
    """Some vertices with `count` legs, at unit couplings, and a contour that serves any momenta."""

    def __init__(
        self, modes: Modes, vertices: tuple[Product, ...], count: int, precision: float
    ) -> None:
        # The legs besides the hardest add up to 1 or more.
        softest = (1.0, 1.0), (1.0, *[1 / (count - 1)] * (count - 1))
        self._modes, self._vertices = modes, len(vertices)
        self._contour = contour = contour_for(modes, precision, (1.0,) * count, softest)
        ways = [
            (column, rows, pairs, number)
            for column, vertex in enumerate(vertices)
            for (rows, pairs), number in assignments(vertex, len(modes.theory)).items()
        ]
        columns, rows, pairs, numbers = zip(*ways, strict=True)
        self._rows, gradients = np.array(rows), np.array([len(own) for own in pairs])
        self._used, places = np.unique(self._rows, return_inverse=True)
        self._places, self._nodes = places.reshape(self._rows.shape), contour.nodes
        powers = 1.5 * count - 3 + 2 * gradients
        self._weights = contour.weights * np.exp(np.outer(powers, self._nodes))
        self._pairs = np.array([(*own, (0, 0), (0, 0))[:2] for own in pairs])
        self._factors = -2.0 * np.array(numbers)[:, None] * np.eye(len(vertices))[list(columns)]
        self._has_tail = tails.has_tail(modes.theory) & (gradients == 0)

    def __call__(self, momenta: Floats, k: Floats) -> Floats:
        """[point, 2, vertex]: the values, and their terms' sizes.

        `momenta` is [point, leg, component], `k` are their lengths, and the longest is 1.
        """
        chunk = max(_CELLS // (k.shape[1] * len(self._used) * len(self._nodes)), 1)
        if len(k) > chunk:
            parts = (slice(first, first + chunk) for first in range(0, len(k), chunk))
            return np.concatenate([self(momenta[own], k[own]) for own in parts])
        distinct, chosen = k.ravel(), np.arange(k.size)
        if len(k) > _FEW:
            distinct, chosen = np.unique(distinct, return_inverse=True)
        sums = kernels.products(
            self._modes.legs(distinct, self._nodes, self._used),
            chosen.reshape(k.shape),
            self._places,
            self._weights,
            self._contour.real_panels * self._contour.order,
            momenta,
            self._pairs,
        )
        if self._tail_matrices:
            tail = self._tail(k)
            sums[:, 0] += tail
            sums[:, 1] -= np.abs(tail)
        return sums @ self._factors

    @cached_property
    def _tail_matrices(self) -> list[Floats]:
        """For each leg that gives Im K: from the product of the others' Re K to each term."""
        if not self._has_tail.any():
            return []
        theory, (terms, count) = self._modes.theory, self._rows.shape
        readout, found = tails.late_readout(theory), []
        for leg in range(count):
            reading = 1.0 * self._has_tail[:, None]
            for rows in np.delete(self._rows, leg, axis=1).T:
                reading = (reading[:, :, None] * readout[rows, None]).reshape(terms, -1)
            found.append((reading @ tails.resolvent(theory, count - 1)).T)
        return found

    def _tail(self, k: Floats) -> Floats:
        """What lies beyond the contour's late end, as [point, term]."""
        theory, end = self._modes.theory, self._contour.ends[:1]
        legs = self._modes.legs(k.ravel(), end, np.arange(2 * len(theory))).reshape(*k.shape, -1)
        states, total = tails.late_state(theory, legs.real), np.zeros((len(k), len(self._rows)))
        for leg, matrix in enumerate(self._tail_matrices):
            product, *others = (states[:, i] for i in range(k.shape[1]) if i != leg)
            for other in others:
                product = (product[:, :, None] * other[:, None]).reshape(len(k), -1)
            total += legs.imag[:, leg, self._rows[:, leg]] * (product @ matrix)
        return np.asarray(total * np.exp((1.5 * k.shape[1] - 3) * end.real))


_made: WeakKeyDictionary[Modes, Callable[..., Contact]] = WeakKeyDictionary()


def contact_for(
    modes: Modes, vertices: tuple[Product, ...], count: int, precision: float
) -> Contact:
    """It is kept for as long as the modes are, and does not keep their large tables alive."""
    if (make := _made.get(modes)) is None:
        make = _made[modes] = lru_cache(maxsize=8)(partial(Contact, proxy(modes)))
    return make(vertices, count, precision)
