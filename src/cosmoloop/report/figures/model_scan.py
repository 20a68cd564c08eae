"""The limits and the significance along the scan of a user's model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures.model_limits import heading, treatments
from cosmoloop.report.figures.style import BLUE, PAGE_WIDTH, journal_style
from cosmoloop.report.summary import parameters
from cosmoloop.studies.validity.checks import PASSED, verdicts

_MOST_SHAPES = 3
_PAST, _WEAK = "a check of validity fails", "weak, or not represented"
_MARKS: dict[str, dict[str, Any]] = {
    _PAST: {"marker": "x", "ms": 3.5, "mew": 0.7, "color": "#D00000", "ls": ""},
    _WEAK: {"marker": "o", "ms": 5.5, "mew": 0.6, "color": "k", "mfc": "none", "ls": ""},
}


@dataclass(frozen=True)
class Panel:
    """A value at each point. `marks` say, by the keys of _MARKS, where not to trust it."""

    title: str
    values: Floats
    marks: dict[str, Any]
    is_logarithmic: bool = False
    colours: str = "viridis"


@journal_style()
def model_scan(fit: xr.Dataset) -> Figure:
    """Maps if two parameters vary. Otherwise curves: against the one, or the point's number."""
    panels, names = list(_panels(fit)), parameters(fit)
    rows = -(-len(panels) // 2)
    figure = Figure(figsize=(PAGE_WIDTH, 0.9 + 2.1 * rows))
    grid = figure.subplots(rows, 2, squeeze=False).ravel()
    for axes, panel in zip(grid, panels, strict=False):
        if len(names) == 2:
            draw_map(axes, fit[names[0]], fit[names[1]], panel)
        else:
            _draw_curve(axes, fit[names[0] if len(names) == 1 else "point"], panel)
        axes.set_title(panel.title, parse_math=False, fontsize=9)
    for unused in grid[len(panels) :]:
        unused.remove()
    if used := [key for key in _MARKS if any(np.any(p.marks.get(key)) for p in panels)]:
        handles = [Line2D([], [], label=key, **_MARKS[key]) for key in used]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
    figure.suptitle(heading(fit), parse_math=False, fontsize=9)
    return figure


def _panels(fit: xr.Dataset) -> Iterator[Panel]:
    strongest = np.sort(np.argsort(-fit["significance"].max("point").values)[:_MOST_SHAPES])
    shapes = [fit.isel(shape=i) for i in strongest]
    for prefix, label, _ in treatments(fit):
        how, free = f", {label}" * bool(label), prefix != "g"
        if g := fit.attrs["coupling"]:
            marks = {
                _PAST: verdicts(fit, prefix) != PASSED,
                _WEAK: fit[f"{prefix}_weak"].values,
            }
            ends = [fit[f"{prefix}_{end}_2sigma"].values for end in ("lower", "upper")]
            yield Panel(f"largest |{g}| within 2σ{how}", np.abs(ends).max(axis=0), marks, True)
            overall = fit["marginalised_" * free + "global_significance"]
            yield _significance(how, fit[f"{prefix}_significance"], overall, marks)
            continue
        for own in shapes:
            end, marks = "_marginalised" * free, {_WEAK: own["weak"].values}
            title = f"error on f_NL of {own['shape'].item()}{how}"
            yield Panel(title, own[f"sigma{end}"].values, marks, True)
            overall = own[f"f_nl_global_significance{end}"]
            yield _significance(how, own[f"significance{end}"], overall, marks)
    for own in shapes:
        name = own["shape"].item()
        overlap = np.abs(own["standard_correlation"].sel(standard="equilateral").values)
        yield Panel(f"{name}: |correlation| with equilateral", overlap, {}, colours="cividis")
        if np.isfinite(ratio := own["oscillation_ratio"].values).any():
            yield Panel(f"{name}: oscillation over background", ratio, {}, True, "cividis")


def _significance(how: str, local: xr.DataArray, overall: xr.DataArray, marks: Any) -> Panel:
    title = f"local significance{how} (global {overall.item():.1f}σ)"
    return Panel(title, local.values, marks, colours="YlGnBu")


def draw_map(axes: Any, x: xr.DataArray, y: xr.DataArray, panel: Panel) -> None:
    """A cell for each point. The others, and those with no finite value, stay grey."""
    (xs, column), (ys, row) = (
        np.unique(_positions(axis, along), return_inverse=True)
        for axis, along in ((axes.xaxis, x), (axes.yaxis, y))
    )
    cells = np.full((len(ys), len(xs)), np.nan)
    cells[row, column] = np.where(np.isfinite(panel.values), panel.values, np.nan)
    axes.set_facecolor("#DDDDDD")
    if np.isfinite(cells).any():
        norm = LogNorm() if panel.is_logarithmic else Normalize(vmin=0)
        mesh = axes.pcolormesh(xs, ys, cells, shading="nearest", norm=norm, cmap=panel.colours)
        bar = axes.figure.colorbar(mesh, ax=axes, pad=0.02)
        if np.nanmax(cells) > 10 * np.nanmin(cells):
            bar.ax.tick_params(which="minor", labelright=False)
    for key, where in panel.marks.items():
        axes.plot(xs[column[where]], ys[row[where]], **_MARKS[key])


def _draw_curve(axes: Any, along: xr.DataArray, panel: Panel) -> None:
    x = _positions(axes.xaxis, along)
    order, values = np.argsort(x), np.where(np.isfinite(panel.values), panel.values, np.nan)
    axes.plot(x[order], values[order], ".-", color=BLUE, ms=3)
    for key, where in panel.marks.items():
        axes.plot(x[where], values[where], **_MARKS[key])
    if panel.is_logarithmic and np.isfinite(values).any():
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)


def _positions(axis: Any, along: xr.DataArray) -> Floats:
    """Label the axis. Imaginary masses are text, so with any of them all are spaced evenly."""
    axis.set_label_text(str(along.name), parse_math=False)
    if along.dtype.kind in "iuf":
        return along.values
    values = along.values.tolist()
    labels = sorted(set(values), key=lambda text: (complex(text) ** 2).real)
    step = -(-len(labels) // 8)
    axis.set_ticks(np.arange(0, len(labels), step), labels[::step])
    return np.array([labels.index(value) for value in values], float)
