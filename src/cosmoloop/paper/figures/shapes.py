"""The paper's figure of the two shapes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cosmoloop.paper.methods import LOOPS
from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.shapes import draw_triangle
from cosmoloop.report.figures.style import PAGE_WIDTH, colour, ink, mass_title
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.templates.template import Template


def shapes(templates: Mapping[str, Template], axes: Any = None) -> Any:
    """Each loop's shape over the triangles, and both along that region's edges: three `axes`."""
    k3 = np.concatenate([np.linspace(1e-3, 0.5, 60, endpoint=False), np.linspace(0.5, 1, 41)])
    with panels(axes, (PAGE_WIDTH, 2.5), 1, 3, width_ratios=(1, 1, 1.4)) as drawn:
        cuts = drawn[-1]
        for index, (ax, diagram) in enumerate(zip(drawn, LOOPS, strict=False)):
            edges = templates[diagram](1.0, [np.ones_like(k3), np.maximum(k3, 1 - k3)], k3)
            peak, equilateral = edges.flat[np.abs(edges).argmax()], edges[0, -1]
            at_peak = abs(equilateral) < 0.1 * abs(peak)
            size, where = (peak, "its peak") if at_peak else (equilateral, "equal momenta")
            draw_triangle(ax, templates[diagram].scaled(1 / size), bar="")
            ax.set_title(diagram)
            cuts.plot(k3, edges[0] / size, color=colour(index), label=diagram)
            cuts.plot(k3, edges[1] / size, "--", color=colour(index))
            describe(ax, f"The shape of the {diagram}, set to 1 at {where}.")
        cuts.plot([], [], "-", color=ink(), label="$k_2 = k_1$")
        cuts.plot([], [], "--", color=ink(), label="smallest $k_2$")
        cuts.set(xlim=(0, 1), xlabel="$k_3/k_1$", ylabel=r"$\mathcal{S}$")
        cuts.legend()
        mass = templates["bubble"].mass
        both = r"Both along the edges of the region $k_3 \leq k_2 \leq k_1$."
        describe(cuts, Markup(both), Markup(f"The field has {mass_title(mass)}." if mass else ""))
    return given_or_figure(axes, drawn)
