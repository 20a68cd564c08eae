"""The tokens that every formula is reduced to, and what is left out at their two ends."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.pieces import Gap

DEEPEST_NESTING = 50
BRACKETS = {"(": ")", "[": "]", "{": "}"}
NAME = re.compile(r"[^\W\d]\w*(?:\[[0-9]+(?:,[0-9]+)*\]|(?<=_)\{[0-9]+(?:,[0-9]+)*\})?'*")
DERIVATIVE_SIGNS = "∂", "∇"  # A token that starts with one ends with its index, as in ∂_μ.
DOT = "dot"  # \dot{x} is dot(x)

# The left-hand side of an equation for the Lagrangian, without its spaces and brackets.
_LAGRANGIAN = re.compile(r"(frac)?[δΔ]?L(_\w+|[0-9]*|int)(\^\w+)?(/?(a\^3|sqrt-g))?")


class Token(NamedTuple):
    text: str  # empty at the end
    spaced: bool = True  # whether it stands apart from the token before it
    gap: Gap = Gap.NONE  # as it was typed
    start: int = 0  # in the text that `spelled` gives


def spelled(tokens: Iterable[Token]) -> str:
    """A text that has these tokens."""
    return "".join(f" {t.text}" if t.spaced else t.text for t in tokens).removeprefix(" ")


def finished(tokens: list[Token]) -> list[Token]:
    """The formula itself, with the place of each token, and then an empty token."""
    placed: list[Token] = []
    end = 0
    tokens = _right_hand_side(_without_ending(_with_joined_lines(tokens)))
    for text, spaced, gap, _ in _with_moduli(tokens):
        start = end + 1 if spaced and placed else end
        placed.append(Token(text, spaced, gap, start))
        end = start + len(text)
    return [*placed, Token("", False, start=end)]


def _with_joined_lines(tokens: list[Token]) -> list[Token]:
    """Some authors end a line with a sign, and repeat it at the start of the next."""
    result = tokens[:1]
    for before, token in pairwise(tokens):
        is_repeated = token.gap == Gap.TYPESET_NEWLINE and token.text == before.text
        if is_repeated and token.text == "-":
            raise InputError("one line ends with a - and the next starts with one: write one sign")
        if not (is_repeated and token.text == "*"):
            result.append(token)
    return result


def _without_ending(tokens: list[Token]) -> list[Token]:
    """A sentence or a statement may end after the formula, and dots may stand for the rest."""
    if tokens and tokens[-1].text in (",", ".", ";"):
        tokens = tokens[:-1]
    return tokens[:-2] if [token.text for token in tokens[-2:]] == ["+", "..."] else tokens


def _right_hand_side(tokens: list[Token]) -> list[Token]:
    texts = [token.text for token in tokens]
    if "=" not in texts:
        return tokens
    left = re.sub("[(){}]", "", "".join(texts[: texts.index("=")]))
    is_lagrangian = len(left) < 100 and _LAGRANGIAN.fullmatch(left)
    return tokens[texts.index("=") + 1 :] if is_lagrangian or not left else tokens


def _with_moduli(tokens: list[Token]) -> list[Token]:
    """|x| as abs(x). A bar closes the last one if it can, and otherwise opens another."""
    result: list[Token] = []
    opened: list[str] = []
    for token in tokens:
        if token.text != "|":
            if token.text in BRACKETS:
                opened.append(token.text)
            elif token.text in BRACKETS.values() and opened[-1:] != ["|"]:
                del opened[-1:]
            result.append(token)
        elif opened[-1:] == ["|"] and result[-1].text not in ("(", "+", "-", "*", "/", "^", "**"):
            opened.pop()
            result.append(Token(")", False))
        else:
            opened.append("|")
            result += [Token("abs", True, token.gap), Token("(", False)]
    if "|" in opened:
        raise InputError("a | is never closed. Write |x| or abs(x)")
    return result
