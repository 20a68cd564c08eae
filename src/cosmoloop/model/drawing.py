"""Drawings of a model's diagrams."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.core.plotting import import_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cosmoloop.model.graphs import Graph

MOST_PANELS = 48
_COLUMNS = 4
_LETTERS = 34  # of the caption, under one panel
_LOOP_RADIUS = 0.42
_SIDE = 1.75  # inches, of one panel
_LINE, _CAPTION = "#0072B2", "#666666"
_PLAIN: Any = {"family": "STIXGeneral", "parse_math": False, "usetex": False}
_DISC: Any = {"ms": 8, "mfc": "#bbbbbb", "mec": "black", "mew": 0.7}


def legend(diagrams: Sequence[Any]) -> str:
    """What the lines of these diagrams mean."""
    if any(diagram.is_mixed for diagram in diagrams):
        disc = "A grey disc stands for the mixing, summed to all orders."
        return f"{disc} Dashed legs have a gradient."
    turns = any(o.inflaton.frequency for each in diagrams for o in each.graphs[0].operators)
    number = " A number at a vertex is its frequency." * turns
    return f"Inflaton legs are solid for a time derivative, and dashed for a gradient.{number}"


def draw(diagrams: Sequence[Any], notes: Sequence[str], path: Any = None) -> Figure:
    """A panel for each `Diagram`, under its factor and couplings. Names are shown as plain text."""
    import_matplotlib()
    from matplotlib.figure import Figure

    shown = diagrams[:MOST_PANELS]
    columns = max(2, min(_COLUMNS, len(shown)))
    rows = max(1, math.ceil(len(shown) / columns))
    sentences = [legend(shown) if shown else "There are no diagrams.", *notes]
    if len(shown) < len(diagrams):
        sentences.append(f"These are the first {len(shown)} of {len(diagrams)} diagrams.")
    caption = textwrap.wrap(" ".join(sentences), _LETTERS * columns)
    size = _SIDE * columns, _SIDE * 1.25 * rows + 0.3 + 0.14 * len(caption)
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.set(xticks=[], yticks=[])
        axes.set_axis_off()
    for axes, diagram in zip(panels, shown, strict=False):
        draw_one(axes, diagram, str, _PLAIN)
        axes.set_title(f"{diagram.name}\n{diagram.factor:g} × {diagram.term}", size=9, **_PLAIN)
    figure.supxlabel("\n".join(caption), fontsize=8, color=_CAPTION, **_PLAIN)
    if path is not None:
        figure.savefig(path)
    return figure


def draw_one(axes: Axes, diagram: Any, symbol: Callable[[str], str], font: dict[str, Any]) -> None:
    """`symbol` gives the text for the name of a field or a coupling. With none, it is a dot."""
    font = {"ha": "center", "va": "center", "fontsize": "small", **font}
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal", anchor="S")
    axes.set_axis_off()
    graph = diagram.graphs[0]
    places, ends = _ring_layout(graph) if graph.loops else _tree_layout(graph)
    for number, (start, end, name) in enumerate(diagram.lines):
        if graph.loops:
            angles = np.pi / 2 + 2 * np.pi * (number + np.linspace(0, 1, 41)) / len(places)
            path = _LOOP_RADIUS * _direction(angles)
            label = path[20] * 1.42
        else:
            path = places[[start, end]]
            along = (path[1] - path[0]) / np.linalg.norm(path[1] - path[0])
            label = path.mean(axis=0) + 0.15 * np.array([-along[1], along[0]])
        axes.plot(*path.T, color=_LINE, linewidth=2.2)
        axes.text(label[0], label[1], symbol(name), color=_LINE, **font)
    for vertex, (operator, place) in enumerate(zip(graph.operators, places, strict=True)):
        for number, tip in enumerate(ends[vertex]):
            dashes = "-" if number < operator.inflaton.dots else "--"
            axes.plot(*np.array([place, tip]).T, dashes, color="black", linewidth=0.9)
            if diagram.is_mixed:
                axes.plot(*(place + tip)[:, None] / 2, "o", **_DISC)
        frequency = operator.inflaton.frequency
        text = symbol(operator.coupling) + f", {frequency:+g}".replace("-", "−") * bool(frequency)
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "black", "lw": 0.7}
        if text:
            axes.text(place[0], place[1], text, bbox=box, color="black", **font)
        else:
            axes.plot(*place[:, None], "o", color="black", ms=5)


def _direction(angles: Any) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _ring_layout(graph: Graph) -> tuple[Floats, list[Floats]]:
    """The vertices' places, and the tips of each one's external legs."""
    angles = np.pi / 2 + 2 * np.pi * np.arange(len(graph.legs)) / len(graph.legs)
    ends = [
        _direction(angle + 0.8 * (np.arange(len(legs)) - (len(legs) - 1) / 2))
        for angle, legs in zip(angles, graph.legs, strict=True)
    ]
    return _LOOP_RADIUS * _direction(angles), ends


def _tree_layout(graph: Graph) -> tuple[Floats, list[Floats]]:
    """The legs go round a circle, and springs along the lines place the vertices.

    A tree's vertices are numbered depth first, so no lines cross.
    """
    counts = [len(legs) for legs in graph.legs]
    tips = _direction(np.pi / 2 + 2 * np.pi * np.arange(sum(counts)) / sum(counts))
    ends = np.split(tips, np.cumsum(counts)[:-1])
    springs = np.diag(1.6 * np.array(counts))
    for edge in graph.edges:
        pair = [edge.start, edge.end]
        springs[np.ix_(pair, pair)] += [[1, -1], [-1, 1]]
    return np.linalg.solve(springs, [1.6 * end.sum(axis=0) for end in ends]), ends
