"""What the data allow of a coupling, at one point and along a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.report.figures import marks, regions, style, validity
from cosmoloop.report.figures.band import Band
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.frame import Frame
from cosmoloop.report.figures.marks import label_axis, legend
from cosmoloop.report.figures.smooth import is_wide
from cosmoloop.report.figures.style import GREY, drawing, text
from cosmoloop.report.results import Results
from cosmoloop.report.symbols import size_of
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.direct.verdicts import along_mesh
from cosmoloop.studies.stretches import read_stretches

_DELTA = Markup(r"$\Delta\chi^2$")


@usual_arithmetic
def plot_profile(
    fit: Any,
    ax: Axes | None = None,
    *,
    counterterms: str = "fixed",
    parameter: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """Delta chi^2 against the coupling, with the excluded values shaded.

    `fit` is the fit of one point: a result, its Dataset or its file. Values are hatched where
    a check of validity fails. `counterterms` is "fixed" or "free". Of a fit of two
    parameters, choose the `parameter`. `labels` gives names their symbols, as {"g": "$g_5$"}.
    Without `ax`, a new figure is made (docs/figures.md).
    """
    results = _with_coupling(Results.of(fit, labels).only(parameter))
    data, prefix = results.data, results.prefix(counterterms)
    start = "" if prefix == "g" else f"{prefix}_"
    if results.is_scan or f"{start}delta_chi_squared" not in data:
        raise InputError("this result holds no such profile. plot_limits draws a scan")
    g, chi_squared = data[f"{start}g"].values, data[f"{start}delta_chi_squared"].values
    ends = np.array(results.limits(prefix))
    shown = ends[np.isfinite(ends)]
    reach = np.ptp(np.append(g, shown)) / 20
    beyond = [*shown[shown < g[0]] - reach, *shown[shown > g[-1]] + reach]
    pieces = data[f"{prefix}_limits"].values if f"{prefix}_limits" in data else ends[None]
    at = np.union1d(g, [*pieces[np.isfinite(pieces)], *beyond])
    # The heights at the two ends differ if the interval was calibrated.
    rises, height = np.interp(at, g, chi_squared), np.interp(shown, g, chi_squared).max(initial=0)
    excluded = ~((pieces[:, :1] < at) & (at < pieces[:, 1:])).any(axis=0) & np.isfinite(rises)
    if f"{prefix}_limits" not in data and data[f"{prefix}_disjoint_2sigma"]:
        excluded |= rises > height
    with drawing(ax) as ax:
        top = max(1.8 * height, 7)
        near = rises < (np.inf if results.excluded_everywhere(prefix) else top)
        marks.frame_range(ax, "x", results.symbol, at, near)
        ax.plot(g, chi_squared, color=style.colour(0))
        marks.strip(ax, at, excluded, results.excluded, marks.excluded())
        marks.strip(ax, at, np.isnan(rises), *marks.nothing())
        is_hatched = _hatch_profile(ax, results, prefix, at, excluded)
        for end in shown:
            ax.axvline(end, color=style.colour(0), lw=0.6)
        ax.axhline(1, color=GREY, lw=0.6, ls=":")
        ax.set(ylim=(0, top), ylabel=text(_DELTA))
        place = "upper center" if len(shown) == 2 else "best"
        legend(ax, loc=place, title=_title(results, counterterms))
        name_the_data(ax, data.attrs)
    is_mapped = bool(validity.evaluated(data, prefix) or read_stretches(data, prefix)[0])
    words = [Markup.of(_DELTA, " against ", results.symbol, results.how(counterterms), ".")]
    verdict = validity.verdict_text(data, prefix, is_marked=not is_mapped)
    if (count := np.isfinite(pieces).all(axis=1).sum()) > 1:
        allowed = f"At {results.level} confidence, {count} separate ranges are allowed."
        words += [Markup.of(allowed), verdict]
    elif shown.size:
        found = Markup(f"${rounding.interval(*ends)}$")
        found = results.symbol + " " + found if len(shown) == 1 else found
        words += [f"The {results.level} interval is " + found + ".", verdict]
    elif results.excluded_everywhere(prefix):
        words += validity.exclusion_text(results, prefix)
    else:
        words.append(Markup.of(f"There is no limit at {results.level} confidence."))
    what = Markup.joined(" ", words)
    describe(
        ax,
        Markup.joined(" ", [what, *validity.doubts(data, prefix)]),
        Markup(r"Shaded values are excluded, and the dotted line marks $\Delta\chi^2 = 1$."),
        validity.HATCHED * is_hatched,
        results.caveats,
    )
    return ax


def _hatch_profile(ax: Axes, results: Results, prefix: str, g: Floats, excluded: Any) -> bool:
    """Wherever the theory is known to fail, and otherwise all that a failed limit excludes.

    It returns whether there is hatching of the first kind.
    """
    data = results.data
    (stretches,) = read_stretches(data, prefix)
    if stretches:
        for lower, upper, verdict in stretches:
            ends = np.clip([lower, upper], g[0], g[-1])
            if verdict in validity.HATCHES and ends[0] < ends[1]:
                marks.strip(ax, ends, np.ones(2, bool), *validity.hatching(verdict))
        _mark_large_correction(ax, data, g)
        return any(
            s.verdict == validity.FAILED and s.lower < g[-1] and s.upper > g[0] for s in stretches
        )
    if found := validity.evaluated(data, prefix):
        values, verdicts, margins = found
        at, known = np.linspace(0, 1, 4001), along_mesh(values.ravel(), g)
        g = np.interp(at, along_mesh(g, g), g)
        fails = np.interp(at, known, margins) > 0
        others = np.where(verdicts == validity.FAILED, "", verdicts)
        nearest = np.where(fails, validity.FAILED, others[np.abs(at[:, None] - known).argmin(1)])
        for verdict in validity.HATCHES:
            marks.strip(ax, g, nearest == verdict, *validity.hatching(verdict))
        return bool(fails.any())
    for label, look, _ in validity.hatchings(data, prefix):
        marks.strip(ax, g, excluded, label, look)
    _mark_large_correction(ax, data, g)
    return False


def _mark_large_correction(ax: Axes, data: xr.Dataset, g: Floats) -> None:
    if "power_spectrum_series" in data:
        past = np.abs(Polynomial(data["power_spectrum_series"].values)(g)) >= 1
        look = {"hatch": "\\\\\\", "facecolor": "none", "edgecolor": style.colour(3), "lw": 0}
        marks.strip(ax, g, past, Markup(r"$|\Delta P/P| > 1$"), look)


@usual_arithmetic
def plot_limits(
    fit: Any,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    counterterms: str = "fixed",
    parameter: str | None = None,
    log: bool | None = None,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """The limit on the coupling along a scan, hatched where a check of validity fails.

    Against one parameter the excluded values are shaded; against two, the limit is a map. `x` and
    `y` name the parameters, which are by default the first two that vary. A field's nu is drawn
    as its mass m/H. With `log`, the coupling's size is on a logarithmic axis; by default, that is
    so if the limits vary widely. The other arguments are as in `plot_profile`.

    If no coupling is free and each point predicts its signal, the excluded points are shaded. A
    fit that is no scan is drawn by `plot_profile` or `plot_region`.
    """
    results = Results.of(fit, labels)
    if len(results.free) == 2 and not (results.is_scan or parameter):
        return regions.plot_region(results, ax, counterterms=counterterms)
    if results.is_prediction:
        return _exclusion(Frame.of(results, x, y), ax, counterterms)
    results = _with_coupling(results.only(parameter))
    if not results.is_scan:
        return plot_profile(results, ax, counterterms=counterterms)
    frame, prefix = Frame.of(results, x, y), results.prefix(counterterms)
    data = frame.results.data.isel(point=frame.results.computed)
    with drawing(ax) as ax:
        if frame.is_map:
            what, remark = _map(ax, frame, prefix), ""
        else:
            what, remark = _band(ax, frame, prefix, log)
        frame.label(ax)
        legend(ax, title=_title(results, counterterms))
        name_the_data(ax, data.attrs)
    what += Markup.of(f" at {results.level} confidence", results.how(counterterms), ", ")
    sentences = [
        what + frame.against + ".",
        validity.verdict_text(data, prefix, is_marked=frame.is_map),
    ]
    sentences += validity.exclusion_text(frame.results, prefix)
    what = Markup.joined(" ", filter(str, [*sentences, *validity.doubts(data, prefix)]))
    describe(ax, what, remark, frame.remark, results.caveats)
    return ax


def _exclusion(frame: Frame, ax: Axes | None, counterterms: str) -> Axes:
    with drawing(ax) as ax:
        frame.label(ax)
        what = regions.draw_exclusion(ax, frame, counterterms)
        place = "lower left" if frame.is_map else "best"
        legend(ax, loc=place, title=_title(frame.results, counterterms))
        name_the_data(ax, frame.results.data.attrs)
    describe(ax, what, frame.remark, frame.results.caveats)
    return ax


def _with_coupling(results: Results) -> Results:
    if not results.coupling:
        raise InputError("no coupling was constrained: give ties, or use plot_amplitudes")
    return results


def _title(results: Results, counterterms: str) -> str | None:
    return f"counterterms {counterterms}" if len(results.treatments) > 1 else None


def _band(ax: Axes, frame: Frame, prefix: str, log: bool | None) -> tuple[Markup, str]:
    """It returns the start of the caption, and a remark for its end."""
    results, line = frame.results, frame.line
    (lower, upper), symbol = results.limits(prefix), results.symbol
    look: Any = {"hollow": results.data[f"{prefix}_weak"].values, "color": style.colour(0)}
    has_both_signs = bool(np.any(lower[np.isfinite(lower)] < 0))
    if log is None:
        log = is_wide(upper - lower if has_both_signs else np.append(lower[lower > 0], upper), 8)
    # Towards a point at which every value is excluded, the interval closes on the best one.
    look["hidden"] = is_excluded = results.excluded_everywhere(prefix)
    best = results.data[f"{prefix}_best"].values
    if log and has_both_signs:
        sides = [upper, -lower]
        if np.nanmin(sides) <= 0 or np.allclose(upper, -lower, 0.02, 0, equal_nan=True):
            sides = [np.maximum(upper, -lower)]
        curves = []
        for side, sign, dashes in zip(sides, "><", ("-", "--"), strict=False):
            label = text(results.symbols.bare(results.coupling), Markup(f"$\\,{sign} 0$"))
            closed, label = np.where(is_excluded, np.abs(best), side), label * (len(sides) - 1)
            curves.append(frame.curve(ax, closed, ls=dashes, label=label, **look))
        edges = [-np.max(curves, axis=0), np.max(curves, axis=0)]
        shown, symbol = np.concatenate(sides), size_of(symbol)
    else:
        lower = np.where(log and lower <= 0, -np.inf, lower)
        edges = [frame.curve(ax, np.where(is_excluded, best, e), **look) for e in (lower, upper)]
        shown = np.append(lower, upper)
    view = _view(shown, results, prefix, log, has_both_signs)
    if view[0] < 0 < view[1]:
        ax.axhline(0, color=GREY, lw=0.5)
    band = Band(line, edges, view, log, is_folded=log and has_both_signs)
    remark = band.draw(ax, results, prefix)
    label_axis(ax, "y", symbol, np.array(view), log)
    ax.set_ylim(view)
    return "The shaded values of " + symbol + " are excluded", remark


def _view(
    limits: Floats, results: Results, prefix: str, log: bool, has_both_signs: bool
) -> tuple[float, float]:
    """The limits with some room about them, but no more than was searched at some point."""
    data, is_excluded = results.data, results.excluded_everywhere(prefix)
    bounds = data[f"{prefix}_bounds"].values if f"{prefix}_bounds" in data else [-np.inf, np.inf]
    bounds, best = np.ravel(bounds), data[f"{prefix}_best"].values[is_excluded]
    if log and has_both_signs:
        bounds, best = np.append(np.abs(bounds), 0), np.abs(best)
    shown = np.append(limits if np.isfinite(limits).any() else bounds, best)
    is_drawn = np.isfinite(shown) & (shown > 0 if log else True)
    shown = shown[is_drawn] if is_drawn.any() else np.array([0.5, 1])
    low, high = shown.min(), shown.max()
    if log:
        room = max((high / low) ** 0.25, 2)
        view = low / room, high * room
    else:
        room = 0.3 * (high - low or abs(low) or 1)
        view = low - room if has_both_signs or low < 0 else max(low - room, 0), high + room
    least, most = np.nanmin(bounds), np.nanmax(bounds)
    return (max(view[0], least), min(view[1], most)) if most > view[0] else view


def _map(ax: Axes, frame: Frame, prefix: str) -> Markup:
    results = frame.results
    lower, upper = results.limits(prefix)
    if np.sum(lower > 0) >= max(np.isfinite(upper).sum(), 1):
        values, label = np.where(lower > 0, lower, np.nan), "least " + results.symbol
    elif not np.any(np.isfinite(lower) & (lower < 0)) and np.isfinite(upper).any():
        values, label = upper, "largest " + results.symbol
    else:
        values, label = np.maximum(-lower, upper), "largest " + size_of(results.symbol)
    colours = "YlGnBu" if str(label).startswith("least") else "YlGnBu_r"
    frame.colour_in(ax, values, label + f" at {results.level}", colours)
    is_excluded = results.excluded_everywhere(prefix)
    frame.cover(ax, is_excluded - 0.5, "every value excluded", marks.excluded())
    for name, hatch, margin in validity.hatchings(results.data, prefix, results.computed):
        frame.cover(ax, margin, name, hatch)
    frame.cover(ax, 0.65 - results.computed, *marks.nothing())
    frame.dots(ax, results.data[f"{prefix}_weak"].values)
    return "The " + label + " that is allowed"
