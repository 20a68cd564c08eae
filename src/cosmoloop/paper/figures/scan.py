"""The figures of the mass scan."""

from functools import partial
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosmoloop.core.datasets import require
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.likelihoods.likelihood import WEAK_BELOW
from cosmoloop.report.figures.style import (
    BLUE,
    DIAGRAM_COLOURS,
    GREEN,
    GREY,
    PAGE_WIDTH,
    PURPLE,
    RED,
    journal_style,
)
from cosmoloop.studies.validity.checks import PASSED, verdicts

_TICKS = (-0.8, -0.5, -0.2, 0, 0.2, 0.4, 0.6, 1, 1.5, 2, 3, 5, 8)
_MARKS: dict[str, Any] = {"marker": "o", "markersize": 2.5}


@journal_style()
def coupling_limits(scan: xarray.Dataset) -> Figure:
    """The allowed g against mass, and the limit on |g| beside the theoretical bounds."""
    figure, (top, bottom), x = _canvas(scan, heights=(1, 1.15))
    # Bands and lines need two points, so a lone mass is given some width.
    span, rows = (x, np.arange(len(x))) if len(x) > 1 else (x + [-0.02, 0.02], np.zeros(2, int))
    for suffix, alpha, label in ("_2sigma", 0.15, r"\leq 4"), ("", 0.3, r"\leq 1"):
        ends = (1e3 * scan[f"g_{end}{suffix}"].values[rows] for end in ("lower", "upper"))
        top.fill_between(
            span, *ends, color=BLUE, alpha=alpha, lw=0, label=rf"$\Delta\chi^2 {label}$"
        )
    top.axhline(0, color=GREY, linewidth=0.5)
    top.plot(x, 1e3 * scan["g_best"], color=RED, linestyle="", label="best fit", **_MARKS)
    top.set_ylabel(r"$g \,/\, 10^{-3}$")
    top.legend(loc="upper left", ncols=3)

    label = r"bispectrum, $\Delta\chi^2 = 4$"
    _curve(bottom, x, _limit(scan, "g"), scan["g_weak"], BLUE, label)
    bounds = (
        ("perturbativity_bound", r"perturbativity, computed $F_P$", GREEN, "-"),
        ("paper_perturbativity_bound", r"perturbativity, $F_P = 1$", GREEN, "--"),
        ("fine_tuning_bound", "fine-tuning of the mass", PURPLE, "-."),
    )
    for name, label, colour, style in bounds:
        gaps = _scale_jumps(scan, x) if name == "perturbativity_bound" else []
        if np.isfinite(scan[name]).any():
            points = (np.insert(values, gaps, np.nan) for values in (span, scan[name].values[rows]))
            bottom.plot(*points, color=colour, linestyle=style, label=label)
    bottom.set(yscale="log", ylabel="upper limit on $|g|$")
    bottom.axhline(1 / ROLLING_RATE, color=GREY, ls=":", label=r"$\Lambda = \dot\phi^{1/2}$")
    _mark_weak(bottom, scan["g_weak"])
    _mark_invalid(bottom, x, scan, ["g"])
    bottom.set_ylim(top=min(bottom.get_ylim()[1], 30 * min(_limit(scan, "g").max(), 1)))
    bottom.legend(loc=(0.02, 0.15), ncols=2)
    return figure


@journal_style()
def correlations(scan: xarray.Dataset) -> Figure:
    """Each stripped shape against the standard templates, and the information that is kept."""
    figure, (*panels, last), x = _canvas(scan, heights=(1, 1, 0.75))
    figure.set_layout_engine("constrained", rect=(0, 0, 0.74, 1))  # leaves room for the zooms
    for axes, (diagram, colour) in zip(panels, DIAGRAM_COLOURS.items(), strict=True):
        zeros = _draw_correlations(axes, scan, x, diagram)
        axes.set_ylabel(f"{diagram}'s correlation")
        if zeros.size:
            zoom = axes.inset_axes((1.02, 0.1, 0.36, 0.8), yticklabels=[])
            zoom.set_in_layout(False)
            _draw_correlations(zoom, scan, x, diagram)
            zoom.set_xlim(zeros[0] - 0.04, zeros[0] + 0.03)
            zoom.set_title("near the zero", fontsize=8.5, pad=3)
            zoom.tick_params(labelsize=8)
        last.plot(x, scan[f"{diagram}_kept_fraction"], color=colour, label=diagram, **_MARKS)
    panels[0].plot([], [], color=GREY, linestyle=":", linewidth=0.8, label="$S(k, k, k) = 0$")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    last.axhline(WEAK_BELOW, color=GREY, linestyle="--", linewidth=0.8, label="weak below this")
    last.set(ylim=(0, 1.08), ylabel="information kept")
    last.legend(loc="lower right", ncols=1)
    return figure


@journal_style()
def significance(scan: xarray.Dataset) -> Figure:
    """The local significance of the best g at each mass, and the global one of the largest."""
    figure, (axes,), x = _canvas(scan, heights=(1.3,))
    local, overall = scan["local_significance"].item(), scan["global_significance"].item()
    label = rf"local, at most ${local:.2f}\sigma$"
    _curve(axes, x, scan["g_significance"].values, scan["g_weak"], BLUE, label)
    label = rf"global, ${overall:.2f}\sigma$ ($p = {scan['global_p_value'].item():.2g}$)"
    axes.axhline(overall, color=RED, linestyle="--", label=label)
    axes.set(ylim=(0, 1.35 * max(local, 1)), ylabel=r"$\sqrt{\chi^2(0) - \chi^2_{\rm min}}$")
    _mark_weak(axes, scan["g_weak"])
    axes.legend(loc="upper left", ncols=3)
    return figure


