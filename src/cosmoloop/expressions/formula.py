"""Formulas that are read once and evaluated many times, in floating point.

Unlike in `reader`, no name has to be declared, and a formula need not be a polynomial.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.arithmetic import negative_root
from cosmoloop.expressions.grammar import Factor, Parser
from cosmoloop.expressions.lexer import tokens
from cosmoloop.expressions.spelling import (
    PI,
    SPEED,
    Names,
    name_key,
    plain_name,
    shown,
    with_square_index,
)
from cosmoloop.expressions.tokens import BRACKETS, Token

DEEPEST_TREE = 120  # so that no recursion over a formula comes near Python's limit
LONGEST_CHAIN = 20  # of values that are given by other values
ROUNDING = 1e-14  # A sum that is this small, beside its terms, is zero.

_CONSTANTS = dict.fromkeys(PI, math.pi) | {"i": 1j, "I": 1j, "i_": 1j, "H": 1.0}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    name: getattr(cmath, name)
    for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
} | {"abs": abs, "conj": lambda z: z.conjugate()}
_SPELLINGS = {"ln": "log", "conjugate": "conj", "pow": "power", "frac": "divide"}
_OF_TWO = "power", "divide"


@dataclass(frozen=True)
class Formula:
    """An operation and its arguments. A "number" or a "name" has no arguments, but a `value`."""

    kind: str
    arguments: tuple["Formula", ...] = ()
    value: Any = None
    text: str = field(default="", compare=False)

    def __mul__(self, sign: int) -> "Formula":
        return self if sign == 1 else Formula("multiply", (Formula("number", value=sign), self))

    def walk(self) -> Iterator["Formula"]:
        ahead = [self]
        while ahead:
            yield (node := ahead.pop())
            ahead += node.arguments[::-1]

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "name"))


class _Builder:
    """Stands in for the parser's arithmetic, and only notes what it is asked to do."""

    unit = Formula("number", value=1j)

    def exact(self, value: int) -> Formula:
        return Formula("number", value=float(value))

    def decimal(self, text: str) -> Formula:
        return Formula("number", value=float(text))

    def is_constant(self, value: Formula) -> bool:
        return all(map(has_default, value.names)) and all(
            node.kind != "field" for node in value.walk()
        )

    def total(self, summands: Sequence[Formula]) -> Formula:
        return summands[0] if len(summands) == 1 else Formula("total", tuple(summands))

    def multiply(self, left: Formula, right: Formula) -> Formula:
        return product([left, right])

    def power(self, base: Formula, power: Formula) -> Formula:
        return Formula("power", (base, power))

    def function(self, name: str, *arguments: Formula) -> Formula:
        return Formula(name, arguments)


def product(factors: Sequence[Formula]) -> Formula:
    """Any number of factors make a tree of the same depth."""
    if len(factors) < 2:
        return factors[0] if factors else Formula("number", value=1.0)
    first, *rest = factors
    return Formula("multiply", (*(first.arguments if first.kind == "multiply" else [first]), *rest))


class FormulaParser(Parser):
    """Every name is the user's, unless it is that of a function and a bracket follows."""

    def __init__(self, text: Sequence[Token]) -> None:
        # With these declared, the j of 2j is a name like any other.
        super().__init__(text, Names("ijJ"), self._name, _Builder())

    def value(self) -> Formula:
        formula = super().value()
        level = [formula]
        for _ in range(DEEPEST_TREE):
            level = [argument for node in level for argument in node.arguments]
        if level:
            raise InputError(f"it is nested more than {DEEPEST_TREE} operations deep")
        return formula

    def _name(self, name: str) -> Formula:
        return Formula("name", value=SPEED if name_key(name) == SPEED else with_square_index(name))

    def _multiplied(self, factors: list[Factor]) -> Formula:
        """Each run of factors is divided by the run of divisors that follows it."""
        by_sign = groupby(factors, key=lambda factor: factor.sign == "/")
        runs = [product([factor.value for factor in run]) for _, run in by_sign]
        pairs = (tuple(runs[start : start + 2]) for start in range(0, len(runs), 2))
        return product([Formula("divide", pair) if len(pair) == 2 else pair[0] for pair in pairs])

    def _conjugate(self, value: Formula) -> Formula:
        if value.kind == "name":
            name = value.value
            warn(
                f"A parameter is real, so {name}^* is read as {name}. Write {name}_* for another "
                "parameter, and a + i b for a complex one."
            )
        return Formula("conj", (value,))

    def _power(self, base: Formula, exponent: Formula) -> Formula:
        if base.kind == "name" and base.value in ("e", "E"):
            if any(node.kind == "field" for node in exponent.walk()):
                return Formula("exp", (exponent,))
            is_charge = exponent.kind == "number" and exponent.value in (2, 4)
            if not is_charge or self._last.text == "}":
                warn(
                    f"{base.value} is a parameter, which needs a value. For the exponential "
                    f"function, write exp(...) in place of {base.value}^(...)."
                )
        return Formula("power", (base, exponent))

    def _named(self, token: Token, depth: int) -> Formula:
        stem, _, index = token.text.removesuffix("]").partition("[")
        function = _SPELLINGS.get(stem.lower(), stem.lower())
        if function not in (*_FUNCTIONS, *_OF_TWO):
            return self._name(token.text)
        if index:
            self._index_as_argument(token, index)
        if self._next.text not in BRACKETS:
            raise InputError(f"the function {stem} needs brackets")
        arguments, count = self._arguments(depth), 2 if function in _OF_TWO else 1
        if len(arguments) < count and self._next.text == "{":  # \frac{1}{2}
            arguments += self._arguments(depth)
        if len(arguments) != count:
            raise InputError(f"{stem} takes {count} argument(s). Write decimals with a point")
        return Formula(function, arguments)

    def _arguments(self, depth: int) -> tuple[Formula, ...]:
        closing, arguments = BRACKETS[self._pop().text], [self._sum(depth + 1)]
        while self._take(","):
            arguments.append(self._sum(depth + 1))
        self._expect(closing)
        return tuple(arguments)


