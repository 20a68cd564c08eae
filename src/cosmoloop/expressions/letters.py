"""The characters of typeset text and of Mathematica, reduced to ASCII signs and Greek letters."""

import re
import unicodedata

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items()}
# Unicode's normal form has one epsilon and one phi, so two phonetic letters stand for the others.
VARIANTS = {"varepsilon": "\u025b", "varphi": "\u0278"}

_MATHEMATICA = {
    **{f"Capital{name}" if name.istitle() else name.title(): c for name, c in GREEK.items()},
    **{"Epsilon": "ϵ", "CurlyEpsilon": "ε", "Phi": "ϕ", "CurlyPhi": "φ"},
    **{"ImaginaryI": " I ", "ImaginaryJ": " I ", "ExponentialE": " E ", "Sqrt": "√"},
    **{"Times": "*", "InvisibleTimes": "*", "Minus": "-"},
}
# Two forms of one letter. Only a text that has both means a variant by the second.
_TWINS = {
    ("ϵ", "ε"): VARIANTS["varepsilon"],
    ("ϕ", "φ"): VARIANTS["varphi"],
    ("θ", "ϑ"): "vartheta",
    ("ρ", "ϱ"): "varrho",
}
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2219\u2217\u2062", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\u200b\u2060\u2061\ufeff\u00ad$", "")
    | dict.fromkeys("\u2032\u2019", "'")
    | {"\u02c6": "^", "\u2148": " I ", "\u2147": " E ", "ϖ": "varpi"}
)
_ACCENTS = {"\u0307": "dot", "\u0308": "ddot", "\u0303": "tilde", "\u0304": "bar", "\u0302": "hat"}
_INDEX = r"\s*([0-9]+(?:\s*,\s*[0-9]+)*)\s*"


def plain_characters(text: str) -> str:
    """The same formula with ASCII signs, Greek letters as such, and indices as in `x[1]`."""
    text = re.sub(r"\\\[(\w+)\]", lambda match: _MATHEMATICA.get(match[1], match[0]), text)
    text = text.replace("$", "") if text.isascii() else _from_unicode(text)
    text = re.sub(r"(?<=[0-9.])``?[0-9.]*", "", text)  # Mathematica's marks of precision
    text = re.sub(rf"Subscript\[\s*(\w+)\s*,{_INDEX}\]", r"\1[\2]", text)
    text = re.sub(r"Subscript\[\s*(\w+)\s*,\s*(\w+)\s*\]", r"\1_\2", text)
    return re.sub(rf"(?<=\w)(?:\[\[{_INDEX}\]\]|\[{_INDEX}\])", _index, text)


def square_index(name: str) -> str:
    """`x(1)`, as FORM and Fortran write it, as `x[1]`."""
    return re.sub(rf"\({_INDEX}\)$", _index, name)


def _index(match: re.Match[str]) -> str:
    return f"[{''.join(match[match.lastindex or 0].split())}]"


def _from_unicode(text: str) -> str:
    for (usual, other), variant in _TWINS.items():
        if usual in text:
            text = text.replace(other, variant)
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^({match[0]}) ", text)
    # After a digit, as in 1½, the fraction stays bare, and so is refused.
    text = re.sub(r"(\d\s?)?([¼-¾⅐-⅞])", lambda m: f"{m[1]} {m[2]}" if m[1] else f"({m[2]})", text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
    text = "".join(map(_with_loose_dot, text))
    return re.sub(rf"(\w)([{''.join(_ACCENTS)}])", lambda m: rf"\{_ACCENTS[m[2]]}{{{m[1]}}}", text)


def _with_loose_dot(character: str) -> str:
    """Unicode has one character for an s with a dot, which is no new name."""
    parts = unicodedata.normalize("NFD", character)
    return parts if parts.endswith("\u0307") else character
