"""Exact exponents, and the Euler-Mellin integrals that they make with polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosmoloop.expressions.polynomial import Polynomial, fraction

# The exponent a + b eps as four fractions: Re a, Im a, Re b, Im b. Whether an integral has a pole
# hangs on a sum of exponents being exactly zero, which floating point cannot tell.
Exponent = NDArray[np.object_]


def exponent(value: complex, slope: complex = 0) -> Exponent:
    """`value + slope * eps`. Exponents can be added, and multiplied by whole numbers."""
    parts = value.real, value.imag, slope.real, slope.imag
    return np.array([fraction(float(part)) for part in parts])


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
