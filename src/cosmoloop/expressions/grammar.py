"""The grammar of a formula in text. Where people disagree on a meaning, it refuses to guess."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.lexer import tokens
from cosmoloop.expressions.pieces import NUMBER
from cosmoloop.expressions.spelling import PI, SPEED, UNITS, Names, shown
from cosmoloop.expressions.tokens import (
    BRACKETS,
    DEEPEST_NESTING,
    DERIVATIVE_SIGNS,
    DOT,
    NAME,
    Token,
    spelled,
)

Value = Any  # whatever the arithmetic makes: a Polynomial, or a Formula

MOST_FACTORS = 6000

_CONSTANTS = dict.fromkeys([*PI, "PI"], "pi") | {"E": "e", "EulerGamma": "euler"}
_FUNCTIONS = {name: name for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "gamma")}
_FUNCTIONS |= {"ln": "log", "Γ": "gamma", "abs": "fabs"}
_OF_TWO = ("rational", "frac", "pow", "power", "complex")
_ADVICE = {
    ",": "unexpected comma. Write decimals with a point",
    "=": "unexpected '='. Give only the right-hand side",
    "": "it ends too early",
    "!": "unexpected '!'. A factorial is taken of a whole number below 100, as in 3!",
    "...": "unexpected dots. Write the terms out",
    "⋆": r"unexpected \star. Write * for a product, and F \tilde F for a dual field strength",
    "†": "unexpected conjugate. Only a field has one",
}
_BACKGROUND = re.compile(r"(phi|[φ\u0278])_(0|\{0\}|bar|bar_0)")


class Factor(NamedTuple):
    value: Value
    sign: str  # "*", "/", or empty if the product is implicit
    first: Token
    end: int  # its place in the text


def is_constant(name: str) -> bool:
    """Whether a formula takes this name for a number, unless the user has declared it."""
    return name in UNITS or name in _CONSTANTS


def is_background(name: str) -> bool:
    r"""Whether it is \phi_0 or \bar\phi, the inflaton's background."""
    return bool(_BACKGROUND.fullmatch(name))


