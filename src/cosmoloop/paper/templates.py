"""The templates of the paper's three diagrams, by any method."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from importlib import import_module

from cosmoloop.core.errors import choose
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, listed
from cosmoloop.core.mass import Mass, warn_if_untested
from cosmoloop.core.progress import progress, tracked
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.methods import DIAGRAMS, LOOPS, METHODS
from cosmoloop.paper.radial.triangle import bispectra
from cosmoloop.paper.terms import PaperTerm
from cosmoloop.templates.tabulate import fit_template
from cosmoloop.templates.template import Template

_LARGEST_GROUP = 6


@usual_arithmetic
def build_template(
    diagram: str,
    nu: Scalar | str,
    rtol: float = 1e-5,
    renormalization_scale: float | None = None,
    *,
    method: str = "radial",
) -> Template:
    """Compute the template of the "tree", the "bubble" or the "triangle".

    `renormalization_scale` is mu_R / H. Only the bubble depends on it. `method` is any of those of
    `triangle_bispectrum`; one that samples needs an `rtol` of 1e-3 or more.
    """
    diagram, mass = choose("diagram", diagram, DIAGRAMS), read_mass(nu)
    term = PaperTerm(diagram, mass, choose("method", method, METHODS), renormalization_scale)
    warn_if_untested(mass)
    with progress(f"{diagram} template"):
        return term.template(Tolerance(rtol).rtol)


def scan_templates(
    masses: Iterable[object],
    rtol: float = 1e-4,
    renormalization_scale: float | None = None,
    method: str = "radial",
) -> list[dict[str, Template]]:
    """The templates of both loops for each mass."""
    parsed, rtol = [read_mass(nu) for nu in listed(masses)], Tolerance(rtol).rtol
    method, scales = choose("method", method, METHODS), {}
    for mass in parsed:
        warn_if_untested(mass)
        scales[mass] = resolve_scale(mass, renormalization_scale)
    found: dict[Mass, dict[str, Template]] = {}
    for group in tracked(mass_groups(parsed, method), "groups of masses"):
        found |= zip(group, _loops(group, scales, rtol, method), strict=True)
    return [found[mass] for mass in parsed]


def mass_groups(masses: list[Mass], method: str) -> list[list[Mass]]:
    """The masses whose templates are computed together. No group depends on another."""
    if method == "radial":
        return list(_neighbours(masses))
    return [[mass] for mass in dict.fromkeys(masses)]


def _loops(
    masses: list[Mass], scales: dict[Mass, float], rtol: float, method: str
) -> Iterator[dict[str, Template]]:
    shared = _radial_triangles(masses, rtol) if method == "radial" else {}
    for mass in masses:
        if method == "sweep":  # by name, so that an edit of the sweep reruns no other method's job
            yield import_module("cosmoloop.paper.study").sweep_templates(mass, scales[mass], rtol)
            continue
        bubble, own = (PaperTerm(diagram, mass, method, scales[mass]) for diagram in LOOPS)
        triangle = shared.get(mass) or own.template(rtol)
        yield {"bubble": bubble.template(rtol), "triangle": triangle}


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


def _radial_triangles(masses: list[Mass], rtol: float) -> dict[Mass, Template]:
    """The masses share one quadrature, at the nodes of the heaviest."""
    terms = [PaperTerm("triangle", mass, "radial") for mass in masses]
    plan = terms[-1].plan(rtol)
    found = bispectra(plan.momenta, masses, Tolerance(plan.node_rtol))
    return {
        term.mass: fit_template(term.shape(rtol), plan, Estimate(value, error))
        for term, value, error in zip(terms, found.value.T, found.error.T, strict=True)
    }
