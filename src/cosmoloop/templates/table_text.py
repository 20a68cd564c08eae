"""Read a table of numbers from text, as programs and spreadsheets save one."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from json import detect_encoding
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.templates.table_columns import ADVICE, Block, is_header, names_momenta

FORMAT_VERSION = 1  # of the tables that `cosmoloop export` writes

_SEPARATORS = "\t", ";", ",", "|", "&", " "
_COMMENT = re.compile(r"\s*\"?(#+|%+|!|//|```|\(\*)")
_WRAPPING = re.compile(
    r"^ *[{\[(]+(?=\s*[-+.\d'\"])|(?<=[\d.`'\" ])[}\])]+,?\s*$|\s+#\s.*|\\\\\s*$"
)
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_PLAIN = re.compile(rf"({_NUMBER})(?:/([0-9]*[1-9][0-9]*))?")
# What a spreadsheet shows in place of a number, in any language.
_FAULT = re.compile(
    r"#[^\s,;|#]{2,16}[!?]|#(n/?[avd]|n\.a\.|н/д|getting_data)|#{4,}|err:\d+", re.IGNORECASE
)
_MISSING = re.compile(r"|-+|n/?a|[-+]?nan|null|none|indeterminate|[-+]?inf(inity)?|complexinfinity")


class Layout(NamedTuple):
    """What to expect of a table."""

    least: int = 3  # columns
    advice: str = ADVICE
    is_sure: Callable[[list[str]], bool] = names_momenta  # whether these words are its header
    is_likely: Callable[[list[str]], bool] = is_header


class TextTable:
    """Anything above the numbers is a title, a comment or the header. Below, only comments are.

    `filled` has the index in a row of each column that is not empty, and `names` has their names.
    """

    unit = "line"

    def __init__(self, path: Path, content: bytes, layout: Layout) -> None:
        self._path = path
        comments, lines = _lines(path, content, layout.advice)
        texts = list(lines.values())
        sample = texts[:: 1 + len(texts) // 100]
        separator = max(_SEPARATORS, key=lambda mark: _score(sample, mark))
        are_data = (_is_data(_cells(text, separator), layout) for text in texts)
        first = next((i for i, is_data in enumerate(are_data) if is_data), None)
        if first is None:
            least = "three" if layout.least == 3 else "two"
            raise InputError(f"{path} holds no row of {least} numbers. {layout.advice}")
        self.comments, self._lines = list(comments.values()), np.array(list(lines))[first:]
        self.titles = texts[:first]
        above = [cells for text in texts[:first] if any(cells := _cells(text, separator))]
        remarks = [_cells(text, separator) for n, text in comments.items() if n < self._lines[0]]

        self._plain, self._rows = _plain_numbers(texts[first:], separator), []
        if self._plain is None:
            rows = [_cells(text, separator) for text in texts[first:]]
            kept = [i for i, cells in enumerate(rows) if any(cells) and cells not in above]
            self._rows, self._lines = [rows[i] for i in kept], self._lines[kept]
        self._width = len(_cells(texts[first], separator))
        self.filled = [
            i
            for i in range(self._width)
            if not self._rows or any(i < len(row) and row[i] for row in self._rows)
        ]
        self.names = _header(above[::-1], remarks[::-1], self._width, self.filled, layout)
        if not any(self.names) and len(self._lines) == layout.least == 3 < len(self.filled):
            self._transpose()

    def blocks(self, momenta: list[int], value: int, is_ordered: bool) -> list[Block]:
        places = [self.filled[i] for i in (*momenta, value)]
        if self._plain is not None:
            return [Block(self._plain.T[places], self._lines)]
        if len(self.names) > len(places) and not any(
            _count(row[places[-1] : places[-1] + 1]) for row in self._rows
        ):
            return []  # a column of words
        return [Block(self._numbers(places), self._lines)]

    def _transpose(self) -> None:
        """Three long rows are a row for each column."""
        if self._plain is not None:
            self._plain = self._plain.T
        elif len({len(row) for row in self._rows}) == 1:
            self._rows = [list(row) for row in zip(*self._rows, strict=True)]
        else:
            return
        self._lines = np.arange(1, self._width + 1)
        self.names, self._width, self.filled = [""] * 3, 3, [0, 1, 2]

    def _numbers(self, places: list[int]) -> Floats:
        """The ratios are below 1, so they show which mark is the decimal one."""
        for line, row in zip(self._lines, self._rows, strict=True):
            if len(row) <= max(places) or any(row[self._width :]):
                raise InputError(
                    f"{self._path}, line {line}: there are {len(row)} cells, and not {self._width}"
                )
        mark = "," if any("," in row[places[0]] for row in self._rows) else "."
        table = np.empty((len(places), len(self._rows)))
        for i, row in enumerate(self._rows):
            for j, place in enumerate(places):
                cell = row[place].lower()
                value = _number(cell, mark)
                if value is None and not (_MISSING.fullmatch(cell) or _FAULT.fullmatch(cell)):
                    raise InputError(
                        f"{self._path}, line {self._lines[i]}: {row[place][:40]!r} is not a real "
                        f"number with the decimal mark {mark!r}"
                    )
                table[j, i] = math.nan if value is None else value
        return table


def _lines(path: Path, content: bytes, advice: str) -> tuple[dict[int, str], dict[int, str]]:
    # Digits are the same in every legacy code page, so only a comment or a title can be garbled.
    text = content.decode(detect_encoding(content), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither a template nor text. Save the table as CSV. {advice}")
    if not text.isascii():
        text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    if re.match(r"\s*[{\[]\s*[{\[]", text):  # a nested list, from Mathematica or Python
        text = re.sub(r"[}\]]\s*,", "\n", re.sub(r"\\?[\r\n]", "", text))
    comments, lines = {}, {}
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line[:1].isdigit() and line[-1].isdigit() and "#" not in line:
            lines[number] = line
        elif (mark := _COMMENT.match(line)) and not _starts_with_fault(line):
            comments[number] = line[mark.end() :].strip()
        elif line.strip():
            lines[number] = _WRAPPING.sub("", line)
    for comment in comments.values():
        version = re.match(r"cosmoloop shape table, format version (\d+)", comment)
        if version and int(version[1]) > FORMAT_VERSION:
            raise InputError(f"{path} has format version {version[1]}: upgrade cosmoloop")
    return comments, lines


def _starts_with_fault(line: str) -> bool:
    """A row whose first cell is #DIV/0! is no comment, though a banner of hashes is."""
    first, *rest = re.split(r"[\s,;|&\"]+", line.strip(' \t"')) or [""]
    if not _FAULT.fullmatch(first):
        return False
    if first.strip("#"):
        return not rest or _count(rest) > 0 or all(map(_FAULT.fullmatch, filter(None, rest)))
    return _count(rest) == sum(map(bool, rest)) > 1