class Parser:
    """Reads one text's tokens. `look_up` gives the value of a name, or refuses an unknown one.

    `arithmetic` has the methods of an `Arithmetic`.
    """

    def __init__(
        self, text: Sequence[Token], names: Names, look_up: Callable[[str], Value], arithmetic: Any
    ) -> None:
        self._names, self._look_up, self._do = names, look_up, arithmetic
        self._text = spelled(text)
        self._ahead = list(text)[::-1]
        self._last = self._ahead[-1]
        self._has_implicit_product = False
        self._open_power = ""  # the power just read, if a factor follows it with no space
        self._doubt = ""

    def value(self) -> Value:
        try:
            value = self._sum(0)
            if self._next.text:
                self._unexpected(self._pop())
        except InputError as error:
            if len(self._text) <= 70:
                raise
            around = self._text[max(self._last.start - 20, 0) : self._last.start + 20]
            raise InputError(f"near {' '.join(around.split())!r}: {error}") from None
        if self._doubt and self._has_implicit_product:
            raise InputError(self._doubt)
        if self._doubt:  # whoever writes every * means the number
            warn(f"{self._doubt}. It was read as one number")
        return value

    @property
    def _next(self) -> Token:
        return self._ahead[-1]

    def _following(self, count: int) -> list[str]:
        """The next tokens' texts. Those past the end are empty."""
        texts = [token.text for token in self._ahead[: -count - 1 : -1]]
        return texts + [""] * (count - len(texts))

    def _pop(self) -> Token:
        self._last = self._ahead.pop() if self._next.text else self._next
        return self._last

    def _take(self, *choices: str) -> str:
        return self._pop().text if self._next.text in choices else ""

    def _expect(self, *choices: str) -> str:
        return self._take(*choices) or self._unexpected(self._pop())

    def _unexpected(self, token: Token) -> NoReturn:
        usual = f"unexpected {shown(token.text)}. Use numbers, names, brackets and + - * / ^"
        raise InputError(_ADVICE.get(token.text, usual))

    def _since(self, start: Token) -> str:
        end = self._next.start
        return self._text[max(start.start, end - 50) : end].strip().lstrip("+ ")[-40:]

    def _factor_follows(self) -> bool:
        text = self._next.text
        is_sign = text.startswith((*BRACKETS, "√", *DERIVATIVE_SIGNS))
        return is_sign or bool(NAME.match(text) or NUMBER.match(text))

    def _sum(self, depth: int) -> Value:
        summands = [self._product(depth)]
        while self._next.text in ("+", "-"):
            summands.append(self._product(depth))
        return self._do.total(summands)

    def _product(self, depth: int) -> Value:
        start = self._next
        factors = [Factor(self._factor(depth), "*", start, self._next.start)]
        while (sign := self._take("*", "/")) or self._factor_follows():
            if len(factors) == MOST_FACTORS:
                raise InputError(f"a product is too long: the limit is {MOST_FACTORS:,} factors")
            first = self._next
            if sign:
                value = self._factor(depth)
            elif factors[-1].sign == "/":
                value = self._after_divisor(start, factors[-1].first, depth)
            else:
                value = self._implicit_factor(start, depth)
            factors.append(Factor(value, sign, first, self._next.start))
        return factors[0].value if len(factors) == 1 else self._multiplied(factors)

    def _multiplied(self, factors: list[Factor]) -> Value:
        value = factors[0].value
        for factor in factors[1:]:
            operation = self._do.divide if factor.sign == "/" else self._do.multiply
            value = operation(value, factor.value)
        return value

    def _cannot_divide(self, factor: Value) -> bool:
        return False

    def _after_divisor(self, start: Token, divisor: Token, depth: int) -> Value:
        quotient, below, following = self._since(start), self._since(divisor), self._next
        if self._cannot_divide(factor := self._factor(depth)):
            return factor
        after = self._since(following)
        raise InputError(
            f"it is ambiguous whether {after} multiplies or divides. Write {quotient}*{after} or "
            f"{quotient.removesuffix(below)}({below}*{after})"
        )

    def _implicit_factor(self, start: Token, depth: int) -> Value:
        self._has_implicit_product = True
        first, power, self._open_power = self._next, self._open_power, ""
        # A number that comes second is more often a lost power, index or sign than a factor.
        if NUMBER.match(first.text) and not (first.spaced and self._ahead[-2].text == "^"):
            raise InputError(
                f"an operator is missing between {self._since(start)} and {first.text}. Write * "
                "for a product or ^ for a power, and no space inside a number"
            )
        factor = self._factor(depth)
        # In x^2y a variable y cannot belong to the power. A constant could.
        if power and self._do.is_constant(factor):
            raise InputError(
                f"it is ambiguous where the power in {power}{self._since(first)} ends. "
                "Write a * after it, or put it in brackets"
            )
        return factor

    def _check_depth(self, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            raise InputError(f"it is nested more than {DEEPEST_NESTING} deep")

    def _factor(self, depth: int) -> Value:
        self._check_depth(depth)
        if sign := self._take("+", "-"):
            return self._factor(depth + 1) * (1 if sign == "+" else -1)
        start, base = self._next, self._atom(depth)
        if self._take("†"):
            base = self._conjugate(base)
        if not self._take("^", "**"):
            return base
        value = self._power(base, self._factor(depth + 1))
        self._open_power = self._since(start) if self._touches_a_factor() else ""
        return value

    def _conjugate(self, value: Value) -> Value:
        return self._unexpected(self._last)

    def _power(self, base: Value, exponent: Value) -> Value:
        return self._do.power(base, exponent)

    def _touches_a_factor(self) -> bool:
        is_open = self._last.text not in BRACKETS.values()
        return is_open and not self._next.spaced and self._factor_follows()

    def _atom(self, depth: int) -> Value:
        token = self._pop()
        if token.text in BRACKETS:
            value = self._sum(depth + 1)
            self._expect(BRACKETS[token.text])
            return value
        if token.text == "√":
            value = self._do.function("sqrt", self._factor(depth + 1))
            if self._touches_a_factor():
                raise InputError("it is ambiguous where the root ends. Write sqrt(...)")
            return value
        if token.text == DOT and self._next.text == "(":
            return self._dotted(depth)
        if NAME.fullmatch(token.text):
            return self._named(token, depth)
        if NUMBER.match(token.text):
            return self._number(token)
        return self._unexpected(token)

    def _dotted(self, depth: int) -> Value:
        """The inflaton's background rolls at -P_sr."""
        _, name, closing = self._following(3)
        if not (is_background(name) and closing == ")"):
            raise InputError(
                f"the dot on {name} is not understood, since that is no field. The speed of the "
                r"inflaton's background is \dot\phi_0, which is -P_sr, and that of its "
                r"fluctuation is \dot{\delta\phi} or phi_t. Name a parameter without a dot"
            )
        for _ in range(3):
            self._pop()
        return self._look_up(SPEED) * -1

    def _index_as_argument(self, token: Token, index: str) -> None:
        """Sqrt[2] looks like x[2]."""
        self._ahead += [t._replace(start=token.start) for t in tokens(f"[{index}]")[-2::-1]]

    def _named(self, token: Token, depth: int) -> Value:
        name, find = token.text, self._names.find
        stem, _, index = name.removesuffix("]").partition("[")
        function = stem if stem in _FUNCTIONS else stem.lower().removesuffix("_")
        is_function = function in _FUNCTIONS or function in _OF_TWO
        if is_function and index and not find(name):
            self._index_as_argument(token, index)
            name = stem
        if is_function and self._next.text in BRACKETS:
            if find(name):
                raise InputError(f"{name} is ambiguous before a bracket: it is also a function")
            return self._call(function, depth)
        if indexed := self._round_index(name):
            return self._look_up(indexed)
        if not find(name):
            if is_function:
                raise InputError(f"{name} has no value, and as a function it needs brackets")
            if name in UNITS:
                return self._do.unit
            if name in _CONSTANTS:
                return self._do.function(_CONSTANTS[name])
            if factors := self._names.split_after_indices(name):
                name = factors[0]
                self._ahead += [Token(each, False, start=token.start) for each in factors[:0:-1]]
        return self._look_up(name)

    def _round_index(self, name: str) -> str:
        """Take the index of `x(1)`, as FORM and Fortran write it."""
        following = self._following(3)
        if self._next.spaced or following[::2] != ["(", ")"] or not following[1].isdigit():
            return ""
        if self._names.find(name):
            raise InputError(
                f"{name}({following[1]}) is ambiguous. Write {name}*{following[1]} for a product, "
                f"or {name}[{following[1]}] for a name with an index"
            )
        del self._ahead[-2:]
        self._pop()
        return f"{name}[{following[1]}]"

    def _call(self, function: str, depth: int) -> Value:
        closing = BRACKETS[self._pop().text]
        first = self._sum(depth + 1)
        if function in _FUNCTIONS:
            if self._next.text == ",":
                raise InputError(f"{function} takes one argument. Write decimals with a point")
            self._expect(closing)
            if closing == "]" and self._next.text == "{":
                raise InputError("write a root other than the square root as a power: 2^(1/3)")
            return self._do.function(_FUNCTIONS[function], first)
        if self._expect(",", "}") == "}":  # \frac{1}{2}
            self._expect("{")
        second = self._sum(depth + 1)
        self._expect(closing)
        if function == "complex":
            return self._do.total([first, self._do.multiply(second, self._do.unit)])
        return (self._do.power if function.startswith("pow") else self._do.divide)(first, second)

    def _number(self, token: Token) -> Value:
        text = token.text.replace("*^", "e")
        if len(text) > 200 or re.search(r"[eE][-+]?0*[1-9][0-9]{3}", text):
            raise InputError(f"the number {shown(token.text)} is out of range")
        # 2e-3 could be 2*e - 3, and 2e3 could be 2*e3. Nobody writes 1*e or e - 05.
        match = re.fullmatch(r"(?!1[eE])([0-9.]+)([eE])([-+]?)([1-9][0-9]*)", token.text)
        if match and self._names.find(name := match[2] + ("" if match[3] else match[4])):
            self._doubt = (
                f"{token.text} is ambiguous beside the name {name}. Write "
                f"{match[1]}*10^({match[3]}{match[4]}) for the number, or {match[1]}*{name}"
            )
        value = self._do.exact(int(text)) if text.isdigit() else self._do.decimal(text)
        suffix = self._next
        if suffix.text in ("i", "j", "J") and not (suffix.spaced or self._names.find(suffix.text)):
            self._pop()  # 2j is one number, as in Python
            return self._do.multiply(value, self._do.unit)
        return value
