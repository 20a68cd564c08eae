"""The paper's figure of the two shapes, on the slice k1 = k*."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures.style import DIAGRAM_COLOURS, PAGE_WIDTH, journal_style, mass_title
from cosmoloop.templates.template import Template


@journal_style()
def shapes(templates: Mapping[str, Template]) -> Figure:
    """Each shape over the triangles with k3 <= k2 <= k1 = k*, and along that region's edges."""
    figure = Figure(figsize=(PAGE_WIDTH, 2.6))
    *maps, cuts = figure.subplots(1, 3, width_ratios=(1, 1, 1.35))
    k3 = np.concatenate([np.linspace(1e-3, 0.5, 60, endpoint=False), np.linspace(0.5, 1, 41)])
    lowest = np.maximum(k3, 1 - k3)[:, None]
    k2 = lowest + (1 - lowest) * np.linspace(0, 1, 41)
    values, names = {}, {}
    for diagram in DIAGRAM_COLOURS:
        values[diagram], names[diagram] = _normalised(templates[diagram], k2, k3[:, None])
    ends = [f(v) for v in values.values() for f in (np.min, np.max)]
    levels = MaxNLocator(10).tick_values(min(0, *ends), max(ends) - 1e-6)
    for axes, (diagram, shape) in zip(maps, values.items(), strict=True):
        filled = axes.contourf(k2, np.broadcast_to(k3[:, None], k2.shape), shape, levels)
        filled.set_edgecolor("face")
        axes.set(xlim=(0.5, 1), ylim=(0, 1), xlabel="$k_2/k_*$", title=names[diagram])
        for edge, style in ((-1, "-"), (0, "--")):
            label = diagram if edge else None
            cuts.plot(k3, shape[:, edge], style, color=DIAGRAM_COLOURS[diagram], label=label)
    maps[0].set_ylabel("$k_3/k_*$")
    maps[1].tick_params(labelleft=False)
    figure.colorbar(filled, ax=maps, pad=0.03)
    cuts.plot([], [], "k-", label="$k_2 = k_*$")
    cuts.plot([], [], "k--", label="smallest $k_2$")
    cuts.set(xlim=(0, 1), xlabel="$k_3/k_*$", ylabel=r"normalised shape $\mathcal{S}$")
    if mass := templates["bubble"].mass:
        cuts.set_title(mass_title(mass))
    cuts.legend()
    return figure


def _normalised(template: Template, k2: Floats, k3: Floats) -> tuple[Floats, str]:
    """The shape over its equilateral value, or over its peak where that value is near zero."""
    shape, equilateral = template(1.0, k2, k3), template(1.0, 1.0, 1.0)
    peak = shape.flat[np.abs(shape).argmax()]
    if abs(equilateral) < 0.1 * abs(peak):
        return shape / peak, f"{template.diagram} / its peak"
    return shape / equilateral, template.diagram
