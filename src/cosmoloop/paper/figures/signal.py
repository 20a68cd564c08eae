"""The collider signal: its amplitude and phase against mass, and the oscillation itself."""

from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic.squeezed import signal_coefficient
from cosmoloop.paper.methods import LOOPS
from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.style import (
    PAGE_WIDTH,
    colour,
    ink,
    mass_title,
)
from cosmoloop.report.typeset.markup import Markup


def amplitude_and_phase(table: xr.Dataset, axes: Any = None) -> Any:
    """Closed forms as lines and fits as points. The table is `signal_table`'s."""
    with panels(axes, (PAGE_WIDTH, 2.9), 1, 2, sharex=True) as drawn:
        left, right = drawn
        nu = np.array([read_mass(label).nu.real for label in table["nu"].values])
        dense = np.linspace(min(nu.min(), 0.1), max(nu.max(), 2.0), 400)
        for diagram, own in zip(LOOPS, map(colour, range(2)), strict=True):
            exact = np.array([signal_coefficient(diagram, 1j * x) for x in dense])
            phase = np.unwrap(np.angle(exact))
            left.plot(dense, abs(exact), color=own, label=f"{diagram}: signal")
            right.plot(dense, phase / np.pi, color=own, label=diagram)
            background = abs(table[f"{diagram}_background"])
            left.plot(nu, background, ":", marker="+", color=own, label=f"{diagram}: background")
            amplitude, fitted = (
                table[f"{diagram}_fitted_{name}"] for name in ("amplitude", "phase")
            )
            turns = np.round((np.interp(nu, dense, phase) - fitted) / (2 * np.pi))
            for ax, points in ((left, amplitude), (right, fitted / np.pi + 2 * turns)):
                ax.plot(nu, points, "o", color=own, mfc="none", ms=4)
        right.plot([], [], "o", color=ink(), mfc="none", ms=4, label="fit to the radial method")
        left.set(
            yscale="log", xlabel=r"$\nu$", ylabel=r"$A$, and the background's $|\mathcal{S}|/r$"
        )
        right.set(xlabel=r"$\nu$", ylabel=r"phase $\varphi / \pi$", xlim=(0, None))
        left.legend()
        right.legend()
        ratio = "$r = k_3/(k_1 + k_2)$"
        describe(
            left, Markup(f"The amplitude $A$ of the oscillation, and the background, for {ratio}.")
        )
        describe(
            right, "Its phase. Lines are closed forms, and circles are fits to the radial method."
        )
    return given_or_figure(axes, drawn)


def oscillations(table: xr.Dataset, axes: Any = None) -> Any:
    """What is left of each shape without its background. The table is `oscillation_table`'s."""
    with panels(
        axes, (PAGE_WIDTH, 0.9 + 1.3 * table.sizes["nu"]), table.sizes["nu"], 2, sharex=True
    ) as drawn:
        r = table["ratio"].values
        dense = np.geomspace(r.min(), r.max(), 400)
        rows = zip(drawn[::2], drawn[1::2], strict=True)
        for row, label in zip(rows, table["nu"].values, strict=True):
            mass = read_mass(str(label))
            for ax, diagram, own in zip(row, LOOPS, map(colour, range(2)), strict=True):
                c = signal_coefficient(diagram, mass.mu)
                unit = 10 ** np.floor(np.log10(abs(c)))
                found = table[f"{diagram}_oscillation"].sel(nu=label) / r**2
                wave = (c * dense ** (2 * mass.mu)).real
                ax.plot(dense, wave / unit, color=own)
                ax.plot(r, found / unit, ".", color=ink(), ms=3)
                ax.set_title(f"{diagram}, {mass_title(mass)}", fontsize="small", pad=3)
                power = rf"10^{{{np.log10(unit):.0f}}}"
                ax.set(xscale="log", ylabel=rf"$\mathcal{{S}}_{{\rm osc}} / ({power} r^2)$")
        for ax in drawn[-2:]:
            ax.set_xlabel("$r = k_3/(k_1 + k_2)$")
        what = "Each shape at $k_1 = k_2$, less its smooth background. "
        describe(
            drawn[0], Markup(what) + "Lines are closed forms, and dots are by the radial method."
        )
    return given_or_figure(axes, drawn)
