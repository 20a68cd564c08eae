"""The collider signal: its amplitude and phase against mass, and the oscillation itself."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic.squeezed import signal_coefficient
from cosmoloop.report.figures.style import DIAGRAM_COLOURS, PAGE_WIDTH, journal_style, mass_title


@journal_style()
def amplitude_and_phase(table: xr.Dataset) -> Figure:
    """Closed forms as lines and fits as points. The table is `signal_table`'s."""
    figure = Figure(figsize=(PAGE_WIDTH, 2.9))
    left, right = figure.subplots(1, 2, sharex=True)
    nu = np.array([read_mass(label).nu.real for label in table["nu"].values])
    dense = np.linspace(min(nu.min(), 0.1), max(nu.max(), 2.0), 400)
    for diagram, colour in DIAGRAM_COLOURS.items():
        exact = np.array([signal_coefficient(diagram, 1j * x) for x in dense])
        phase = np.unwrap(np.angle(exact))
        left.plot(dense, abs(exact), color=colour, label=f"{diagram}: signal")
        right.plot(dense, phase / np.pi, color=colour, label=diagram)
        background = abs(table[f"{diagram}_background"])
        left.plot(nu, background, ":", marker="+", color=colour, label=f"{diagram}: background")
        amplitude, fitted = (table[f"{diagram}_fitted_{name}"] for name in ("amplitude", "phase"))
        turns = np.round((np.interp(nu, dense, phase) - fitted) / (2 * np.pi))
        for axes, points in ((left, amplitude), (right, fitted / np.pi + 2 * turns)):
            axes.plot(nu, points, "o", color=colour, mfc="none", ms=4)
    right.plot([], [], "ko", mfc="none", ms=4, label="fit to the radial method")
    left.set(
        yscale="log", xlabel=r"$\tilde\nu$", ylabel=r"$A$, and the background's $|\mathcal{S}|/r$"
    )
    right.set(xlabel=r"$\tilde\nu$", ylabel=r"phase $\varphi / \pi$", xlim=(0, None))
    left.legend()
    right.legend()
    return figure


@journal_style()
def oscillations(table: xr.Dataset) -> Figure:
    """What is left of each shape without its background. The table is `oscillation_table`'s."""
    figure = Figure(figsize=(PAGE_WIDTH, 0.9 + 1.3 * table.sizes["nu"]))
    panels = figure.subplots(table.sizes["nu"], 2, sharex=True, squeeze=False)
    r = table["ratio"].values
    dense = np.geomspace(r.min(), r.max(), 400)
    for row, label in zip(panels, table["nu"].values, strict=True):
        mass = read_mass(str(label))
        for axes, (diagram, colour) in zip(row, DIAGRAM_COLOURS.items(), strict=True):
            c = signal_coefficient(diagram, mass.mu)
            unit = 10 ** np.floor(np.log10(abs(c)))
            found = table[f"{diagram}_oscillation"].sel(nu=label) / r**2
            wave = (c * dense ** (2 * mass.mu)).real
            axes.plot(dense, wave / unit, color=colour, label="closed form")
            axes.plot(r, found / unit, "k.", ms=3, label="radial method less its background")
            axes.set_title(f"{diagram}, {mass_title(mass)}", fontsize=9, pad=3)
            power = rf"10^{{{np.log10(unit):.0f}}}"
            axes.set(xscale="log", ylabel=rf"$\mathcal{{S}}_{{\rm osc}} / ({power} r^2)$")
    for axes in panels[-1]:
        axes.set_xlabel("$r = k_3/(k_1 + k_2)$")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
