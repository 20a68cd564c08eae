r"""Which names in a text are fields, and where `\delta x` is the fluctuation of one."""

import re
from collections.abc import Iterable, Sequence

from cosmoloop.core.warning import warn
from cosmoloop.expressions.pieces import Gap
from cosmoloop.expressions.spelling import (
    Names,
    name_key,
    plain_name,
    with_square_index,
    with_usual_letters,
)
from cosmoloop.expressions.tokens import DOT, NAME, Token

INFLATON = "phi"
FLUCTUATION = "δφ"  # the token of the inflaton's

_DELTA = "δ"
_AROUND_A_FIELD = re.compile(r"^(δ|grad_)|_(t|[ijkl]+)$")


class FieldNames:
    """`s_1` is the field `s1`, unless the text writes `s1` too. Then they are two names."""

    def __init__(self, fields: Iterable[str], text: Sequence[Token]) -> None:
        self._fields = {name_key(name): name for name in (INFLATON, *fields)}
        names = {token.text for token in text if NAME.fullmatch(token.text)}
        names |= {_AROUND_A_FIELD.sub("", name) for name in names}
        written = {name_key(name) for name in names if NAME.fullmatch(name)} | {INFLATON}
        self._unwritten = {
            plain_name(f): f for key, f in self._fields.items() if key not in written
        }
        self._loose = Names(self._unwritten)

    def find(self, written: str) -> str | None:
        """The field's name, as it was declared."""
        if not NAME.fullmatch(written):
            return None
        if name_key(written) in self._fields:
            return self._fields[name_key(written)]
        if name_key(with_usual_letters(written)) == INFLATON:
            return INFLATON
        return self._unwritten.get(self._loose.find(with_square_index(written)) or "")

    def find_with_indices(self, written: str) -> str | None:
        return self.find(written) or self.find(re.sub("_[ijkl]+$", "", written))


def without_deltas(text: Sequence[Token], fields: FieldNames) -> list[Token]:
    r"""`\delta s` as `s`, and the inflaton's `\delta\phi` as one token, also under a dot."""
    text = _with_wider_dots([part for token in text for part in _parted(token, fields)], fields)
    places = {n: _field_after(text, n, fields) for n, t in enumerate(text) if t.text == _DELTA}
    varied = set(places.values())
    bare = {fields.find(token.text) for n, token in enumerate(text) if n not in varied}
    result, dropped = list(text), set()
    for delta, place in places.items():
        if place is None:
            continue
        name, field = text[place].text, fields.find_with_indices(text[place].text)
        if field == INFLATON:
            result[place] = text[place]._replace(text=FLUCTUATION)
        elif field in bare and text[delta + 1].gap:
            warn(
                f"In δ {name}, δ is read as a parameter, since {name} also appears without it. "
                f"Write {name} alone for the fluctuation, or δ * {name} for the product."
            )
            continue
        result[delta + 1] = result[delta + 1]._replace(spaced=True, gap=text[delta].gap)
        dropped.add(delta)
    return [token for n, token in enumerate(result) if n not in dropped]


def _parted(token: Token, fields: FieldNames) -> list[Token]:
    """In typeset text, δσ is one word."""
    name = token.text
    if name.startswith(_DELTA) and fields.find(name[1:]) and not fields.find(name):
        return [token._replace(text=_DELTA), Token(name[1:])]
    return [token]


def _with_wider_dots(text: list[Token], fields: FieldNames) -> list[Token]:
    r"""The dot of `\dot\delta\phi` is meant for both letters."""
    for place in range(len(text) - 4):
        is_dotted = [token.text for token in text[place : place + 4]] == [DOT, "(", _DELTA, ")"]
        if is_dotted and fields.find(text[place + 4].text):
            text[place + 3], text[place + 4] = text[place + 4], text[place + 3]
    return text


def _field_after(text: Sequence[Token], delta: int, fields: FieldNames) -> int | None:
    r"""The place of the field on which this delta stands. In `\delta\,s` it stands on none."""
    following = [token.text for token in text[delta + 1 : delta + 5]]
    if fields.find(_DELTA) or text[delta + 1].gap > Gap.NEWLINE:
        return None
    place = delta + 3 if following[:2] == [DOT, "("] and following[3:] == [")"] else delta + 1
    return place if fields.find_with_indices(text[place].text) else None
