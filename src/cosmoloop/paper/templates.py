"""The templates of the paper's three diagrams, by the radial method."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator

from cosmoloop.core.errors import choose
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, listed
from cosmoloop.core.mass import Mass, warn_if_untested
from cosmoloop.core.progress import progress, tracked
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.loop_shapes import loop_nodes, loop_spec
from cosmoloop.paper.radial import bubble, tree, triangle
from cosmoloop.templates.nodes import NodePlan
from cosmoloop.templates.tabulate import ShapeSpec, fit_template, tabulate
from cosmoloop.templates.template import Template

_LARGEST_GROUP = 6


@usual_arithmetic
def build_template(
    diagram: str, nu: Scalar | str, rtol: float = 1e-5, renormalization_scale: float | None = None
) -> Template:
    """Compute the template of the "tree", the "bubble" or the "triangle" by the radial method.

    `renormalization_scale` is mu_R / H. Only the bubble depends on it.
    """
    diagram, mass = choose("diagram", diagram, ("tree", "bubble", "triangle")), read_mass(nu)
    warn_if_untested(mass)
    with progress(f"{diagram} template"):
        if diagram == "bubble":
            return _bubble(mass, Tolerance(rtol).rtol, renormalization_scale)
        if diagram == "tree":
            return _tree(mass, Tolerance(rtol).rtol)
        return _triangles([mass], Tolerance(rtol).rtol)[0]


def scan_templates(
    masses: Iterable[object], rtol: float = 1e-4, renormalization_scale: float | None = None
) -> list[dict[str, Template]]:
    """Both templates for each mass. Neighbouring masses share the triangle's nodes."""
    parsed, rtol = [read_mass(nu) for nu in listed(masses)], Tolerance(rtol).rtol
    for mass in parsed:
        warn_if_untested(mass)
        resolve_scale(mass, renormalization_scale)
    found = {}
    for group in tracked(list(_neighbours(parsed)), "groups of masses"):
        for mass, template in zip(group, _triangles(group, rtol), strict=True):
            found[mass] = {
                "bubble": _bubble(mass, rtol, renormalization_scale),
                "triangle": template,
            }
        logging.getLogger(__name__).info("templates: %d of %d masses", len(found), len(set(parsed)))
    return [found[mass] for mass in parsed]


def _neighbours(masses: list[Mass]) -> Iterator[list[Mass]]:
    """Runs of masses that need much the same quadrature."""
    group: list[Mass] = []
    for mass in sorted(set(masses), key=lambda mass: mass.squared):
        if group and (
            len(group) == _LARGEST_GROUP
            or mass.is_light != group[0].is_light
            or mass.nu.real > 1.4 * group[0].nu.real + 0.5
        ):
            yield group
            group = []
        group.append(mass)
    if group:
        yield group


def _tree(mass: Mass, rtol: float) -> Template:
    def bispectrum(momenta: Floats, rtol: float, atol: Floats) -> Estimate:
        return tree.bispectrum(momenta, mass, Tolerance(rtol, atol))

    spec = ShapeSpec("tree", 0.5 - mass.mu.real, mass.nu.real, rtol, "radial", mass=mass)
    return tabulate(spec, bispectrum, NodePlan.resolving(spec.frequency, max(rtol / 300, 1e-11)))


def _bubble(mass: Mass, rtol: float, scale: float | None) -> Template:
    plan, scale = loop_nodes(mass, rtol), resolve_scale(mass, scale)
    values = bubble.bispectrum(plan.momenta, mass, Tolerance(plan.node_rtol), scale)
    return fit_template(loop_spec("bubble", mass, rtol, "radial", scale), plan, values)


def _triangles(masses: list[Mass], rtol: float) -> list[Template]:
    plan = loop_nodes(masses[-1], rtol)
    values = triangle.bispectra(plan.momenta, masses, Tolerance(plan.node_rtol))
    return [
        fit_template(
            loop_spec("triangle", mass, rtol, "radial", None),
            plan,
            Estimate(values.value[:, i], values.error[:, i]),
        )
        for i, mass in enumerate(masses)
    ]
