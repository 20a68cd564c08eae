"""The measured shape against a fitted one, in bins wide enough to read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Polygon

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import whole_number
from cosmoloop.likelihoods.bins import STEP, BinnedLikelihood, Bins
from cosmoloop.likelihoods.shape_input import values_of
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.report.figures.captions import describe, letter_panels, name_the_data
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.style import (
    COLUMN_WIDTH,
    GREY,
    PAGE_WIDTH,
    colour,
    drawing,
    ink,
    journal_style,
    size,
    text,
)
from cosmoloop.report.results import source_text
from cosmoloop.report.typeset.markup import Markup

# The cells of the triangle end between these steps of the lattice, counted down from x = y = 1.
_X_EDGES, _Y_EDGES = (4.5, 8.5, 13.5, 23.5), (1.5, 4.5)
_CORNERS = (0, 1), (1, 1), (0.5, 0.5)
_X, _VALUE = r"$x = k_\mathrm{min} / k_\mathrm{max}$", r"$f_\mathrm{NL}\,\mathcal{S}$"


@dataclass(frozen=True)
class _WideBins:
    """The least-squares fit of one constant to each group of bins, with the full covariance."""

    groups: np.ndarray
    estimator: Floats  # [group, bin]
    sigma: Floats

    @classmethod
    def of(cls, bins: Bins, group_of_bin: np.ndarray) -> _WideBins:
        groups, whitener = np.unique(group_of_bin), bins.whitener()
        inverse = np.linalg.pinv(whitener @ (group_of_bin[:, None] == groups))
        return cls(groups, inverse @ whitener, np.linalg.norm(inverse, axis=1))


@usual_arithmetic
def plot_data(
    likelihood: BinnedLikelihood,
    signal: Shape,
    ax: Axes | None = None,
    *,
    label: str = "best fit",
    per_octave: int = 1,
) -> Axes:
    """The measured shape and `signal`, a shape times its f_NL, against k_min / k_max.

    The signal is binned exactly as the data are. `per_octave` wide bins span a factor of two in
    k_min / k_max: an oscillating signal needs more than one. `label` may hold `$...$`.
    """
    bins, per_octave = _bins(likelihood), whole_number("per_octave", per_octave, least=1)
    fitted = likelihood.in_bins(signal)
    with drawing(ax, 1.5 * COLUMN_WIDTH) as ax:
        _squeezed_direction(ax, bins, signal, fitted, label, per_octave)
        name_the_data(ax, likelihood.labels)
    what = Markup(
        r"The measured shape against the ratio $x$ of the least momentum to the greatest, in wide "
        r"bins, with standard errors. The fit is shown in the same bins, and as a curve for "
        r"isosceles triangles. The vertical axis is linear within $\pm 100$."
    )
    describe(ax, what, source_text(likelihood.labels))
    return ax


def data_and_fit(
    likelihood: BinnedLikelihood,
    signal: Shape,
    label: str = "best fit",
    per_octave: int = 1,
    axes: Any = None,
) -> Any:
    """`plot_data`, and below it the data and the fit over the triangle. It takes three `axes`."""
    bins, given = _bins(likelihood), axes
    with journal_style(whole=axes is None):
        if axes is None:
            figure = Figure(figsize=size(PAGE_WIDTH, 5.2))
            top, bottom = figure.subfigures(2, squeeze=False, height_ratios=(1.15, 1))[:, 0]
            axes = [top.subplots(), *bottom.subplots(1, 2, sharey=True)]
        with panels(axes, (0, 0), 3) as (first, left, right):
            plot_data(likelihood, signal, first, label=label, per_octave=per_octave)
            _draw_cells(left, right, bins, likelihood.in_bins(signal))
        if given is None:
            letter_panels(figure)
    return given_or_figure(given, axes)


def _bins(likelihood: BinnedLikelihood) -> Bins:
    if not isinstance(getattr(likelihood, "bins", None), Bins):
        raise InputError("only a binned likelihood, as PlanckPR4Likelihood, has a shape to draw")
    return likelihood.bins


def _draw_cells(left: Axes, right: Axes, bins: Bins, fitted: Floats) -> None:
    wide = _WideBins.of(bins, _cell(bins.x, bins.y))
    data, model = wide.estimator @ bins.data, wide.estimator @ fitted
    scale = CenteredNorm(halfrange=np.abs([data, model]).max())
    texts = [f"${value:.0f}$\n$\\pm{s:.0f}$" for value, s in zip(data, wide.sigma, strict=True)]
    _triangle(left, wide, data, texts, scale)
    image = _triangle(right, wide, model, [f"${value:.0f}$" for value in model], scale)
    left.set(title="data", ylabel=r"$y = k_\mathrm{mid} / k_\mathrm{max}$")
    right.set(title="fit")
    right.figure.colorbar(image, ax=[left, right], label=_VALUE, pad=0.02)
    describe(left, "The measured shape in cells of the triangle of momenta, with standard errors.")
    describe(right, "The fit in the same cells.")


def _squeezed_direction(
    axes: Axes, bins: Bins, signal: Shape, fitted: Floats, label: str, per_octave: int
) -> None:
    wide = _WideBins.of(bins, np.floor((-np.log2(bins.x) + 1 / 16) * per_octave))
    high, low = (2 ** (1 / 16 - (wide.groups + end) / per_octave) for end in (0, 1))
    high, low = np.minimum(high, 1), np.maximum(low, bins.x.min())
    centres = np.sqrt(high * low)
    x = np.geomspace(bins.x.min(), 1, 600)
    isosceles = values_of("signal", signal, np.stack([np.ones_like(x), np.ones_like(x), x]))
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(x, isosceles, color=colour(1), label=text(Markup(label)))
    axes.plot(centres, wide.estimator @ fitted, "D", color=colour(3), ms=3, label="the fit, binned")
    widths = np.abs([centres - low, high - centres])
    data = wide.estimator @ bins.data
    axes.errorbar(
        centres, data, wide.sigma, widths, "o", color=ink(), ms=3, linewidth=0.8, label="data"
    )
    axes.set(xscale="log", xlabel=_X, ylabel=_VALUE)
    # The errors grow a thousandfold towards the squeezed limit.
    axes.set_yscale("symlog", linthresh=100, linscale=1.5)
    reach = 2 * np.max(np.abs(data) + wide.sigma)
    axes.set(xlim=(x[0] / 1.05, 1.05), ylim=(-reach, reach))
    axes.legend(loc="upper right")


def _cell(x: Floats, y: Floats) -> np.ndarray:
    column, row = (
        np.digitize(-np.log(ratio) / STEP, edges) for ratio, edges in ((x, _X_EDGES), (y, _Y_EDGES))
    )
    # Where the triangle's edges leave only a corner of a row, it joins the row above.
    return 3 * column + np.minimum(row, np.array([1, 2, 2, 1, 0])[column])


def _triangle(
    axes: Axes, wide: _WideBins, values: Floats, texts: list[str], scale: CenteredNorm
) -> AxesImage:
    x, y = np.meshgrid(np.linspace(1e-3, 1, 500), np.linspace(0.5, 1, 250))
    cells, inside = _cell(x, y), (y >= x) & (x + y >= 1)
    painted = np.full(x.shape, np.nan)
    for group, value, words in zip(wide.groups, values, texts, strict=True):
        painted[cells == group] = value
        own = inside & (cells == group)
        shade = "white" if abs(scale(value) - 0.5) > 0.3 else "black"
        axes.text(x[own].mean(), y[own].mean(), words, ha="center", va="center", size=7, c=shade)
    image = axes.imshow(
        painted,
        "RdBu_r",
        scale,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(0, 1, 0.5, 1),
    )
    outline = axes.add_patch(Polygon(_CORNERS, fill=False, linewidth=0.4, color="0.75"))
    image.set_clip_path(outline)
    for name, place, side in ("squeezed", 0.02, "left"), ("equilateral", 0.98, "right"):
        axes.text(place, 1.008, name, ha=side, va="bottom", size=7.5, c=GREY)
    axes.text(0.56, 0.52, "folded", size=7.5, c=GREY)
    axes.set(xlabel=_X, ylim=(0.5, 1.05))
    return image
