"""Formulas that are read once and evaluated many times, in floating point.

Unlike in `reader`, no name has to be declared, and a formula need not be a polynomial.
"""

import cmath
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.grammar import Parser
from cosmoloop.expressions.spelling import Names, Token, essence, plain_name, shown, tokens

LONGEST_CHAIN = 20  # of values that are given by other values
ROUNDING = 1e-14  # A sum that is this small, beside its terms, is zero.

_CONSTANTS = {"pi": math.pi, "Pi": math.pi, "i": 1j, "I": 1j, "H": 1.0}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    name: getattr(cmath, name)
    for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
} | {"abs": abs, "conj": lambda z: z.conjugate()}
_SPELLINGS = {"ln": "log", "conjugate": "conj", "pow": "power", "frac": "divide"}
_OF_TWO = "power", "divide"
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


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
        earlier = left.arguments if left.kind == "multiply" else (left,)
        return Formula("multiply", (*earlier, right))

    def divide(self, left: Formula, right: Formula) -> Formula:
        return Formula("divide", (left, right))

    def power(self, base: Formula, power: Formula) -> Formula:
        return Formula("power", (base, power))

    def function(self, name: str, *arguments: Formula) -> Formula:
        return Formula(name, arguments)


class FormulaParser(Parser):
    """Every name is the user's, unless it is that of a function and a bracket follows."""

    def __init__(self, text: str) -> None:
        text = re.sub(r"(?<![\w.])([0-9]{1,2})!", lambda m: str(math.factorial(int(m[1]))), text)
        text = re.sub(r"_\{(?:\\(?:rm|mathrm|text)\s*)?\{?([A-Za-z]\w*)\}?\}", r"_\1", text)
        text = re.sub(r"\|([^|]+)\|", r" abs(\1)", text)
        # With these declared, the j of 2j is a name like any other.
        super().__init__(text, Names("ijJ"), self._name, _Builder())

    def _name(self, name: str) -> Formula:
        return Formula("name", value=name)

    def _named(self, token: Token, depth: int) -> Formula:
        stem, _, index = token.text.removesuffix("]").partition("[")
        function = _SPELLINGS.get(stem.lower(), stem.lower())
        if function not in (*_FUNCTIONS, *_OF_TWO):
            return self._name(token.text)
        if index:  # Sqrt[2] looks like x[2]
            self._ahead += [t._replace(start=token.start) for t in tokens(f"[{index}]")[-2::-1]]
        if self._next.text not in _BRACKETS:
            raise InputError(f"the function {stem} needs brackets")
        arguments, count = self._arguments(depth), 2 if function in _OF_TWO else 1
        if len(arguments) < count and self._next.text == "{":  # \frac{1}{2}
            arguments += self._arguments(depth)
        if len(arguments) != count:
            raise InputError(f"{stem} takes {count} argument(s). Write decimals with a point")
        return Formula(function, arguments)

    def _arguments(self, depth: int) -> tuple[Formula, ...]:
        closing, found = _BRACKETS[self._pop().text], [self._sum(depth + 1)]
        while self._take(","):
            found.append(self._sum(depth + 1))
        self._expect(closing)
        return tuple(found)


@lru_cache(maxsize=1024)
def read_formula(text: str) -> Formula:
    with blaming(f"the formula {shown(text)}", is_key=False):
        return FormulaParser(text).value()


def has_default(name: str) -> bool:
    """Whether a name is a number, unless the user gives it a value."""
    return essence(name) in _CONSTANTS


class Scope:
    """The values of names. Each is a number, or a `Formula` in the others."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._given = {plain_name(name): value for name, value in values.items()}
        self._names = Names(map(plain_name, values))
        self._known: dict[str, Any] = {}
        self._reading: list[str] = []

    def __getitem__(self, written: str) -> Any:
        name = self._names.find(written)
        if name is None and has_default(written):
            return _CONSTANTS[essence(written)]
        if name is None:
            advice = self._names.advice(written)
            raise InputError(f"the parameter {written} has no value. {advice}".removesuffix(". "))
        if not isinstance(given := self._given[name], Formula):
            return given
        if name not in self._known:
            if name in self._reading or len(self._reading) >= LONGEST_CHAIN:
                raise InputError(f"{name} is defined by itself, or through too many others")
            self._reading.append(name)
            try:
                with blaming(f"in {name}", is_key=False):
                    self._known[name] = self.evaluate(given)
            finally:
                self._reading.pop()
        return self._known[name]

    def evaluate(self, formula: Formula) -> Any:
        if formula.kind == "number":
            return formula.value
        if formula.kind == "name":
            return self[formula.value]
        return calculate(formula.kind, [self.evaluate(each) for each in formula.arguments])

    def real(self, formula: Formula) -> float:
        value = complex(self.evaluate(formula))
        if abs(value.imag) > ROUNDING * abs(value):
            raise InputError(f"it must be real, and it is {value:g}")
        return value.real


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
        raise InputError(f"a number in it is not finite, after {kind} of {list(numbers)}")
    return value if value.imag else float(value.real)
