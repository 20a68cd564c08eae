"""The figure of the paper's Appendix C."""

from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.style import (
    COLUMN_WIDTH,
    GREY,
    colour,
    ink,
)
from cosmoloop.report.typeset.markup import Markup


def four_point_comparison(data: xr.Dataset, axes: Any = None) -> Any:
    """Y against x, and each method's distance from the series.

    `data` is the result of `validation.four_point.comparison`.
    """
    with panels(
        axes, (1.4 * COLUMN_WIDTH, 1.35 * COLUMN_WIDTH), 2, sharex=True, height_ratios=(1.15, 1)
    ) as drawn:
        upper, lower = drawn
        upper.axhline(0, color=GREY, linewidth=0.4)
        upper.plot(data["x_curve"], 100 * data["series_curve"], color=ink(), label="series")
        for name, label, style in (
            (
                "reduced_schwinger",
                "reduced Schwinger",
                {"marker": "s", "color": colour(0), "mfc": "none"},
            ),
            ("radial", "radial", {"marker": ".", "color": colour(1)}),
        ):
            upper.plot(data["x"], 100 * data[name], linestyle="", label=label, **style)
            lower.plot(data["x"], np.abs(data[name] - data["series"]), linestyle="", **style)
        printed = np.abs(data["paper_reduced_schwinger"] - data["series"])
        lower.plot(
            data["x"], printed, "^", color=GREY, markersize=4, label="the paper's integration"
        )
        lower.plot(
            data["x"],
            data["paper_delta_rung"],
            ":",
            color=GREY,
            label=r"its $\delta_\mathrm{rung}$",
        )
        lower.plot(
            data["x"],
            data["reduced_schwinger_error"],
            ":",
            color=colour(0),
            label="reduced Schwinger: error estimate",
        )
        upper.set(ylabel="$100\\,Y$", ylim=(-2.9, 3.4))
        upper.legend(loc="lower left")
        lower.set(
            xlabel=r"$x = -\log_{10} r_1$",
            ylabel=r"$|Y - Y_\mathrm{series}|$",
            yscale="log",
            xlim=(data["x_curve"].values[0], data["x_curve"].values[-1]),
            ylim=(1e-17, 1e1),
        )
        lower.legend(loc="upper left", ncols=2, columnspacing=1.2, frameon=False)
        describe(
            upper, Markup("The four-point bubble $Y$ of the paper's Appendix C, by three methods.")
        )
        describe(
            lower, "The distance of each integration from the series, beside its error estimate."
        )
    return given_or_figure(axes, drawn)
