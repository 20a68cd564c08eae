"""Arithmetic on polynomials with complex coefficients, within limits on its cost.

Fractions stay exact. An irrational constant is kept to 70 digits, and whatever then comes within
rounding of zero or of a simple fraction is taken to be that, so `sqrt(2)^2 - 2` is exactly zero.
A number with all the digits of a double is rounded too: terms that cancel to its last digit vanish,
with a warning.
"""

import cmath
import numbers
import threading
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.polynomial import Polynomial, fraction

LARGEST_POWER = 1000
MOST_PRODUCTS = 200_000  # of two monomials, while one formula is expanded
MOST_EVALUATIONS = 5000  # of functions
LARGEST_BITS = 4000  # of a numerator or a denominator

_DIGITS = 70
_ONE_THREAD = threading.Lock()  # mpmath's functions change its precision as they run
_ROUNDING = Fraction(1, 10**55)
_DOUBLE_ROUNDING = Fraction(2, 10**15)


@cache
def _mpmath() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.dps = _DIGITS
    return context


class Arithmetic:
    """Its polynomials have one variable more than `dimension`: the last is the imaginary unit."""

    def __init__(self, dimension: int) -> None:
        *self.variables, self.unit = Polynomial.variables(dimension + 1)
        self._origin = (0,) * dimension
        self._products = self._evaluations = 0
        self._noise = Fraction(0)  # the relative error of the roughest number so far
        self.negative_root = ""  # the first that was taken, in words

    def exact(self, real: int | Fraction, imaginary: int | Fraction = 0) -> Polynomial:
        return Polynomial({(*self._origin, k): c for k, c in enumerate((real, imaginary)) if c})

    def decimal(self, text: str) -> Polynomial:
        if 16 <= len(Decimal(text).normalize().as_tuple().digits) <= 17:
            self._noise = _DOUBLE_ROUNDING
        return self.exact(Fraction(text))

    def number(self, given: Any) -> Polynomial:
        """A number of Python, NumPy or mpmath. A float is the fraction that it stands for."""
        is_plain = type(given) is complex and not (given.real and given.imag)
        if not is_plain and type(given) not in (int, float, Fraction):
            given = _plain_number(given)
        if isinstance(given, numbers.Rational):
            return self.exact(Fraction(int(given.numerator), int(given.denominator)))
        value = complex(given)
        if not cmath.isfinite(value):
            raise InputError("it must be finite")
        parts = fraction(value.real), fraction(value.imag)
        if any(part.denominator > 10**6 and abs(part.numerator) > 10**13 for part in parts):
            self._noise = _DOUBLE_ROUNDING
        return self.exact(*parts)

    def parts(self, value: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The real and the imaginary part, as polynomials in the variables alone."""
        real, imaginary = (
            Polynomial({p[:-1]: c for p, c in value.terms.items() if p[-1] == k}) for k in (0, 1)
        )
        return real, imaginary

    def is_constant(self, value: Polynomial) -> bool:
        return all(powers[:-1] == self._origin for powers in value.terms)

    def total(self, summands: Sequence[Polynomial]) -> Polynomial:
        result = Polynomial.total(summands)
        if not self._noise or len(summands) == 1:
            return result
        return self._denoised(result, Polynomial.total(list(map(_sizes, summands))))

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._products += len(left.terms) * len(right.terms) * (10 if self._evaluations else 1)
        if self._products > MOST_PRODUCTS:
            raise InputError(
                f"it is too large: the limit is {MOST_PRODUCTS:,} products to expand it"
            )
        product = _unit_squared(left * right, -1)
        if self._noise and (self._evaluations or min(len(left.terms), len(right.terms)) > 1):
            product = self._denoised(product, _unit_squared(_sizes(left) * _sizes(right), 1))
        for powers, c in product.terms.items():
            if max(map(abs, powers)) > LARGEST_POWER:
                raise InputError(f"a power is past the limit of {LARGEST_POWER}")
            if max(c.numerator.bit_length(), c.denominator.bit_length()) > LARGEST_BITS:
                raise InputError("a number in it is out of range")
        return product

    def divide(self, left: Polynomial, right: Polynomial) -> Polynomial:
        monomials = {powers[:-1] for powers in right.terms}
        if len(monomials) != 1:
            raise InputError("it divides by a sum" if monomials else "it divides by zero")
        (powers,) = monomials
        norm = Fraction(sum(c * c for c in right.terms.values()))
        inverse = {
            (*(-p for p in powers), key[-1]): (-c if key[-1] else c) / norm
            for key, c in right.terms.items()
        }
        return self.multiply(left, Polynomial(inverse))

    def power(self, base: Polynomial, power: Polynomial) -> Polynomial:
        if not self.is_constant(power):
            raise InputError("a power must be a constant")
        count, imaginary = self._components(power)
        if max(abs(count), abs(imaginary)) > LARGEST_POWER:
            raise InputError(f"a power is past the limit of {LARGEST_POWER}")
        if imaginary or count != int(count):
            if not self.is_constant(base):
                raise InputError("powers must be whole numbers, except those of constants")
            return self.function("power", base, power)
        value, repeats = self.exact(1), abs(int(count))
        base = self.divide(value, base) if count < 0 else base
        if list(base.terms.values()) == [1] and not base.support[0][-1]:
            raised = tuple(repeats * power for power in base.support[0])
            return self.multiply(value, Polynomial({raised: 1}))
        for _ in range(repeats):
            value = self.multiply(value, base)
        return value

    def function(self, name: str, *arguments: Polynomial) -> Polynomial:
        """The function of mpmath with that name, or its constant if there is no argument."""
        if not all(map(self.is_constant, arguments)):
            raise InputError(f"{name} is taken of constants only, so that it stays a polynomial")
        self._evaluations += 1
        self._noise = max(self._noise, _ROUNDING)
        if self._evaluations > MOST_EVALUATIONS:
            raise InputError(f"it is too large: the limit is {MOST_EVALUATIONS:,} functions")
        with _ONE_THREAD:
            return self._evaluated(name, arguments)

    def _evaluated(self, name: str, arguments: Sequence[Polynomial]) -> Polynomial:
        mp = _mpmath()
        values = [
            mp.mpc(*(mp.mpf(c.numerator) / c.denominator for c in self._components(argument)))
            for argument in arguments
        ]
        call = f"{name}({', '.join(mp.nstr(v if v.imag else v.real) for v in values)})"
        if name not in ("sqrt", "log", "power") and any(abs(v) > LARGEST_POWER for v in values):
            raise InputError(f"the argument of {call} is out of range")
        try:
            result = mp.mpc(getattr(mp, name)(*values))
        except (ValueError, ZeroDivisionError):
            result = mp.inf
        if not mp.isfinite(result) or (name == "tan" and abs(result) > _ROUNDING.denominator):
            raise InputError(f"{call} is not finite")
        if result and abs(mp.mag(result)) > LARGEST_BITS // 2:
            raise InputError(f"{call} is out of range")
        real, imaginary = (Fraction(mp.nstr(x, _DIGITS)) for x in (result.real, result.imag))
        if values and not any(value.imag for value in values):
            cause = negative_root(name, [float(value.real) for value in values])
            self.negative_root = self.negative_root or cause
        size = abs(real) + abs(imaginary)
        if name in ("sin", "cos", "tan"):  # their zeros are at irrational arguments
            size += sum(map(abs, self._components(arguments[0])))
        return _rounded(self.exact(real, imaginary), self.exact(size, size))

    def _denoised(self, value: Polynomial, sizes: Polynomial) -> Polynomial:
        terms = (_rounded(value, sizes) if self._evaluations else value).terms
        residues = {p: c for p, c in terms.items() if abs(c) <= self._noise * sizes.terms[p]}
        if residues:
            residue = float(max(residues.values(), key=abs))
            message = f"terms cancel to within rounding, and the {residue:.1e} left was taken as 0"
            warn(message)
        return Polynomial({p: c for p, c in terms.items() if p not in residues})

    def _components(self, constant: Polynomial) -> tuple[Fraction, Fraction]:
        real, imaginary = (Fraction(constant.terms.get((*self._origin, k), 0)) for k in (0, 1))
        return real, imaginary


def negative_root(function: str, arguments: Sequence[float]) -> str:
    """Why a function of these real numbers is not real, or nothing if it is."""
    if function == "power" and arguments[0] < 0 and arguments[1] % 1:
        return (
            f"it takes a root of the negative number {arguments[0]:g}, as its power "
            f"{arguments[1]:.4g}"
        )
    if function in ("sqrt", "log") and arguments[0] < 0:
        what = "square root" if function == "sqrt" else "logarithm"
        return f"it takes the {what} of the negative number {arguments[0]:g}"
    return ""


def _plain_number(given: Any) -> numbers.Rational | complex:
    import numpy as np  # Snakemake reads the config's formulas where NumPy may be missing.

    from cosmoloop.core.inputs import complex_number

    if type(given) is np.ndarray and not given.ndim:
        given = given[()]
    if isinstance(given, numbers.Rational) and not isinstance(given, bool):
        return given
    # The shortest text of a single-precision number is what was typed for it.
    typed = complex(str(given)) if isinstance(given, np.inexact) else given
    return complex_number("it", typed, "a number, text or a SymPy expression")


def _unit_squared(value: Polynomial, square: int) -> Polynomial:
    high = {(*p[:-1], 0): square * c for p, c in value.terms.items() if p[-1] == 2}
    if not high:
        return value
    return Polynomial({p: c for p, c in value.terms.items() if p[-1] < 2}) + Polynomial(high)


def _sizes(value: Polynomial) -> Polynomial:
    return Polynomial({powers: abs(c) for powers, c in value.terms.items()})


def _rounded(value: Polynomial, sizes: Polynomial) -> Polynomial:
    """`value` without the rounding errors of terms whose moduli add up to `sizes`."""
    terms = {}
    for powers, c in value.terms.items():
        noise = _ROUNDING * sizes.terms[powers]
        if abs(c) <= noise:
            continue
        if c.denominator > 10**18:
            simple = c.limit_denominator(10**18)
            scale = Fraction(2) ** (256 + c.denominator.bit_length() - c.numerator.bit_length())
            c = simple if abs(c - simple) <= noise else round(c * scale) / scale
        terms[powers] = c
    return Polynomial(terms)
