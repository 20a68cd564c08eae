"""A text cut into commands, words, numbers and signs, without its layout and its comments."""

import re
from enum import IntEnum
from typing import NamedTuple

from cosmoloop.core.errors import InputError
from cosmoloop.expressions import latex
from cosmoloop.expressions.letters import plain_characters

LONGEST_TEXT = 200_000
NUMBER = re.compile(r"(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)(?P<power>(?:[eE]|\*\^)[-+]?[0-9]+)?")
WORD = re.compile(r"[^\W\d]\w*(?:\[[0-9]+(?:,[0-9]+)*\])?")
CONJUGATE = "h.c."

_IS_LATEX = re.compile(r"\\[A-Za-z,;!\\]|[_^]\{")
_PIECE = re.compile(
    r"(?P<blank>\s+)|(?P<comment>%.*)"
    r"|(?P<conjugate>[hHcC]\.(?:\s|~|\\[,; ])*[cC]\b\.?)"
    rf"|{NUMBER.pattern}|{WORD.pattern}|\*\*|\.\.\."
    r"|\\\\(?:\[[-0-9. ]+[a-z]{2}\])?|\\\[\w+\]|\\[A-Za-z]+|\\[\s\S]|\S"
)
_ENVIRONMENTS = "equation align aligned eqnarray gather gathered multline split flalign displaymath"


class Gap(IntEnum):
    """What comes before a piece. Of several, the greatest counts."""

    NONE = 0
    SPACE = 1
    NEWLINE = 2
    TYPESET_SPACE = 3  # such as \, which an author puts between factors
    TYPESET_NEWLINE = 4


class Piece(NamedTuple):
    text: str  # empty at the end
    gap: Gap = Gap.NONE


class Pieces:
    """The pieces that are still to be read. There may be `most` of them."""

    def __init__(self, text: str, most: int) -> None:
        if len(text) > LONGEST_TEXT:
            raise InputError(f"it is longer than the limit of {LONGEST_TEXT:,} characters")
        latex.check_escapes(text)
        self.is_latex = bool(_IS_LATEX.search(text))
        if not self.is_latex:  # Mathematica, Maple and FORM break long lines with a backslash.
            text = re.sub(r"\\[ \t]*[\r\n]\s*|(?<=[0-9.])\\\s+(?=[0-9])", "", text)
        self._text = plain_characters(text)
        self._ahead = self._cut(most)[::-1]
        self._ahead = self._without_layout()[::-1]

    @property
    def next(self) -> Piece:
        return self._ahead[-1]

    @property
    def second(self) -> Piece:
        return self._ahead[-2] if self.next.text else self.next

    def pop(self) -> Piece:
        return self._ahead.pop() if self.next.text else self.next

    def split_next(self, length: int) -> None:
        r"""Make two pieces of the next one, as TeX does of the 12 in \frac12."""
        text, gap = self.next
        if len(text) > length:
            self._ahead[-1:] = [Piece(text[length:]), Piece(text[:length], gap)]

    def put_back(self, piece: Piece) -> None:
        self._ahead.append(piece)

    def _cut(self, most: int) -> list[Piece]:
        pieces, gap = [], Gap.NONE
        for match in _PIECE.finditer(self._text):
            if match["blank"]:
                gap = max(gap, Gap.NEWLINE if "\n" in match[0] else Gap.SPACE)
            elif match["comment"] and self._is_comment(match):
                continue
            else:
                text = CONJUGATE if match["conjugate"] else "%" if match["comment"] else match[0]
                pieces.append(Piece(text, gap))
                gap = Gap.NONE
            if len(pieces) > most:
                raise InputError(f"it is too long: the limit is {most:,} numbers, names and signs")
        return [*pieces, Piece("")]

    def _is_comment(self, match: re.Match[str]) -> bool:
        starts_a_word = not self._text[match.start() - 1 : match.start()].strip()
        if not (self.is_latex or (starts_a_word and re.match(r"%+\s*[A-Za-z]{2}", match[0]))):
            return False
        if "\n" not in self._text.strip() and re.search(r"\s[-+]|[-+]\s|\\", match[0]):
            raise InputError(
                "the text is one line, so its comment would hide all that follows the %. Leave "
                "the comment out. In YAML, | keeps the lines of a text apart"
            )
        return True

    def _without_layout(self) -> list[Piece]:
        pieces, gap = [], Gap.NONE
        while self.next.text:
            text, before = self.pop()
            gap = max(gap, before)
            if text in latex.SIZES:
                text = self._sized(text)
            elif text[0] in "\\~&" and (layout := self._layout(text)) is not None:
                text, gap = "", max(gap, layout)
            if text:
                pieces.append(Piece(latex.SIGNS.get(text, text), gap))
                gap = Gap.NONE
        return [*pieces, Piece("")]

    def _sized(self, size: str) -> str:
        r"""What stands for `size` and its bracket. It is empty if the bracket says it all."""
        if self.next.text.startswith("."):
            self.split_next(1)
            self.pop()
        elif self.next.text in ("|", r"\vert") and size in (r"\left", r"\right"):
            self.pop()
            return r"\lvert" if size == r"\left" else r"\rvert"
        return ""

    def _layout(self, text: str) -> Gap | None:
        """The gap that this piece leaves, or None if it has a meaning."""
        if text.startswith("\\\\"):
            name = self.next.text.partition("_")[0]
            if not self.next.gap and latex.is_known(f"\\{name}") and name.isalpha():
                raise InputError(rf"\\{name} has two backslashes: write \{name}")
            return Gap.TYPESET_NEWLINE
        if text in ("~", "&") and not self.is_latex:
            return None
        if text in latex.SPACES or text[1:].isspace():
            return Gap.TYPESET_SPACE
        if text in latex.LAYOUT_WITH_ARGUMENT:
            argument = self._skip_argument(text)
            if text == r"\begin" and argument.rstrip("*") not in _ENVIRONMENTS.split():
                raise InputError(rf"\begin{{{argument[:40]}}} is not supported: write one sum")
            return Gap.SPACE
        return Gap.SPACE if text == "&" or text in latex.LAYOUT else None

    def _skip_argument(self, command: str) -> str:
        if self.next.text == "*":
            self.pop()
        texts, depth = [], 0
        while self.next.text and (depth or self.next.text == "{"):
            texts.append(self.pop().text)
            depth += {"{": 1, "}": -1}.get(texts[-1], 0)
            if not depth:
                return "".join(texts[1:-1])
        raise InputError(f"{command} needs an argument in braces")
