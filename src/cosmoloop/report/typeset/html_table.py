"""A table as a piece of a web page."""

from collections.abc import Sequence

from cosmoloop.report.typeset.columns import Cells, groups
from cosmoloop.report.typeset.markup import Markup

_STYLE = """
.cosmoloop {border-collapse: collapse; font: 13px sans-serif; margin: 1em 0}
.cosmoloop caption {text-align: left; padding-bottom: 0.6em; min-width: 30em}
.cosmoloop th {border-bottom: 1px solid; text-align: left}
.cosmoloop th[colspan] {text-align: center}
.cosmoloop td, .cosmoloop th {padding: 2px 8px; vertical-align: baseline}
.cosmoloop .number {text-align: right; white-space: nowrap}
.cosmoloop tr:nth-child(even) td {background: #f1f1f1}
"""


def html_table(caption: Markup, columns: Sequence[Cells]) -> str:
    def row(tag: str, texts: Sequence[Markup]) -> list[str]:
        kinds = ("" if column.is_text else ' class="number"' for column in columns)
        return [f"<{tag}{k}>{text.html()}</{tag}>" for k, text in zip(kinds, texts, strict=True)]

    rows = [
        [f'<th colspan="{span}">{group.html()}</th>' for group, span in groups(columns)],
        row("th", [column.heading for column in columns]),
        *(row("td", texts) for texts in zip(*(column.cells for column in columns), strict=True)),
    ]
    body = "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in rows if cells)
    return (
        f'<meta charset="utf-8"><style>{_STYLE}</style>\n<table class="cosmoloop">'
        f"<caption>{caption.html()}</caption>\n{body}</table>\n"
    )
