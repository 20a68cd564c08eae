"""The amplitudes of a fit's shapes, and any of its numbers along a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import ndtri

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.report.figures import style
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.frame import Frame
from cosmoloop.report.figures.marks import legend, log_axis
from cosmoloop.report.figures.smooth import is_wide
from cosmoloop.report.figures.style import GREY, drawing, text
from cosmoloop.report.figures.validity import verdict_text
from cosmoloop.report.results import Results
from cosmoloop.report.symbols import size_of
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.templates.choice import choose_term

_F_NL = Markup(r"$f_\mathrm{NL}$")
_WEAK = "An open circle marks a fit that misses over a fifth of the information."
# A label for the axis, and words for the caption.
_VARIABLES: dict[str, tuple[str | Markup, str | Markup]] = {
    "f_nl": (_F_NL, "The best " + _F_NL),
    "predicted_f_nl": (_F_NL, "The predicted " + _F_NL),
    "sigma": (Markup(r"$\sigma(f_\mathrm{NL})$"), "The standard error of " + _F_NL),
    "standard_correlation": (
        "correlation with equilateral",
        "The Fisher correlation with the equilateral template",
    ),
    "oscillation_ratio": (
        "oscillation / background",
        Markup("The amplitude of the oscillation over the background at $k_3/k_1 = 0.1$"),
    ),
}


@usual_arithmetic
def plot_amplitudes(
    fit: Any, ax: Axes | None = None, *, labels: Mapping[str, str] | None = None
) -> Axes:
    """The f_NL of each shape, fitted alone, in units of its standard error.

    A scan shows its most significant point. The arguments are as in `plot_profile`.
    """
    results = Results.of(fit, labels)
    where = ", at " + results.at(results.most_significant).place() if results.is_scan else ""
    results = results.at(results.most_significant) if results.is_scan else results
    data = results.data
    if "f_nl" not in data or "shape" not in data["f_nl"].dims:
        raise InputError("this result holds no f_NL for each of its shapes")
    data = data.sel(shape=data["diagram"].values) if "diagram" in data.coords else data
    rows, reach = np.arange(data.sizes["shape"]), float(ndtri(0.975))
    ends = ["", "_marginalised"][: len(results.treatments) if "sigma_marginalised" in data else 1]
    weak = data["weak"].values if "weak" in data else np.zeros(len(rows), bool)
    with drawing(ax) as ax:
        for index, (treatment, end) in enumerate(zip(results.treatments, ends, strict=False)):
            pulls, own = (data[f"f_nl{end}"] / data[f"sigma{end}"]).values, style.colour(index)
            at = rows + 0.22 * (index - (len(ends) - 1) / 2)
            label = f"counterterms {treatment}" if len(ends) > 1 else None
            ax.errorbar(pulls, at, xerr=reach, fmt="none", color=own, lw=0.7)
            ax.errorbar(pulls, at, xerr=1, fmt="o", ms=4, lw=2, color=own, label=label)
            ax.plot(pulls[weak], at[weak], "o", ms=4, color=own, mfc=style.paper(), zorder=4)
        if results.is_prediction:
            predicted = (data["normalisation"] / data["sigma"]).values
            ax.plot(predicted, rows, "D", ms=4, color=style.colour(3), label="predicted", zorder=5)
        ax.set_yticks(rows, [text(results.symbols.term(name)) for name in data["shape"].values])
        ax.set_yticks([], minor=True)
        ax.axvline(0, color=GREY, lw=0.5)
        top = -0.6 - 0.22 * len(rows) * (len(ends) > 1)
        ax.set(ylim=(len(rows) - 0.4, top), xlabel=r"$f_\mathrm{NL} / \sigma(f_\mathrm{NL})$")
        legend(ax, loc="upper right")
        name_the_data(ax, data.attrs)
    what = "The amplitude " + _F_NL + " of each shape, fitted alone, over its standard error"
    what += Markup.of(where, ". Thick bars span 68% confidence, and thin ones 95%.")
    if results.is_prediction:
        found = (
            f" The prediction is {'' if data['g_excluded'] else 'not '}excluded at {results.level}"
        )
        what += found + ". " + verdict_text(data, "g", "theory", is_marked=False)
    describe(ax, what, _WEAK * bool(weak.any()), results.caveats)
    return ax


@usual_arithmetic
def plot_significance(
    fit: Any,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    counterterms: str = "fixed",
    term: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """The local significance along a scan, with the global one of its highest point.

    It is that of the coupling, or else of the f_NL of a `term`: by default the most significant.
    The other arguments are as in `plot_limits`.
    """
    results = Results.of(fit, labels)
    frame, is_free = Frame.of(results, x, y), results.prefix(counterterms) != "g"
    data = frame.results.data
    if results.coupling and term is None:
        prefix, subject = results.prefix(counterterms), results.symbol
        local, weak = data[f"{prefix}_significance"], data[f"{prefix}_weak"]
        overall = data["marginalised_" * is_free + "global_significance"]
    else:
        own, end = _of_a_term(data, term), "_marginalised" * is_free
        subject = _F_NL + _which(results, own)
        local, weak = own[f"significance{end}"], own["weak"]
        overall = own[f"f_nl_global_significance{end}"]
    found = Markup(rf"${overall.item():.1f}\sigma$")
    with drawing(ax) as ax:
        label = Markup(r"local significance / $\sigma$")
        if frame.is_map:
            frame.colour_in(ax, local.values, label, "Oranges", may_be_log=False)
            frame.dots(ax, weak.values)
        else:
            frame.curve(ax, local.values, weak.values, color=style.colour(0), label="local")
            look: Any = {"color": style.colour(3), "ls": "--", "lw": 1}
            ax.axhline(overall.item(), label=text("global, ", found), **look)
            ax.set(ylim=(0, 1.4 * max(1, local.max().item())), ylabel=r"significance / $\sigma$")
            legend(ax, loc="upper left", ncols=2)
        frame.label(ax)
        name_the_data(ax, data.attrs)
    what = Markup.of(
        *("The local significance of ", subject, results.how(counterterms), ", ", frame.against),
        *(". Given the whole scan, its highest point has a global significance of ", found, "."),
    )
    describe(ax, what, _WEAK * bool(weak.any()), frame.remark, results.caveats)
    return ax


@usual_arithmetic
def plot_scan(
    fit: Any,
    variable: str,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    term: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """Any `variable` of a scan's Dataset, such as "sigma" or "g_theory_error", as curves or a map.

    Where each shape has its own, a map shows that of `term`: by default the most significant. The
    other arguments are as in `plot_limits`.
    """
    results = Results.of(fit, labels)
    frame = Frame.of(results, x, y)
    data = frame.results.data
    data = data.sel(standard="equilateral") if "standard" in data.dims else data
    drawable = [
        str(name)
        for name, found in data.data_vars.items()
        if found.dims in (("point",), ("point", "shape")) and found.dtype.kind in "fi"
    ]
    values = data[variable := choose("variable", variable, drawable)]
    meaning = values.attrs.get("long_name", variable)
    label, words = _VARIABLES.get(variable, (variable.replace("_", " "), f"The {meaning}"))
    label = results.symbols.of(variable) if variable in results.symbols.labels else Markup.of(label)
    if "shape" in values.dims and (term or frame.is_map or data.sizes["shape"] == 1):
        values = _of_a_term(data, term)[variable]
        words = words + _which(results, values)
    may_be_log = variable != "standard_correlation"
    if may_be_log and np.any(values < 0) and is_wide(np.abs(values.values), 100):
        values, label, words = abs(values), size_of(label), Markup.of(words, ", without its sign")
    with drawing(ax) as ax:
        if frame.is_map:
            frame.colour_in(ax, values.values, label, "Purples", may_be_log)
            frame.dots(ax)
        else:
            several = "shape" in values.dims
            for index, own in enumerate(values.transpose() if several else [values]):
                name = text(results.symbols.term(own["shape"].item())) if several else None
                frame.curve(ax, own.values, color=style.colour(index), label=name)
            if may_be_log and is_wide(values.values):
                log_axis(ax, "y", values.values)
            ax.set_ylabel(text(label))
            legend(ax)
        frame.label(ax)
        name_the_data(ax, data.attrs)
    blank = "Where nothing is drawn, there is no value." * bool(np.isnan(values).any())
    describe(ax, Markup.of(words, ", ", frame.against, "."), blank, frame.remark, results.caveats)
    return ax


def _which(results: Results, own: xr.Dataset | xr.DataArray) -> Markup:
    """Words that name a shape, if there are several."""
    name = " for " + results.symbols.term(own["shape"].item())
    return name if results.data.sizes["shape"] > 1 else Markup()


def _of_a_term(data: xr.Dataset, term: str | None) -> xr.Dataset:
    if "shape" not in data.dims:
        raise InputError("this scan holds no f_NL for each of its shapes")
    if term is None:
        return data.isel(shape=int(data["significance"].max("point").values.argmax()))
    return data.isel(shape=choose_term(data["shape"].values.tolist(), term, "the scan"))
