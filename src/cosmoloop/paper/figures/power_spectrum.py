"""F_P against mass."""

from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.marks import log_axis
from cosmoloop.report.figures.style import (
    COLUMN_WIDTH,
    GREY,
    colour,
)
from cosmoloop.report.typeset.markup import Markup


def power_spectrum_factor(table: xr.Dataset, axes: Any = None) -> Any:
    """Both methods of `power_spectrum_table`, and their difference beside its error."""
    with panels(axes, (1.3 * COLUMN_WIDTH, 3.9), 2, sharex=True, height_ratios=(2.2, 1)) as drawn:
        top, bottom = drawn
        x, scale = np.sqrt(table["mass_squared"].values), table["renormalization_scale"].values
        radial, spectral = table["radial"].values, table["spectral"].values
        top.axhline(1, color=GREY, linestyle="--", linewidth=0.8, label="the paper's estimate")
        top.axhline(0, color=GREY, linewidth=0.4)
        # F_P runs as log mu_R, so one table gives it at any scale.
        top.plot(x, radial - np.log(scale), color=GREY, label=r"at $\mu_R = H$")
        top.plot(
            x, radial, "o", color=colour(0), mfc="none", ms=4.5, label="radial, at the fit's scale"
        )
        top.plot(x, spectral, ".", color=colour(3), ms=3, label="spectral sum")
        top.set_ylabel("$F_P$")
        top.legend()
        bottom.plot(x, table["radial_error"] + table["spectral_error"], color=GREY, label="error")
        bottom.plot(x, np.maximum(abs(radial - spectral), 1e-16), ".", color=colour(0), ms=3)
        bottom.set(yscale="log", xlabel="$m/H$", ylabel="difference")
        log_axis(bottom, "x", x)
        bottom.legend(loc="lower right")
        describe(top, Markup("The factor $F_P$ in the loop's correction to the power spectrum."))
        describe(bottom, "The difference of the two methods, beside the sum of their errors.")
    return given_or_figure(axes, drawn)
