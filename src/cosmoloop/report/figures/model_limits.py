"""What the data allow of a user's model at one point: its coupling, and each shape's amplitude."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial

from cosmoloop.report.figures.style import BLUE, GREY, ORANGE, PAGE_WIDTH, RED, journal_style
from cosmoloop.studies.validity.checks import verdicts

TREATMENTS = ("g", "counterterms fixed", BLUE), ("marginalised", "counterterms free", ORANGE)
_HIGHEST = 9.0  # delta chi^2


@journal_style()
def model_limits(fit: xr.Dataset) -> Figure:
    count = len(treatments(fit)) if fit.attrs["coupling"] else 0
    figure = Figure(figsize=(PAGE_WIDTH, max(2.9, 1.4 + 0.35 * fit.sizes["shape"])))
    *profiles, amplitudes = np.atleast_1d(figure.subplots(1, count + 1))
    for axes, treatment in zip(profiles, treatments(fit), strict=False):
        _profile(axes, fit, *treatment)
    _amplitudes(amplitudes, fit)
    figure.suptitle(heading(fit), parse_math=False, fontsize=9)
    return figure


def treatments(fit: xr.Dataset) -> list[tuple[str, str, str]]:
    """The prefix of the variables, a label and a colour."""
    return list(TREATMENTS) if fit.attrs["counterterms"] else [("g", "", BLUE)]


def heading(fit: xr.Dataset, with_data: bool = True) -> str:
    """The model, the data and the caveats that every figure carries."""
    first = f"Model {fit.attrs['name']}" + f". Data: {fit.attrs['data_label']}" * with_data
    notes = fit.attrs["notes"].splitlines()
    if not fit["template_converged"].all():
        notes.insert(0, "Some templates missed their tolerance.")
    lines = textwrap.wrap(" ".join(notes), 125, max_lines=4, placeholder=" ... (see the summary)")
    return "\n".join([*textwrap.wrap(first, 125), *lines])


def _profile(axes: Any, fit: xr.Dataset, prefix: str, label: str, colour: str) -> None:
    start = "" if prefix == "g" else f"{prefix}_"
    g, chi_squared = fit[f"{start}g"].values, fit[f"{start}delta_chi_squared"].values
    axes.plot(g, chi_squared, color=colour)
    for level in 1, 4:
        axes.axhline(level, color=GREY, lw=0.5, ls=":")
    dense = np.linspace(g[0], g[-1], 1000)
    past = np.abs(Polynomial(fit["power_spectrum_series"].values)(dense)) >= 1
    if past.any():
        shade = {"color": RED, "alpha": 0.15, "lw": 0, "label": r"$|\Delta P/P| > 1$"}
        axes.fill_between(dense, 0, _HIGHEST, where=past, **shade)
        axes.legend(loc="upper center")
    doubt = "no limit" if fit[f"{prefix}_absorbed"] else "weak" if fit[f"{prefix}_weak"] else ""
    axes.set(xlim=(g[0], g[-1]), ylim=(0, _HIGHEST), ylabel=r"$\Delta\chi^2$")
    axes.set_title(", ".join(filter(None, [label, doubt])) + f"\nvalidity: {verdicts(fit, prefix)}")
    axes.set_xlabel(fit.attrs["coupling"], parse_math=False)
    axes.ticklabel_format(axis="x", scilimits=(-2, 3))


def _amplitudes(axes: Any, fit: xr.Dataset) -> None:
    rows = np.arange(fit.sizes["shape"])
    for (prefix, label, colour), shift in zip(treatments(fit), (0, 0.2), strict=False):
        end = "" if prefix == "g" else "_marginalised"
        pulls = (fit[f"f_nl{end}"] / fit[f"sigma{end}"]).values
        axes.errorbar(pulls, rows + shift, xerr=1, fmt="o", ms=3, color=colour, label=label)
    names = [
        name + " (weak)" * weak
        for name, weak in zip(
            fit["shape"].values.tolist(), fit["weak"].values.tolist(), strict=True
        )
    ]
    axes.set_yticks(rows, names, parse_math=False)
    axes.axvline(0, color=GREY, lw=0.5)
    axes.set(ylim=(len(rows) - 0.3, -0.7), xlabel=r"$f_\mathrm{NL}/\sigma$")
    axes.set_title("each shape alone")
