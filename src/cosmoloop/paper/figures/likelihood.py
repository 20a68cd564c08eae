"""The paper's two figures of the fit, with one panel a mass."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes

from cosmoloop.core.datasets import require
from cosmoloop.core.errors import InputError
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.couplings import loop_amplitudes
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.limits import plot_profile
from cosmoloop.report.figures.marks import legend
from cosmoloop.report.figures.style import COLUMN_WIDTH, colour, mass_title, text
from cosmoloop.report.figures.validity import verdict_text
from cosmoloop.report.results import source_text
from cosmoloop.report.typeset.markup import Markup

Fits = xarray.Dataset | Sequence[xarray.Dataset]
JOINT_LEVELS = {"68%": (2.279, "-"), "95%": (5.991, "--")}  # delta chi^2, for two parameters


def joint_likelihood(fits: Fits, axes: Any = None) -> Any:
    """The contours in (f_B, f_T), with the theory curve and the best fit along it."""
    return _for_each(_joint, fits, axes)


def coupling_profile(fits: Fits, axes: Any = None) -> Any:
    """The `plot_profile` of each fit."""
    return _for_each(plot_profile, fits, axes)


def _for_each(plot: Callable[[xarray.Dataset, Axes], Any], fits: Fits, axes: Any) -> Any:
    fits = [fits] if isinstance(fits, xarray.Dataset) else list(fits)
    if not fits:
        raise InputError("there is no fit to draw")
    for fit in fits:
        require(fit, "coupling_fit")
    columns = 2 - len(fits) % 2
    rows = len(fits) // columns
    with panels(axes, (columns * COLUMN_WIDTH, rows * 3.0), rows, columns) as drawn:
        for ax, fit in zip(drawn, fits, strict=True):
            plot(fit, ax)
            mass = mass_title(read_mass(fit.attrs["nu"]))
            legend(ax, title=mass, loc="upper center" if plot is plot_profile else "best")
            scale = fit.attrs["renormalization_scale"]
            describe(ax, Markup(rf"The field has {mass}, and $\mu_R = {scale:g}\,H$."))
    return given_or_figure(axes, drawn)


def _joint(fit: xarray.Dataset, ax: Axes) -> None:
    centre, covariance = fit["joint_f_nl"].values, fit["joint_covariance"].values
    if np.isfinite(covariance).all():
        _draw_contours(ax, centre, covariance)
    else:
        ax.text(0.5, 0.2, "the shapes are degenerate", ha="center", transform=ax.transAxes)
    normalisation = fit["normalisation"].loc[fit["diagram"].values].values
    best = normalisation * loop_amplitudes(fit["g_best"].item())
    ax.update_datalim(fit["theory_f_nl"].values.T)
    ax.autoscale_view()
    ax.autoscale(False)  # the theory curve runs off the panel
    curve = normalisation[:, None] * loop_amplitudes(10 * fit["g"].values)
    ax.plot(*curve, color=colour(1), label="theory")
    ax.plot(*best, "o", color=colour(3), markersize=3.5, label="best fit of $g$")
    ax.set(xlabel="$f_B$", ylabel="$f_T$")
    ax.ticklabel_format(scilimits=(-3, 4))
    ax.locator_params(nbins=6)
    name_the_data(ax, fit.attrs)
    what = Markup(
        "The allowed amplitudes $f_B$ of the bubble and $f_T$ of the triangle, and the curve that "
        "the coupling $g$ traces. "
    )
    if (kept := fit["joint_kept_fraction"].item()) < 0.9995:
        what += f"In its worst direction the fit keeps {kept:.1%} of the information. "
    verdict = verdict_text(fit, "g", "limit on " + Markup("$g$"), is_marked=False)
    describe(ax, what + verdict, source_text(fit.attrs))


def _draw_contours(ax: Axes, centre: np.ndarray, covariance: np.ndarray) -> None:
    variances, directions = np.linalg.eigh(covariance)
    angle = np.linspace(0, 2 * np.pi, 400)
    circle = directions * np.sqrt(np.maximum(variances, 0)) @ [np.cos(angle), np.sin(angle)]
    for label, (level, dashes) in JOINT_LEVELS.items():
        contour = centre[:, None] + np.sqrt(level) * circle
        ax.plot(*contour, color=colour(0), linestyle=dashes, linewidth=0.9, label=text(label))
    ax.plot(*centre, "o", color=colour(0), markersize=3.5, label="free maximum")
