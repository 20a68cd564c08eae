"""Read the columns of a shape from a text table, as programs and spreadsheets save one."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass
from json import detect_encoding
from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats

FORMAT_VERSION = 1  # of the tables that `cosmoloop export` writes

_SEPARATORS = "\t", ";", ",", "|", "&", " "
_COMMENT = re.compile(r"\s*\"?(#+|%+|!|//|\(\*)")
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_PLAIN = re.compile(rf"({_NUMBER})(?:/([0-9]*[1-9][0-9]*))?")
_MISSING = re.compile(
    r"|-+|#?n/?a|[-+]?nan|null|none|indeterminate|[-+]?inf(inity)?|#\w+[!?]|#div/0!"
)
_LAYOUTS = (
    ("x", "y"),
    ("k1/k3", "k2/k3"),
    ("k2/k1", "k3/k1"),
    ("kmin/kmax", "kmid/kmax"),
    ("x1", "x2"),
    ("x2", "x3"),
    ("k1", "k2", "k3"),
)
_SHAPE_NAMES = "s", "shape"
_ADVICE = "A table needs the columns x, y and S, where x and y are ratios of momenta"


@dataclass(frozen=True)
class Columns:
    """`momenta` has the rows k1, k2 and k3. A missing value is NaN."""

    momenta: Floats
    values: Floats
    lines: np.ndarray  # where each row stands in the file
    comments: list[str]


def read_columns(path: Path) -> Columns:
    """Anything above the numbers is a title, a comment or the header. Below, only comments are."""
    comments, lines = _lines(path)
    separator = max(_SEPARATORS, key=lambda mark: _score(list(lines.values()), mark))
    rows = {number: _cells(line, separator) for number, line in lines.items()}
    rows = {number: cells for number, cells in rows.items() if any(cells)}
    start = next((number for number, cells in rows.items() if _is_data(cells)), None)
    if start is None:
        raise InputError(f"{path} holds no row of three numbers. {_ADVICE}")
    above = [cells for number, cells in rows.items() if number < start]
    headers = above + [_cells(text, separator) for n, text in comments.items() if n < start][::-1]
    body = {n: cells for n, cells in rows.items() if n >= start and cells not in above}
    columns, body = _choose_columns(path, headers, body)
    table = _numbers(path, body, columns)
    momenta = table[:-1] if len(columns) == 4 else np.vstack([table[:2], np.ones(len(body))])
    return Columns(momenta, table[-1], np.array(list(body)), list(comments.values()))


def _lines(path: Path) -> tuple[dict[int, str], dict[int, str]]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # Digits are the same in every legacy code page, so only a comment or a title can be garbled.
    text = raw.decode(detect_encoding(raw), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither a template nor text. Save the table as CSV. {_ADVICE}")
    text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text))
    text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    if re.match(r"\s*[{\[]\s*[{\[]", text):  # a nested list, from Mathematica or Python
        text = re.sub(r"[}\]]\s*,", "\n", re.sub(r"\\?[\r\n]", "", text))
    comments, lines = {}, {}
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if mark := _COMMENT.match(line):
            comments[number] = line[mark.end() :].strip()
        elif line.strip():
            lines[number] = re.sub(
                r"^ *[{\[(]+|[}\])]+,?\s*$|\s+#\s.*|\\\\\s*$", "", line.rstrip("\n")
            )
    for comment in comments.values():
        version = re.match(r"cosmoloop shape table, format version (\d+)", comment)
        if version and int(version[1]) > FORMAT_VERSION:
            raise InputError(f"{path} has format version {version[1]}: upgrade cosmoloop")
    return comments, lines


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().removeprefix("=").strip("\"'").strip().lower() for cell in cells]


def _score(lines: list[str], separator: str) -> float:
    """The share of cells that are numbers, over the rows that this separator makes sense of."""
    sample = [_cells(line, separator) for line in lines[:: 1 + len(lines) // 100]]
    return sum(_count(cells) / sum(map(bool, cells)) for cells in sample if _count(cells) > 1)


def _count(cells: list[str]) -> int:
    return sum(any(_number(cell, mark) is not None for mark in ".,") for cell in cells)


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 2 and _count(cells) > 1 and 2 * _count(cells) >= sum(map(bool, cells))


def _choose_columns(
    path: Path, headers: list[list[str]], body: dict[int, list[str]]
) -> tuple[list[int], dict[int, list[str]]]:
    """The places of the momenta and of S. Without names there must be just three columns."""
    width = len(next(iter(body.values())))
    filled = [i for i in range(width) if any(i < len(row) and row[i] for row in body.values())]
    for header in headers:
        for cells in header, re.split(r"[\s,;]+", re.sub(r"\(.*?\)|^\w+:\s", "", " ".join(header))):
            names = [re.sub(r"\(.*|\[.*|=.*|[\s_${}\\]", "", cell) for cell in cells]
            if len(cells) == len(filled) and any(re.match(r"\W*(log|ln)", n) for n in cells):
                raise InputError(f"{path} seems to hold logarithms. {_ADVICE}")
            if columns := _named(names, width, filled):
                return columns, body
    if len(filled) == 3:
        return filled, body
    if len(body) == 3 and len({len(row) for row in body.values()}) == 1:  # a row for each column
        return [0, 1, 2], dict(enumerate(map(list, zip(*body.values(), strict=True)), 1))
    raise InputError(
        f"{path} has {len(filled)} columns, and no header says which are x, y and S. Name them in "
        "a first line. If the numbers have decimal commas, separate the columns with semicolons"
    )


def _named(names: list[str], width: int, filled: list[int]) -> list[int]:
    places = list(range(len(names)))
    if len(names) != width:
        names = [name for name in names if name]
        places = filled[1:] if len(names) == len(filled) - 1 else filled  # R names no row label
        if len(names) != len(places):
            return []
    for layout in _LAYOUTS:
        if all(names.count(name) == 1 for name in layout):
            rest = [name for name in names if name not in ("", *layout)]
            rest = [name for name in rest if name in _SHAPE_NAMES] or rest
            if len(rest) == 1:
                return [places[names.index(name)] for name in (*layout, *rest)]
    if len(names) == 3 and names[0] in _SHAPE_NAMES:
        return [*places[1:], places[0]]
    return []


def _numbers(path: Path, body: dict[int, list[str]], columns: list[int]) -> Floats:
    """The ratios are below 1, so they show which mark is the decimal one."""
    width = len(next(iter(body.values())))
    for line, row in body.items():
        if len(row) <= max(columns) or any(row[width:]):
            raise InputError(f"{path}, line {line}: there are {len(row)} cells, and not {width}")
    mark = "," if any("," in row[columns[0]] for row in body.values()) else "."
    table = np.empty((len(columns), len(body)))
    for i, (line, row) in enumerate(body.items()):
        for j, column in enumerate(columns):
            value = _number(row[column], mark)
            if value is None and not _MISSING.fullmatch(row[column]):
                raise InputError(
                    f"{path}, line {line}: {row[column][:40]!r} is not a real number with the "
                    f"decimal mark {mark!r}"
                )
            table[j, i] = math.nan if value is None else value
    return table


def _number(text: str, mark: str) -> float | None:
    if not (mark == "." and _PLAIN.fullmatch(text)):
        other = "," if mark == "." else "."
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?", text):
            text = re.sub(f"[{other}' ]", "", text)  # thousands
        if other in text:
            return None
        # Mathematica marks precision with `, and writes *^ where Fortran writes D.
        text = re.sub(r"`+[0-9.]*", "", text.replace(mark, "."))
        text = re.sub(r"\*\^|d| ?[*×x] ?10\^", "e", text)
    match = _PLAIN.fullmatch(text)
    return float(match[1]) / float(match[2] or 1) if match else None
