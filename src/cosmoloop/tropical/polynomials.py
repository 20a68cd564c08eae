"""Sparse polynomials, exact exponents, and the Euler-Mellin integrals that they make."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

Powers = tuple[int, ...]

# The exponent a + b eps as four fractions: Re a, Im a, Re b, Im b. Whether an integral has a pole
# hangs on a sum of exponents being exactly zero, which floating point cannot tell.
Exponent = NDArray[np.object_]


def fraction(number: float) -> Fraction:
    """The fraction that a float stands for: 1/3 for 0.3333333333333333."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if math.isclose(simple, number, rel_tol=1e-15) else Fraction(repr(number))


def exponent(value: complex, slope: complex = 0) -> Exponent:
    """`value + slope * eps`. Exponents can be added, and multiplied by whole numbers."""
    parts = value.real, value.imag, slope.real, slope.imag
    return np.array([fraction(float(part)) for part in parts])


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


@dataclass(frozen=True)
class Integral:
    """The integral of prod x^nu dx/x prod P^-delta over positive x, for positive coefficients."""

    names: Sequence[str]
    nu: Sequence[Exponent]
    polynomials: Sequence[Polynomial]
    delta: Sequence[Exponent]

    @property
    def exponents(self) -> NDArray[np.object_]:
        """One row for each factor, in the order (x_1, ..., x_n, P_1, ..., P_J)."""
        return np.array([*self.nu, *(-delta for delta in self.delta)])

    @property
    def coefficients(self) -> NDArray[np.float64]:
        """Those of all the polynomials, in the order of their supports."""
        return np.array([float(p.terms[v]) for p in self.polynomials for v in p.support])


def complex_parts(exponents: NDArray[np.object_]) -> NDArray[np.complex128]:
    """Two rows: the exponents at eps = 0, and their derivatives by eps."""
    return exponents.astype(np.float64).view(np.complex128).T.copy()
