"""The spellings of Mathematica, Maple, FORM, Python, LaTeX and typeset text, reduced to one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from cosmoloop.core.errors import InputError

NAME = re.compile(r"[^\W\d]\w*(?:\[[0-9]+(?:,[0-9]+)*\])?")
NUMBER = re.compile(r"(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)(?P<power>(?:[eE]|\*\^)[-+]?[0-9]+)?")
UNITS = ("i", "I", "j", "J", "i_")  # the imaginary one
_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|\S")

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items()}
_SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()} | {"]": "", "[": ""})
_MATHEMATICA = {
    **{f"Capital{name}" if name.istitle() else name.title(): c for name, c in GREEK.items()},
    **{"CurlyEpsilon": "ε", "CurlyPhi": "φ", "ImaginaryI": " I ", "ImaginaryJ": " I "},
    **{"ExponentialE": " E ", "Times": "*", "InvisibleTimes": "*", "Minus": "-", "Sqrt": "√"},
}
_LATEX = {
    **GREEK,
    **{"varepsilon": "ε", "varphi": "φ", "cdot": "*", "times": "*", "left": "", "right": ""},
    **{name: f" {name}" for name in ("sqrt", "exp", "log", "ln", "sin", "cos", "tan")},
    **dict.fromkeys(["frac", "tfrac", "dfrac"], " frac"),
}
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2219\u2217\u2062", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\u200b\u2060\u2061\ufeff\u00ad$", "")
    | {"\u02c6": "^", "\u2148": " I ", "\u2147": " E "}
)
_INDEX = r"\s*([0-9]+(?:\s*,\s*[0-9]+)*)\s*"


class Token(NamedTuple):
    text: str  # empty at the end
    start: int
    spaced: bool  # whether a space comes before it


def shown(given: object) -> str:
    """`given` as a message quotes it."""
    text = repr(given)
    return text if len(text) <= 70 else f"{text[:66]}..."


def plain(text: str) -> str:
    """The same formula with ASCII operators, Greek letters as such, and indices as in `x[1]`."""
    if text.isascii() and not re.search(r"[\\\[{`$]", text):
        return text.strip().removesuffix(";")
    text = re.sub(r"\\\s+", "", text)  # Mathematica, Maple and FORM break long lines with it
    text = re.sub(r"\\\[(\w+)\]", lambda m: _MATHEMATICA.get(m[1], m[0]), text)
    text = re.sub(r"\\([A-Za-z]+)", lambda m: _latex_command(m[1]), text)
    text = re.sub(r"\\[,;!]", " ", text)
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: f"^({m[0]}) ", text)
    # After a digit, as in 1½, the fraction stays bare, and so is refused.
    text = re.sub(r"(\d\s?)?([¼-¾⅐-⅞])", lambda m: f"{m[1]} {m[2]}" if m[1] else f"({m[2]})", text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
    text = re.sub(r"(?<=[0-9.])``?[0-9.]*", "", text)  # Mathematica's marks of precision
    text = re.sub(rf"Subscript\[\s*(\w+)\s*,{_INDEX}\]", r"\1[\2]", text)
    text = re.sub(rf"(?<=\w)(?:_\{{{_INDEX}\}}|\[\[{_INDEX}\]\]|\[{_INDEX}\])", _index, text)
    return text.strip().removesuffix(";")


def _latex_command(name: str) -> str:
    letter = _LATEX.get(name, f"\\{name}")
    return f" {letter}" if letter.isalpha() else letter


def _index(match: re.Match[str]) -> str:
    return f"[{''.join(match[match.lastindex or 0].split())}]"


def tokens(text: str) -> list[Token]:
    """The numbers, names and signs in `plain` text, and then an empty token."""
    found = [
        Token(match[0], match.start(), text[match.start() - 1 : match.start()].isspace())
        for match in _TOKEN.finditer(text)
    ]
    return [*found, Token("", len(text), False)]


def plain_name(given: object) -> str:
    """The name that text or a SymPy symbol declares."""
    if type(given) is str and given.isascii() and given.isidentifier():
        return given
    is_name = isinstance(given, str) or getattr(given, "is_symbol", False) is True
    name = re.sub(rf"\({_INDEX}\)$", _index, plain(str(given))) if is_name else ""
    if not NAME.fullmatch(name):
        raise InputError(f"{shown(given)} cannot be a name: use one like x, x_1 or x[1]")
    return name


@lru_cache(maxsize=4096)
def essence(name: str) -> str:
    """What `x1`, `x_1` and `x[1]` have in common, and `alpha` and `α`."""
    return name.translate(_SPELT_OUT).replace("_", "")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What the transliterations of one name share: `\\mu`, `μ` and `mu`, but not `m_u`."""
    return plain_name(name).replace("[", "_").replace(",", "_").translate(_SPELT_OUT)


def own_name(written: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `written` spells, or None. A loose spelling must fit only one."""
    names = list(dict.fromkeys(names))
    same = [name for name in names if name_key(name) == name_key(written)]
    if same:
        return same[0]
    return Names(names).find(plain_name(written))


class Names:
    """The declared names. Another spelling finds one of them, if it fits only that one."""

    def __init__(self, names: Iterable[str]) -> None:
        self.declared: list[str] = []
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for name in names:
            if name in self._spellings[essence(name)]:
                raise InputError(f"the name {name!r} is declared twice")
            self.declared.append(name)
            self._spellings[essence(name)].append(name)

    def find(self, name: str) -> str | None:
        fits = self._spellings.get(essence(name), [])
        if name in fits:
            return name
        if len(fits) > 1:
            raise InputError(f"{name!r} is ambiguous: it could be {' or '.join(fits)}")
        return fits[0] if fits else None

    def split_after_indices(self, name: str) -> list[str]:
        """`x1x2` as its factors, since an index ends a name. Empty if any factor is unknown."""
        parts = re.split(r"(?<=[0-9])(?=[^\W\d_])", name)
        return parts if all(map(self.find, parts)) else []

    def advice(self, name: str) -> str:
        """What an unknown name may have been meant as."""
        products: dict[int, list[str]] = {0: []}
        for end in range(1, min(len(name), 40) + 1):
            for start in [start for start in products if name[start:end] in self.declared]:
                products[end] = [*products[start], name[start:end]]
        if len(name) in products:
            return f"For a product, write {'*'.join(products[len(name)])}. "
        if (match := re.fullmatch(r"(\D+)([0-9]+)", name)) and match[1] in self.declared:
            return f"For a power, write {match[1]}^{match[2]}. "
        same = [known for known in self.declared if known.lower() == name.lower()]
        close = same or get_close_matches(name[:100], self.declared, 1)
        return f"Did you mean {close[0]!r}? " if close else ""
