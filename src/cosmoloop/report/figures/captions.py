"""The captions of figures. What qualifies a result goes here, and not into the picture."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from string import ascii_lowercase
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosmoloop.core.errors import InputError
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.report.figures.style import text
from cosmoloop.report.typeset.markup import Markup

Text = str | Markup
_LETTERS_AN_INCH = 19  # of the data's name, if the axes' labels are in 10 points
_captions: WeakKeyDictionary[Any, list[tuple[Markup, list[Markup]]]] = WeakKeyDictionary()


def describe(owner: Any, what: Text, *remarks: Text) -> None:
    """Add to the caption of axes or a figure. A remark that several panels make is printed once."""
    _captions.setdefault(owner, []).append(
        (Markup.of(what), [*map(Markup.of, filter(str, remarks))])
    )


def name_the_data(ax: Axes, labels: Mapping[str, Any]) -> None:
    """Above the axes, so that a forecast or a simulation cannot be taken for a measurement."""
    label, figure = labels["data_label"], ax.get_figure(root=True)
    room = _LETTERS_AN_INCH * ax.get_position().width * (figure.get_figwidth() if figure else 1)
    count = math.ceil(len(label) / max(room * 10 / float(ax.xaxis.label.get_fontsize()), 20))
    lines = textwrap.wrap(label, len(label) // count + 8)
    ax.set_title("\n".join(map(text, lines)), loc="right", fontsize="x-small")


def letter_panels(figure: Figure) -> None:
    """If there are several, call them (a), (b) and so on, and name the data once for all."""
    if len(panels := _panels(figure)) < 2:
        return
    names = dict.fromkeys(ax.get_title("right").replace("\n", " ") for ax in panels)
    for letter, ax in zip(ascii_lowercase, panels, strict=False):
        ax.set_title(f"({letter})", loc="left", fontsize="small")
    if len(shared := list(filter(None, names))) == 1:
        figure.suptitle(shared[0], x=0.99, ha="right", fontsize="x-small")
        for ax in panels:
            ax.set_title("", loc="right")


@usual_arithmetic
def figure_caption(drawn: Axes | Figure) -> str:
    """The caption, in LaTeX, of axes that a `plot_` function has drawn in, or of their figure.

    It says what is shown, names the data, and carries the result's caveats and its verdict.
    """
    return caption_of(drawn).latex()


def caption_of(drawn: Axes | Figure) -> Markup:
    if not isinstance(drawn, Axes | Figure):
        raise InputError(f"expected Matplotlib axes or a figure, not a {type(drawn).__name__}")
    panels = _panels(drawn) if isinstance(drawn, Figure) else []
    parts: list[Text] = [what for what, _ in _captions.get(drawn, [])]
    for letter, ax in zip(ascii_lowercase, panels, strict=False):
        parts += [f"({letter})"] * (len(panels) > 1) + [what for what, _ in _captions[ax]]
    found = [
        each for owner in (*panels, drawn) for _, own in _captions.get(owner, []) for each in own
    ]
    if not parts:
        raise InputError("there is no caption, because cosmoloop has drawn nothing here")
    # Each in its last place, which puts the data after what the marks mean.
    remarks = list({remark.latex(): remark for remark in reversed(found)}.values())[::-1]
    return Markup.joined(" ", filter(str, [*parts, *remarks]))


def _panels(figure: Figure) -> list[Axes]:
    return [ax for ax in figure.axes if ax in _captions]
