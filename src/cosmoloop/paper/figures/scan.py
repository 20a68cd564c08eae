"""The figures of the mass scan: those of any scan, with what only the paper's model has."""

from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes

from cosmoloop.core.datasets import require
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.likelihoods.likelihood import WEAK_BELOW
from cosmoloop.paper.methods import LOOPS
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.files import figure_of, given_or_figure, panels
from cosmoloop.report.figures.frame import Frame
from cosmoloop.report.figures.limits import plot_limits
from cosmoloop.report.figures.scans import plot_significance
from cosmoloop.report.figures.style import GREY, PAGE_WIDTH, colour, text
from cosmoloop.report.results import Results
from cosmoloop.report.typeset.markup import Markup

_MARKS: dict[str, Any] = {"marker": "o", "markersize": 2.5}


def coupling_limits(scan: xarray.Dataset, axes: Any = None) -> Any:
    """The allowed g against mass, and the limit on |g| beside the theoretical bounds.

    Like each figure here, it draws in the `axes` and returns them, or else returns a new Figure.
    """
    frame = _frame(scan)
    with panels(axes, (PAGE_WIDTH, 5.4), 2, height_ratios=(1, 1.2)) as drawn:
        plot_limits(scan, drawn[0], log=False)
        ax = plot_limits(scan, drawn[1], log=True)
        (low, high), x = ax.get_ylim(), frame.line.x
        if np.isfinite(bound := scan["perturbativity_bound"].values).any():
            look: Any = {"color": colour(2), "label": r"$|\Delta P/P| = 1$"}
            ax.plot(*_broken(scan, x, bound), **look)
        paper = scan["paper_perturbativity_bound"].values[0]
        ax.axhline(paper, color=colour(2), ls="--", label="the same, with $F_P = 1$")
        rolling = 1 / ROLLING_RATE
        ax.axhline(rolling, color=colour(3), ls="-.", label=r"$\Lambda = \dot\phi^{1/2}$")
        ax.set_ylim(min(low, rolling), max(high, 3 * paper))
        ax.legend(loc="lower right", ncols=4)
        tuning = f"{scan['fine_tuning_bound'].values[0] * 1e8:.0f}" + r"\times10^{-8}"
        bounds = rf"Lines give the bounds of the theory. Above $|g| = {tuning}$ the mass is tuned."
        describe(ax, Markup(bounds))
    return given_or_figure(axes, drawn)


def correlations(scan: xarray.Dataset, axes: Any = None) -> Any:
    """Each stripped shape against the standard templates, and the information that is kept."""
    frame = _frame(scan)
    x = frame.line.x
    with panels(axes, (PAGE_WIDTH, 6.2), 3, sharex=True, height_ratios=(1, 1, 0.7)) as drawn:
        last = drawn[-1]
        if axes is None:  # with room for the zooms
            figure_of(last).set_layout_engine("constrained", rect=(0, 0, 0.73, 1))
        for index, (ax, diagram) in enumerate(zip(drawn, LOOPS, strict=False)):
            zeros = _draw_correlations(ax, scan, x, diagram)
            ax.set_ylabel(f"{diagram}'s correlation")
            if zeros.size:
                zoom = ax.inset_axes((1.02, 0.1, 0.36, 0.8), yticklabels=[])
                zoom.set_in_layout(False)
                _draw_correlations(zoom, scan, x, diagram)
                zoom.set_xlim(zeros[0] - 0.014, zeros[0] + 0.011)
                zoom.set_title("near the zero", fontsize="small", pad=3)
                zoom.tick_params(labelsize="small")
            kept = scan[f"{diagram}_kept_fraction"]
            last.plot(x, kept, color=colour(index), label=diagram, **_MARKS)
            what = f"The Fisher correlations of the {diagram} with the standard templates."
            describe(ax, what, "A dotted line marks where a shape vanishes at equal momenta.")
        last.axhline(WEAK_BELOW, color=GREY, linestyle="--", linewidth=0.8, label="weak below this")
        last.set(ylim=(0, 1.08), ylabel="information kept")
        last.legend(loc="lower right")
        drawn[0].legend(loc="best", ncols=3)
        frame.label(last, with_nu=False)
        name_the_data(drawn[0], scan.attrs)
        describe(last, "The share of the information that the fit keeps.", frame.results.caveats)
    return given_or_figure(axes, drawn)


def significance(scan: xarray.Dataset, axes: Any = None) -> Any:
    """The local significance of the best g at each mass, and the global one of the largest."""
    with panels(axes, (0.7 * PAGE_WIDTH, 3.0)) as drawn:
        plot_significance(_frame(scan).results, drawn[0])
    return given_or_figure(axes, drawn)


def scheme_dependence(scan: xarray.Dataset, axes: Any = None) -> Any:
    """The limit with the counterterm free, and its change with the scale mu_R."""
    frame = _frame(scan)
    width = scan["g_upper_2sigma"] - scan["g_lower_2sigma"]
    shift = 100 * (scan["rescaled_upper_2sigma"] - scan["g_upper_2sigma"]) / width
    with panels(axes, (PAGE_WIDTH, 5.4), 2) as drawn:
        plot_limits(scan, drawn[0], counterterms="free", log=True)
        ax = drawn[1]
        for factor in scan["scale_factor"].values:
            look = {
                "color": colour(2 if 0.3 < factor < 3 else 4),
                "ls": "-" if factor > 1 else "--",
            }
            own = shift.sel(scale_factor=factor).values
            frame.curve(ax, own, label=rf"$\mu_R \times {factor:g}$", **look)
        ax.set_ylabel(text("shift / % of the interval"))
        ax.legend(ncols=2)
        frame.label(ax)
        what = r"How the upper limit at $\Delta\chi^2 = 4$ moves with the scale $\mu_R$."
        describe(ax, Markup(what))
    return given_or_figure(axes, drawn)


def _frame(scan: xarray.Dataset) -> Frame:
    require(scan, "mass_scan")
    return Frame.of(Results.of(scan))


def _draw_correlations(ax: Axes, scan: xarray.Dataset, x: Floats, diagram: str) -> Floats:
    """Also mark, and return, the masses where the shape's equilateral value passes through zero."""

    def curve(name: str) -> tuple[Floats, Floats]:
        values = scan[f"{diagram}_{name}"].values
        return _broken(scan, x, values) if diagram == "bubble" else (x, values)

    for name, index in ("equilateral", 3), ("orthogonal", 2), ("local", 4):
        ax.plot(*curve(f"{name}_correlation"), color=colour(index), label=name, **_MARKS)
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.set_ylim(-1.08, 1.08)
    zeros = _zeros(*curve("equilateral_value"))
    for zero in zeros:
        ax.axvline(zero, color=GREY, linestyle=":", linewidth=0.8)
    return zeros


def _broken(scan: xarray.Dataset, x: Floats, values: Floats) -> tuple[Floats, Floats]:
    """With a gap where the default mu_R jumps from H, for a light field, to nu H."""
    scale, is_heavy = scan["renormalization_scale"].values, scan["mass_squared"].values > 2.25
    gaps = 1 + np.flatnonzero(np.diff(is_heavy) & (np.diff(scale) != 0))
    return np.insert(x, gaps, np.nan), np.insert(values, gaps, np.nan)


def _zeros(x: Floats, y: Floats) -> Floats:
    """Sign changes between masses that are close enough to place them."""
    (i,) = np.nonzero((y[:-1] * y[1:] < 0) & (np.diff(x) < 0.02))
    return x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])
