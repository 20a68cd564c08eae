"""How subscripts, accents and primes become part of a name."""

import re

from cosmoloop.core.errors import InputError
from cosmoloop.expressions import latex
from cosmoloop.expressions.pieces import Pieces

_UNSEEN = (*latex.UPRIGHT, *latex.FONT_SWITCHES, "(", ")")
_NUMBERS = re.compile(r"[0-9]+(_[0-9]+)*")


def with_subscript(name: str, label: str) -> str:
    stem = _without_braces(name).rstrip("'")
    return f"{stem}_{label}" + "'" * name.count("'")


def with_braced_subscript(name: str, label: str) -> str:
    """A bare name keeps the braces of a number, since `x_{1}` is listed as `x[1]`."""
    if name.isalnum() and _NUMBERS.fullmatch(label):
        return f"{name}_{{{label.replace('_', ',')}}}"
    return with_subscript(name, label)


def with_accent(name: str, accent: str) -> str:
    r"""`\tilde{c_3}` and `\tilde{c}_3` are both `c_tilde_3`."""
    stem, joint, rest = _without_braces(name).rstrip("'").partition("_")
    return f"{stem}_{accent}{joint}{rest}" + "'" * name.count("'")


def with_prime(name: str) -> str:
    return f"{_without_braces(name)}'"


def _without_braces(name: str) -> str:
    return name.translate(str.maketrans("[,", "__", "]{}"))


def read_label(pieces: Pieces) -> str:
    r"""Take a subscript, such as `{\rm Pl}` or `\pi`, and give it as part of a name."""
    parts, depth = [], 0
    while True:
        text = pieces.pop().text
        depth += {"{": 1, "}": -1}.get(text, 0)
        if not text or depth < 0:
            raise InputError("a subscript is empty, or its { is never closed")
        if text not in ("{", "}", *_UNSEEN):
            parts.append(_label_part(text))
        if not depth and text not in (*_UNSEEN, *latex.ACCENTS):
            break
    if not (label := "".join(parts).strip("_")):
        raise InputError("a subscript is empty")
    return label


def _label_part(text: str) -> str:
    for table in latex.LETTERS, latex.LABELS, latex.ACCENTS:
        if text in table:
            return table[text]
    if re.fullmatch(r"\w+", text):
        return text
    if text.startswith("\\") and not latex.is_known(text):
        raise latex.unknown(text)
    raise InputError(
        rf"{text} cannot be in a subscript. Use letters and digits, as in M_{{\rm Pl}} or c_3"
    )
