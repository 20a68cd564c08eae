"""The text of a Lagrangian: formulas, with fields, their derivatives and conjugates."""

import re
from collections.abc import Collection
from dataclasses import replace

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.expressions.grammar import Factor, is_background
from cosmoloop.expressions.lexer import tokens
from cosmoloop.expressions.pieces import CONJUGATE
from cosmoloop.expressions.spelling import SPEED, essence, name_key
from cosmoloop.expressions.tokens import BRACKETS, DERIVATIVE_SIGNS, DOT, NAME, Token
from cosmoloop.model.field_names import FLUCTUATION, INFLATON
from cosmoloop.model.lagrangian.factors import has_fields, warn_of_missing_sign
from cosmoloop.model.lagrangian.indices import (
    CONFORMAL,
    FLUCTUATION_NODE,
    LORENTZ,
    PHI,
    SPATIAL,
    Indexed,
    contracted,
    derivative,
)
from cosmoloop.model.lagrangian.tensors import Definitions, TensorParser, split_indices

DERIVATIVES = "d", "grad", "dt"

_LONGEST_QUOTE = 300
_MISTAKEN = re.compile(
    r"(\w+?)_?d?dot|(?:dot|dt|d_t|d|delta|nabla|box)_?(\w+)|(\w+)_(?:tt+|[ixyz])|(\w+)'+"
)
_COORDINATES = re.compile(r"[tx] |(x_bf|x_vec|η|τ|eta|tau) [,)]")
# A text with one of these keeps time and space apart, so its ∇ is not the covariant derivative.
_OF_TIME_OR_SPACE = re.compile(rf"{re.escape(DOT)}|dt|\w+_t|a|[∂∇]_[tijkl0]")
_ADVICE = (
    "Write dt(x), grad(x, y) or d(x, y), or x_t and grad_x^2 for the fluctuation alone. A field "
    "may have one derivative at most"
)


def read_terms(text: str, fields: Definitions, operators: Collection[str]) -> list[Formula]:
    """The terms of the sum, each with its `text`. `operators` are those of fields with spin."""
    whole = contracted(_LagrangianParser(text, fields, operators).value())
    return list(whole.arguments) if whole.kind == "total" else [whole]


