"""Our own text with formulas in it, kept apart from the user's text, which is always escaped."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from html import escape

from cosmoloop.expressions.spelling import GREEK

_SIGNS = {"times": "×", "pm": "±", "le": "≤", "ge": "≥", "approx": "≈", "sim": "∼", "ell": "ℓ"}
_SIGNS |= {"leq": "≤", "geq": "≥", "star": "⋆", "prime": "′", "dagger": "†", "nabla": "∇"}
_SIGNS |= {"infty": "∞", "partial": "∂", "cdot": "·", "to": "→", "langle": "⟨", "rangle": "⟩"}
_SYMBOLS = {"varepsilon": "ε", "varphi": "φ"} | GREEK | _SIGNS
# LaTeX has no command for the Greek letters that look like Latin ones.
_LOOK_ALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ESCAPES = {
    **{symbol: rf"\ensuremath{{\{name}}}" for name, symbol in _SYMBOLS.items()},
    **_LOOK_ALIKES,
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{digit: rf"\textsubscript{{{n}}}" for n, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: rf"\textsuperscript{{{n}}}" for n, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "−": r"\ensuremath{-}", "–": "--", "—": "---"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''"},
}
# What pdflatex can set with its default fonts: these letters, and these accents on any other.
_LETTERS = "ßæÆœŒøØłŁı"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~=u.\"rHvc", strict=True))
_OVER = {"dot": "\u0307", "tilde": "\u0303", "hat": "\u0302", "bar": "\u0304"}
_MATH_TOKEN = re.compile(r"\\[A-Za-z]+ ?|\\.|.")


class Markup:
    r"""Text in which `$...$` is a LaTeX formula. A `str` that is added to it stays plain text.

    Markup(r"The limit at $\nu = 1$ for ") + name
    """

    def __init__(self, source: str = "") -> None:
        # Each piece, and whether it is a formula.
        self.pieces = [(text, n % 2 == 1) for n, text in enumerate(source.split("$")) if text]

    @classmethod
    def of(cls, *texts: "str | Markup") -> "Markup":
        joined = cls()
        for text in texts:
            joined.pieces += text.pieces if isinstance(text, Markup) else [(text, False)]
        return joined

    @classmethod
    def joined(cls, separator: str, texts: "Iterable[str | Markup]") -> "Markup":
        return cls.of(*[part for text in texts for part in (separator, text)][1:])

    @property
    def formula(self) -> str:
        """Its source without the dollar signs if it is one formula, and otherwise nothing."""
        return self.pieces[0][0] if len(self.pieces) == 1 and self.pieces[0][1] else ""

    def __add__(self, other: "str | Markup") -> "Markup":
        return Markup.of(self, other)

    def __radd__(self, other: str) -> "Markup":
        return Markup.of(other, self)

    def __str__(self) -> str:
        """As one would type it without LaTeX: `F_P, nu = 0.5`."""
        return "".join(_typed(text) if is_math else text for text, is_math in self.pieces)

    def latex(self) -> str:
        return "".join(f"${text}$" if is_math else _escaped(text) for text, is_math in self.pieces)

    def html(self) -> str:
        return "".join(
            _math_html(_MATH_TOKEN.findall(text)[::-1]) if is_math else escape(text)
            for text, is_math in self.pieces
        )

    def words(self) -> list["Markup"]:
        """Its parts between the spaces at which a line may break."""
        words = [Markup()]
        for text, is_math in self.pieces:
            for n, part in enumerate([text] if is_math else re.split(r"\s+", text)):
                words += [Markup()] if n else []
                words[-1].pieces += [(part, is_math)] if part else []
        return [word for word in words if word.pieces]

    @cached_property
    def width(self) -> float:
        """An estimate of its printed width, in em, that is seldom too small."""
        return sum(_math_width(text) if is_math else _width(text) for text, is_math in self.pieces)


def _escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace():
        return " "
    if " " <= character <= "~" or character in _LETTERS:
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        is_latin_1 = ord(character) < 256
        return character if is_latin_1 else f"\\{_ACCENT_COMMANDS[accents[0]]}{{{letter}}}"
    simpler = unicodedata.normalize("NFKC", character)
    return _escaped(simpler) if simpler != character else f"{{[}}U+{ord(character):04X}{{]}}"


def _typed(formula: str) -> str:
    formula = re.sub(r"\\times10\^\{(-?\d+)\}", r"e\1", formula)
    formula = re.sub(r"\\(?:mathrm|rm|[,;!])\s*|[{}]", "", formula)
    return re.sub(r"(?<=\w)\\", " ", formula).replace("\\", "")


def _math_html(ahead: list[str], upright: bool = False) -> str:
    """Take the tokens up to the end of a group."""
    parts = []
    while ahead and ahead[-1] != "}":
        parts.append(_next_html(ahead, upright))
    return "".join(parts)


def _next_html(ahead: list[str], upright: bool) -> str:
    token = ahead.pop() if ahead else ""
    name = token[1:].strip()
    if token == "{":
        group = _math_html(ahead, upright)
        ahead.pop()
        return group
    if token in ("_", "^"):
        tag = "sub" if token == "_" else "sup"
        return f"<{tag}>{_next_html(ahead, upright)}</{tag}>"
    if name in ("mathrm", "text", "textrm", "operatorname", "mathsf", "mathbf"):
        return _next_html(ahead, True)
    if name in ("mathcal", "mathit", "mathbb", "boldsymbol", "left", "right"):
        return _next_html(ahead, upright)
    if name in _OVER:
        return _next_html(ahead, upright) + _OVER[name]
    if name == "sqrt":
        return f"√({_next_html(ahead, upright)})"
    if name == "frac":
        return f"({_next_html(ahead, upright)})/({_next_html(ahead, upright)})"
    if name == "rm":
        return _math_html(ahead, True)
    if name == "phantom":
        return f'<span style="visibility: hidden">{_next_html(ahead, upright)}</span>'
    if name in ("times", "pm"):
        return f"\u2009{_SYMBOLS[name]}\u2009"
    if name:
        symbol = "\u2009" if name in ",;" else _SYMBOLS.get(name, escape(name))
        return symbol + " " * token.endswith(" ")
    return f"<i>{token}</i>" if token.isalpha() and not upright else escape(token.replace("-", "−"))


def _width(text: str) -> float:
    def of(c: str) -> float:
        if c in " .,:;'()[]-fijlt":
            return 0.34
        if c.isascii() or "U+" not in _character(c):
            return 0.53 if (c.islower() or c.isdigit()) and c not in "mw" else 0.8
        return 5.0

    return sum(map(of, text))


def _math_width(formula: str) -> float:
    formula = re.sub(r"\\(?:mathrm|rm|phantom)\b| ", "", formula)
    formula = re.sub(r"\\(?:times|pm|le|ge|approx|sim)(?![a-z])|[<>]", "=", formula)
    formula = re.sub(r"\\[A-Za-z]+", "x", formula).replace("-", "+")
    formula = re.sub(r"(\^\{[^{}]*\})_\{[^{}]*\}", r"\1", formula)  # one is above the other
    scripts = re.compile(r"[_^](\{[^{}]*\}|.)")
    small = "".join(script.strip("{}") for script in scripts.findall(formula))
    large = re.sub("[{}]", "", scripts.sub("", formula))
    return _width(large) + 0.8 * _width(small) + 0.8 * large.count("=")
