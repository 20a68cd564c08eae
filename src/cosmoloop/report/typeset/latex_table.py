"""Lay a table out for a journal's page. It needs no LaTeX package, and its type never shrinks.

To fit the page, headings and then text wrap; a table that is still too wide becomes panels, one
below the other; and one that is too long goes on in further floats.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate

from cosmoloop.report.typeset.columns import Cells, groups
from cosmoloop.report.typeset.markup import Markup

# In em of the table's type. The page is the narrowest in common use, that of the class article.
_PAGE, _ONE_OF_TWO_COLUMNS, _GAP = 36.5, 24.0, 1.0
_NARROWEST_TEXT = 9.0
_MOST_LINES, _FEWEST_ROWS = 32, 4  # in one float, and in the last of several


def latex_table(caption: Markup, columns: Sequence[Cells], label: str) -> str:
    panels = _panels(columns)
    is_wide = any(_total(panel, _natural) > _ONE_OF_TWO_COLUMNS for panel in panels)
    kind = "table*" if is_wide else "table"
    title = rf"\caption{{{caption.latex()}}}" + (rf"\label{{tab:{label}}}" if label else "")
    lines = []
    for tabulars in _floats(panels, caption.width / _PAGE):
        lines += [
            rf"\begin{{{kind}}}[tp]",
            title,
            r"\centering\small\setlength{\tabcolsep}{0.5em}\renewcommand{\arraystretch}{1.25}",
            r"\smallskip",
            "\n\\par\\medskip\n".join(tabulars),
            rf"\end{{{kind}}}",
        ]
        title = r"\addtocounter{table}{-1}\caption[]{Continued.}"
    return "\n".join(lines) + "\n"


def fits(columns: Sequence[Cells]) -> bool:
    """Whether they go across the page with no cell on more than one line."""
    return _total(columns, _natural) <= _PAGE


def _heading_lines(column: Cells) -> list[Markup]:
    """Broken where it would be wider than the cells."""
    room = max(min(_widest(column.cells), _NARROWEST_TEXT), 5)
    lines: list[Markup] = []
    for word in column.heading.words():
        if lines and ((lines[-1] + " " + word).width <= room or word.width < 2):
            lines[-1] += " " + word
        else:
            lines.append(word)
    return lines or [column.heading]


def _widest(texts: Sequence[Markup]) -> float:
    return max((text.width for text in texts), default=0.0)


def _natural(column: Cells) -> float:
    return _widest([*_heading_lines(column), *column.cells])


def _least(column: Cells) -> float:
    if not column.is_text:
        return _natural(column)
    unbroken = [*_heading_lines(column), *(word for cell in column.cells for word in cell.words())]
    return min(_natural(column), max(_NARROWEST_TEXT, _widest(unbroken)))


def _total(panel: Sequence[Cells], width: Callable[[Cells], float]) -> float:
    """A group's heading widens its columns if they are narrower."""
    widths = [width(column) + _GAP for column in panel]
    total = 0.0
    for group, span in groups(panel) or [(Markup(), len(panel))]:
        total += max(sum(widths[:span]), group.width + _GAP)
        del widths[:span]
    return total - _GAP


def _panels(columns: Sequence[Cells]) -> list[list[Cells]]:
    if _total(columns, _least) <= _PAGE:
        return [list(columns)] if columns else []
    names = [n for n, column in enumerate(columns) if column.repeat] or [0]
    panels = [list(names)]
    for n in sorted({*range(len(columns))} - {*names}):
        wider = [columns[i] for i in sorted([*panels[-1], n])]
        if len(panels[-1]) > len(names) and _total(wider, _least) > _PAGE:
            panels.append(list(names))
        panels[-1].append(n)
    return [[columns[n] for n in sorted(panel)] for panel in panels]


def _wrapping(panel: list[Cells]) -> tuple[dict[int, float], float]:
    """The least width of each column that must wrap, and the room that is left for them all."""
    wrapped: dict[int, float] = {}
    room = _PAGE - _total(panel, _natural)
    for n, column in sorted(enumerate(panel), key=lambda item: -_natural(item[1])):
        if room < sum(wrapped.values()) * 1.5 and _least(column) < _natural(column):
            wrapped[n] = _least(column)
            room += _natural(column)
    return wrapped, room


def _floats(panels: list[list[Cells]], caption_lines: float) -> list[list[str]]:
    """The tabulars of each float."""
    floats: list[list[str]] = [[]]
    used = 0.9 * caption_lines
    for panel in panels:
        head = 2 + bool(groups(panel)) + max(len(_heading_lines(column)) for column in panel)
        heights = _heights(panel)
        if floats[-1] and used + head + sum(heights) > _MOST_LINES:
            floats.append([])
            used = 1
        start, used = 0, used + head
        for row, height in enumerate(heights):
            ahead = sum(heights[row:]) if len(heights) - row == _FEWEST_ROWS else height
            if row > start and used + ahead > _MOST_LINES:
                floats[-1].append(_tabular(panel, range(start, row)))
                floats.append([])
                start, used = row, 1 + head
            used += height
        floats[-1].append(_tabular(panel, range(start, len(heights))))
    return floats


def _heights(panel: list[Cells]) -> list[float]:
    """Of each row, in units of a row of one line."""
    wrapped, room = _wrapping(panel)
    widths = {n: max(room / sum(wrapped.values()), 1) * least for n, least in wrapped.items()}
    lines = (
        max([1, *(math.ceil(1.1 * panel[n].cells[row].width / widths[n]) for n in widths)])
        for row in range(len(panel[0].cells))
    )
    return [0.2 + 0.8 * count for count in lines]


def _tabular(panel: list[Cells], rows: range) -> str:
    wrapped, room = _wrapping(panel)
    sides = ["l" if column.is_text else "r" for column in panel]
    kinds = list(sides)
    for n, least in wrapped.items():
        share = math.floor(100 * least / sum(wrapped.values()))
        kinds[n] = rf"p{{\dimexpr(\linewidth-{_PAGE - room:.1f}em)*{share}/100\relax}}"
    lines = [rf"\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}", r"\hline\hline"]
    if spans := groups(panel):
        ends = accumulate(span for _, span in spans)
        lines += [
            _row([rf"\multicolumn{{{span}}}{{c}}{{{group.latex()}}}" for group, span in spans]),
            *(
                rf"\cline{{{end - span + 1}-{end}}}"
                for (group, span), end in zip(spans, ends, strict=True)
                if str(group)
            ),
        ]
    lines += [_row(list(map(_heading, panel, sides))), r"\hline"]
    for row in rows:
        cells = [column.cells[row].latex() for column in panel]
        lines.append(_row([r"\raggedright " * (n in wrapped) + c for n, c in enumerate(cells)]))
    return "\n".join([*lines, r"\hline\hline", r"\end{tabular}"])


def _heading(column: Cells, side: str) -> str:
    lines = [line.latex() for line in _heading_lines(column)]
    if len(lines) == 1:
        return lines[0]
    stacked = r"\\[-0.5ex]".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \tabularnewline"
