"""The figure of the paper's Appendix C."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from cosmoloop.report.figures.style import BLUE, COLUMN_WIDTH, GREY, ORANGE, journal_style


@journal_style()
def four_point_comparison(data: xr.Dataset) -> Figure:
    """Y against x, and each method's distance from the series.

    `data` is the result of `validation.four_point.comparison`.
    """
    figure = Figure(figsize=(1.4 * COLUMN_WIDTH, 1.35 * COLUMN_WIDTH))
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(1.15, 1))
    upper.axhline(0, color=GREY, linewidth=0.4)
    upper.plot(data["x_curve"], 100 * data["series_curve"], color="black", label="series")
    for name, label, style in (
        ("reduced_schwinger", "reduced Schwinger", {"marker": "s", "color": BLUE, "mfc": "none"}),
        ("radial", "radial", {"marker": ".", "color": ORANGE}),
    ):
        upper.plot(data["x"], 100 * data[name], linestyle="", label=label, **style)
        lower.plot(data["x"], np.abs(data[name] - data["series"]), linestyle="", **style)
    printed = np.abs(data["paper_reduced_schwinger"] - data["series"])
    lower.plot(data["x"], printed, "^", color=GREY, markersize=4, label="the paper's integration")
    lower.plot(
        data["x"], data["paper_delta_rung"], ":", color=GREY, label=r"its $\delta_\mathrm{rung}$"
    )
    lower.plot(
        data["x"],
        data["reduced_schwinger_error"],
        ":",
        color=BLUE,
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
    lower.legend(loc="upper left", ncols=2, columnspacing=1.2)
    return figure
