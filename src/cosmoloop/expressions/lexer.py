r"""One reading of Mathematica, Maple, FORM, Python, LaTeX and typeset text, as tokens.

A name with its accents, subscripts and primes is one token. `\frac{a}{b}` and `{a \over b}` are
`frac{a}{b}`, `\dot x` is `dot(x)`, `|x|` is `abs(x)`, and `x^*` is `x†`.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions import decorations, latex
from cosmoloop.expressions.pieces import CONJUGATE, NUMBER, WORD, Gap, Piece, Pieces
from cosmoloop.expressions.tokens import (
    BRACKETS,
    DEEPEST_NESTING,
    DERIVATIVE_SIGNS,
    DOT,
    NAME,
    Token,
    finished,
    spelled,
)

MOST_TOKENS = 12_000

_LONGEST_NAME = 200
_INDEX = re.compile(r"mu|nu|alpha|beta|rho|sigma|lambda|kappa|eta|tau|[ijkl]+|\w")
_FORM_AND_PYTHON = "i_", "pi_", "lambda_"  # whole names, which await no subscript
# After these, braces hold an argument.
_CALLS = {name[1:] for name in latex.FUNCTIONS} | {"sqrt", "frac", "abs", "conj", "gamma", "γ", "}"}
_AFTER_AN_ARGUMENT = "", "+", "-", "*", ",", ".", r"\over", *BRACKETS.values(), *latex.FUNCTIONS


def tokens(text: str, most: int = MOST_TOKENS) -> list[Token]:
    """The numbers, names and signs of a formula, and then an empty token."""
    return finished(_Lexer(Pieces(text, most)).read())


class _Lexer:
    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        self._tokens: list[Token] = []
        self._holder: int | None = None  # the token to which a subscript would belong
        self._depth = 0

    def read(self) -> list[Token]:
        while self._pieces.next.text:
            self._item()
        return self._tokens

    def _add(self, text: str, gap: Gap = Gap.NONE, spaced: bool = False) -> None:
        is_name = bool(NAME.match(text)) and text != CONJUGATE
        follows_a_word = self._tokens and self._tokens[-1].text[-1].isalpha()
        spaced = spaced or bool(gap) or bool(is_name and follows_a_word)
        self._holder = len(self._tokens) if is_name or text in DERIVATIVE_SIGNS else None
        self._tokens.append(Token(text, spaced, gap))

    def _close(self, bracket: str, start: int) -> None:
        r"""A subscript after `\dot{\delta x}` or `{\dot x}` belongs to the x."""
        inside = [token.text for token in self._tokens[start:]]
        is_symbol = len(inside) < 10 and all(NAME.match(t) or t in "(){}" for t in inside)
        holder = self._holder if is_symbol else None
        self._add(bracket)
        self._holder = holder

    @property
    def _held(self) -> str:
        return "" if self._holder is None else self._tokens[self._holder].text

    def _rename(self, name: str) -> None:
        assert self._holder is not None
        if len(name) > _LONGEST_NAME:
            raise InputError(f"the name {name[:20]}... is too long")
        self._tokens[self._holder] = self._tokens[self._holder]._replace(text=name)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise InputError(f"it is nested more than {DEEPEST_NESTING} deep")
        yield
        self._depth -= 1

    def _item(self) -> None:
        piece = self._pieces.pop()
        text = piece.text
        if text[0] == "\\" or text == "{":
            with self._nested():
                self._command(piece)
        elif text[0] == "_" and self._is_subscript(piece):
            self._subscript(text[1:])
        elif text == "^":
            with self._nested():
                self._superscript(piece.gap)
        elif text == "'" and NAME.match(self._held):
            self._rename(decorations.with_prime(self._held))
        elif len(text) > 1 and WORD.fullmatch(text):
            self._add(self._without_open_subscript(text), piece.gap)
        elif text.isdigit() and len(text) < 3 and self._pieces.next == Piece("!"):
            self._pieces.pop()
            self._add(str(math.factorial(int(text))), piece.gap)
        else:
            self._add(text, piece.gap)

    def _is_subscript(self, piece: Piece) -> bool:
        """A name may also start with an underscore."""
        if self._held and (self._pieces.is_latex or not piece.gap):
            return True
        before = self._tokens[-1].text if self._tokens else "+"
        if piece.text == "_" or (not piece.gap and (before[-1].isalnum() or before in ")]}")):
            raise InputError(f"the subscript in {before}{piece.text[:40]} follows no name")
        return False

    def _without_open_subscript(self, word: str) -> str:
        """The underscore that ends `x_` is put back if a subscript follows it."""
        if not word.endswith("_") or not self._label_follows(word):
            return word
        self._pieces.put_back(Piece("_"))
        return word[:-1]

    def _label_follows(self, word: str) -> bool:
        following, is_latex = self._pieces.next, self._pieces.is_latex
        if following.text in ("{", "⋆") or following.text.startswith("\\"):
            return word not in _FORM_AND_PYTHON or not following.gap
        if word in _FORM_AND_PYTHON:
            return False
        if following.text == "*":
            factor = self._pieces.second
            is_product = not factor.gap and bool(re.match(r"[\w(.]", factor.text))
            return not following.gap and (is_latex or not is_product)
        return is_latex and bool(re.match(r"[-+\w]", following.text))

    def _subscript(self, typed: str) -> None:
        """`typed` is the rest of the word that began with the underscore."""
        if self._held.startswith(DERIVATIVE_SIGNS):
            if typed:
                self._pieces.put_back(Piece(typed))
            self._index("_")
        elif typed:
            label = self._without_open_subscript(typed)
            self._rename(decorations.with_subscript(self._held, label))
        elif self._pieces.next.text == "{":
            label = decorations.read_label(self._pieces)
            self._rename(decorations.with_braced_subscript(self._held, label))
        else:
            label = decorations.read_label(self._pieces)
            self._rename(decorations.with_subscript(self._held, label))

    def _index(self, position: str) -> None:
        """That of a derivative. Its field may follow with no space, as in ∂_μφ."""
        if match := _INDEX.match(self._pieces.next.text):
            self._pieces.split_next(len(match[0]))
        self._rename(f"{self._held}{position}{decorations.read_label(self._pieces)}")
        if WORD.match(self._pieces.next.text):
            text, gap = self._pieces.pop()
            self._pieces.put_back(Piece(text, max(gap, Gap.SPACE)))

    def _superscript(self, gap: Gap) -> None:
        holder, text = self._holder, self._pieces.next.text
        if self._held.startswith(DERIVATIVE_SIGNS) and text != "(":
            self._index("^")
            return
        is_letter = self._pieces.is_latex and re.match(r"[^\W\d_]_", text)  # as in x^n_a
        if text in ("{", "*", "⋆", "†", "'") or text.startswith("\\") or is_letter:
            self._typeset_superscript(gap)
        else:
            self._add("^", gap)
            if not NUMBER.fullmatch(text):
                return
            self._item()
            if self._pieces.is_latex and text.isdigit() and len(text) > 1:
                warn(
                    f"^{text} is read as the power {text}, though LaTeX raises only its first "
                    f"digit. Write ^{{{text}}}, or ^{text[0]} * {text[1:]}."
                )
        self._holder = holder

    def _typeset_superscript(self, gap: Gap) -> None:
        """It may hold primes, a conjugation or a label, as well as a power."""
        holder, start = self._holder, len(self._tokens)
        is_upright = self._upright_follows()
        self._argument("^")
        power, self._holder = self._tokens[start:], holder
        del self._tokens[start:]
        is_name = bool(NAME.match(self._held))
        if is_name and is_upright and len(power) == 1 and re.fullmatch("[A-Za-z]{2,}", power[0][0]):
            self._rename(decorations.with_subscript(self._held, power.pop().text))
        while is_name and power and power[0].text == "'":
            self._rename(decorations.with_prime(self._held))
            del power[0]
        for end in 0, -1:
            if power and power[end].text in ("*", "⋆", "†"):
                del power[end]
                self._add("†")
        is_order = is_name and re.fullmatch(r"\([0-9]\)", spelled(power))
        if is_order and not self._held.startswith("L_cal"):
            warn(
                f"^{{{spelled(power)}}} is read as a power. If it counts derivatives, as in "
                "V^{(3)}, write V''' or V_3."
            )
        if power:
            self._add("^", gap)
            self._tokens += [Token("{", False), *power, Token("}", False)]

    def _upright_follows(self) -> bool:
        following = self._pieces.second if self._pieces.next.text == "{" else self._pieces.next
        return following.text in (*latex.UPRIGHT, *latex.FONT_SWITCHES)

    def _argument(self, command: str) -> None:
        """As TeX takes it: what is in braces, or one command, or one character."""
        text, self._holder = self._pieces.next.text, None
        if text in ("", "}", "^", "(", "[", "+", "-", "/") or text[0] == "_":
            raise InputError(f"{command} needs an argument in braces")
        if text == "{":
            self._pieces.pop()
            self._until_closed()
        elif text in latex.LETTERS:
            self._add(latex.LETTERS[self._pieces.pop().text])
        elif text.startswith("\\") or text == CONJUGATE:
            self._item()
        else:
            self._pieces.split_next(1)
            self._add(self._pieces.pop().text)

    def _until_closed(self) -> None:
        start, is_fraction = len(self._tokens), False
        while self._pieces.next.text != "}":
            if not self._pieces.next.text:
                raise InputError("a { is never closed")
            if self._pieces.next.text == r"\over" and not is_fraction:
                self._pieces.pop()
                self._add("}")
                self._add("{")
                is_fraction = True
            else:
                self._item()
        self._pieces.pop()
        if is_fraction:
            self._tokens[start:start] = [Token("frac"), Token("{", False)]
            self._add("}")

    def _group(self, gap: Gap) -> None:
        """Braces are brackets, unless they hold one symbol or nothing."""
        if self._pieces.next.text == "}":
            self._pieces.pop()
            return
        is_argument = bool(self._tokens) and self._tokens[-1].text.lower() in _CALLS
        is_upright, start = self._pieces.next.text in latex.FONT_SWITCHES, len(self._tokens)
        self._add("{", gap)
        self._until_closed()
        self._end_group(start, gap, is_upright, is_argument and not is_upright)

    def _end_group(self, start: int, gap: Gap, is_upright: bool, keeps_braces: bool) -> None:
        inside = [token.text for token in self._tokens[start + 1 :]]
        if is_upright and len(inside) > 1 and all(map(str.isalpha, inside)):
            raise InputError(f"the words {' '.join(inside)[:40]!r} are no formula: leave them out")
        is_sign = inside in ([CONJUGATE], ["."], [","])
        is_symbol = is_sign or (len(inside) == 1 and self._held)
        if keeps_braces or not is_symbol:
            self._close("}", start)
            return
        self._tokens[start:] = [Token(inside[0], True, gap)]
        self._holder = None if is_sign else start
        if is_upright and inside == ["e"] and self._pieces.next.text == "^":
            self._pieces.pop()
            self._rename("exp")
            self._braced_argument("e^")

    def _braced_argument(self, command: str, brackets: str = "{}") -> None:
        start = len(self._tokens)
        self._add(brackets[0])
        self._argument(command)
        self._close(brackets[1], start)

    def _command(self, piece: Piece) -> None:
        command, gap = piece
        if command == "{":
            self._group(gap)
        elif command in latex.LETTERS:
            following = self._pieces.next
            digits = (
                self._pieces.pop().text if following.text.isdigit() and not following.gap else ""
            )
            self._add(latex.LETTERS[command] + digits, gap, spaced=True)
        elif command in latex.FRACTIONS or command == r"\sqrt":
            self._fraction_or_root(command, gap)
        elif command in latex.FUNCTIONS:
            self._function(command, gap)
        elif command in latex.ACCENTS:
            self._accent(command, gap)
        elif command in latex.UPRIGHT:
            self._upright(command, gap)
        elif command == r"\dot":
            self._add(DOT, gap, spaced=True)
            self._braced_argument(command, "()")
        elif command == r"\lvert":
            self._add("abs", gap, spaced=True)
            self._add("(")
        elif command == r"\rvert":
            self._add(")")
        elif command == r"\over":
            raise InputError(r"\over needs braces of its own, as in {a \over b}")
        elif command not in latex.FONT_SWITCHES:
            raise latex.unknown(command)

    def _upright(self, command: str, gap: Gap) -> None:
        start = len(self._tokens)
        self._add("{", gap, spaced=True)
        self._argument(command)
        for token in self._tokens[start + 1 :]:
            is_word = re.fullmatch("[a-z]{3,}", token.text) and token.text not in _CALLS
            if command in latex.PROSE and is_word and (gap or self._tokens[start + 1].gap):
                raise InputError(f"{command}{{{token.text[:40]}}} is no formula: leave it out")
        self._end_group(start, gap, is_upright=True, keeps_braces=False)

    def _accent(self, command: str, gap: Gap) -> None:
        start, accent = len(self._tokens), latex.ACCENTS[command]
        self._argument(command)
        inside = [token.text for token in self._tokens[start:]]
        is_symbol = self._held and [t for t in inside if t not in (DOT, "(", ")")] == [self._held]
        if is_symbol and NAME.match(self._held):
            self._rename(decorations.with_accent(self._held, accent))
        elif inside != ["∇"] or accent not in ("vec", "bf"):
            raise InputError(f"{command} must stand on one name. For a conjugate, write conj(...)")
        self._tokens[start] = self._tokens[start]._replace(spaced=True, gap=gap)

    def _fraction_or_root(self, command: str, gap: Gap) -> None:
        if command == r"\sqrt" and self._pieces.next.text == "[":
            self._root(gap)
        else:
            self._add("sqrt" if command == r"\sqrt" else "frac", gap, spaced=True)
            if self._pieces.next.text == "(":
                return
            if command != r"\sqrt":
                self._braced_argument(command)
            is_braced = self._pieces.next.text == "{"
            self._braced_argument(command)
            if not is_braced and self._pieces.next.text.startswith(("^", "_", "'")):
                raise InputError(f"it is ambiguous where {command} ends: give it braces")
        self._holder = None

    def _root(self, gap: Gap) -> None:
        r"""`\sqrt[3]{x}` is `pow(x, 1/[3])`."""
        self._add("pow", gap, spaced=True)
        start = len(self._tokens)
        self._bracketed()
        order = self._tokens[start:]
        del self._tokens[start:]
        self._add("(")
        self._argument(r"\sqrt[...]")
        self._tokens += [Token(",", False), Token("1"), Token("/", False), *order]
        self._add(")")

    def _bracketed(self) -> None:
        """Read up to the bracket that closes the next one."""
        depth = 0
        while self._pieces.next.text:
            text = self._pieces.next.text
            depth += {"(": 1, "[": 1, ")": -1, "]": -1}.get(text, 0)
            self._item()
            if not depth:
                return

    def _function(self, command: str, gap: Gap) -> None:
        r"""As in `\cos(x)`, `\cos\theta` or `\cos^2(x)`."""
        power = self._power_of_function(command)
        self._add(command[1:], gap, spaced=True)
        following = self._pieces.next.text
        if following == "{":
            self._braced_argument(command)
        elif following in BRACKETS:
            self._bracketed()
        else:
            self._bare_argument(command)
        self._tokens += power
        self._holder = None

    def _power_of_function(self, command: str) -> list[Token]:
        if self._pieces.next.text.startswith("_"):
            raise InputError(f"{command} takes no subscript. Write log(x)/log(10) for another base")
        if self._pieces.next.text != "^":
            return []
        self._pieces.pop()
        start = len(self._tokens)
        self._braced_argument("^")
        power = self._tokens[start:]
        del self._tokens[start:]
        if not re.fullmatch(r"\{ ?[0-9]+\}", spelled(power)):
            raise InputError(f"the power of {command} is ambiguous. Write ({command}(x))^n")
        return [Token("^", False), *power]

    def _bare_argument(self, command: str) -> None:
        self._add("(")
        is_there = self._pieces.next.text not in _AFTER_AN_ARGUMENT
        if is_there:
            self._item()
        while self._pieces.next.text.startswith(("_", "'")):
            self._item()
        following = self._pieces.next
        is_ended = following.text in _AFTER_AN_ARGUMENT or following.gap >= Gap.TYPESET_SPACE
        if not is_there or not is_ended:
            raise InputError(
                f"it is ambiguous where the argument of {command} ends: it needs brackets"
            )
        self._add(")")
