"""The axes of a scan: which parameters they show, and the curves, maps and hatching in them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures import marks, style
from cosmoloop.report.figures.smooth import Line, Plane, is_wide
from cosmoloop.report.figures.style import text
from cosmoloop.report.results import Axis, Results, value_text
from cosmoloop.report.typeset.markup import Markup

_MOST_MARKED = 150  # points
_NU_TICKS = 0, 1, 2, 5, 10, 3, 0.5j, 0.8j, 1.2j, 1.4j, 0.5, 4, 1.5, 7, 20, 30  # the first to go in


@dataclass(frozen=True)
class Frame:
    """The part of a scan that lies along one parameter or two. `held` are the others."""

    results: Results
    names: list[str]
    held: list[str]

    @classmethod
    def of(cls, results: Results, x: str | None = None, y: str | None = None) -> Frame:
        """Other parameters that vary on their own are held at the most significant point."""
        if not results.is_scan:
            raise InputError("this is the fit of one point, and no scan: plot_profile draws it")
        known = [name for name in results.parameters if results.numbers(name) is not None]
        columns = {name: results.data[name].values.tolist() for name in results.parameters}
        varied = [name for name in known if len(set(columns[name])) > 1] or known[:1]
        varied.sort(key=lambda name: not results.symbols.field_of(name))
        count = results.data.sizes["point"]
        if x is None and y is None:
            names = varied[:2] or ["point"]
        else:
            names = [x or next((name for name in varied if name != y), "point"), *[y] * bool(y)]  # type: ignore[list-item]
        places = np.transpose([results.axis(name).values for name in names])
        held: list[str] = []
        if len(np.unique(places, axis=0)) < count:
            held = [name for name in columns if name not in names and len(set(columns[name])) > 1]
            best = results.most_significant
            same = [i for i in range(count) if all(columns[n][i] == columns[n][best] for n in held)]
            results = results.at(same)
        frame = cls(results, names, held)
        if len(names) == 2 and not frame.plane.has_area:
            return cls.of(results, names[0]) if not held else cls(results, names[:1], held)
        return frame

    @cached_property
    def axes(self) -> list[Axis]:
        return [self.results.axis(name) for name in self.names]

    @cached_property
    def line(self) -> Line:
        return Line(self.axes[0].values)

    @cached_property
    def plane(self) -> Plane:
        return Plane(self.line, Line(self.axes[1].values))

    @property
    def is_map(self) -> bool:
        return len(self.names) == 2

    @property
    def mesh(self) -> tuple[Floats, Floats]:
        return self.plane.x.fine, self.plane.y.fine

    @property
    def against(self) -> Markup:
        """For a caption."""
        held = Markup.of(", at ", self.results.place(self.held)) if self.held else ""
        return "against " + Markup.joined(" and ", [axis.label for axis in self.axes]) + held

    @property
    def remark(self) -> str:
        count = len(self.line.x)
        if count > _MOST_MARKED:
            return f"Between the {count} points that were computed, values are interpolated."
        return "Dots mark the points that were computed, and the rest is interpolated."

    def label(self, ax: Axes, with_nu: bool = True) -> None:
        lines = [self.plane.x, self.plane.y] if self.is_map else [self.line]
        for side, axis, line in zip("xy", self.axes, lines, strict=False):
            marks.label_axis(ax, side, axis.label, line.fine, line.is_log)
            ax.set(**{f"{side}lim": line.fine[[0, -1]]})
        if with_nu and self.axes[0].nu is not None and not (self.is_map or ax.child_axes):
            self._mark_nu(ax)

    def _mark_nu(self, ax: Axes) -> None:
        """The mass parameter, along the top."""
        name, symbols = self.names[0], self.results.symbols
        offset = symbols.mass_offset(symbols.field_of(name) or "")
        ticks: dict[float, tuple[float, str]] = {}
        own = self.axes[0].nu
        for nu in [*_NU_TICKS, *([] if own is None else own[np.argsort(self.line.x)[[0, -1]]])]:
            mass = np.sqrt(max((complex(nu) ** 2).real + offset, 1e-9))
            place = float(self.line.unit(mass))
            is_clear = all(abs(place - other) > 0.08 for other in ticks)
            if -1e-9 <= place <= 1 + 1e-9 and is_clear:
                ticks[place] = mass, text(value_text(nu))
        top = ax.secondary_xaxis("top")
        masses, labels = zip(*ticks.values(), strict=True)
        top.set_xticks(masses, labels, fontsize="small")
        top.set_xticks([], minor=True)
        top.set_xlabel(text(symbols.of(name)), fontsize="small", labelpad=3)
        ax.tick_params(axis="x", which="both", top=False)

    def curve(
        self, ax: Axes, values: Floats, hollow: Any = False, hidden: Any = False, **look: Any
    ) -> Floats:
        """Through the points, which are marked. It returns its values at `line.fine`.

        It runs up to a point that is `hidden`, and is not drawn there or between two such.
        """
        smooth, x = self.line.through(values), self.line.x
        hollow, hidden = np.broadcast_to(hollow, x.shape), np.broadcast_to(hidden, x.shape)
        is_drawn = np.isfinite(smooth)
        if hidden.any():
            is_drawn &= self.line.straight(hidden + 0.0) < 1
        (drawn,) = ax.plot(self.line.fine, np.where(is_drawn, smooth, np.nan), **look)
        shown = np.isfinite(values) & ~hidden
        dots: Any = {"color": drawn.get_color(), "ls": "", "marker": "o"}
        if len(x) <= _MOST_MARKED:
            ax.plot(x[shown & ~hollow], values[shown & ~hollow], ms=2.5, **dots)
        if hollow.any():
            ax.plot(x[shown & hollow], values[shown & hollow], ms=4, mfc=style.paper(), **dots)
        return smooth

    def colour_in(
        self, ax: Axes, values: Floats, label: Markup, colours: str, may_be_log: bool = True
    ) -> None:
        """Filled contours, with a colour bar."""
        finite, is_log = values[np.isfinite(values)], may_be_log and is_wide(values, 8)
        if not finite.size:
            ax.text(0.5, 0.5, "no finite value", ha="center", transform=ax.transAxes)
            return
        low, high = finite.min(), finite.max()
        if is_log:
            surface, levels = (
                np.exp(self.plane.through(np.log(values))),
                marks.log_levels(low, high),
            )
        else:
            surface = self.plane.through(values)
            levels = np.array(MaxNLocator(8).tick_values(low, high))
        norm, shades = LogNorm() if is_log else None, style.colour_map(colours, without_dark=True)
        surface = np.clip(surface, levels[0], levels[-1])
        filled = ax.contourf(*self.mesh, surface, levels, norm=norm, cmap=shades)
        filled.set_edgecolor("face")
        if len(inner := levels[(low < levels) & (levels < high)]):
            ax.contour(*self.mesh, surface, inner, colors="white", linewidths=0.4, linestyles="-")
        bar = ax.figure.colorbar(filled, ax=ax, pad=0.03, label=text(label))
        if is_log:
            decades = levels[np.isclose(np.log10(levels), np.log10(levels).round())]
            ticks = decades[:: 1 + len(decades) // 9] if len(decades) > 2 else levels
            bar.set_ticks(
                list(ticks), labels=[marks.number(tick, marks.is_plain(levels)) for tick in ticks]
            )
            bar.minorticks_off()
        else:
            marks.linear_axis(bar.ax, "y", label, levels)

    def dots(self, ax: Axes, hollow: Any = False) -> None:
        """The points of a map."""
        x, y, ink = self.plane.x.x, self.plane.y.x, style.ink()
        dots: Any = {"color": ink, "ls": "", "marker": "o", "mew": 0.4, "clip_on": False}
        if len(x) <= _MOST_MARKED:
            ax.plot(x, y, ms=1.2, **dots)
        if np.any(hollow):
            size = 3.5 if len(x) <= _MOST_MARKED else 1.5
            ax.plot(x[hollow], y[hollow], ms=size, mfc=style.paper(), **dots)

    def cover(self, ax: Axes, margin: Floats, label: str, look: dict[str, Any]) -> None:
        """The part of a map in which `margin` is positive."""
        marks.cover(ax, *self.mesh, self.plane.through(margin), label, look)
