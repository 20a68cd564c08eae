"""A captioned table, as CSV, LaTeX or HTML. Its text stays text in each."""

import html
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from cosmoloop.pipeline.products import Record

_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "\n": " ",
}
_STYLE = """
.cosmoloop {border-collapse: collapse; font: 13px sans-serif; margin: 1em 0}
.cosmoloop caption {text-align: left; padding-bottom: 0.6em}
.cosmoloop th {border-bottom: 1px solid; text-align: left}
.cosmoloop td, .cosmoloop th {padding: 2px 8px; vertical-align: top}
.cosmoloop .number {text-align: right; white-space: nowrap}
.cosmoloop tr:nth-child(even) {background: #f1f1f1}
"""


@dataclass(frozen=True)
class Table:
    """Rows that share their keys. LaTeX and HTML round to a column's `digits`, or else to three."""

    caption: str
    rows: list[Record]
    digits: dict[str, int] = field(default_factory=dict)

    def in_format(self, suffix: str) -> Any:
        return {".csv": lambda: self.rows, ".tex": self._latex, ".html": self._html}[suffix]()

    @property
    def _columns(self) -> list[str]:
        return list(self.rows[0]) if self.rows else []

    def _cells(self, write: Callable[[Any, int], str]) -> list[list[str]]:
        return [[write(v, self.digits.get(k, 3)) for k, v in row.items()] for row in self.rows]

    def _latex(self) -> str:
        cells = [map(latex, self._columns), *self._cells(latex)]
        lines = [" & ".join(row) + r" \\" for row in cells]
        return "\n".join(
            [
                r"\begin{table}\resizebox{\linewidth}{!}{% from the package graphicx",
                rf"\begin{{tabular}}{{{'l' * len(self._columns)}}}\hline",
                lines[0] + r" \hline",
                *lines[1:],
                r"\hline\end{tabular}}",
                rf"\caption{{{latex(self.caption)}}}",
                "\\end{table}\n",
            ]
        )

    def _html(self) -> str:
        def cell(value: Any, digits: int) -> str:
            if isinstance(value, str):
                return f"<td>{html.escape(value)}</td>"
            return f'<td class="number">{_number(value, digits)}</td>'

        head = "".join(f"<th>{html.escape(name)}</th>" for name in self._columns)
        body = "".join(f"<tr>{''.join(row)}</tr>\n" for row in self._cells(cell))
        return (
            f'<meta charset="utf-8"><style>{_STYLE}</style>\n<table class="cosmoloop">'
            f"<caption>{html.escape(self.caption)}</caption>\n<tr>{head}</tr>\n{body}</table>\n"
        )


def latex(value: Any, digits: int = 3) -> str:
    """Text with its special characters escaped, or a number for use in text or in a formula."""
    if isinstance(value, str):
        return "".join(_LATEX.get(character, character) for character in value)
    mantissa, _, exponent = _number(value, digits).partition("e")
    power = rf"\times10^{{{int(exponent)}}}" if exponent else ""
    return rf"\ensuremath{{{mantissa}{power}}}" if mantissa else "--"


def _number(value: float | None, digits: int) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if isinstance(value, int):
        return str(value)
    if 0 < abs(value) < 1e-3:
        return re.sub(r"\.?0+e", "e", f"{value:.{digits - 1}e}")
    return f"{value:.{digits}g}"
