"""Read polynomials and exponents from text, in exact arithmetic and without `eval`."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NoReturn

import numpy as np

from cosmoloop.errors import InputError
from cosmoloop.expressions.polynomial import Polynomial
from cosmoloop.tropical.polynomials import Exponent, Integral, exponent

MOST_VARIABLES = 10
MOST_POLYNOMIALS = 64
MOST_MONOMIALS = 5000  # in all the polynomials together
LARGEST_POWER = 1000  # of a variable in a polynomial, and of each part of an exponent
LARGEST_COEFFICIENT = 1e50
LONGEST_TEXT = 200_000
DEEPEST_NESTING = 50
MOST_PRODUCTS = 200_000  # of two monomials, while one text is expanded

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ijJ]\b)?|{_NAME}|\*\*|\S"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")
_EPS_NAMES = ("eps", "epsilon", "\u03b5", "\u03f5")
_UNIT_NAMES = ("j", "J", "i", "I")


def _shown(given: object) -> str:
    text = repr(given)
    return text if len(text) <= 70 else f"{text[:66]}..."


class _Reader:
    """Expands + - * / ^ and brackets. `unit` is the imaginary unit, where one is allowed."""

    def __init__(
        self, text: str, what: str, symbols: Mapping[str, Polynomial], unit: Polynomial | None
    ) -> None:
        self._what, self._symbols, self._unit = f"{what} {_shown(text)}", symbols, unit
        if len(text) > LONGEST_TEXT:
            self.refuse(f"it is longer than the limit of {LONGEST_TEXT:,} characters")
        self._dimension = len(next(iter(symbols.values())).support[0])
        self._tokens = ["", *reversed(_TOKEN.findall(text.translate(_TYPOGRAPHY)))]
        self._products = 0
        self.result = self._sum(0)
        if self._tokens[-1]:
            self._unexpected(self._tokens[-1])

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._what}: {problem}")

    def _unexpected(self, token: str) -> NoReturn:
        if not token:
            self.refuse("it ends too early")
        if token == ",":
            self.refuse("unexpected comma. Write decimals with a point")
        self.refuse(f"unexpected {_shown(token)}. Use numbers, names, brackets and + - * / ^")

    def _take(self, *choices: str) -> str:
        return self._tokens.pop() if self._tokens[-1] in choices else ""

    def _sum(self, depth: int) -> Polynomial:
        summands = [self._product(depth)]
        while self._tokens[-1] in ("+", "-"):
            summands.append(self._product(depth))
        return Polynomial.total(summands)

    def _product(self, depth: int) -> Polynomial:
        value = self._factor(depth)
        while operator := self._take("*", "/"):
            factor = self._factor(depth)
            value = self._multiply(value, factor if operator == "*" else self._invert(factor))
        return value

    def _factor(self, depth: int) -> Polynomial:
        if depth > DEEPEST_NESTING:
            self.refuse(f"it is nested more than {DEEPEST_NESTING} deep")
        if sign := self._take("+", "-"):
            return self._factor(depth + 1) * (1 if sign == "+" else -1)
        base = self._atom(depth)
        return self._power(base, self._factor(depth + 1)) if self._take("^", "**") else base

    def _atom(self, depth: int) -> Polynomial:
        token = self._tokens.pop()
        if token == "(":
            value = self._sum(depth + 1)
            if not self._take(")"):
                self._unexpected(self._tokens[-1])
            return value
        if token in self._symbols:
            return self._symbols[token]
        if re.fullmatch(_NAME, token):
            known = "eps and the imaginary unit j" if self._unit else ", ".join(self._symbols)
            self.refuse(f"unknown name {_shown(token)}. The known ones are {known}")
        if not re.match(r"\.?[0-9]", token):
            self._unexpected(token)
        digits = token.rstrip("ijJ")
        if len(digits) > 200 or re.search(r"[eE][-+]?0*[1-9][0-9]{3}", digits):
            self.refuse(f"the number {_shown(token)} is out of range")
        number = int(digits) if digits.isdigit() else Fraction(digits)
        value = Polynomial.constant(number, self._dimension)
        if digits == token:
            return value
        if self._unit is None:
            self.refuse("coefficients must be real and positive, not complex")
        return value * self._unit

    def _multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._products += len(left.terms) * len(right.terms)
        if self._products > MOST_PRODUCTS:
            self.refuse(f"it is too large: the limit is {MOST_PRODUCTS:,} products to expand it")
        product = left * right
        for powers, c in product.terms.items():
            if max(map(abs, powers)) > LARGEST_POWER:
                self.refuse(f"a power is past the limit of {LARGEST_POWER}")
            if max(c.numerator.bit_length(), c.denominator.bit_length()) > 4000:
                self.refuse("a number in it is out of range")
        return product

    def _invert(self, value: Polynomial) -> Polynomial:
        if len(value.terms) != 1:
            self.refuse("it divides by a sum" if value.terms else "it divides by zero")
        ((powers, c),) = value.terms.items()
        return Polynomial({tuple(-power for power in powers): 1 / Fraction(c)})

    def _power(self, base: Polynomial, power: Polynomial) -> Polynomial:
        count = power.terms.get((0,) * self._dimension, 0)
        if any(map(any, power.terms)) or count != int(count):
            self.refuse("powers must be whole numbers")
        if abs(count) > LARGEST_POWER:
            self.refuse(f"a power is past the limit of {LARGEST_POWER}")
        base = self._invert(base) if count < 0 else base
        value, repeats = Polynomial.constant(1, self._dimension), abs(int(count))
        if list(base.terms.values()) == [1]:
            raised = tuple(repeats * power for power in base.support[0])
            return self._multiply(value, Polynomial({raised: 1}))
        for _ in range(repeats):
            value = self._multiply(value, base)
        return value


def parse_exponent(given: object, owner: str) -> Exponent:
    """A number, or text such as "1/2 + 0.9j - 2*eps". Messages call it the exponent of `owner`."""
    what = f"the exponent of {owner}"
    if isinstance(given, str):
        eps, unit = Polynomial.variables(2)
        symbols = dict.fromkeys(_EPS_NAMES, eps) | dict.fromkeys(_UNIT_NAMES, unit)
        reader = _Reader(given, f"{what},", symbols, unit)
        parts = np.array([Fraction(0)] * 4)
        for (order, turns), c in reader.result.terms.items():
            if order not in (0, 1):
                reader.refuse("it must be linear in eps")
            parts[2 * order + turns % 2] += c if turns % 4 < 2 else -c
    elif isinstance(given, bool) or not isinstance(
        given, int | float | complex | np.number | Fraction
    ):
        raise InputError(f"{what} must be a number or text like '1 - 2*eps', not {_shown(given)}")
    elif not all(abs(part) <= LARGEST_POWER for part in (given.real, given.imag)):
        raise InputError(f"{what} must be finite and within the limit of {LARGEST_POWER}")
    else:
        parts = exponent(complex(given))
    if max(abs(parts)) > LARGEST_POWER:
        raise InputError(f"{what}, {_shown(given)}, is past the limit of {LARGEST_POWER}")
    return parts


def parse_polynomial(text: str, names: Sequence[str]) -> Polynomial:
    """Expand `text`, and check that its coefficients are positive."""
    symbols = dict(zip(names, Polynomial.variables(len(names)), strict=True))
    reader = _Reader(text, "the polynomial", symbols, None)
    if not reader.result.terms:
        reader.refuse("it is zero")
    for powers, c in reader.result.terms.items():
        if not 1 / LARGEST_COEFFICIENT <= c <= LARGEST_COEFFICIENT:
            factors = [f"{x}^{p}" if p != 1 else x for x, p in zip(names, powers, strict=True) if p]
            term = f"the term in {'*'.join(factors)}" if factors else "the constant term"
            if c < 0:
                reader.refuse(
                    f"{term} has a negative coefficient. All must be positive: split the domain "
                    "where the sign changes, and shift the variables"
                )
            reader.refuse(
                f"the coefficient of {term} is outside the limits, "
                f"{1 / LARGEST_COEFFICIENT:g} to {LARGEST_COEFFICIENT:g}"
            )
    return reader.result


def parse_integral(variables: object, polynomials: object) -> Integral:
    """Check and read the first two arguments of `euler_mellin`."""
    variables = _mapping(variables, "variables", MOST_VARIABLES)
    polynomials = _mapping(polynomials, "polynomials", MOST_POLYNOMIALS)
    names = list(variables)
    for name in names:
        if not re.fullmatch(_NAME, name) or name in _EPS_NAMES:
            raise InputError(f"{_shown(name)} cannot name a variable: use a name like x or x_1")
    nu = [parse_exponent(variables[name], name) for name in names]
    factors, deltas = [], []
    for text, given in polynomials.items():
        polynomial, delta = parse_polynomial(text, names), parse_exponent(given, _shown(text))
        if any(delta):
            factors.append(polynomial)
            deltas.append(delta)
        if sum(len(factor.terms) for factor in factors) > MOST_MONOMIALS:
            raise InputError(f"the polynomials pass the limit of {MOST_MONOMIALS:,} monomials")
    return Integral(names, nu, factors, deltas)


def _mapping(given: object, what: str, most: int) -> Mapping[str, object]:
    if not isinstance(given, Mapping) or not given or not all(isinstance(k, str) for k in given):
        raise InputError(
            f"{what} must map one or more {what}, as text, to their exponents, not {_shown(given)}"
        )
    if len(given) > most:
        raise InputError(f"there are {len(given)} {what}: the limit is {most}")
    return given
