"""F_P against mass."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from cosmoloop.report.figures.style import BLUE, COLUMN_WIDTH, GREY, RED, journal_style


@journal_style()
def power_spectrum_factor(table: xr.Dataset) -> Figure:
    """Both methods of `power_spectrum_table`, and their difference beside its error."""
    figure = Figure(figsize=(1.3 * COLUMN_WIDTH, 3.9))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.2, 1))
    x, scale = table["mass_squared"].values, table["renormalization_scale"].values
    radial, spectral = table["radial"].values, table["spectral"].values
    top.axhline(1, color=GREY, linestyle="--", linewidth=0.8, label="the paper's estimate")
    top.axhline(0, color=GREY, linewidth=0.4)
    # F_P runs as log mu_R, so one table gives it at any scale.
    top.plot(x, radial - np.log(scale), color=GREY, label=r"at $\mu_R = H$")
    top.plot(x, radial, "o", color=BLUE, mfc="none", ms=4.5, label="radial, at the fit's scale")
    top.plot(x, spectral, ".", color=RED, ms=3, label="spectral sum")
    top.set(xscale="log", ylabel="$F_P$")
    top.legend()
    bottom.plot(x, table["radial_error"] + table["spectral_error"], color=GREY, label="error")
    bottom.plot(x, np.maximum(abs(radial - spectral), 1e-16), ".", color=BLUE, ms=3)
    bottom.set(yscale="log", xlabel="$m^2/H^2$", ylabel="difference")
    ticks = [tick for tick in (1.5, 2, 3, 5, 10, 20, 50) if x.min() / 1.1 <= tick <= x.max() * 1.1]
    bottom.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    bottom.tick_params(axis="x", which="minor", labelbottom=False)
    bottom.legend(loc="lower right")
    return figure
