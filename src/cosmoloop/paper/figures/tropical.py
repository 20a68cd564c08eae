"""The figures of the paper's Appendix B, drawn from the geometry that the integrator computes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from cosmoloop.core.estimate import Floats
from cosmoloop.report.figures.captions import describe
from cosmoloop.report.figures.files import given_or_figure, panels
from cosmoloop.report.figures.style import (
    COLUMN_WIDTH,
    GREY,
    PAGE_WIDTH,
    colour,
    ink,
)
from cosmoloop.tropical import polytopes
from cosmoloop.tropical.parsing import parse_polynomial

RUNNING_EXAMPLE = "1 + 2*x1^2 + x2^2 + x1*x2^2 + 3*x1^2*x2"
HULL_EXAMPLE = "x1*x2^2 + x1*x2^3 + x1^4*x2^3 + x1^4*x2^2 + x1^4*x2 + x1^2*x2"
# A square pyramid: four facets meet at its top, so the cone where x3 dominates has four rays.
PYRAMID = "x3 + x1*x2 + x1/x2 + x2/x1 + 1/(x1*x2)"

_COLOURS = 0, 2, 4, 1, 5
_SOLID = {"projection": "3d", "computed_zorder": False}
_SQUARE = (COLUMN_WIDTH, COLUMN_WIDTH)


def tropical_fan(axes: Any = None) -> Any:
    """The fan of the running example, each cone marked with the monomial that dominates in it."""
    with panels(axes, _SQUARE) as drawn:
        _draw_fan(drawn[0], _fan(RUNNING_EXAMPLE, 2))
        describe(
            drawn[0], "A tropical fan. Each cone is marked with the monomial that dominates in it."
        )
    return given_or_figure(axes, drawn)


def cone_triangulation(axes: Any = None) -> Any:
    """A cone with four rays in three dimensions, and the simplicial cones that it is cut into."""
    with panels(axes, (0.8 * PAGE_WIDTH, 2.7), 1, 2, subplot_kw=_SOLID) as drawn:
        fan = _fan(PYRAMID, 3)
        own = fan.depths[fan.monomials[:, 2].argmax()] == 0
        whole = _counterclockwise(fan.rays[own, :3].astype(float))
        pieces = [fan.rays[cone, :3].astype(float) for cone in fan.cones if own[cone].all()]
        ax: Any
        for ax, cones in zip(drawn, ([whole], pieces), strict=True):
            for rays, own in zip(cones, (colour(0), colour(1)), strict=False):
                sides = [
                    [np.zeros(3), a, b] for a, b in zip(rays, np.roll(rays, 1, 0), strict=True)
                ]
                style = {"facecolor": own, "edgecolor": GREY, "linewidth": 0.6, "alpha": 0.25}
                ax.add_collection3d(Poly3DCollection([*sides, rays], **style))
            for ray in whole:
                ax.plot(*np.transpose([np.zeros(3), 1.3 * ray]), color=colour(3))
                name = ",".join(f"{{{entry:g}}}" for entry in ray)
                ax.text(*(1.4 * ray), f"$({name})$", ha="center", size=9, zorder=9)
            ax.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(0.1, 1.4))
            ax.view_init(elev=24, azim=-22)
            ax.set_box_aspect((1, 1, 0.9), zoom=1.03)
            ax.set_axis_off()
        describe(drawn[0], "A cone with four rays.")
        describe(drawn[1], "The simplicial cones that it is cut into, which can be sampled.")
    return given_or_figure(axes, drawn)


def newton_polytope(axes: Any = None) -> Any:
    """A Newton polytope. The open circle is a monomial that is no vertex, and never dominates."""
    with panels(axes, (COLUMN_WIDTH, 2.8)) as drawn:
        (ax,) = drawn
        _draw_polytope(ax, _fan(HULL_EXAMPLE, 2))
        ax.set(xlim=(0, 5), ylim=(0, 4), xticks=range(6), yticks=range(5))
        describe(drawn[0], "A Newton polytope. The open circle is a monomial that never dominates.")
    return given_or_figure(axes, drawn)


def fan_and_polytope(axes: Any = None) -> Any:
    """That polytope's fan, and its rays laid over the polytope: each is normal to an edge."""
    with panels(axes, (PAGE_WIDTH, COLUMN_WIDTH), 1, 2) as drawn:
        left, right = drawn
        fan = _fan(HULL_EXAMPLE, 2)
        _draw_fan(left, fan)
        _draw_polytope(right, fan)
        centre = _centre(fan)
        _draw_rays(right, fan, centre)
        right.set(xlim=(0, 5), ylim=(-0.5, 4.5), xticks=range(6), yticks=range(5))
        describe(left, "A tropical fan.")
        describe(right, "Its rays over the Newton polytope: each is normal to an edge.")
    return given_or_figure(axes, drawn)


