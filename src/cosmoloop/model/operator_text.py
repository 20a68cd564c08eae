"""The text of one of `interactions`, as a polynomial in phi_t, grad_phi and the fields."""

import re
from collections.abc import Mapping
from itertools import pairwise

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.pieces import NUMBER, Gap
from cosmoloop.expressions.polynomial import Polynomial
from cosmoloop.expressions.reader import read_complex_polynomial
from cosmoloop.expressions.spelling import Names, name_key, plain_name, shown, with_usual_letters
from cosmoloop.expressions.tokens import DERIVATIVE_SIGNS, DOT, NAME, Token, spelled
from cosmoloop.model.entries import check_names
from cosmoloop.model.field_names import FLUCTUATION, INFLATON, FieldNames, without_deltas

_INFLATON = "phi_t", "grad_phi"
_DERIVATIVE = re.compile(
    r"(?:grad|nabla|dot|d|dt|d_t)_(\w+)|(\w+?)_?dot|(\w+)_(?:t+|[ixyz])|(\w+)'+"
)
_DERIVATIVE_WORDS = "grad", "nabla", DOT, "d", "D", "dt"
_UNLIKELY_NUMBERS = "E", "J", "j"  # A formula takes these as numbers, but here they are mistakes.


def read_operator(
    text: list[Token], conjugates: Mapping[str, str]
) -> tuple[Polynomial, Polynomial]:
    """Its real and imaginary part. `conjugates` maps each field's symbol to its partner's."""
    operator = _Operator(text, conjugates)
    plain = ""
    try:
        plain = spelled(operator.rewritten())
        return read_complex_polynomial(plain, operator.names.declared)
    except InputError as error:  # The caller quotes the operator as the user wrote it.
        cause = str(error).removeprefix(f"the expression {shown(plain)}: ")
        raise InputError(re.sub(r"\bconj_(\w+)", r"conj(\1)", cause)) from None


class _Operator:
    """Makes one symbol of each conjugate and of each derivative of the inflaton."""

    def __init__(self, text: list[Token], conjugates: Mapping[str, str]) -> None:
        self._conjugates = {plain_name(a): plain_name(b) for a, b in conjugates.items()}
        self.names = Names([*_INFLATON, *self._conjugates])
        self._fields = FieldNames(self._conjugates, text)
        self._text = without_deltas(text, self._fields)

    def rewritten(self) -> list[Token]:
        self._warn_of_missing_sign()
        result, place = [], 0
        while self._text[place].text:
            ahead = [token.text for token in self._text[place : place + 9]] + [""] * 8
            count, symbols = self._conjugate(ahead) or self._of_inflaton(ahead) or (0, "")
            if count:
                result.append(Token(f"{symbols} "))
            else:
                if not self._ends_a_number(place):
                    self._check(ahead)
                result.append(self._text[place])
            place += count or 1
        return result

    def _ends_a_number(self, place: int) -> bool:
        """Whether this token is the j of 2j."""
        token = self._text[place]
        follows_number = place > 0 and bool(NUMBER.fullmatch(self._text[place - 1].text))
        return follows_number and token.text in ("j", "J") and not token.spaced

    def _warn_of_missing_sign(self) -> None:
        for before, token in pairwise(self._text):
            is_broken = token.gap in (Gap.NEWLINE, Gap.TYPESET_NEWLINE)
            if (
                is_broken
                and re.search(r"[\w)\]}†]$", before.text)
                and re.match(r"[\w(∂∇]", token.text)
            ):
                warn(
                    f"The line that starts with {token.text[:40]} multiplies the one before it. Is "
                    "a + or a - missing between them? If the product is meant, write a * there."
                )
                return

    def _conjugate(self, ahead: list[str]) -> tuple[int, str] | None:
        """The number of tokens in the conjugate or the squared modulus that comes next, and it."""
        word, bracket, *rest = ahead
        if bracket == "†" and (field := self._fields.find(word)) in self._conjugates:
            return 2, self._conjugates[field]
        field = self._fields.find(word.replace("_bar", "", 1))
        if not self._fields.find(word) and self._conjugates.get(field or "", field) != field:
            return 1, self._conjugates[field or ""]
        field = self._fields.find(rest[0])
        if bracket + rest[1] not in ("()", "[]") or field not in self._conjugates:
            return None
        if word.lower() in ("conj", "conjugate"):
            return 4, self._conjugates[field]
        if word.lower() != "abs" or rest[2] not in ("^", "**"):
            return None
        count, power = (8, rest[4]) if rest[3] + rest[5] in ("{}", "()") else (6, rest[3])
        if power not in ("2", "4", "6", "8"):
            return None
        return count, f"(({field} {self._conjugates[field]})^{int(power) // 2})"

    def _of_inflaton(self, ahead: list[str]) -> tuple[int, str] | None:
        if ahead[:4] == [DOT, "(", FLUCTUATION, ")"]:
            return 4, "phi_t"
        if ahead[0] in ("∂_t", "∂_0") and ahead[1] == FLUCTUATION:
            return 2, "phi_t"
        is_inflaton = ahead[1] == FLUCTUATION or self._fields.find(ahead[1]) == INFLATON
        if is_inflaton and re.fullmatch("∇|[∂∇][_^]i", ahead[0]):
            return 2, "grad_phi"
        return None

    def _check(self, ahead: list[str]) -> None:
        """Say what is wrong with the physics of a name, where "unknown name" would not help."""
        name, is_sign = ahead[0], ahead[0].startswith(DERIVATIVE_SIGNS)
        if not (is_sign or NAME.fullmatch(name)) or (not is_sign and self.names.find(name)):
            return
        if is_sign or name in _DERIVATIVE_WORDS:
            argument = ahead[2] if ahead[1] == "(" else ahead[1]
            typed = f"{name}({argument})"
        else:
            derivative = _DERIVATIVE.fullmatch(name)
            argument, typed = derivative[derivative.lastindex or 0] if derivative else "", name
        field = INFLATON if argument == FLUCTUATION else self._fields.find(argument)
        if field == INFLATON:
            raise InputError(
                f"{typed} is not known: write the derivatives of the inflaton's fluctuation as "
                "phi_t and grad_phi^2. Higher derivatives are not supported"
            )
        if field:
            raise InputError(
                f"it has a derivative of the heavy field {field}. Only the inflaton may be "
                "differentiated, as phi_t or grad_phi^2"
            )
        if name == FLUCTUATION or (not is_sign and name_key(with_usual_letters(name)) == INFLATON):
            raise InputError(
                "it has an undifferentiated inflaton, whose time integrals diverge on each "
                "branch. Write it with phi_t or grad_phi^2"
            )
        if name.lower() in ("conj", "conjugate"):
            raise InputError("conj takes one field, as in conj(c) * conj(d)")
        if name in _UNLIKELY_NUMBERS:
            check_names("name", [name], self.names.declared)