def read_formula(text: str) -> Formula:
    return _read(text)[0]


def formula_doubts(text: str) -> tuple[str, ...]:
    """What in this formula may not be read as it was meant, in sentences."""
    return _read(text)[1]


@lru_cache(maxsize=1024)
def _read(text: str) -> tuple[Formula, tuple[str, ...]]:
    with blaming(f"the formula {shown(text)}", is_key=False), held_warnings() as caught:
        formula = FormulaParser(tokens(text)).value()
        if any(map(_is_wave_in_time, formula.walk())):
            warn("t is read as a parameter. If it is the time: no number may depend on that.")
    return formula, tuple(dict.fromkeys(f"In {shown(text)}: {doubt}" for doubt in caught))


def _is_wave_in_time(node: Formula) -> bool:
    """As in cos(omega t) or exp(-H t). A lone t may be an angle."""
    is_product = node.kind in ("cos", "sin", "exp", "tanh") and node.arguments[0].kind != "name"
    return is_product and "t" in node.names


def has_default(name: str) -> bool:
    """Whether a name is a number, unless the user gives it a value."""
    return name in _CONSTANTS


class Scope:
    """The values of names. Each is a number, or a `Formula` in the others.

    A name may be transliterated, but not spelt loosely.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self._given = {name_key(name): value for name, value in values.items()}
        self._known: dict[str, Any] = {}
        self._reading: list[str] = []

    def __getitem__(self, name: str) -> Any:
        key = name_key(name)
        if key not in self._given and has_default(name):
            return _CONSTANTS[name]
        if key not in self._given:
            advice = Names(set(map(plain_name, self._values))).advice(name)
            raise InputError(f"the parameter {name} has no value. {advice}".removesuffix(". "))
        if not isinstance(given := self._given[key], Formula):
            return given
        if key not in self._known:
            if key in self._reading or len(self._reading) >= LONGEST_CHAIN:
                raise InputError(f"{name} is defined by itself, or through too many others")
            self._reading.append(key)
            try:
                with blaming(f"in {name}", is_key=False):
                    for other in given.names:  # first, so that the depths of trees do not add up
                        self[other]
                    self._known[key] = self.evaluate(given)
            finally:
                self._reading.pop()
        return self._known[key]

    def evaluate(self, formula: Formula) -> Any:
        if formula.kind == "number":
            return formula.value
        if formula.kind == "name":
            return self[formula.value]
        return calculate(formula.kind, [self.evaluate(each) for each in formula.arguments])

    def real(self, formula: Formula) -> float:
        value = complex(self.evaluate(formula))
        if not is_real(value):
            raise InputError(self.negative_root(formula) or f"it must be real, and it is {value:g}")
        return value.real

    def negative_root(self, formula: Formula) -> str:
        """In words, a root or logarithm of a negative number in it or in its names, if any."""
        places, seen = [("", formula)], set()
        while places:
            place, whole = places.pop()
            for node in whole.walk():
                if node.kind in ("sqrt", "log", "power"):
                    numbers = [self.evaluate(each) for each in node.arguments]
                    is_plain = not any(number.imag for number in numbers)
                    if is_plain and (cause := negative_root(node.kind, numbers)):
                        return place + cause
            for name in (name for name in whole.names if name not in seen):
                seen.add(name)
                if isinstance(given := self._given.get(name_key(name)), Formula):
                    places.append((f"in {name}: ", given))
        return ""


def is_real(value: complex) -> bool:
    return abs(value.imag) <= ROUNDING * abs(value)


def calculate(kind: str, numbers: Sequence[Any]) -> Any:
    """One operation on numbers. The result is finite, and a float if it is real."""
    try:
        if kind == "total":
            value = sum(numbers)
            value *= abs(value) > ROUNDING * max(map(abs, numbers))
        elif kind == "multiply":
            value = math.prod(numbers)
        elif kind == "divide":
            value = numbers[0] / numbers[1]
        elif kind == "power":
            value = numbers[0] ** numbers[1]
        else:
            value = _FUNCTIONS[kind](numbers[0])
    except ZeroDivisionError:
        raise InputError("it divides by zero") from None
    except (OverflowError, ValueError):
        value = math.inf
    if not cmath.isfinite(value):
        raise InputError(f"a number in it is not finite, after {kind} of {shown(list(numbers))}")
    return value if value.imag else float(value.real)
