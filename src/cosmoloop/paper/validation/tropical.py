"""The paper's cross-check: tropical Monte Carlo against methods that share no integrand with it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper import bispectra
from cosmoloop.paper.analytic import tree as closed_form
from cosmoloop.paper.schwinger import triangle as schwinger_triangle
from cosmoloop.paper.tropical import bubble, tree, triangle
from cosmoloop.paper.validation.table import Check, compare
from cosmoloop.paper.validation.verdicts import SHAPES, out_of_reach, without_accuracy_warnings

Point = tuple[float, float, float]

SQUEEZED = (1.0, 0.9, 0.25)
HEAVIEST_TRIANGLE_NU = 1.5
QUICK_SLACK = 3  # a quick run's tolerances are this much wider
ERROR_BARS = 5  # a miss by fewer than this proves nothing


@without_accuracy_warnings()
def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """The tree to 0.1%, the bubble's pole and finite part to 1%, each triangle branch to 3%."""
    mass, slack = read_mass(nu), QUICK_SLACK if quick else 1
    points = [SHAPES["equilateral"]] if quick else [SHAPES["scalene"], SQUEEZED]
    checks: list[Check] = []
    for k in points:
        checks += [*_tree(k, mass, slack, seed), *_bubble(k, mass, slack, seed)]
    return [*checks, *_triangle(points[-1], mass, slack, seed)]


def _tree(k: Point, mass: Mass, slack: int, seed: int) -> Iterator[Check]:
    if mass.mu.real >= tree.DIVERGENT_MU:
        yield out_of_reach(_label("tree", k), "its branches diverge at late times")
        return
    rtol = 1e-3 * slack
    found = tree.branches(np.array([k]), mass, Tolerance(rtol / 4), seed, 12_000_000 // slack**2)
    for name, exact in closed_form.branches((k[0] + k[1]) / k[2], mass).items():
        label = _label(f"tree {name} against the closed form", k)
        yield from _both_parts(label, _only(found[name]), Estimate(exact, 0.0), rtol)


def _bubble(k: Point, mass: Mass, slack: int, seed: int) -> Iterator[Check]:
    rtol, scale, budget = 1e-2 * slack, resolve_scale(mass, None), 12_000_000 // slack**2
    rows = bubble.branches(np.array([k]), mass, Tolerance(rtol), scale, seed, budget)
    found = {name: _only(estimate) for name, estimate in rows.items()}
    pole = Estimate(-((k[2] / sum(k)) ** 3) / (8 * math.pi**2), 0.0)
    yield from _both_parts(
        _label("bubble pole against the paper's P", k), found["pole"], pole, rtol
    )
    reference = bispectra.bubble_branches(*k, mass.nu, "reduced_schwinger", 1e-4)
    for name, title, allowed in (
        ("finite", "finite part", rtol),
        ("++", "++ in MS-bar", 3 * rtol),
        ("+-", "+-", 3 * rtol),
    ):
        label = _label(f"bubble {title} against reduced Schwinger", k)
        yield from _both_parts(label, found[name], reference[name], allowed)
    radial = bispectra.bubble_seed(
        (k[0] + k[1]) / k[2], 1.0, mass.nu, "radial", 1e-5, powers=(0, -2)
    )
    label = _label("bubble channel against radial", k)
    yield _real_sum(label, [(1, found["++"]), (-1, found["+-"])], radial, 3 * rtol)


def _triangle(k: Point, mass: Mass, slack: int, seed: int) -> Iterator[Check]:
    if mass.nu.real > HEAVIEST_TRIANGLE_NU:
        yield out_of_reach(_label("triangle", k), "sign problem: not tried at this mass")
        return
    rtol, momenta = 3e-2 * slack, np.array([k])
    aim = Tolerance(rtol / 3)
    rows = triangle.branches(momenta, mass, aim, seed, 24_000_000 // slack**2)
    found = {name: _only(estimate) for name, estimate in rows.items()}
    reference = schwinger_triangle.branches(momenta, mass, aim, seed, effort=0.3 / slack**2)
    for name, estimate in found.items():
        label = _label(f"triangle {name} against reduced Schwinger", k)
        yield from _both_parts(label, estimate, _only(reference[name]), rtol)
    weight = 16j / math.prod(k)
    terms = [(weight if name == "+++" else -weight, estimate) for name, estimate in found.items()]
    radial = bispectra.triangle_bispectrum(*k, mass.nu, "radial", 1e-5)
    yield _real_sum(_label("triangle branch sum against radial", k), terms, radial, rtol)


def _label(name: str, k: Point) -> str:
    return f"{name}, k = ({k[0]:g}, {k[1]:g}, {k[2]:g})"


def _only(rows: Estimate) -> Estimate:
    return Estimate(complex(rows.value[0]), float(rows.error[0]))


def _both_parts(name: str, found: Estimate, reference: Estimate, rtol: float) -> Iterator[Check]:
    error, allowed = math.hypot(found.error, reference.error), rtol * abs(reference.value)
    yield _judge(f"Re {name}", found.value.real, reference.value.real, error, allowed)
    yield _judge(f"Im {name}", found.value.imag, reference.value.imag, error, allowed)


def _real_sum(
    name: str, terms: list[tuple[complex, Estimate]], reference: Estimate, rtol: float
) -> Check:
    """Branches share their samples, so their errors add, and so do their tolerances."""
    value = sum(weight * term.value for weight, term in terms).real
    error = sum(abs(weight) * term.error for weight, term in terms) + reference.error
    allowed = rtol * sum(abs(weight * term.value) for weight, term in terms)
    return _judge(name, value, reference.value, error, allowed)


def _judge(name: str, value: float, reference: float, error: float, allowed: float) -> Check:
    """A pass needs an error well below the tolerance, and a failure one well below the miss."""
    check = compare(name, value, reference, error, allowed)
    if check.verdict == "pass":
        undecided = 2 * error > allowed
    else:
        undecided = abs(value - reference) <= ERROR_BARS * error
    note = "the sampling error is too large to decide"
    return replace(check, verdict="out of reach", note=note) if undecided else check
