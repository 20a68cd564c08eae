"""What the data allow of a coupling, at one point and along a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.report import summary
from cosmoloop.report.figures import style, validity
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.frame import Frame, key, legend, linear_axis, log_axis
from cosmoloop.report.figures.smooth import is_wide
from cosmoloop.report.figures.style import GREY, drawing, text
from cosmoloop.report.results import Results
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup

_DELTA = Markup(r"$\Delta\chi^2$")


@usual_arithmetic
def plot_profile(
    fit: Any,
    ax: Axes | None = None,
    *,
    counterterms: str = "fixed",
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """Delta chi^2 against the coupling, with the excluded values shaded.

    `fit` is the fit of one point: a result, its Dataset or its file. The shading is hatched if
    the limit fails a check of validity. `counterterms` is "fixed" or "free". `labels` gives names
    their symbols, as {"g": "$g_5$"}. Without `ax`, a new figure is made (docs/figures.md).
    """
    results = _with_coupling(fit, labels)
    data, prefix = results.data, results.prefix(counterterms)
    start = "" if prefix == "g" else f"{prefix}_"
    if results.is_scan or f"{start}delta_chi_squared" not in data:
        raise InputError("this result holds no such profile. plot_limits draws a scan")
    g, chi_squared = data[f"{start}g"].values, data[f"{start}delta_chi_squared"].values
    ends = np.array(summary.limits(data, prefix))
    inner = ends[(g[0] < ends) & (ends < g[-1])]
    heights = np.interp(inner, g, chi_squared)  # they differ if the interval was calibrated
    level = heights.max() if inner.size else np.inf
    reach = np.ptp(np.append(g, shown := ends[np.isfinite(ends)])) / 20
    at = np.union1d(
        np.union1d(g, shown), [*shown[shown < g[0]] - reach, *shown[shown > g[-1]] + reach]
    )
    excluded = (at <= ends[0]) | (at >= ends[1]) | (np.interp(at, g, chi_squared) > level * 1.001)
    with drawing(ax) as ax:
        whole: Any = {"transform": ax.get_xaxis_transform()}
        ax.plot(g, chi_squared, color=style.colour(0))
        _shade(ax, results, lambda **look: ax.fill_between(at, 0, 1, excluded, **whole, **look))
        for label, look, _ in validity.hatchings(data, prefix):
            ax.fill_between(at, 0, 1, excluded, **whole, **look)
            key(ax, label, **look)
        if "power_spectrum_series" in data and (past := _past_perturbativity(data, at)).any():
            look = {"hatch": "\\\\\\", "facecolor": "none", "edgecolor": style.colour(3), "lw": 0}
            ax.fill_between(at, 0, 1, past, **whole, **look)
            key(ax, Markup(r"$|\Delta P/P| > 1$"), **look)
        for end in shown:
            ax.axvline(end, color=style.colour(0), lw=0.6)
        ax.axhline(1, color=GREY, lw=0.6, ls=":")
        if is_wide(at, 30):
            log_axis(ax, "x", at)
            ax.set_xlabel(text(results.symbol))
        else:
            linear_axis(ax, "x", results.symbol, at)
        top = max(1.8 * heights.max(initial=0), 7)
        ax.set(xlim=at[[0, -1]], ylim=(0, top), ylabel=text(_DELTA))
        legend(ax, loc="upper center", title=_title(results, counterterms))
        name_the_data(ax, data.attrs)
    found = Markup(f"${rounding.interval(*ends)}$") if shown.size else "unbounded"
    what = Markup.of(
        *(_DELTA, " against ", results.symbol, results.how(counterterms), ". "),
        *(f"The {results.level} interval is ", found, ". ", validity.verdict_text(data, prefix)),
    )
    describe(
        ax,
        Markup.joined(" ", [what, *validity.doubts(data, prefix)]),
        Markup(r"Shaded values are excluded, and the dotted line marks $\Delta\chi^2 = 1$."),
        results.caveats,
    )
    return ax


def _past_perturbativity(data: Any, g: Floats) -> np.ndarray:
    return np.asarray(np.abs(Polynomial(data["power_spectrum_series"].values)(g)) >= 1)


@usual_arithmetic
def plot_limits(
    fit: Any,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    counterterms: str = "fixed",
    log: bool | None = None,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """The limit on the coupling along a scan, hatched where it fails a check of validity.

    Against one parameter the excluded values are shaded; against two, the limit is a map. `x` and
    `y` name the parameters, which are by default the first two that vary. A field's nu is drawn
    as its mass m/H. With `log`, the coupling's size is on a logarithmic axis; by default, that is
    so if the limits vary widely. The other arguments are as in `plot_profile`.
    """
    results = _with_coupling(fit, labels)
    if not results.is_scan:
        return plot_profile(results, ax, counterterms=counterterms)
    frame, prefix = Frame.of(results, x, y), results.prefix(counterterms)
    data = frame.results.data
    with drawing(ax) as ax:
        what = _map(ax, frame, prefix) if frame.is_map else _band(ax, frame, prefix, log)
        frame.label(ax)
        legend(
            ax, loc="upper left" if frame.is_map else "best", title=_title(results, counterterms)
        )
        name_the_data(ax, data.attrs)
    what += Markup.of(f" at {results.level} confidence", results.how(counterterms), ", ")
    sentences = [what + frame.against + ".", validity.verdict_text(data, prefix)]
    what = Markup.joined(" ", [*sentences, *validity.doubts(data, prefix)])
    describe(ax, what, frame.remark, results.caveats)
    return ax


def _with_coupling(fit: Any, labels: Mapping[str, str] | None) -> Results:
    results = Results.of(fit, labels)
    if not results.coupling:
        raise InputError("no coupling was constrained: give ties, or use plot_amplitudes")
    return results


def excluded_look() -> dict[str, Any]:
    return {"facecolor": to_rgba(style.colour(0), 0.25), "edgecolor": style.colour(0), "lw": 0}


def _shade(ax: Axes, results: Results, fill: Any) -> None:
    fill(**excluded_look())
    key(ax, f"excluded at {results.level}", **excluded_look())


def _title(results: Results, counterterms: str) -> str | None:
    return f"counterterms {counterterms}" if len(results.treatments) > 1 else None


def _size(symbol: Markup) -> Markup:
    return Markup(f"$|{symbol.formula}|$") if symbol.formula else "|" + symbol + "|"


def _band(ax: Axes, frame: Frame, prefix: str, log: bool | None) -> Markup:
    results, line = frame.results, frame.line
    (lower, upper), symbol = summary.limits(results.data, prefix), results.symbol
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
        shown, symbol = np.concatenate(sides), _size(symbol)
    else:
        lower = np.where(log and lower <= 0, -np.inf, lower)
        edges = frame.curve(ax, lower, **look), frame.curve(ax, upper, **look)
        shown = np.append(lower, upper)
    shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.array([0.5, 1])
    if log:
        low, high = shown.min(), shown.max()
        room = max((high / low) ** 0.25, 2)
        view = low / room, high * room
        log_axis(ax, "y", np.array(view))
        ax.set_ylabel(text(symbol))
    else:
        room = 0.3 * (np.ptp(shown) or abs(shown[0]) or 1)
        view = (
            shown.min() - room if has_both_signs else max(shown.min() - room, 0),
            shown.max() + room,
        )
        linear_axis(ax, "y", symbol, np.array(view))
        if view[0] < 0 < view[1]:
            ax.axhline(0, color=GREY, lw=0.5)

    def fill(where: Any = True, **look: Any) -> None:
        # Far past the view, so that the shading stays whole if the user widens it.
        far = (view[0] / 1e12, view[1] * 1e12) if log else np.add(view, [-30 * room, 30 * room])
        for edge, end in zip(edges, far, strict=True):
            ax.fill_between(line.fine, edge, end, np.isfinite(edge) & where, **look)

    _shade(ax, results, fill)
    for label, hatch, margin in validity.hatchings(results.data, prefix):
        fill(line.straight(margin) > 0, **hatch)
        key(ax, label, **hatch)
    ax.set_ylim(view)
    return "The shaded values of " + symbol + " are excluded"


def _map(ax: Axes, frame: Frame, prefix: str) -> Markup:
    results = frame.results
    lower, upper = summary.limits(results.data, prefix)
    if np.any(lower > 0) and np.mean(lower > 0) >= 0.5:
        values, label = np.where(lower > 0, lower, np.nan), "least " + results.symbol
    elif np.all(lower >= 0):
        values, label = upper, "largest " + results.symbol
    else:
        values, label = np.maximum(-lower, upper), "largest " + _size(results.symbol)
    colours = "YlGnBu" if str(label).startswith("least") else "YlGnBu_r"
    frame.colour_in(ax, values, label + f" at {results.level}", colours)
    for name, hatch, margin in validity.hatchings(results.data, prefix):
        frame.cover(ax, margin, **hatch)
        key(ax, name, **hatch)
    frame.dots(ax, results.data[f"{prefix}_weak"].values)
    return "The " + label + " that is allowed"
