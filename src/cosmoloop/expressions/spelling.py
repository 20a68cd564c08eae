r"""Which spellings are one name.

`\mu`, `μ` and `mu` are transliterations, and always one name. `m_u` is another name, but it is a
loose spelling of `mu`: it finds that name where nothing else could be meant.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from difflib import get_close_matches
from functools import lru_cache

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.latex import check_escapes
from cosmoloop.expressions.letters import GREEK, VARIANTS, square_index
from cosmoloop.expressions.lexer import tokens
from cosmoloop.expressions.tokens import NAME

SPEED = "P_sr"
UNITS = ("i", "I", "j", "J", "i_")  # the imaginary one
PI = ("pi", "Pi", "π", "pi_")

_CONSTANTS = {*UNITS, *PI, "PI", "E", "H"}
_SPELT_OUT = {ord(letter): name for name, letter in (GREEK | VARIANTS).items()}
_KEY = _SPELT_OUT | str.maketrans("[,Π", "__Π", "]{}")  # Pi is Mathematica's 3.14
_ESSENCE = _SPELT_OUT | str.maketrans("", "", "_[]{}")
_SPELT_VARIANTS = {ord(letter): name for name, letter in VARIANTS.items()}
_USUAL = str.maketrans({letter: GREEK[name[3:]] for name, letter in VARIANTS.items()})


def shown(given: object) -> str:
    """`given` as a message quotes it."""
    text = repr(given)
    return text if len(text) <= 70 else f"{text[:66]}..."


def plain_name(given: object) -> str:
    """The name that text or a SymPy symbol declares."""
    if type(given) is str and given.isascii() and given.isidentifier():
        return given
    if isinstance(given, str) or getattr(given, "is_symbol", False) is True:
        check_escapes(str(given))
        with suppress(InputError):
            first, *rest = tokens(square_index(str(given).strip()))
            if len(rest) == 1 and NAME.fullmatch(first.text):
                return with_square_index(first.text)
    raise InputError(f"{shown(given)} cannot be a name: use one like x, x_1 or x[1]")


def typed_name(given: object) -> object:
    r"""A key that is in LaTeX as a plain word, so `\lambda_{3}` is `λ_3`. Others are kept."""
    if not isinstance(given, str):
        return given
    check_escapes(given)
    if re.search(r"[\\{*$]", given):
        with suppress(InputError):
            return plain_name(given).translate(_SPELT_VARIANTS | str.maketrans("[,", "__", "]"))
    return given


def with_square_index(name: str) -> str:
    """`x_{1}` as `x[1]`."""
    return name.replace("_{", "[").replace("}", "]")


def names_in(formula: object) -> list[str]:
    """The names in a text, with those of its functions. There are none if it cannot be read."""
    with suppress(InputError), held_warnings():
        texts = dict.fromkeys(token.text for token in tokens(str(formula)))
        return [with_square_index(text) for text in texts if NAME.fullmatch(text)]
    return []


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    r"""What the transliterations of one name share: `\mu`, `μ` and `mu`, but not `m_u`."""
    key = plain_name(name).translate(_KEY)
    return SPEED if key == "Psr" else key


@lru_cache(maxsize=4096)
def essence(name: str) -> str:
    """What the loose spellings of a name share, such as `x1`, `x_1` and `x[1]`."""
    return name.translate(_ESSENCE)


def with_usual_letters(name: str) -> str:
    r"""With the letters of \epsilon and \phi for those of \varepsilon and \varphi."""
    return name.translate(_USUAL)


def listed_name(name: str, names: Collection[str]) -> str:
    r"""As a model with these `names` lists it: \varepsilon is ε, unless \epsilon is there too."""
    usual = with_usual_letters(name)
    if usual == name or name_key(usual) not in map(name_key, names):
        return usual
    return name.translate(_SPELT_VARIANTS)


def own_name(written: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `written` spells, or None. A loose spelling must fit only one."""
    names = list(dict.fromkeys(names))
    same = [name for name in names if name_key(name) == name_key(written)]
    if same:
        return same[0]
    spellings = {plain_name(name): name for name in names if name not in _CONSTANTS}
    loose = Names(spellings).find_loosely(plain_name(written))
    return None if loose is None else spellings[loose]


class Names:
    """The declared names. Another spelling finds one of them, if it fits only that one."""

    def __init__(self, names: Iterable[str]) -> None:
        self.declared: list[str] = []
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for name in names:
            if name in self._spellings[essence(name)]:
                raise InputError(f"the name {name!r} is declared twice")
            self.declared.append(name)
            for spelling in {essence(name), essence(with_usual_letters(name))}:
                self._spellings[spelling].append(name)

    def find(self, name: str) -> str | None:
        """A constant such as pi is no loose spelling of p_i."""
        fits = self._spellings.get(essence(name), [])
        if name in fits:
            return name
        same = [other for other in fits if other.translate(_KEY) == name.translate(_KEY)]
        if len(same) == 1 and "[" not in name:  # x[1] is x1 as much as x_1
            return same[0]
        return None if name in _CONSTANTS else self.find_loosely(name)

    def find_loosely(self, name: str) -> str | None:
        fits = self._spellings.get(essence(name))
        fits = fits or self._spellings.get(essence(with_usual_letters(name)), [])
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
