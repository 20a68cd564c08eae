"""The shapes of a user's model, over the triangles and towards the squeezed limit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cosmoloop.report.figures.style import BLUE, GREY, ORANGE, PAGE_WIDTH, journal_style
from cosmoloop.templates.template import Template

_SMALLEST = 1e-3  # k3 / k1, where Planck's range ends
_SMALLEST_MAPPED = 0.02


@journal_style()
def model_shapes(shapes: Mapping[str, Template], title: str) -> Figure:
    """A row for each normalised shape, under its label."""
    figure = Figure(figsize=(PAGE_WIDTH, 0.6 + 1.75 * len(shapes)))
    rows = figure.subplots(len(shapes), 2, width_ratios=(1, 2.3), squeeze=False, sharex="col")
    for (whole, squeezed), (label, shape) in zip(rows, shapes.items(), strict=True):
        figure.colorbar(draw_triangle(whole, shape), ax=whole, pad=0.03)
        draw_squeezed(squeezed, shape)
        squeezed.set_title(label, loc="left", parse_math=False)
    rows[0, 1].legend()
    rows[0, 0].set_title(r"shape $\mathcal{S}$")
    rows[-1, 0].set_xlabel("$k_2/k_1$")
    rows[-1, 1].set_xlabel("$x = k_3/k_1$")
    figure.suptitle(title, parse_math=False, fontsize=10)
    return figure


def draw_triangle(axes: Any, shape: Template) -> Any:
    """Over k3 <= k2 <= k1, in colours that are white at zero."""
    k3 = np.concatenate([np.geomspace(_SMALLEST_MAPPED, 0.5, 120), np.linspace(0.5, 1, 61)[1:]])
    lowest = np.maximum(k3, 1 - k3)[:, None]
    k2 = lowest + (1 - lowest) * np.linspace(0, 1, 61)
    k3 = np.broadcast_to(k3[:, None], k2.shape)
    values = shape(1.0, k2, k3)
    most = np.abs(values).max()
    axes.set(xlim=(0.5, 1), ylim=(0, 1), ylabel="$k_3/k_1$")
    style = {"cmap": "RdBu_r", "vmin": -most, "vmax": most, "rasterized": True}
    return axes.pcolormesh(k2, k3, values, shading="gouraud", **style)


def draw_squeezed(axes: Any, shape: Template) -> None:
    """With the shape's fall towards the squeezed limit divided out, and its error as a band."""
    x, power = np.geomspace(_SMALLEST, 1, 1500), shape.squeezed_power
    for label, k2, colour in ("folded", np.maximum(x, 1 - x), ORANGE), ("$k_2 = k_1$", 1.0, BLUE):
        own = x <= (0.5 if label == "folded" else 1)
        value, error = (f(1.0, k2, x)[own] / x[own] ** power for f in (shape, shape.absolute_error))
        axes.fill_between(x[own], value - error, value + error, color=colour, alpha=0.3, lw=0)
        axes.plot(x[own], value, color=colour, lw=1, label=label)
    axes.axhline(0, color=GREY, lw=0.4)
    exponent = "" if power == 1 else f"^{{{power:.3g}}}"
    axes.set(xscale="log", xlim=(_SMALLEST, 1), ylabel=rf"$\mathcal{{S}}/x{exponent}$")
