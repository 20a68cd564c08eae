"""A captioned table, as CSV, LaTeX or HTML. A user's text stays text in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cosmoloop.core.products import Record
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.columns import Column
from cosmoloop.report.typeset.html_table import html_table
from cosmoloop.report.typeset.latex_table import fits, latex_table
from cosmoloop.report.typeset.markup import Markup


@dataclass(frozen=True)
class Table:
    """CSV holds the `rows` whole. LaTeX and HTML show the `columns`, by default one for each key.

    They take them from the rows `printed`, if those are given. LaTeX's label is `tab:label`. The
    caption goes on with the columns' notes, and then with the `ending`.
    """

    caption: str | Markup
    rows: list[Record]
    columns: Sequence[Column] = ()
    label: str = ""
    printed: list[Record] | None = None
    ending: str | Markup = ""

    def in_format(self, suffix: str) -> Any:
        if suffix == ".csv":
            return self.rows
        rows = self.rows if self.printed is None else self.printed
        keys = dict.fromkeys(key for row in rows for key in row)
        shown = [(column, column.fill(rows)) for column in self.columns or map(Column, keys, keys)]
        while suffix == ".tex" and not fits([cells for _, cells in shown]):
            if not (last := max(column.optional for column, _ in shown)):
                break
            shown = [pair for pair in shown if pair[0].optional < last]
        texts = [self.caption, *(column.note for column, _ in shown), self.ending]
        caption, columns = Markup.joined(" ", filter(str, texts)), [cells for _, cells in shown]
        if suffix == ".tex":
            return latex_table(caption, columns, tex_name(self.label))
        return html_table(caption, columns)


def latex(value: Any) -> str:
    """Text with its special characters escaped, or a number for use in text or in a formula."""
    if isinstance(value, str):
        return Markup.of(value).latex()
    return "--" if rounding.is_missing(value) else rf"\ensuremath{{{rounding.alone(value)}}}"


def tex_name(text: str) -> str:
    """`text` as the name of a label or a macro. What TeX would act on is in hex: `-23` for #."""
    special = r"[\\{}%#~\x00-\x1f\x7f]|(?<=\^)\^|(?<= ) "
    return re.sub(special, lambda match: f"-{ord(match[0]):02x}", text)
