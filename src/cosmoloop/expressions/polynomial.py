"""Sparse polynomials, and the exact fractions that are their coefficients."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import add
from typing import Any

Powers = tuple[int, ...]


def fraction(number: float) -> Fraction:
    """The fraction that a float stands for: 1/3 for 0.3333333333333333."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if math.isclose(simple, number, rel_tol=1e-15) else Fraction(repr(number))


@dataclass(frozen=True)
class Polynomial:
    """The coefficient of each monomial, keyed by its powers of the variables."""

    terms: dict[Powers, Any]

    @classmethod
    def constant(cls, value: float | Fraction, dimension: int) -> "Polynomial":
        return cls({(0,) * dimension: value} if value else {})

    @classmethod
    def variables(cls, dimension: int) -> list["Polynomial"]:
        axes = range(dimension)
        return [cls({tuple(int(i == j) for j in axes): 1}) for i in axes]

    @classmethod
    def total(cls, summands: Sequence["Polynomial"]) -> "Polynomial":
        terms: dict[Powers, Any] = defaultdict(int)
        for summand in summands:
            for powers, coefficient in summand.terms.items():
                terms[powers] += coefficient
        return cls({powers: c for powers, c in terms.items() if c})

    @property
    def support(self) -> tuple[Powers, ...]:
        return tuple(sorted(self.terms))

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial.total([self, other])

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + other * -1

    def __mul__(self, other: "Polynomial | float") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return Polynomial({powers: c * other for powers, c in self.terms.items() if other})
        terms: dict[Powers, Any] = defaultdict(int)
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                terms[tuple(map(add, left, right))] += a * b
        return Polynomial({powers: c for powers, c in terms.items() if c})
