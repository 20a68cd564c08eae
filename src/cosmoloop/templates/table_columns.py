"""Which columns of a table hold the momenta, which hold shapes, and what those values are."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import warn

ADVICE = "A table needs the columns x, y and S, where x and y are ratios of momenta"

_LAYOUTS = (
    ("x", "y"),
    ("k1/k3", "k2/k3"),
    ("k2/k1", "k3/k1"),
    ("kmin/kmax", "kmid/kmax"),
    ("x1", "x2"),
    ("x2", "x3"),
    ("k1", "k2", "k3"),
)
_MOMENTA = {name for layout in _LAYOUTS for name in layout}
_SHAPE = re.compile(r"(mathcal|cal)?s|shape|\(k1\*?k2\*?k3\)(\^|\*\*)?2\*?b\w*")
_BISPECTRUM = re.compile(
    r"b(\d*|zeta|phi|psi|[ζφϕψrk]|st|tot(al)?|loop|tree|prim\w*)|bisp\w*|[<⟨].*[>⟩]'?|zeta\^?3"
)
_TAGGED_BISPECTRUM = re.compile(r"\$?b[_^ ].*|.*[_ ]b|.*bispec.*", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"f|fnl\w*|q|.*reduced.*")
_FORMULA = re.compile(r".*[*/^|].*|(abs|sqrt|exp)[(sb].*|[xy]\d*[sb]")
_LOGARITHM = re.compile(r"\W*(log|ln|lg\b)", re.IGNORECASE)
_ANGLE = re.compile(r"(cos|sin|theta|angle|alpha|beta|[θαβμ]|mu\b).*")
_ERROR = re.compile(r".*(err(ors?)?|std|uncertainty)|(err|std|unc|cov|weight).*|s?sigmas?|d[sb]|σ")
_NO_SHAPE = re.compile(rf"|{_ERROR.pattern}|unnamed:.*|[ijn#]|no\.?|id|idx|index|row")


@dataclass(frozen=True)
class Choice:
    """What the user says of a table. A column is given by its name, or by its number from 1."""

    columns: Sequence[str] = ()
    momenta: Sequence[str] = ()  # two ratios, or three momenta
    quantity: str | None = None  # "S" or "B"


class Block(NamedTuple):
    """Rows of the momenta, and last of the values. A missing value is NaN."""

    numbers: Floats
    lines: np.ndarray  # where each triangle stands in the file
    label: str = ""  # which slice of an array it is, if there are several


class Table(Protocol):
    names: list[str]  # of the columns, with "" for one that has none
    comments: list[str]
    unit: str  # what `Block.lines` counts

    def blocks(self, momenta: list[int], value: int, is_ordered: bool) -> list[Block]:
        """Nothing if the column is no function of the momenta, whose order the user may give."""


@dataclass(frozen=True)
class Columns:
    """One shape. `momenta` has the rows k1, k2 and k3, and `values` is S."""

    name: str
    momenta: Floats
    values: Floats
    lines: np.ndarray
    unit: str
    comments: list[str]


def shape_columns(path: Path, table: Table, choice: Choice) -> list[Columns]:
    """The shapes that were chosen. By default that is the column S, or else every shape."""
    chosen = [column_place(path, table.names, name) for name in choice.columns]
    momenta = _momenta(path, table.names, choice, chosen)
    if set(chosen) & set(momenta):
        raise InputError(f"a column of {path} cannot hold both a momentum and a shape")
    found = []
    for place in dict.fromkeys(chosen or _values(table.names, momenta)):
        name = table.names[place]
        if not (blocks := table.blocks(momenta, place, bool(choice.momenta))):
            continue
        is_bispectrum = (choice.quantity or _quantity(path, name)) == "B"
        for numbers, lines, label in blocks:
            k = np.vstack([numbers[:-1], np.ones(len(lines))])[:3]
            values, comments = numbers[-1], table.comments
            if is_bispectrum:
                with np.errstate(invalid="ignore"):
                    values = values * k.prod(axis=0) ** 2
                note = "The table holds a bispectrum B, so S = (k1 k2 k3)^2 B is fitted."
                comments = [*comments, f"note: {note}"]
            title = f"{name or place + 1}{label}"
            found.append(Columns(title, k, values, lines, table.unit, comments))
    if slices := [name for name in choice.columns if name.endswith("]")]:
        titles = [columns.name for columns in found if columns.name.endswith("]")]
        for name in (name for name in slices if name not in (*titles, *table.names)):
            raise InputError(f"{path} has no shape {name}. It has {', '.join(titles)}")
        found = [each for each in found if each.name in slices or each.name not in titles]
    if not found:
        raise InputError(f"{path} has no shape on its momenta, among {_listed(table.names)}")
    return found


def names_momenta(names: Iterable[str]) -> bool:
    return bool(_layout(list(map(_key, names))))


def is_header(names: Iterable[str]) -> bool:
    """Whether these words, as many as there are columns, are their names and not a title."""
    return any(
        _SHAPE.fullmatch(key := _key(name))
        or _BISPECTRUM.fullmatch(key)
        or key in _MOMENTA
        or _LOGARITHM.match(name)
        for name in names
    )


def _key(name: str) -> str:
    """The name without its markup, its arguments or its unit."""
    bare = re.sub(r"[\s_${}\\]", "", name.lower())
    return re.sub(r"(?<=\w)(?<!abs)(?<!sqrt)(?<!exp)\([^()]*\)?$|(?<=.)\[.*|=.*", "", bare)


def _layout(keys: list[str]) -> list[int]:
    whole = (layout for layout in _LAYOUTS if all(keys.count(name) == 1 for name in layout))
    return [keys.index(name) for name in next(whole, ())]


def _listed(names: list[str]) -> str:
    return ", ".join(name or str(i) for i, name in enumerate(names, 1))


def column_place(path: Path, names: list[str], wanted: str) -> int:
    """The index of the column with this name, or with this number from 1."""
    for same in str, str.lower, _key:
        matches = [i for i, name in enumerate(names) if name and same(name) == same(wanted)]
        if len(matches) == 1:
            return matches[0]
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{path} has no one column {wanted!r}. It has {_listed(names)}")


def _momenta(path: Path, names: list[str], choice: Choice, chosen: list[int]) -> list[int]:
    keys = list(map(_key, names))
    if choice.momenta:
        places = [column_place(path, names, name) for name in choice.momenta]
        if len(places) not in (2, 3) or len(set(places)) < len(places):
            raise InputError("--momenta names the columns of two ratios, or of three momenta")
    elif not (places := _layout(keys)):
        if len(names) != 3 and min(chosen, default=0) != 2:
            raise InputError(
                f"{path} has {len(names)} columns, and no header says which are x, y and S. Name "
                "them in a first line, or choose them, as in --momenta 1,2 --column 3. If the "
                "numbers have decimal commas, separate the columns with semicolons"
            )
        named = (i for i, k in enumerate(keys) if _SHAPE.fullmatch(k) or _BISPECTRUM.fullmatch(k))
        value = min(chosen) if chosen else max(named, default=2)
        places = [i for i in range(3) if i != value]
        for name in (names[i] for i in places if _ANGLE.fullmatch(keys[i])):
            raise InputError(
                f"the column {name!r} of {path} does not seem to be a ratio of momenta. If it is "
                f"one, say so with --momenta. {ADVICE}"
            )
    if any(_LOGARITHM.match(names[i]) for i in places):
        raise InputError(f"{path} seems to hold logarithms. {ADVICE}")
    return places


def _values(names: list[str], momenta: list[int]) -> list[int]:
    rest = {i: _key(name) for i, name in enumerate(names) if i not in momenta}
    if len(rest) == 1 and not any(_ERROR.fullmatch(key) for key in rest.values()):
        return list(rest)
    shapes = [i for i, key in rest.items() if not _NO_SHAPE.fullmatch(key) and key not in _MOMENTA]
    return [i for i in shapes if _SHAPE.fullmatch(rest[i])] or shapes


def _quantity(path: Path, name: str) -> str:
    key = _key(name)
    say = "--quantity S says that it is S = (k1 k2 k3)^2 B, and --quantity B that it is B"
    if _SHAPE.fullmatch(key):
        return "S"
    if _BISPECTRUM.fullmatch(key.replace("^", "")):
        return "B"
    if _LOGARITHM.match(name):
        raise InputError(f"{path} seems to hold logarithms. {ADVICE}")
    if _FORMULA.fullmatch(key) or _TAGGED_BISPECTRUM.fullmatch(name):
        raise InputError(f"it is not clear what the column {name!r} of {path} holds. {say}")
    if _AMBIGUOUS.fullmatch(key):
        warn(f"the column {name!r} of {path} is taken for S, though its name has other uses. {say}")
    return "S"
