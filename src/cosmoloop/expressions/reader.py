"""Turn text, a number or a SymPy expression into a polynomial in given symbols."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.arithmetic import Arithmetic
from cosmoloop.expressions.grammar import Parser
from cosmoloop.expressions.lexer import MOST_TOKENS, tokens
from cosmoloop.expressions.polynomial import Polynomial
from cosmoloop.expressions.spelling import Names, name_key, plain_name, shown
from cosmoloop.expressions.tokens import DEEPEST_NESTING

MOST_CONSTANTS = 1000
LONGEST_CHAIN = 10  # of constants that are given by other constants

_SYMPY_CONSTANTS = {"Pi": "pi", "Exp1": "e", "EulerGamma": "euler", "Catalan": "catalan"}
_SYMPY_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "gamma")


def read_polynomial(
    given: object,
    symbols: Sequence[str],
    constants: Mapping[Any, object] | None = None,
    what: str = "the expression",
    advice: str = "",
) -> Polynomial:
    """Expand `given` into a real polynomial in `symbols`, whose coefficients are exact fractions.

        read_polynomial("2 P g - g^2/2", ["g"], {"P": 0.25}).terms == {(1,): 0.5, (2,): -0.5}

    A power is negative where it divides by a symbol. Each of the `constants` is a number or a
    formula of its own. Messages call the formula `what`, and add `advice` to an unknown name.
    """
    scope = _Scope(symbols, constants or {}, advice, MOST_TOKENS)
    with _blaming(f"{what} {shown(given)}"):
        real, imaginary = scope.arithmetic.parts(scope.read(given))
        if imaginary.terms:
            cause = scope.arithmetic.negative_root
            raise InputError(cause or "its coefficients must be real, not complex")
    return real


def read_complex_polynomial(
    given: object,
    symbols: Sequence[str],
    constants: Mapping[Any, object] | None = None,
    what: str = "the expression",
    advice: str = "",
    most_tokens: int = MOST_TOKENS,
) -> tuple[Polynomial, Polynomial]:
    """The real and the imaginary part of a formula that is read as in `read_polynomial`."""
    scope = _Scope(symbols, constants or {}, advice, most_tokens)
    with _blaming(f"{what} {shown(given)}"):
        return scope.arithmetic.parts(scope.read(given))


def read_number(given: object, what: str) -> int | float | complex:
    """The value of a formula with no symbols, such as `1/2`, `1*^-3` or `sqrt(3)/2 * I`."""
    real, imaginary = (p.terms.get((), 0) for p in read_complex_polynomial(given, [], None, what))
    if max(abs(real), abs(imaginary)) > sys.float_info.max:
        raise InputError(f"{what} {shown(given)}: it is out of range")
    if imaginary:
        return complex(real, imaginary)
    return int(real) if real == int(real) else float(real)


def read_real(given: object, what: str) -> int | float:
    """As `read_number`, with the cause if it is not real."""
    number = read_number(given, what)
    if isinstance(number, complex):
        scope = _Scope([], {}, "", MOST_TOKENS)
        scope.read(given)
        cause = scope.arithmetic.negative_root
        raise InputError(f"{what} must be one real number, not {shown(given)}: {cause}".strip(": "))
    return number


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    try:
        with blaming(what, is_key=False):
            yield
    except RecursionError:
        raise InputError(f"{what}: it is nested too deep") from None


class _Scope:
    """The meaning of each name. A constant is read when it is first used."""

    def __init__(
        self, symbols: Sequence[str], constants: Mapping[Any, object], advice: str, most_tokens: int
    ) -> None:
        if len(constants) > MOST_CONSTANTS:
            raise InputError(
                f"there are {len(constants)} named values: the limit is {MOST_CONSTANTS}"
            )
        self.arithmetic = Arithmetic(len(symbols))
        self._names = Names(map(plain_name, [*symbols, *constants]))
        self._values = dict(zip(self._names.declared, self.arithmetic.variables, strict=False))
        self._given = dict(
            zip(self._names.declared[len(symbols) :], constants.values(), strict=True)
        )
        self._reading: list[str] = []
        self._advice, self._most_tokens = advice, most_tokens
        self._written: dict[str, str] = {}  # how each name was first spelt

    def read(self, given: Any) -> Polynomial:
        if isinstance(given, str):
            text = tokens(given, self._most_tokens)
            return Parser(text, self._names, self._look_up, self.arithmetic).value()
        if hasattr(given, "as_expr") and hasattr(given, "free_symbols"):
            return self._from_sympy(given.as_expr(), 0)
        return self.arithmetic.number(given)

    def _look_up(self, written: str) -> Polynomial:
        name = self._names.find(written)
        if name is None:
            known = ", ".join(self._names.declared[:30])
            sentences = [known and f"The known ones are {known}", self._advice]
            raise InputError(
                f"unknown name {shown(written)}. {self._names.advice(written)}"
                f"{'. '.join(filter(None, sentences))}".removesuffix(". ")
            )
        self._check_spelling(name, written)
        if name not in self._values:
            if name in self._reading:
                raise InputError(f"{name} is defined by itself")
            if len(self._reading) >= LONGEST_CHAIN:
                raise InputError(f"named values are nested more than {LONGEST_CHAIN} deep")
            self._reading.append(name)
            with _blaming(f"in {name} = {shown(self._given[name])}"):
                self._values[name] = self.read(self._given[name])
            self._reading.pop()
        return self._values[name]

    def _check_spelling(self, name: str, written: str) -> None:
        """A number may be an index in any way, but `mu` and `m_u` cannot share one value."""
        first = self._written.setdefault(name, written)
        if (
            first != written
            and len({re.sub(r"_(?=[0-9])", "", name_key(n)) for n in (first, written)}) > 1
        ):
            raise InputError(f"{first} and {written} are two names, and only {name} is known")

    def _from_sympy(self, node: Any, depth: int) -> Polynomial:
        """Its tree is walked, since its printed form rounds floats and confuses E with a name."""
        do, kind = self.arithmetic, type(node).__name__
        if depth > DEEPEST_NESTING:
            raise InputError(f"it is nested more than {DEEPEST_NESTING} deep")
        if node.is_symbol:
            return self._look_up(plain_name(node))
        if node.is_Rational:
            return do.divide(do.exact(node.p), do.exact(node.q))
        if node.is_Number:
            return do.number(float(node))
        if kind == "ImaginaryUnit":
            return do.unit
        if kind in _SYMPY_CONSTANTS:
            return do.function(_SYMPY_CONSTANTS[kind])
        if not (node.is_Add or node.is_Mul or node.is_Pow or kind in _SYMPY_FUNCTIONS):
            raise InputError(f"{shown(node)} is not supported: give its value as a number")
        arguments = [self._from_sympy(argument, depth + 1) for argument in node.args]
        if node.is_Add:
            return do.total(arguments)
        if node.is_Mul:
            return reduce(do.multiply, arguments)
        return do.power(*arguments) if node.is_Pow else do.function(kind, *arguments)
