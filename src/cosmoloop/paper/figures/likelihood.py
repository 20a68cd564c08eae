"""The paper's two figures of the fit, with one panel a mass."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosmoloop.core.datasets import require
from cosmoloop.core.errors import InputError
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.couplings import loop_amplitudes
from cosmoloop.report.figures.style import (
    BLUE,
    COLUMN_WIDTH,
    GREY,
    ORANGE,
    RED,
    journal_style,
    mass_title,
)
from cosmoloop.studies.validity.checks import record

Fits = xarray.Dataset | Sequence[xarray.Dataset]
JOINT_LEVELS = {r"$1\sigma$": (2.296, "-"), r"$2\sigma$": (6.180, "--")}  # for two parameters


@journal_style()
def joint_likelihood(fits: Fits) -> Figure:
    """The contours in (f_B, f_T), with the theory curve and the best fit along it."""
    figure, panels = _panels(fits, height=3.3)
    for axes, fit in panels:
        centre, covariance = fit["joint_f_nl"].values, fit["joint_covariance"].values
        if np.isfinite(covariance).all():
            _draw_contours(axes, centre, covariance)
        else:
            axes.text(0.5, 0.2, "the shapes are degenerate", ha="center", transform=axes.transAxes)
        normalisation = fit["normalisation"].loc[fit["diagram"].values].values
        best = normalisation * loop_amplitudes(fit["g_best"].item())
        axes.update_datalim(fit["theory_f_nl"].values.T)
        axes.autoscale_view()
        axes.autoscale(False)  # the theory curve runs off the panel
        curve = normalisation[:, None] * loop_amplitudes(10 * fit["g"].values)
        axes.plot(*curve, color=ORANGE, label="theory")
        axes.plot(
            *best,
            "o",
            color=RED,
            markersize=3.5,
            label="best fit of $g$",
            scalex=False,
            scaley=False,
        )
        axes.set(xlabel="$f_B$", ylabel="$f_T$")
        axes.ticklabel_format(scilimits=(-3, 4))
        axes.locator_params(nbins=6)
        axes.legend(loc="best")
        _caption(axes, fit, fit["joint_kept_fraction"].item(), " in the worst direction")
    return figure


@journal_style()
def coupling_profile(fits: Fits) -> Figure:
    """Delta chi^2 against g, with the interval where it is below 1."""
    figure, panels = _panels(fits, height=2.8)
    for axes, fit in panels:
        exponent = int(np.floor(np.log10(fit["g"].max().item())))
        g, chi2 = fit["g"].values / 10.0**exponent, fit["delta_chi_squared"].values
        lower, best, upper = (
            fit[f"g_{name}"].item() / 10.0**exponent for name in ("lower", "best", "upper")
        )
        shown = rf"$g = {best:.2f}^{{+{upper - best:.2f}}}_{{-{best - lower:.2f}}}"
        axes.plot(g, chi2, color=BLUE)
        axes.fill_between(g, chi2, 1, where=chi2 <= 1, color=BLUE, alpha=0.15, linewidth=0)
        axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
        label = rf"{shown} \times 10^{{{exponent}}}$"
        axes.plot(best, 0, "o", color=RED, markersize=3.5, clip_on=False, zorder=5, label=label)
        axes.set(xlabel=rf"$g \,/\, 10^{{{exponent}}}$", ylabel=r"$\Delta\chi^2$")
        axes.set(xlim=g[[0, -1]], ylim=(0, max(6, 3 + 1.5 * fit["g_significance"].item() ** 2)))
        axes.locator_params(axis="x", integer=True)
        place: Any = "upper center" if fit["g_significance"] < 2 else "best"
        axes.legend(loc=place, handletextpad=0, fontsize=9)
        _caption(axes, fit, fit["g_kept_fraction"].item(), " (weak)" * fit["g_weak"].item())
    return figure


def _panels(fits: Fits, height: float) -> tuple[Figure, list[tuple[Axes, xarray.Dataset]]]:
    fits = [fits] if isinstance(fits, xarray.Dataset) else list(fits)
    if not fits:
        raise InputError("there is no fit to draw")
    for fit in fits:
        require(fit, "coupling_fit")
    columns, rows = min(len(fits), 2), (len(fits) + 1) // 2
    figure = Figure(figsize=(columns * COLUMN_WIDTH, rows * height))
    return figure, [(figure.add_subplot(rows, columns, i), fit) for i, fit in enumerate(fits, 1)]


def _draw_contours(axes: Axes, centre: np.ndarray, covariance: np.ndarray) -> None:
    variances, directions = np.linalg.eigh(covariance)
    angle = np.linspace(0, 2 * np.pi, 400)
    circle = directions * np.sqrt(np.maximum(variances, 0)) @ [np.cos(angle), np.sin(angle)]
    for label, (level, style) in JOINT_LEVELS.items():
        contour = centre[:, None] + np.sqrt(level) * circle
        axes.plot(*contour, color=BLUE, linestyle=style, linewidth=0.9, label=label)
    axes.plot(*centre, "o", color=BLUE, markersize=3.5, label="free maximum")


def _caption(axes: Axes, fit: xarray.Dataset, kept: float, remark: str) -> None:
    """Every panel gives its data, the share of the information unless it is all, and a verdict."""
    lines = [f"{mass_title(read_mass(fit.attrs['nu']))}:  {fit.attrs['data_label']}"]
    if kept < 0.9995:
        lines.append(f"keeps {kept:.1%} of the information{remark}")
    found = record(fit, "g")
    lines.append(f"validity of the limit on $g$: {found['verdict']}")
    lines += [f"({', '.join(found['failed']).replace('_', ' ')})"] if found["failed"] else []
    axes.set_title("\n".join(lines), fontsize=8.5)
