"""The areas, legends and ticks that all figures of limits share."""

import re
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures.smooth import is_wide
from cosmoloop.report.figures.style import GREY, colour, text
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup


def excluded() -> dict[str, Any]:
    return {"facecolor": to_rgba(colour(0), 0.25), "edgecolor": colour(0), "lw": 0}


def nothing() -> tuple[str, dict[str, Any]]:
    """The label and the look of the places at which the theory has no signal."""
    return "no prediction", {"facecolor": to_rgba(GREY, 0.5), "edgecolor": "none", "lw": 0}


def strip(ax: Axes, x: Floats, where: Any, label: str | Markup, look: dict[str, Any]) -> None:
    """The whole height of the axes at these `x`, with a `key` if any are in view."""
    if np.any(where[1:] & where[:-1]):
        ax.fill_between(x, 0, 1, where, transform=ax.get_xaxis_transform(), **look)
        low, high = (-np.inf, np.inf) if ax.get_autoscalex_on() else sorted(ax.get_xlim())
        if np.any(where & (low <= x) & (x <= high)):
            key(ax, label, **look)


def cover(ax: Axes, x: Floats, y: Floats, margin: Floats, label: str, look: dict[str, Any]) -> None:
    """The part of a map in which `margin`, [y, x], is positive. It gets an edge, and a `key`."""
    margin = np.clip(margin, -1e6, 1e6)
    if np.any(margin > 0):
        area(ax, x, y, margin, look)
        outline(ax, x, y, margin, color=look["edgecolor"], lw=0.5 if "hatch" in look else 1.3)
        key(ax, label, **look)


def area(ax: Axes, x: Floats, y: Floats, margin: Floats, look: dict[str, Any]) -> None:
    """The same with no edge and no key, for a `margin` whose size is under a million."""
    if np.any(margin > 0):
        hatch = look.get("hatch")
        face = "none" if hatch else [look["facecolor"]]
        filled = ax.contourf(x, y, margin, [0, 2e6], colors=face, hatches=[hatch])
        filled.set(edgecolor=look["edgecolor"], linewidth=0)


def outline(ax: Axes, x: Floats, y: Floats, margin: Floats, **look: Any) -> None:
    """Where `margin` is zero. It is a plain line, because a legend does not avoid a contour."""
    contours: Any = contour_generator(x, y, np.ma.masked_invalid(margin), line_type="Separate")
    if lines := contours.lines(0):
        ax.plot(*np.vstack([np.vstack([line, [np.nan] * 2]) for line in lines]).T, **look)


def key(ax: Axes, label: str | Markup, **look: Any) -> None:
    """An entry of the legend, for an area."""
    if text(label) not in ax.get_legend_handles_labels()[1]:
        ax.fill([], [], label=text(label), **look)


def legend(ax: Axes, **options: Any) -> None:
    """If there is anything to put in it."""
    if ax.get_legend_handles_labels()[0]:
        found = ax.legend(**options)
        found.get_title().set_fontsize(found.get_texts()[0].get_fontsize())


def label_axis(ax: Axes, side: str, label: Markup, values: Floats, is_log: bool) -> None:
    """`side` is "x" or "y", and `values` span what it will show."""
    if is_log:
        log_axis(ax, side, values)
        ax.set(**{f"{side}label": text(label)})
    else:
        linear_axis(ax, side, label, values)


def frame_range(ax: Axes, side: str, label: Markup, values: Floats, near: Any) -> None:
    """Show the `values` of a fitted parameter, or those that are `near` if they fill little of it.

    A fit puts its values where the signal changes, so their crowding shows what scale they need.
    """
    is_log = is_wide(values, 8)
    places = np.log(values) if is_log else values
    low, high = places[near].min(), places[near].max()
    room = 0.3 * (high - low) or np.inf
    view = np.clip([low - room, high + room], places[0], places[-1])
    view = np.exp(view) if is_log else view
    sizes = np.abs(values[(view[0] <= values) & (values <= view[1])])
    fine = np.quantile(sizes[sizes > 0], 0.2) if np.any(sizes > 0) else np.inf
    if not is_log and np.abs(view).max() > 100 * fine:
        getattr(ax, f"set_{side}scale")("asinh", linear_width=fine)
        powers = np.arange(np.floor(np.log10(np.abs(view).max())), np.log10(fine) + 0.5, -1)
        decades = 10 ** powers[:: -(-len(powers) // (2 if side == "x" else 4))]
        ticks = [*-decades, 0, *decades]
        names = [number(tick, not tick or 0.01 <= abs(tick) < 1e3) for tick in ticks]
        getattr(ax, f"set_{side}ticks")(ticks, names)
        getattr(ax, f"set_{side}ticks")([], minor=True)
        ax.set(**{f"{side}label": text(label)})
    else:
        label_axis(ax, side, label, view, is_log and is_wide(view, 4))
    ax.set(**{f"{side}lim": view})


def linear_axis(ax: Axes, side: str, label: Markup, values: Floats) -> None:
    """The ticks' power of ten goes into the label. The axis itself keeps the true values."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    power = 0 if not largest or 0.02 < largest < 3e3 else int(np.floor(np.log10(largest / 1.5)))
    axis = getattr(ax, f"{side}axis")
    axis.set_label_text(text(label, Markup(rf"$\;/\;10^{{{power}}}$" * bool(power))))
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"${round(x / 10.0**power, 12) + 0:.12g}$"))


def log_axis(ax: Axes, side: str, values: Floats) -> None:
    """With more ticks where it spans few decades."""
    ax.set(**{f"{side}scale": "log"})
    finite, axis = values[np.isfinite(values)], getattr(ax, f"{side}axis")
    axis.set_minor_formatter(NullFormatter())
    if (span := finite.max() / finite.min()) < 60:
        plain = is_plain(finite)
        steps = (1, 2, 5) if span > (12 if side == "x" else 4) else (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps if plain or side == "y" else (1, 3)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, plain)))


def is_plain(values: Floats) -> bool:
    return bool(3e-3 <= values.min() <= values.max() < 1e4)


def number(value: float, plain: bool) -> str:
    rounded = float(f"{value:.3g}")
    found = f"{rounded:g}" if plain else rounding.scientific(rounded)
    return "$" + re.sub(r"^(-?)1\\times", r"\1", found) + "$"


def log_levels(low: float, high: float) -> Floats:
    decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,):
        levels = np.outer(10**decades, steps).ravel()
        levels = levels[
            np.searchsorted(levels, low, "right") - 1 : np.searchsorted(levels, high) + 1
        ]
        if len(levels) <= 11:
            break
    return levels
