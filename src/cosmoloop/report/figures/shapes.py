"""A shape, over the triangles and towards the squeezed limit."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, real_number
from cosmoloop.likelihoods.shape_input import values_of
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.report.figures import style
from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.marks import legend
from cosmoloop.report.figures.style import GREY, drawing
from cosmoloop.report.typeset.markup import Markup

_SMALLEST = 1e-3  # k3 / k1, where Planck's range ends
_SMALLEST_MAPPED = 0.02
SYMBOL = r"$\mathcal{S}$"
OVER_TRIANGLES = Markup(r"The shape $\mathcal{S}$ over the triangles with $k_3 \leq k_2 \leq k_1$.")
SQUEEZED = Markup(
    r"The shape towards the squeezed limit, for isosceles and for folded triangles, with the "
    r"stated power of $x = k_3/k_1$ divided out."
)


@usual_arithmetic
def plot_shape(shape: Shape, ax: Axes | None = None) -> Axes:
    """Contours of a template, or of any function S(k1, k2, k3), over the triangles of momenta."""
    with drawing(ax) as ax:
        draw_triangle(ax, shape, SYMBOL)
    describe(ax, OVER_TRIANGLES, *_caveats(shape))
    return ax


@usual_arithmetic
def plot_squeezed(shape: Shape, ax: Axes | None = None, *, power: Scalar | None = None) -> Axes:
    """A shape against x = k3 / k1, divided by x^`power`, with a template's error as a band.

    The default power is that with which a template falls, and 0 for any other function.
    """
    with drawing(ax) as ax:
        draw_squeezed(ax, shape, power)
        legend(ax)
    describe(ax, SQUEEZED, *_caveats(shape))
    return ax


def draw_triangle(ax: Axes, shape: Shape, bar: str | None = None) -> Any:
    """Contours in colours that are white at zero. `bar` is the label of a colour bar to add."""
    k3 = np.concatenate([np.geomspace(_SMALLEST_MAPPED, 0.5, 120), np.linspace(0.5, 1, 61)[1:]])
    lowest = np.maximum(k3, 1 - k3)[:, None]
    k2 = lowest + (1 - lowest) * np.linspace(0, 1, 41)
    k3 = np.broadcast_to(k3[:, None], k2.shape)
    values = _values(shape, k2, k3)
    most = np.abs(values).max() or 1.0
    levels = MaxNLocator(16).tick_values(min(values.min(), 0), max(values.max(), 0))
    colours = style.colour_map("RdBu_r")
    filled = ax.contourf(k2, k3, values, levels, cmap=colours, vmin=-most, vmax=most)
    filled.set_edgecolor("face")
    if bar is not None:
        scale = ax.figure.colorbar(filled, ax=ax, pad=0.03, ticks=MaxNLocator(5), label=bar)
        scale.ax.ticklabel_format(axis="y", scilimits=(-2, 3))
    ax.set(xlim=(0.5, 1), ylim=(0, 1), xlabel="$k_2/k_1$", ylabel="$k_3/k_1$")
    return filled


def draw_squeezed(ax: Axes, shape: Shape, power: Scalar | None = None) -> None:
    power = real_number("power", getattr(shape, "squeezed_power", 0) if power is None else power)
    x = np.geomspace(_SMALLEST, 1, 1500)
    cuts = ("$k_2 = k_1$", x, np.ones_like(x), "-"), ("folded", x[x <= 0.5], 1 - x[x <= 0.5], "--")
    for index, (label, k3, k2, dashes) in enumerate(cuts):
        value, own = _values(shape, k2, k3) / k3**power, style.colour(index)
        if hasattr(shape, "absolute_error"):
            error = shape.absolute_error(1.0, k2, k3) / k3**power
            ax.fill_between(k3, value - error, value + error, color=own, alpha=0.3, lw=0)
        ax.plot(k3, value, color=own, ls=dashes, label=label)
    ax.axhline(0, color=GREY, lw=0.4)
    divisor = "" if power == 0 else "/x" if power == 1 else f"/x^{{{power:.3g}}}"
    ax.set(xscale="log", xlim=(_SMALLEST, 1), xlabel="$x = k_3/k_1$")
    ax.set_ylabel(rf"$\mathcal{{S}}{divisor}$")
    ax.ticklabel_format(axis="y", scilimits=(-2, 3))


def _values(shape: Shape, k2: Floats, k3: Floats) -> Floats:
    momenta = np.stack([np.ones(k2.size), k2.ravel(), k3.ravel()])
    return values_of("shape", shape, momenta).reshape(k2.shape)


def _caveats(shape: Shape) -> list[str]:
    missed = "The template missed its tolerance." * (not getattr(shape, "converged", True))
    return [*getattr(shape, "notes", ()), missed]
