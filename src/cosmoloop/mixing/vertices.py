"""The cubic and quartic terms of a Lagrangian, and the ways to hand them their legs."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from cosmoloop.mixing.theory import FreeTheory

Pairs = tuple[tuple[int, int], ...]


class Product(NamedTuple):
    """Fields that are undifferentiated, have d/dt, or come in pairs with contracted gradients.

    Each part is sorted. A field is its number here, and its name in a Lagrangian.
    """

    values: tuple[Any, ...] = ()
    dots: tuple[Any, ...] = ()
    gradients: tuple[tuple[Any, Any], ...] = ()

    @property
    def fields(self) -> tuple[Any, ...]:
        return self.values + self.dots + sum(self.gradients, ())

    def of(self, fields: Sequence[Any]) -> "Product":
        """The same product of other `fields`."""
        dots, rest = len(self.values), len(self.values) + len(self.dots)
        pairs = zip(fields[rest::2], fields[rest + 1 :: 2], strict=True)
        gradients = [(min(pair), max(pair)) for pair in pairs]
        return Product._make(
            tuple(sorted(p)) for p in (fields[:dots], fields[dots:rest], gradients)
        )

    def times(self, other: "Product") -> "Product":
        return Product._make(tuple(sorted(a + b)) for a, b in zip(self, other, strict=True))


Vertices = Mapping[Product, float]


@lru_cache(maxsize=4096)
def assignments(vertex: Product, n: int) -> Counter[tuple[tuple[int, ...], Pairs]]:
    """Count each way to attach the legs: the row of K that each leg reads, among `n` fields and
    their derivatives, and the pairs of legs whose momenta are contracted."""
    first = len(vertex.values) + len(vertex.dots)
    rows = [*vertex.values, *(n + i for i in vertex.dots), *vertex.fields[first:]]
    ways: Counter[tuple[tuple[int, ...], Pairs]] = Counter()
    for order in permutations(range(len(rows))):
        legs = [order.index(factor) for factor in range(first, len(rows))]
        pairs = sorted((min(a, b), max(a, b)) for a, b in zip(legs[::2], legs[1::2], strict=True))
        ways[tuple(rows[factor] for factor in order), tuple(pairs)] += 1
    return ways


def induced_contacts(theory: FreeTheory, cubic: Vertices) -> dict[Product, float]:
    """The quartic terms that stand for the delta function in the propagator of two X'.

    They are -S K^-1 S / 2, where S is the derivative of the cubic terms with respect to X'.
    """
    inverse = np.linalg.inv(theory.kinetic)
    sources = [
        (field, vertex._replace(dots=vertex.dots[:i] + vertex.dots[i + 1 :]), coefficient)
        for vertex, coefficient in cubic.items()
        for i, field in enumerate(vertex.dots)
    ]
    contacts: dict[Product, float] = defaultdict(float)
    for (i, left, a), (j, right, b) in product(sources, repeat=2):
        if inverse[i, j]:
            contacts[left.times(right)] -= a * b * inverse[i, j] / 2
    return contacts
