"""The tree-level exchange against its 3F2 closed form."""

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import tree as closed_form
from cosmoloop.paper.bispectra import tree_bispectrum, tree_branches
from cosmoloop.paper.validation.table import Check
from cosmoloop.paper.validation.verdicts import (
    agreement,
    complex_agreement,
    out_of_reach,
    without_accuracy_warnings,
)

RTOL = 1e-8
Point = tuple[float, float, float]


@without_accuracy_warnings()
def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """Check both branches, and the bispectrum by two methods, at random kinematics."""
    mass = read_mass(nu)
    points = _kinematics(np.random.default_rng(seed), 1 if quick else 3)
    checks = [_bispectrum("radial", shape, k, mass) for shape, k in points]
    try:
        for shape, k in points:
            checks += [*_branches(shape, k, mass), _bispectrum("reduced_schwinger", shape, k, mass)]
    except InputError as refusal:
        checks.append(out_of_reach("tree by reduced_schwinger", str(refusal)))
    return checks


def _kinematics(rng: np.random.Generator, count: int) -> list[tuple[str, Point]]:
    points = [("folded", (0.5, 0.5, 1.0))]
    for _ in range(count):
        soft, gap = 10 ** rng.uniform(-4, -2), 10 ** rng.uniform(-8, -2)
        split, k1, k2 = rng.uniform(0.1, 0.9), rng.uniform(0.5, 1.5), rng.uniform(0.5, 1.5)
        points += [
            ("generic", (k1, k2, 1.0)),
            ("squeezed", (1.0, 1 - split * soft, soft)),
            ("nearly folded", (split, 1 - split + gap, 1.0)),
        ]
    return points


def _branches(shape: str, k: Point, mass: Mass) -> list[Check]:
    found = tree_branches(*k, mass.nu, "reduced_schwinger", RTOL / 10)
    exact = closed_form.branches((k[0] + k[1]) / k[2], mass)
    same, mixed = (
        complex_agreement(f"I{b}, {_label(shape, k)}", found[b], Estimate(exact[b], 0.0), RTOL)
        for b in ("++", "+-")
    )
    return [*same, mixed[0]]  # I+- is real


def _bispectrum(method: str, shape: str, k: Point, mass: Mass) -> Check:
    found = tree_bispectrum(*k, mass.nu, method, RTOL / 10)
    exact = Estimate(closed_form.bispectrum(*k, mass), 0.0)
    return agreement(f"B by {method}, {_label(shape, k)}", found, exact, RTOL * abs(exact.value))


def _label(shape: str, k: Point) -> str:
    return f"{shape} ({k[0]:.4g}, {k[1]:.4g}, {k[2]:.4g})"
