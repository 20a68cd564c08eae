"""What the data allow of a coupling, at one point and along a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.report.figures import marks, regions, style, validity
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.frame import Frame
from cosmoloop.report.figures.marks import key, label_axis, legend
from cosmoloop.report.figures.smooth import is_wide
from cosmoloop.report.figures.style import GREY, drawing, text
from cosmoloop.report.results import Results
from cosmoloop.report.symbols import size_of
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.direct.verdicts import along_mesh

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

    `fit` is the fit of one point: a result, its Dataset or its file. The shading is hatched if
    the limit fails a check of validity. `counterterms` is "fixed" or "free". Of a fit of two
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
        marks.frame_range(ax, "x", results.symbol, at, rises < top)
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
    is_mapped = bool(validity.evaluated(data, prefix))
    words = [Markup.of(_DELTA, " against ", results.symbol, results.how(counterterms), ".")]
    if shown.size:
        found = Markup(f"${rounding.interval(*ends)}$")
        found = results.symbol + " " + found if len(shown) == 1 else found
        verdict = validity.verdict_text(data, prefix, is_marked=not is_mapped)
        words += [f"The {results.level} interval is " + found + ".", verdict]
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
    if "power_spectrum_series" in data:
        past = np.abs(Polynomial(data["power_spectrum_series"].values)(g)) >= 1
        look = {"hatch": "\\\\\\", "facecolor": "none", "edgecolor": style.colour(3), "lw": 0}
        marks.strip(ax, g, past, Markup(r"$|\Delta P/P| > 1$"), look)
    return False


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
    """The limit on the coupling along a scan, hatched where it fails a check of validity.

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
        what = _map(ax, frame, prefix) if frame.is_map else _band(ax, frame, prefix, log)
        frame.label(ax)
        legend(ax, title=_title(results, counterterms))
        name_the_data(ax, data.attrs)
    what += Markup.of(f" at {results.level} confidence", results.how(counterterms), ", ")
    sentences = [what + frame.against + ".", validity.verdict_text(data, prefix)]
    what = Markup.joined(" ", [*sentences, *validity.doubts(data, prefix)])
    describe(ax, what, frame.remark, results.caveats)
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


def _band(ax: Axes, frame: Frame, prefix: str, log: bool | None) -> Markup:
    results, line = frame.results, frame.line
    (lower, upper), symbol = results.limits(prefix), results.symbol
    look: Any = {"hollow": results.data[f"{prefix}_weak"].values, "color": style.colour(0)}
    has_both_signs = bool(np.any(lower[np.isfinite(lower)] < 0))
    if log is None:
        log = is_wide(upper - lower if has_both_signs else np.append(lower[lower > 0], upper), 8)
    if log and has_both_signs:
        sides = [upper, -lower]
        if np.min(sides) <= 0 or np.allclose(upper, -lower, rtol=0.02, atol=0):
            sides = [np.maximum(upper, -lower)]
        curves = []
        for side, sign, dashes in zip(sides, "><", ("-", "--"), strict=False):
            label = text(results.symbols.bare(results.coupling), Markup(f"$\\,{sign} 0$"))
            curves.append(frame.curve(ax, side, ls=dashes, label=label * (len(sides) - 1), **look))
        edges = -np.inf + line.fine, np.max(curves, axis=0)
        shown, symbol = np.concatenate(sides), size_of(symbol)
    else:
        lower = np.where(log and lower <= 0, -np.inf, lower)
        edges = frame.curve(ax, lower, **look), frame.curve(ax, upper, **look)
        shown = np.append(lower, upper)
    shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.array([0.5, 1])
    if log:
        low, high = shown.min(), shown.max()
        room = max((high / low) ** 0.25, 2)
        view = low / room, high * room
    else:
        room = 0.3 * (np.ptp(shown) or abs(shown[0]) or 1)
        view = (
            shown.min() - room if has_both_signs else max(shown.min() - room, 0),
            shown.max() + room,
        )
        if view[0] < 0 < view[1]:
            ax.axhline(0, color=GREY, lw=0.5)

    def fill(where: Any = True, **look: Any) -> None:
        # Far past the view, so that the shading stays whole if the user widens it.
        far = (view[0] / 1e12, view[1] * 1e12) if log else np.add(view, [-30 * room, 30 * room])
        for edge, end in zip(edges, far, strict=True):
            ax.fill_between(line.fine, edge, end, np.isfinite(edge) & where, **look)

    fill(**marks.excluded())
    key(ax, results.excluded, **marks.excluded())
    marks.strip(ax, line.fine, line.straight(results.computed - 0.5) < 0, *marks.nothing())
    for label, hatch, margin in validity.hatchings(results.data, prefix, results.computed):
        fill(line.straight(margin) > 0, **hatch)
        key(ax, label, **hatch)
    label_axis(ax, "y", symbol, np.array(view), log)
    ax.set_ylim(view)
    return "The shaded values of " + symbol + " are excluded"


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
    for name, hatch, margin in validity.hatchings(results.data, prefix, results.computed):
        frame.cover(ax, margin, name, hatch)
    frame.cover(ax, 0.65 - results.computed, *marks.nothing())
    frame.dots(ax, results.data[f"{prefix}_weak"].values)
    return "The " + label + " that is allowed"