@journal_style()
def scheme_dependence(scan: xarray.Dataset) -> Figure:
    """The limit with the counterterm marginalised, and its change with the scale mu_R."""
    figure, (top, bottom), x = _canvas(scan, heights=(1, 0.85))
    _curve(top, x, _limit(scan, "g"), scan["g_weak"], BLUE, "counterterm set to zero")
    label = "counterterm marginalised"
    _curve(top, x, _limit(scan, "marginalised"), scan["marginalised_weak"], RED, label)
    top.set(yscale="log", ylabel=r"$|g|$ at $\Delta\chi^2 = 4$")
    _mark_weak(top, scan["g_weak"] | scan["marginalised_weak"])
    _mark_invalid(top, x, scan, ["g", "marginalised"])
    top.legend(loc="upper left")

    width = scan["g_upper_2sigma"] - scan["g_lower_2sigma"]
    shift = (scan["rescaled_upper_2sigma"] - scan["g_upper_2sigma"]) / width
    for factor in scan["scale_factor"].values:
        colour, style = (GREEN if 0.3 < factor < 3 else PURPLE), "-" if factor > 1 else "--"
        label = rf"$\mu_R \times {factor:g}$"
        bottom.plot(x, 100 * shift.sel(scale_factor=factor), color=colour, ls=style, label=label)
    bottom.set_ylabel("shift of the upper limit\n[% of the interval]")
    bottom.legend(loc="upper left", ncols=2)
    return figure


def _canvas(scan: xarray.Dataset, heights: tuple[float, ...]) -> tuple[Figure, list[Axes], Floats]:
    """Panels over one axis of mass, on which light fields lie to the left of nu = 0."""
    require(scan, "mass_scan")
    figure = Figure(figsize=(PAGE_WIDTH, 0.6 + 1.9 * sum(heights)))
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    panels = list(grid[:, 0])
    nu_squared = scan["mass_squared"].values - 2.25
    x = np.sign(nu_squared) * np.sqrt(np.abs(nu_squared))
    panels[-1].set_xscale("asinh", linear_width=0.8)
    spanned = sum(x[0] <= tick <= x[-1] for tick in _TICKS) > 1
    ticks = _TICKS if spanned else x[[0, -1]]
    panels[-1].set_xticks(ticks, [f"${abs(t):.3g}{'i' * int(t < 0)}$" for t in ticks])
    panels[-1].set_xticks([], minor=True)
    panels[-1].set_xlim(x[0] - 0.05 * (1 + abs(x[0])), x[-1] + 0.05 * (1 + abs(x[-1])))
    panels[-1].set_xlabel(r"$\nu = \sqrt{m^2/H^2 - 9/4}$")
    panels[0].set_title(scan.attrs["data_label"], loc="right", fontsize=8.5)
    return figure, panels, x


def _draw_correlations(axes: Axes, scan: xarray.Dataset, x: Floats, diagram: str) -> Floats:
    """Also mark, and return, the masses where the shape's equilateral value passes through zero."""
    gaps = _scale_jumps(scan, x) if diagram == "bubble" else []
    broken = partial(np.insert, obj=gaps, values=np.nan)
    for name, colour in ("equilateral", RED), ("orthogonal", GREEN), ("local", PURPLE):
        overlap = broken(scan[f"{diagram}_{name}_correlation"].values)
        axes.plot(broken(x), overlap, color=colour, label=name, **_MARKS)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set_ylim(-1.08, 1.08)
    zeros = _zeros(broken(x), broken(scan[f"{diagram}_equilateral_value"].values))
    for zero in zeros:
        axes.axvline(zero, color=GREY, linestyle=":", linewidth=0.8)
    return zeros


def _limit(scan: xarray.Dataset, prefix: str) -> Floats:
    return np.maximum(*(abs(scan[f"{prefix}_{end}_2sigma"].values) for end in ("lower", "upper")))


def _curve(
    axes: Axes, x: Floats, y: Floats, weak: xarray.DataArray, colour: str, label: str
) -> None:
    axes.plot(x, y, color=colour, label=label, **_MARKS)
    axes.plot(x[weak.values], y[weak.values], "o", color=colour, mfc="white", markersize=4)


def _mark_weak(axes: Axes, weak: xarray.DataArray) -> None:
    if weak.any():
        label = f"weak: keeps under {WEAK_BELOW:.0%} of the information"
        axes.plot([], [], "o", color=GREY, mfc="white", markersize=4, label=label)


def _mark_invalid(axes: Axes, x: Floats, scan: xarray.Dataset, prefixes: list[str]) -> None:
    """Cross out each limit whose checks of validity failed, or were not all made."""
    limits = np.array([_limit(scan, prefix) for prefix in prefixes])
    row, column = np.nonzero([verdicts(scan, prefix) != PASSED for prefix in prefixes])
    if row.size:
        label = "does not pass the checks of validity"
        axes.plot(x[column], limits[row, column], "kx", ms=5, mew=0.6, label=label)


def _scale_jumps(scan: xarray.Dataset, x: Floats) -> list[int]:
    """Where the default mu_R jumps from H, for a light field, to nu H."""
    scale = scan["renormalization_scale"].values
    return [i for i in range(1, len(x)) if x[i - 1] <= 0 < x[i] and scale[i - 1] != scale[i]]


def _zeros(x: Floats, y: Floats) -> Floats:
    """Sign changes between masses that are close enough to place them."""
    (i,) = np.nonzero((y[:-1] * y[1:] < 0) & (np.diff(x) < 0.05))
    return x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])
