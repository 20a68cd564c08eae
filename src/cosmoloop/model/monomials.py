"""One product of fields in the Lagrangian, and the vertex that it makes."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats


@dataclass(frozen=True, order=True)
class InflatonPart:
    """phi_t^dots (grad_phi^2)^gradients exp(i frequency t): all that a time integral sees."""

    dots: int
    gradients: int = 0
    frequency: float = 0.0

    @property
    def legs(self) -> int:
        return self.dots + 2 * self.gradients

    @property
    def power(self) -> complex:
        """Of -eta: the volume gives -4, and each phi_t or grad_phi^2 gives 2."""
        power = 2 * (self.dots + self.gradients) - 4
        return complex(power, -self.frequency) if self.frequency else power

    @property
    def orderings(self) -> int:
        """The contractions with external legs that give the same term of `polynomial`."""
        return math.factorial(self.dots) * math.factorial(self.gradients) * 2**self.gradients

    def polynomial(self, momenta: Floats) -> Floats:
        """The external legs' propagators, less their exponential, as [point, power of tau].

        `momenta` is [point, leg, component]. Each distinct way to hand the legs to the operator's
        factors counts once.
        """
        k = np.linalg.norm(momenta, axis=-1)
        total = np.zeros((len(k), 2 * self.gradients + 1))
        for pairs in _pairings(tuple(range(self.legs)), self.gradients):
            term = np.zeros_like(total)
            paired = [leg for pair in pairs for leg in pair]
            term[:, 0] = np.prod(-0.5 / np.delete(k, paired, axis=1), axis=1)
            for i, j in pairs:
                term[:, 0] *= -np.sum(momenta[:, i] * momenta[:, j], axis=1)
            for leg in paired:
                term[:, 1:] += k[:, leg, None] * term[:, :-1]
                term /= 2 * k[:, leg, None] ** 3
            total += term
        return total

    def contact(self, momenta: Floats) -> Complexes:
        """The integral of the diagram that has this vertex alone, in closed form."""
        from scipy.special import gamma  # slow to import, and reading a model does not need it

        polynomial, energy = self.polynomial(momenta), np.linalg.norm(momenta, axis=-1).sum(axis=-1)
        powers = self.power + 1 + np.arange(polynomial.shape[1])
        moments = gamma(powers) / energy[:, None] ** powers
        return 2 * np.cos(math.pi * self.power / 2) * np.sum(polynomial * moments, axis=1)

    def __str__(self) -> str:
        factors = product_text({"phi_t": self.dots, "grad_phi": 2 * self.gradients})
        return f"{factors} exp({self.frequency:g} i t)".strip() if self.frequency else factors


@dataclass(frozen=True)
class Monomial:
    """`coupling` x `coefficient` x the inflaton's part x `fields`, such as ("c", "conj(c)")."""

    coupling: str
    coefficient: complex
    inflaton: InflatonPart
    fields: tuple[str, ...]

    @property
    def legs(self) -> int:
        return self.inflaton.legs

    @property
    def key(self) -> tuple[str, InflatonPart, tuple[str, ...]]:
        return self.coupling, self.inflaton, self.fields

    @property
    def factor(self) -> complex:
        """The coefficient, times the contractions that give one and the same vertex."""
        alike = math.prod(math.factorial(count) for count in Counter(self.fields).values())
        return self.coefficient * self.inflaton.orderings * alike

    def __str__(self) -> str:
        factors, exponential, phase = str(self.inflaton).partition("exp(")
        parts = factors.strip(), product_text(Counter(self.fields)), exponential + phase
        return " ".join(filter(None, parts))


def product_text(powers: Mapping[str, int]) -> str:
    """Such as "g^2 h"."""
    return " ".join(name if n == 1 else f"{name}^{n}" for name, n in powers.items() if n)


def _pairings(legs: tuple[int, ...], count: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """Each way to pick `count` disjoint pairs."""
    if not count:
        yield ()
        return
    for first, second in combinations(legs, 2):
        later = tuple(leg for leg in legs if leg > first and leg != second)
        for pairs in _pairings(later, count - 1):
            yield (first, second), *pairs