def dual_polytope(axes: Any = None) -> Any:
    """The polar dual of that polytope about an inner point. Its vertices lie on the rays."""
    with panels(axes, _SQUARE) as drawn:
        (ax,) = drawn
        fan = _fan(HULL_EXAMPLE, 2)
        normals = fan.rays[:, :2]
        corners = _counterclockwise(normals / (fan.rays[:, 2] - normals @ _centre(fan))[:, None])
        _draw_polygon(ax, corners, colour(2))
        _draw_rays(ax, fan, np.zeros(2))
        ax.plot(*corners.T, "o", color=ink(), markersize=4)
        _frame(ax, 1.6)
        describe(
            drawn[0], "The polar dual of a Newton polytope. Its vertices lie on the fan's rays."
        )
    return given_or_figure(axes, drawn)


def _fan(polynomial: str, dimension: int) -> polytopes.Fan:
    names = [f"x{index + 1}" for index in range(dimension)]
    return polytopes.tropical_fan((parse_polynomial(polynomial, names).support,))


def _centre(fan: polytopes.Fan) -> Floats:
    """Any inner point would do. From this one no ray runs through a monomial."""
    return fan.monomials[fan.vertices].mean(axis=0) + 0.25


def _counterclockwise(points: Floats) -> Floats:
    offsets = points - points.mean(axis=0)
    return points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]


def _monomial(powers: np.ndarray) -> str:
    factors = [f"x_{i + 1}" + (f"^{p}" if p > 1 else "") for i, p in enumerate(powers) if p]
    return f"${''.join(factors) or 1}$"


def _frame(axes: Axes, reach: float) -> None:
    limits = (-reach, reach)
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    axes.set(xlabel=r"$z_1 = \log x_1$", ylabel=r"$z_2 = \log x_2$")
    axes.locator_params(integer=True)


def _draw_rays(axes: Axes, fan: polytopes.Fan, origin: Floats) -> None:
    for ray in fan.rays[:, :2]:
        axes.plot(*np.transpose([origin, origin + 10 * ray]), color=colour(3))


def _draw_polygon(axes: Axes, corners: Floats, own: Any) -> None:
    axes.add_patch(Polygon(corners, facecolor=(own, 0.3), edgecolor=own, linewidth=1.2))


def _draw_fan(axes: Axes, fan: polytopes.Fan) -> None:
    for vertex, own in zip(fan.vertices, map(colour, _COLOURS), strict=True):
        rays = fan.rays[fan.depths[vertex] == 0, :2]
        a, b = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        axes.add_patch(Polygon(10 * np.array([0 * a, a, a + b, b]), facecolor=(own, 0.35)))
        place = 1.4 * (a + b) / np.abs(a + b).max()
        axes.annotate(
            _monomial(fan.monomials[vertex]), tuple(place), ha="center", va="center", size=11
        )
    _draw_rays(axes, fan, np.zeros(2))
    _frame(axes, 2)


def _draw_polytope(axes: Axes, fan: polytopes.Fan) -> None:
    _draw_polygon(axes, _counterclockwise(fan.monomials[fan.vertices].astype(float)), colour(0))
    for index, point in enumerate(fan.monomials):
        fill = "black" if index in fan.vertices else "white"
        axes.plot(*point, "o", color=ink(), markerfacecolor=fill, markersize=5, zorder=3)
        place = point + 0.35 * np.sign(point - _centre(fan))
        axes.annotate(_monomial(point), tuple(place), ha="center", va="center")
    axes.set(xlabel="power of $x_1$", ylabel="power of $x_2$", aspect="equal")
