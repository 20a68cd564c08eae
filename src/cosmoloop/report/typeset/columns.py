"""What a table shows of its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup

DASH = "–"


@dataclass(frozen=True)
class Column:
    """The entry `key` of each row, under a `heading`. Neighbours may share a `group` heading.

    Numbers get `digits` significant figures, or `decimals` places. With `digits=None` they are
    shown as typed. If `error` names the key of their error, or `interval` the keys of its two
    ends, that sets their precision instead. With `each`, every number has its own notation.

    A table that is too wide for the page drops its `optional` columns, from the highest number
    down. If it must still be split, the columns that name or judge the rows `repeat` in each part.
    The caption has the `note` of each column that is shown.
    """

    key: str
    heading: str | Markup
    _: KW_ONLY
    digits: int | None = 3
    decimals: int | None = None
    error: str | None = None
    interval: tuple[str, str] | None = None
    group: str | Markup = ""
    repeat: bool = False
    each: bool = False
    optional: int = 0
    note: str | Markup = ""

    def fill(self, rows: Sequence[Mapping[str, Any]]) -> "Cells":
        values = [_plain(row.get(self.key)) for row in rows]
        numeric = {n: value for n, value in enumerate(values) if _is_number(value)}
        rounded = rounding.column(list(numeric.values()), self.digits, self.decimals)
        if self.each:
            rounded = [rounding.alone(value, self.digits) for value in numeric.values()]
        formulas = dict(zip(numeric, rounded, strict=True))
        keys = [self.error] if self.error else self.interval or []
        for n, value in numeric.items() if keys else ():
            spread = [_plain(rows[n].get(key)) for key in keys]
            if not all(map(_is_number, spread)):
                formulas[n] = rounding.alone(value, self.digits)
            elif self.error:
                formulas[n] = rounding.with_error(value, *spread)
            else:
                formulas[n] = rounding.with_interval(value, *spread)
        cells = [
            Markup(f"${formulas[n]}$") if n in formulas else _words(value)
            for n, value in enumerate(values)
        ]
        is_formulas = any(cell.formula for cell in cells)
        is_text = not is_formulas or any(len(cell.words()) > 2 for cell in cells)
        return Cells(Markup.of(self.heading), Markup.of(self.group), cells, is_text, self.repeat)


@dataclass(frozen=True)
class Cells:
    """A column, ready to print. Text is set flush left and may wrap; numbers are flush right."""

    heading: Markup
    group: Markup
    cells: list[Markup]
    is_text: bool
    repeat: bool


def groups(columns: Sequence[Cells]) -> list[tuple[Markup, int]]:
    """Each heading over the columns, with how many it spans. Empty if there is none."""
    spans: list[tuple[Markup, int]] = []
    for column in columns:
        if spans and spans[-1][0].pieces == column.group.pieces:
            spans[-1] = column.group, spans[-1][1] + 1
        else:
            spans.append((column.group, 1))
    return spans if any(str(group) for group, _ in spans) else []


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _is_number(value: Any) -> bool:
    return (
        isinstance(value, Real) and not isinstance(value, bool) and not rounding.is_missing(value)
    )


def _words(value: Any) -> Markup:
    if isinstance(value, bool):
        return Markup.of("yes" if value else "no")
    if rounding.is_missing(value):
        return Markup.of(DASH)
    return Markup.of(value if isinstance(value, Markup) else str(value))
