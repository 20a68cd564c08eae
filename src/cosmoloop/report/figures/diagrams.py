"""A model's diagrams, with their couplings and fields typeset."""

from __future__ import annotations

import re
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosmoloop.core.errors import InputError
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.model.diagrams import Diagram, Diagrams
from cosmoloop.model.drawing import MOST_PANELS, draw_one, legend
from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import figure_of, panels
from cosmoloop.report.figures.style import PAGE_WIDTH, drawing, text
from cosmoloop.report.symbols import Symbols
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.study import check_labels

_COLUMNS = 4
_WORDS = "Each diagram is under its factor and its product of couplings."


@usual_arithmetic
def plot_diagram(
    diagram: Diagram, ax: Axes | None = None, *, labels: Mapping[str, str] | None = None
) -> Axes:
    """One of a model's `diagrams()`. The other arguments are as in `plot_profile`."""
    if not isinstance(diagram, Diagram):
        raise InputError(f"expected one of a model's diagrams(), not a {type(diagram).__name__}")
    check_labels(labels)
    with drawing(ax) as ax:
        _draw(ax, diagram, Symbols({"labels": labels or {}}))
    describe(ax, "", _WORDS, legend([diagram]))
    return ax


def diagram_sheet(diagrams: Diagrams, symbols: Symbols) -> Figure:
    shown, side = diagrams[:MOST_PANELS], PAGE_WIDTH / _COLUMNS
    columns = max(1, min(_COLUMNS, len(shown)))
    rows = max(1, -(-len(shown) // columns))
    height = side * (1.25 + 0.12 * max((each.name.count(", ") for each in shown), default=0))
    with panels(None, (side * columns, height * rows), rows, columns) as axes:
        for ax in axes:
            ax.set_axis_off()
        for ax, diagram in zip(axes, shown, strict=False):
            _draw(ax, diagram, symbols)
    cut = f"These are the first {len(shown)} of {len(diagrams)}." * (len(shown) < len(diagrams))
    what = f"The diagrams of the bispectrum. {_WORDS} {legend(shown)}"
    describe(figure := figure_of(axes[0]), what, cut, *map(symbols.prose, diagrams.notes))
    return figure


def _draw(ax: Axes, diagram: Diagram, symbols: Symbols) -> None:
    def symbol(name: str) -> str:
        """An operator is too long for its vertex, and stands in the title."""
        return "" if re.search(r"[\s^]", name) else text(symbols.bare(name))

    draw_one(ax, diagram, symbol, {})
    factor = Markup(
        rf"${f'{diagram.factor:g}'.replace('j', 'i')} \times{{}}$" * (diagram.factor != 1)
    )
    lines = [*map(text, diagram.name.split(", ")), text(factor, symbols.term(diagram.term))]
    ax.set_title("\n".join(lines), fontsize="medium")
