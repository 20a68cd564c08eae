"""The figures that the workflow makes of a model, each put together from single panels."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cosmoloop.report.figures import shapes
from cosmoloop.report.figures.captions import describe, letter_panels
from cosmoloop.report.figures.files import figure_of, panels
from cosmoloop.report.figures.limits import plot_limits, plot_profile
from cosmoloop.report.figures.marks import legend
from cosmoloop.report.figures.regions import plot_region
from cosmoloop.report.figures.scans import plot_amplitudes, plot_scan, plot_significance
from cosmoloop.report.figures.style import PAGE_WIDTH, journal_style, size, text
from cosmoloop.report.results import Results
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.predicted.sky import NAME
from cosmoloop.templates.template import Template

_MOST_ROWS, _MOST_POINTS = 5, 4


def limits_sheet(results: Results) -> Figure:
    """The limits, and beside them the amplitudes of several shapes or a scan's significance."""
    if len(results.free) == 2 and not results.is_scan:
        return _region_sheet(results)
    plots = list(_plots(results))
    if results.is_scan and len(plots) % 2 and "sigma" in results.data:  # it fills the last row
        has_sigma = not (results.free or results.is_prediction)
        plots.append(partial(plot_scan, results, "f_nl" if has_sigma else "sigma"))
    columns = 3 if len(plots) == 3 and not results.is_scan else min(len(plots), 2)
    rows = -(-len(plots) // columns)
    with panels(None, (PAGE_WIDTH * min(columns, 2) / 2, 2.8 * rows), rows, columns) as axes:
        for ax, plot in zip(axes, plots, strict=False):
            plot(ax=ax)
        for unused in axes[len(plots) :]:
            unused.remove()
        describe(figure := figure_of(axes[0]), str(results.subject).strip())
    return figure


def _region_sheet(results: Results) -> Figure:
    with journal_style():
        figure = Figure(figsize=size(PAGE_WIDTH, 3.8))
        axes = figure.subplot_mosaic("ab;ac", width_ratios=(1.5, 1))
        plot_region(results, axes["a"])
        for name, panel in zip(results.free, "bc", strict=True):
            plot_profile(results, axes[panel], parameter=name)
        describe(figure, str(results.subject).strip())
        letter_panels(figure)
    return figure


def _plots(results: Results) -> Iterator[Callable[..., Any]]:
    for counterterms in results.treatments:
        if results.is_scan and results.is_prediction:
            yield partial(plot_limits, results, counterterms=counterterms)
        for name in results.free:
            yield partial(plot_limits, results, counterterms=counterterms, parameter=name)
        if results.is_scan and not (results.free or results.is_prediction):
            yield partial(plot_scan, results, "sigma" + "_marginalised" * (counterterms == "free"))
        if results.is_scan and not results.is_forecast:
            yield partial(plot_significance, results, counterterms=counterterms)
    if results.is_scan and results.is_prediction:
        yield partial(plot_scan, results, "predicted_f_nl")
    if not results.is_scan:
        if not results.free or results.data.sizes["shape"] > 1:
            yield partial(plot_amplitudes, results)
        return
    for variable in "standard_correlation", "oscillation_ratio":
        if variable in results.data and np.isfinite(results.data[variable]).sum() > 1:
            yield partial(plot_scan, results, variable)


def chosen_points(results: Results) -> list[int]:
    """The most significant point of a scan, and then a few from across it."""
    if not results.is_scan:
        return [0]
    count = min(_MOST_POINTS, max(1, _MOST_ROWS // results.data.sizes["shape"]))
    (known,) = np.nonzero(results.computed)
    spread = known[np.linspace(len(known) - 1, 0, count - 1).round().astype(int)]
    return list(dict.fromkeys([results.most_significant, *spread[::-1].tolist()]))


def shapes_sheet(results: Results, templates: Sequence[Any]) -> Figure:
    """A row for each normalised shape. `templates` has those of every point, by their terms."""
    rows: list[tuple[Markup, Template]] = []
    distinct = {templates[index].key: index for index in chosen_points(results)[::-1]}
    for index in sorted(distinct.values(), key=chosen_points(results).index):
        point = results.at(index) if results.is_scan else results
        where = [point.place()] if results.parameters else []
        for name, shape in templates[index].items():
            unit = point.data["normalisation"].loc[name].item()
            term = [results.symbols.term(name)] * (name != NAME)
            rows.append((Markup.joined(" at ", term + where), shape.scaled(1 / unit)))
    layout: Any = {"width_ratios": (1, 2.3), "sharex": "col"}
    with panels(None, (PAGE_WIDTH, 0.5 + 1.65 * len(rows)), len(rows), 2, **layout) as axes:
        for whole, squeezed, (label, shape) in zip(axes[::2], axes[1::2], rows, strict=True):
            shapes.draw_triangle(whole, shape, shapes.SYMBOL)
            shapes.draw_squeezed(squeezed, shape)
            squeezed.set_title(text(label))
        legend(axes[1])
        for ax in axes[:-2]:
            ax.set_xlabel("")
    words: list[str | Markup] = [
        results.subject + results.normalisation,
        *["The most significant point comes first."] * results.is_scan,
        *("Left:", shapes.OVER_TRIANGLES, "Right:", shapes.SQUEEZED),
    ]
    describe(figure := figure_of(axes[0]), Markup.joined(" ", words), *results.notes)
    return figure