def _plain_numbers(lines: list[str], separator: str) -> Floats | None:
    """[row, column], at the speed of C, if the lines hold nothing else."""
    with suppress(ValueError):
        return np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
    return None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().removeprefix("=").strip("\"'").strip() for cell in cells]


def _score(lines: list[str], separator: str) -> float:
    """The share of cells that are numbers, over the rows that this separator makes sense of."""
    sample = [_cells(line, separator)[:100] for line in lines]
    return sum(_count(cells) / sum(map(bool, cells)) for cells in sample if _count(cells) > 1)


def _count(cells: list[str]) -> int:
    return sum(
        any(_number(cell.lower(), mark) is not None for mark in ".,")
        or bool(_FAULT.fullmatch(cell))
        for cell in cells
    )


def _is_data(cells: list[str], layout: Layout) -> bool:
    """A header may name its shapes by numbers, such as their masses."""
    is_numeric = _count(cells) > 1 and 2 * _count(cells) >= sum(map(bool, cells))
    return is_numeric and len(cells) >= layout.least and not layout.is_sure(cells)


def _header(
    above: list[list[str]], remarks: list[list[str]], width: int, filled: list[int], layout: Layout
) -> list[str]:
    """The name of each filled column. A line that names the momenta is the surest header."""
    candidates = []
    for cells in above + remarks:
        for names in _splittings(cells):
            given = [name for name in names if name]
            if len(names) == width:
                candidates.append([names[i] for i in filled])
            elif len(given) == len(filled):
                candidates.append(given)
            elif len(given) == len(filled) - 1 and layout.is_sure(given):  # R names no row label
                candidates.append(["", *given])
    likely = [*filter(layout.is_sure, candidates), *filter(layout.is_likely, candidates)]
    if not likely and above and len(above[0]) == width:
        return [above[0][i] for i in filled]
    return likely[0] if likely else [""] * len(filled)


def _splittings(cells: list[str]) -> list[list[str]]:
    """The ways in which a line may list names, whatever separates the numbers below it."""
    line = re.sub(r"^\w+:\s", "", " ".join(cells))
    unnumbered = re.sub(r"(?<!\S)\d+:\s?", "", line)  # 1:l 2:TT, as CLASS writes
    without_units = re.sub(r"(?<=\w)\s?\(.*?\)|\s\[.*?\]", "", unnumbered)
    ways = [re.split(r"[\s,;|]+", without_units)]
    if re.fullmatch(r"(\s*\[[^\[\]]+\],?)+", line):  # [ell] [TT]
        ways.insert(0, re.findall(r"\[(.+?)\]", line))
    for mark in "|,;":
        ways.append([name.strip() for name in line.split(mark)])
    return [cells, *ways]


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
