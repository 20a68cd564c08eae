"""Templates straight from the radial method, for notebooks and the mass scan."""

import logging
from collections.abc import Iterable, Iterator

from cosmoloop.errors import choose
from cosmoloop.numerics.estimate import Estimate, Tolerance
from cosmoloop.physics.mass import Mass, warn_if_untested
from cosmoloop.physics.renormalization import resolve_scale
from cosmoloop.radial import bubble, triangle
from cosmoloop.templates.nodes import NodePlan
from cosmoloop.templates.template import Template

_LARGEST_GROUP = 6


def build_template(
    diagram: str, nu: complex, rtol: float = 1e-5, renormalization_scale: float | None = None
) -> Template:
    """Compute the template of the "bubble" or the "triangle" by the radial method."""
    diagram, mass = choose("diagram", diagram, ("bubble", "triangle")), Mass.parse(nu)
    warn_if_untested(mass)
    if diagram == "triangle":
        return _triangles([mass], Tolerance(rtol).rtol)[0]
    return _bubble(mass, Tolerance(rtol).rtol, renormalization_scale)


def scan_templates(
    masses: Iterable[object], rtol: float = 1e-4, renormalization_scale: float | None = None
) -> list[dict[str, Template]]:
    """Both templates for each mass. Neighbouring masses share the triangle's nodes."""
    parsed, rtol = [Mass.parse(nu) for nu in masses], Tolerance(rtol).rtol
    for mass in parsed:
        warn_if_untested(mass)
        resolve_scale(mass, renormalization_scale)
    found = {}
    for group in _neighbours(parsed):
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


def _bubble(mass: Mass, rtol: float, scale: float | None) -> Template:
    plan, scale = NodePlan(mass, rtol), resolve_scale(mass, scale)
    values = bubble.bispectrum(plan.momenta, mass, Tolerance(plan.node_rtol), scale)
    return plan.template("bubble", "radial", scale, values)


def _triangles(masses: list[Mass], rtol: float) -> list[Template]:
    heaviest = NodePlan(masses[-1], rtol)
    values = triangle.bispectra(heaviest.momenta, masses, Tolerance(heaviest.node_rtol))
    return [
        NodePlan(mass, rtol, resolves=masses[-1]).template(
            "triangle", "radial", None, Estimate(values.value[:, i], values.error[:, i])
        )
        for i, mass in enumerate(masses)
    ]
