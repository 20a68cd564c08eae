"""Whole figures, and their files."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from cosmoloop.core.errors import InputError
from cosmoloop.report.figures.captions import caption_of, letter_panels
from cosmoloop.report.figures.style import journal_style, size


@contextmanager
def panels(
    axes: Any, inches: tuple[float, float], rows: int = 1, columns: int = 1, **layout: Any
) -> Iterator[list[Axes]]:
    """The user's `axes`, row by row, or else those of a new figure."""
    with journal_style(whole=axes is None):
        given = (
            Figure(figsize=size(*inches)).subplots(rows, columns, **layout)
            if axes is None
            else axes
        )
        found = list(np.ravel(np.array(given, object)))
        if len(found) != rows * columns or not all(isinstance(ax, Axes) for ax in found):
            raise InputError(f"this figure needs {rows * columns} Matplotlib axes")
        yield found
        if axes is None:
            letter_panels(figure_of(found[0]))


def figure_of(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def given_or_figure(axes: Any, drawn: list[Axes]) -> Any:
    """What a figure of several panels returns: the user's axes, or else its own figure."""
    return figure_of(drawn[0]) if axes is None else axes


@dataclass(frozen=True)
class FigureFiles:
    """A product of the workflow: a figure in each format, and its caption as LaTeX.

    `style` is the name of one of Matplotlib's styles, or the lines of a style file.
    """

    draw: Callable[[], Figure]
    dpi: int
    style: str | list[str] | None = None

    @cached_property
    def figure(self) -> Figure:
        with self._styled():
            return self.draw()

    def in_format(self, suffix: str) -> Any:
        if suffix == ".tex":
            return rf"\caption{{{caption_of(self.figure).latex()}}}" + "\n"
        return self._write

    def _write(self, path: Any, **options: Any) -> None:
        with self._styled():
            self.figure.savefig(path, dpi=self.dpi, **self._page, **options)

    @cached_property
    def _page(self) -> dict[str, Any]:
        """A label that overhangs the figure widens it, and is not cut."""
        self.figure.draw_without_rendering()
        drawn, page = self.figure.get_tightbbox(), self.figure.bbox_inches
        fits = page.contains(*drawn.min) and page.contains(*drawn.max)
        return {} if fits else {"bbox_inches": Bbox.union([page, drawn.padded(0.02)])}

    @contextmanager
    def _styled(self) -> Iterator[None]:
        with tempfile.TemporaryDirectory() as folder:
            style, path = self.style, Path(folder, "plots.mplstyle")
            if isinstance(style, list):
                path.write_text("\n".join(style), encoding="utf-8")
            elif style and style not in (known := ["default", *matplotlib.style.available]):
                raise InputError(
                    f"plots.style: {style!r} is no file, and none of Matplotlib's styles: "
                    + ", ".join(name for name in known if name[0] != "_")
                )
            with journal_style(str(path) if isinstance(style, list) else style):
                yield
