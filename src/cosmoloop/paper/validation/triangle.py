"""The triangle: the sweep and reduced Schwinger against radial."""

import math
from dataclasses import replace

import numpy as np

from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.bispectra import triangle_bispectrum
from cosmoloop.paper.schwinger import triangle
from cosmoloop.paper.schwinger.reach import reaches
from cosmoloop.paper.validation.table import Check, compare
from cosmoloop.paper.validation.verdicts import SHAPES, agreement, without_accuracy_warnings

ERROR_BARS = 5  # a correct Sobol estimate strays further about once in 10,000
WIDEST_PASS = 0.15  # of the reference: an interval that is any wider shows too little to count


@without_accuracy_warnings()
def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """The sweep reaches every mass. Reduced Schwinger, the paper's method, stops near nu = 1.5."""
    return _by_the_sweep(nu, quick) + _by_reduced_schwinger(nu, quick, seed)


def _by_the_sweep(nu: complex, quick: bool) -> list[Check]:
    rtol = 1e-4 if quick else 1e-6
    k1, k2, k3 = np.transpose(list(SHAPES.values()))
    radial = triangle_bispectrum(k1, k2, k3, nu, "radial", rtol / 100)
    # Near a zero of one shape, the others set the size that counts.
    sizes = np.abs(radial.value) * k1 * k2 * k3 * (k1 + k2 + k3) ** 3
    allowed = rtol * np.abs(radial.value) * np.maximum(1, 0.1 * sizes.max() / sizes)
    sweep = triangle_bispectrum(k1, k2, k3, nu, "sweep", rtol / 2, atol=allowed / 2)
    return [
        agreement(
            f"B by the sweep against radial, {shape}",
            Estimate(sweep.value[i], sweep.error[i]),
            Estimate(radial.value[i], radial.error[i]),
            allowed[i],
        )
        for i, shape in enumerate(SHAPES)
    ]


def _by_reduced_schwinger(nu: complex, quick: bool, seed: int) -> list[Check]:
    """Check four shapes by Sobol points and, unless `quick`, all 84 regions by tanh-sinh."""
    mass = read_mass(nu)
    # Beyond the method's reach the full budget would take minutes, and resolve nothing either.
    quick = quick or not reaches("triangle", mass)
    rtol, effort = (0.025, 0.03) if quick else (0.01, 0.25)
    radial = {shape: triangle_bispectrum(*k, nu, "radial", 1e-5) for shape, k in SHAPES.items()}
    checks = []
    for index, (shape, k) in enumerate(SHAPES.items()):
        own_seed = len(SHAPES) * seed + index
        found = triangle.bispectrum(np.array([k]), mass, Tolerance(rtol), own_seed, effort=effort)
        name = f"B by Sobol points against radial, {shape}"
        checks.append(_judge(name, found.value[0], found.error[0], ERROR_BARS, radial[shape]))
    if not quick:
        k = SHAPES["scalene"]
        parts = triangle.branches(np.array([k]), mass, Tolerance(0.01), rule="tanh_sinh").values()
        weight = 8 / math.prod(k)
        value = weight * triangle.branch_sum(np.array([part.value[0] for part in parts]))
        error = weight * 2 * sum(part.error[0] for part in parts)
        name = "B from the four branches by tanh-sinh against radial, scalene"
        checks.append(_judge(name, value, error, 2, radial["scalene"]))
    return checks


def _judge(name: str, value: float, error: float, error_bars: float, reference: Estimate) -> Check:
    error += reference.error
    check = compare(name, value, reference.value, error, error_bars * error)
    if check.verdict == "pass" and check.allowed > WIDEST_PASS * abs(reference.value):
        note = f"sign problem: the error is {error / abs(reference.value):.0%} of the value"
        return replace(check, verdict="out of reach", note=note)
    return check
