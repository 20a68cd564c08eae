"""A scan as a map of plain cells, one for each point. `plot_scan` draws smooth contours instead."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures.style import text


@dataclass(frozen=True)
class Panel:
    """A value at each point. `marks` says, under a label, which points get a cross."""

    title: str
    values: Floats
    marks: dict[str, Any]
    is_logarithmic: bool = False
    colours: str = "viridis"


def draw_map(axes: Axes, x: xr.DataArray, y: xr.DataArray, panel: Panel) -> None:
    """An axis with an imaginary value shows the squares."""
    places = []
    for axis, along in (axes.xaxis, x), (axes.yaxis, y):
        numbers = np.array([complex(value) for value in along.values])
        power = 2 if numbers.imag.any() else 1
        axis.set_label_text(text(str(along.name), " squared" * (power - 1)))
        places.append(np.unique((numbers**power).real, return_inverse=True))
    (xs, column), (ys, row) = places
    cells = np.full((len(ys), len(xs)), np.nan)
    cells[row, column] = np.where(np.isfinite(panel.values), panel.values, np.nan)
    if np.isfinite(cells).any():
        norm = LogNorm() if panel.is_logarithmic else Normalize(vmin=0)
        mesh = axes.pcolormesh(xs, ys, cells, shading="nearest", norm=norm, cmap=panel.colours)
        axes.figure.colorbar(mesh, ax=axes, pad=0.02)
    for label, where in panel.marks.items():
        axes.plot(xs[column[where]], ys[row[where]], "rx", ms=3.5, label=label)
