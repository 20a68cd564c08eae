"""Spatial indices, as in d_i phi A_i and d_i d_j phi h_ij, rewritten as operators."""

import re
from collections.abc import Iterable

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.spelling import GREEK, essence, plain, plain_name

CONTRACTIONS = {1: "gradient", 2: "hessian"}  # by the spin

_INDICES = r"[_^]\s*(?:\{\s*[ijkl](?:\s*[ijkl])*\s*\}|[ijkl]+)"
_DERIVATIVE = rf"(?:∂|∇|\\partial|\\nabla|(?<!\w)(?:d|partial|nabla|grad))\s*{_INDICES}"
_INFLATON = r"(?:phi|φ)(?![A-Za-z0-9_])"
_ONE = rf"{_DERIVATIVE}\s*(?:{_INFLATON}|\(\s*{_INFLATON}\s*\))"
_LEG = rf"{_DERIVATIVE}\s*(?:{_ONE}|\(\s*{_ONE}\s*\))|{_ONE}|\(\s*{_ONE}\s*\)"
_BETWEEN = r"(?:[^-+()/^]|\(\w+\))*?"  # other factors of the same product
_NO_POWER = r"(?!\s*(?:\^|\*\*))"


def contracted(text: str, fields: Iterable[str]) -> str:
    """The same text, with an operator for each field that the inflaton's gradients contract."""
    spellings = {s for name in fields for s in (plain_name(name), GREEK.get(name), essence(name))}
    names = "|".join(map(re.escape, sorted(filter(None, spellings))))
    if not names or not re.search(_DERIVATIVE, text):
        return text
    leg = rf"(?P<leg>{_LEG}){_NO_POWER}"
    field = rf"(?<![A-Za-z0-9_])(?P<name>{names})(?P<indices>{_INDICES})(?![A-Za-z0-9_]){_NO_POWER}"
    text = plain(text)
    for first, second in (leg, field), (field, leg):
        text = re.sub(rf"{first}(?P<between>{_BETWEEN}){second}", _operator, text)
    return text


def _operator(match: re.Match[str]) -> str:
    def letters(text: str) -> list[str]:
        return sorted(re.findall("[ijkl]", "".join(re.findall(_INDICES, text))))

    indices = letters(match["indices"])
    if indices != letters(match["leg"]) or len(set(indices)) != len(indices) or len(indices) > 2:
        raise InputError(
            f"the indices of {match[0].strip()} must pair up as in d_i phi A_i, or as in "
            "d_i d_j phi h_ij"
        )
    between = match["between"].strip(" *·")
    return f" {between} {CONTRACTIONS[len(indices)]}(phi, {match['name']}) "
