"""The bubble: reduced Schwinger against radial, and its computed pole against the paper's P."""

import math

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.paper.bispectra import bubble_bispectrum, bubble_branches
from cosmoloop.paper.validation.table import Check
from cosmoloop.paper.validation.verdicts import (
    SHAPES,
    agreement,
    complex_agreement,
    without_accuracy_warnings,
)

RTOL = 1e-7


@without_accuracy_warnings()
def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """Check the four standard shapes and, unless `quick`, random points of the paper's grid."""
    points = dict(SHAPES)
    for k1, k2 in 10 ** np.random.default_rng(seed).uniform(-3, 3, (0 if quick else 4, 2)):
        points[f"({k1:.3g}, {k2:.3g}, 1)"] = (k1, k2, 1.0)
    checks = []
    for shape, k in points.items():
        found = bubble_bispectrum(*k, nu, "reduced_schwinger", RTOL / 2)
        radial = bubble_bispectrum(*k, nu, "radial", RTOL / 30)
        allowed = RTOL * abs(radial.value)
        checks.append(agreement(f"B against radial, {shape}", found, radial, allowed))
    for shape in ("equilateral", "squeezed"):
        k = SHAPES[shape]
        pole = bubble_branches(*k, nu, "reduced_schwinger", RTOL)["pole"]
        printed = -math.pi * (k[2] / (2 * math.pi * sum(k))) ** 3
        checks += complex_agreement(f"pole against P, {shape}", pole, Estimate(printed, 0.0), RTOL)
    return checks