class _LagrangianParser(TensorParser):
    def __init__(self, text: str, fields: Definitions, operators: Collection[str]) -> None:
        super().__init__(tokens(text), fields)
        self._operators = operators
        signs = {token.text for token in self._ahead if token.text.startswith("∇")}
        if "∇" in signs and any(set(split_indices(sign[2:])) & set(LORENTZ) for sign in signs):
            raise InputError(
                "∇ with no index is the spatial gradient, and here it also has a Lorentz index. "
                "Write grad(x, y) for the first, and d(x, y) for the second"
            )
        if "∇" in signs and not any(_OF_TIME_OR_SPACE.fullmatch(t.text) for t in self._ahead):
            warn(
                r"∇ is read as the spatial gradient, with no time derivative in it. Write \partial "
                r"for the one with four components, or \partial_i if the spatial one is meant."
            )
        inflatons = {t.text for t in self._ahead if self._field_names.find(t.text) == INFLATON}
        if len(set(map(name_key, inflatons))) > 1:
            warn(
                r"\phi and \varphi are both read as the whole inflaton. Write \delta\phi for its "
                "fluctuation, or declare a field varphi."
            )

    def _cannot_divide(self, factor: Formula) -> bool:
        return has_fields(factor)

    def _multiplied(self, factors: list[Factor]) -> Formula:
        warn_of_missing_sign(factors, self._text)
        return super()._multiplied(factors)

    def _sum(self, depth: int) -> Formula:
        """A conjugate is that of the terms before it, back to the bracket or the last conjugate."""
        done: list[Formula] = []
        group: list[Formula] = []
        while not (done or group) or self._next.text in ("+", "-"):
            start, term = self._next, self._product(depth)
            text = self._text[start.start : self._next.start].strip().removeprefix("+ ")
            if CONJUGATE not in text or CONJUGATE not in term.names:
                quoted = text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
                group.append(replace(term, text=quoted))
                continue
            if not group or text.lstrip("+- ") != CONJUGATE:
                raise InputError("h.c. must be added to a sum, as in g phi_t c + h.c.")
            sign = -1 if text[0] == "-" else 1
            text = " + ".join(each.text for each in group) + f" {'+' if sign > 0 else '-'} h.c."
            done.append(Formula("hermitian", tuple(group), sign, text.replace("+ -", "-")))
            group = []
        return self._do.total(done + group)

    def _atom(self, depth: int) -> Formula:
        if self._take(CONJUGATE):
            return Formula("name", value=CONJUGATE)
        if self._next.text.startswith(DERIVATIVE_SIGNS):
            return self._partial(self._pop().text, depth)
        return super()._atom(depth)

    def _dotted(self, depth: int) -> Formula:
        _, name, closing = self._following(3)
        if closing == ")" and not self._is_differentiable(name):
            return super()._dotted(depth)
        return self._differentiated("dt", self._arguments(depth))

    def _named(self, token: Token, depth: int) -> Formula:
        name, is_call = token.text, self._next.text in ("(", "[") and not self._next.spaced
        if formula := self._tensor(name) or self._of_a_field(name):
            if is_call and _COORDINATES.match(" ".join(self._following(3)[1:])):
                raise InputError(f"write the field {name} without its arguments")
            return formula
        if name in self._operators and self._next.text == "(":
            arguments = self._arguments(depth)
            if any(each.kind != "field" for each in arguments):
                raise InputError(f"{name} takes the names of fields, and nothing else")
            return Formula("operator", arguments, name)
        if name in DERIVATIVES and (formula := self._derivative(name, name, depth)):
            return formula
        self._refuse_mistaken(name, is_call)
        formula = super()._named(token, depth)
        if formula.kind == "name":
            self._check_parameter(name, is_call)
        return formula

    def _of_a_field(self, name: str) -> Formula | None:
        """A field, or what a name such as s_t makes of one."""
        if name == FLUCTUATION:
            return FLUCTUATION_NODE
        if field := self._field(name):
            return field
        if name.endswith("_t") and (field := self._field(name[:-2])):
            return Formula("fluctuation_dot", (field,))
        if name.startswith("grad_") and (field := self._field(name[5:])):
            return Formula("grad", (field,))
        field = self._field(name.replace("_bar", "", 1))
        if field and self._definitions.get(field.value, {}).get("complex"):
            return Formula("conj", (field,))
        return None

    def _refuse_mistaken(self, name: str, is_call: bool) -> None:
        mistaken = _MISTAKEN.fullmatch(name) or _MISTAKEN.fullmatch(essence(name))
        if name in ("dt", "grad") or (mistaken and self._field(mistaken[mistaken.lastindex or 0])):
            raise InputError(f"{name} is not known. {_ADVICE}")
        is_covariant = name.startswith("D_") and set(split_indices(name[2:])) & set(LORENTZ)
        if is_covariant and self._is_differentiable(self._next.text):
            raise InputError(f"write {name} out, as in d c - i c d phi / Lambda")
        if name == "O_cal" and is_call:
            raise InputError(r"\mathcal{O}(...) stands for terms that are not given: leave it out")

    def _check_parameter(self, name: str, is_call: bool) -> None:
        """What follows it may show that it was meant as a function or a derivative."""
        _, argument, closing = self._following(3)
        is_value = argument == "0" or self._field(re.sub(r"_(0|\{0\}|bar)$", "", argument))
        at_background = is_call and closing == ")" and is_value
        if is_call and self._only_fields_follow():
            known = ", ".join([*DERIVATIVES, "conj", *self._operators])
            raise InputError(
                f"{name}(...) is no known operator: those are {known}. Write a potential out, and "
                f"write {name} * (...) for a product"
            )
        if at_background and name.endswith("'"):  # V'''(σ_0) is V'''
            for _ in range(3):
                self._pop()
        elif at_background:
            warn(
                f"{name}({argument}) is read as the product of two numbers. For the value of a "
                f"function, write {name} alone."
            )
        following = self._next
        if not NAME.fullmatch(following.text) or has_default(following.text):
            return
        if name == "d" and not self._of_a_field(following.text):
            warn(
                f"In d {following.text}, d is a parameter, since {following.text} is no field. For "
                "a derivative, declare that field, or write phi for the inflaton."
            )
        if name == "d_t" and self._field(following.text):
            warn(f"d_t is a parameter. For a derivative, write dt({following.text}).")
        if name == "δ" and not following.gap and following.text not in ("frac", "sqrt"):
            warn(
                f"In δ{following.text}, δ is a parameter, since {following.text} is no field. For "
                "a fluctuation, declare that field. For one parameter, write a name like delta_m."
            )

    def _derivative(self, kind: str, sign: str, depth: int) -> Formula | None:
        """None if no field follows, as after a parameter that is called d."""
        if self._next.text in BRACKETS:
            return self._differentiated(kind, self._arguments(depth))
        if not self._is_differentiable(self._next.text):
            return None
        name, argument = self._next.text, self._nested_atom(depth)
        if self._next.text in ("^", "**") and argument not in (PHI, FLUCTUATION_NODE):
            warn(
                f"In {sign} {name}^n, the power is that of the derivative. Write ({sign} {name})^n "
                f"to say so, {sign}({name}^n) for the derivative of the power, or d * {name}^n for "
                "a parameter d."
            )
        return self._differentiated(kind, (argument,))

    def _nested_atom(self, depth: int) -> Formula:
        self._check_depth(depth)
        return self._atom(depth + 1)

    def _differentiated(self, kind: str, arguments: tuple[Formula, ...]) -> Formula:
        if len(arguments) > (1 if kind == "dt" else 2) or not all(map(has_fields, arguments)):
            count = "one field" if kind == "dt" else "one field or two"
            raise InputError(f"{kind} takes {count}, among {self._listed_fields}. {_ADVICE}")
        parts = [derivative(kind, each) for each in arguments]
        return parts[0] if len(parts) == 1 else Formula("multiply", tuple(parts))

    @property
    def _listed_fields(self) -> str:
        return ", ".join([INFLATON, *self._definitions])

    def _partial(self, sign: str, depth: int) -> Formula:
        """A derivative that is written with ∂ or ∇, and perhaps an index."""
        label, is_upper = sign[2:], sign[1:2] == "^"
        indices = split_indices(label)
        if label == "2" or self._next.text == "^":
            raise InputError(f"{sign[0]}^2 is a second derivative. {_ADVICE}")
        if indices and set(indices) <= set(SPATIAL):
            return self._gradients(sign, indices, depth)
        if label and label not in ("t", "0") and len(indices) != 1:
            raise InputError(
                f"the index of {sign} is not known. Use t or 0 for time, {', '.join(SPATIAL)} for "
                f"space, and {', '.join(LORENTZ)} for all four"
            )
        if indices:
            formula = self._required("dt" if indices[0] in CONFORMAL else "d", sign, depth)
            return Indexed("vector", indices, is_upper).on(formula)
        if not label:
            return self._required("grad" if sign == "∇" else "d", sign, depth)
        if is_background(self._next.text) and not self._field(self._next.text):
            self._pop()
            return self._name(SPEED) * (1 if is_upper else -1)
        return self._required("dt", sign, depth) * (-1 if is_upper else 1)

    def _gradients(self, sign: str, indices: tuple[str, ...], depth: int) -> Formula:
        """Only the inflaton may have two, for a field of spin 2."""
        first, second = self._following(2)
        if (second if first == "(" else first).startswith(DERIVATIVE_SIGNS):
            inner = self._nested_atom(depth)
            if inner.kind != "indexed" or inner.arguments != (Formula("grad", (PHI,)),):
                raise InputError(f"it has a second derivative. {_ADVICE}")
            return Indexed("gradients", indices + inner.value.indices).on(*inner.arguments)
        formula = self._required("grad", sign, depth)
        if len(indices) > 1 and formula.arguments != (PHI,):
            raise InputError(f"it has a second derivative. {_ADVICE}")
        return Indexed("vector" if len(indices) == 1 else "gradients", indices).on(formula)

    def _required(self, kind: str, sign: str, depth: int) -> Formula:
        formula = self._derivative(kind, sign, depth)
        if formula is None:
            raise InputError(
                f"{sign} must stand before a bracket or a field, and the fields are "
                f"{self._listed_fields}"
            )
        if formula.kind == "multiply" and len(sign) > 1:
            raise InputError(f"{sign} takes one field")
        return formula

    def _is_differentiable(self, name: str) -> bool:
        if name in ("conj", DOT, *DERIVATIVES) or name.startswith(DERIVATIVE_SIGNS):
            return True
        formula = self._of_a_field(name)
        return formula is not None and formula.kind in ("field", "conj", "indexed")

    def _only_fields_follow(self) -> bool:
        for token in self._ahead[-2:-30:-1]:
            if token.text != "," and not self._field(token.text):
                return token.text in (")", "]")
        return False
