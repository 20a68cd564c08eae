"""The checks that the operators make sense as an effective theory on the rolling background."""

import math
from collections import defaultdict
from typing import Any

from cosmoloop.inference.digits import about
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.theory import Theory

_NEAR = 30  # Two coefficients in the ratio P_sr, to within this factor, come from one operator.


def cutoff(theory: Theory) -> tuple[float, str]:
    """The least Lambda / H, where an operator of dimension d is 1 / Lambda^(d - 4), and whose.

    It is that of a complex field's own operator, and not that of its real components.
    """
    scales = [
        (abs(o.coefficient * 2 ** (o.components / 2)) ** (-1 / (o.dimension - 4)), o.name)
        for o in theory.present
        if o.dimension > 4
    ]
    return min(scales, default=(math.inf, ""))


def is_rolling(theory: Theory) -> bool:
    """Whether an operator seems to be another with one inflaton replaced by the background."""
    if theory.rolling is not None:
        return theory.rolling
    return any(
        theory.P_sr / _NEAR < abs(low.coefficient / high.coefficient) < theory.P_sr * _NEAR
        for low in theory.present
        for high in theory.present
        if low.dots and high.legs == low.legs + 1 and high.fields == low.fields
    )


def cutoff_check(theory: Theory) -> Check:
    scale, name = cutoff(theory)
    if not name:
        return Check.above("cutoff", scale, 1.0, "No operator has a dimension above 4.")
    start = f"The operator {name} has Lambda = {scale:.3g} H"
    rolling = f"sqrt(phi-dot) = {theory.rolling_scale:.0f} H"
    energy = max(
        [1.0, *(abs(operator.frequency) for operator in theory.present)]
        + [max(abs(f.mass_squared) ** 0.5, abs(f.chemical_potential)) for f in theory.fields]
    )
    if is_rolling(theory) and energy < theory.rolling_scale:
        end = f"above {rolling}"
        if scale <= theory.rolling_scale:
            end = f"below {rolling}, so the expansion in (d phi)^2 / Lambda^4 fails"
        return Check.above("cutoff", scale, theory.rolling_scale, f"{start}, {end}.")
    sentence = f"{start}, against energies of {about(energy, 2)} H."
    if scale <= theory.rolling_scale:
        sentence += f" That is below {rolling}, so it can be an operator of the fluctuations only."
    return Check.above("cutoff", scale, energy, sentence)


def tuning_check(theory: Theory) -> Check:
    """An operator f(d phi / dt) a b, with f(0) = 0, is a mass term on the rolling background.

    The coefficients of phi_t^n a b are the Taylor series of f about -P_sr, which gives f there.
    """
    terms: dict[Any, complex] = defaultdict(complex)
    for o in theory.present:
        if len(o.fields) == 2 and o.dots and not o.gradients and not o.derivatives:
            terms[o.fields, o.frequency] += o.coefficient * theory.P_sr**o.dots
    found = []
    for ((a, b), _), size in terms.items():
        shift = abs(size) * (2 if a == b else 1)
        mass_squared = math.sqrt(theory.stiffness(a) * theory.stiffness(b))
        sentence = (
            f"The rolling adds {about(abs(size), 2)} H^2 {f'{a}^2' if a == b else f'{a} {b}'} "
            f"to the Lagrangian, which shifts m^2 by {about(shift, 2)} H^2, "
            f"against m^2 = {mass_squared:.3g} H^2."
        )
        if shift >= mass_squared:
            sentence += f" That takes a tuning of one part in {about(shift / mass_squared, 2)}."
        found.append(Check.below("tuning", shift / mass_squared, 1.0, sentence))
    none = Check.below("tuning", 0.0, 1.0, "The rolling shifts no mass.")
    return max(found, key=lambda check: check.value, default=none)
