"""The checks that the operators make sense as an effective theory on the rolling background."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cosmoloop.core.estimate import Complexes
from cosmoloop.inference.digits import about
from cosmoloop.mixing.vertices import Product
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.operators import INFLATON, Operator, by_form, in_units_of, overlaps
from cosmoloop.studies.validity.theory import Theory

_NEAR = 30  # Two coefficients in the ratio P_sr, to within this factor, come from one operator.


def cutoff(theory: Theory, operators: Sequence[Operator] | None = None) -> tuple[float, str]:
    """The least Lambda / H, where an operator of dimension d is 1 / Lambda^(d - 4), and whose.

    By default the `operators` are all those of the theory, which is in its natural form.
    """
    chosen = theory.present if operators is None else operators
    scales = []
    for group in by_form(o for o in chosen if o.dimension > 4 and o.repeats > 0):
        scale = _strength(theory, group) ** (-1 / (group[0].dimension - 4))
        name = max(group, key=lambda operator: abs(operator.coefficient)).name
        scales.append((float(f"{scale:.12g}"), name))
    return min(scales, default=(math.inf, ""))


def _strength(theory: Theory, operators: Sequence[Operator]) -> float:
    """The coefficient that stands for all the operators of one form, in any basis of the fields.

    It is the sum of the two largest singular values of their tensor. So it is g for each of
    g s^2, g x y and g |c|^2.
    """
    unit = max(abs(operator.coefficient) for operator in operators)
    if not operators[0].fields:
        return unit
    squares, vectors = np.linalg.eigh(overlaps(in_units_of(unit, operators), theory.fields))
    values = []
    for square, vector in zip(squares, vectors.T, strict=True):
        copies = theory.fields[int(np.abs(vector).argmax())].copies
        if square > 1e-14 * squares[-1]:
            values += [math.sqrt(square)] * min(copies, 2)
    return unit * sum(values[-2:])


def is_rolling(theory: Theory, operators: Sequence[Operator]) -> bool:
    """Whether these operators seem to come from those of the whole inflaton.

    Either one of them is another with an inflaton replaced by the background, or two of them are
    the parts in time and in space of d(phi, s) times something.
    """
    coefficients = {(o.product, o.frequency, o.spin): o.coefficient for o in operators}
    for o in operators:
        with_leg = o.product.times(Product(dots=(INFLATON,)))
        higher = coefficients.get((with_leg, o.frequency, o.spin))
        if (
            o.dots
            and higher
            and 1 / _NEAR < abs(o.coefficient / higher) / (theory.P_sr or 1) < _NEAR
        ):
            return True
        for place, (first, second) in enumerate(o.product.gradients):
            if first == INFLATON and second != INFLATON and o.order > 2:
                others = o.product.gradients[:place] + o.product.gradients[place + 1 :]
                in_time = o.product._replace(gradients=others).times(Product(dots=(first, second)))
                partner = coefficients.get((in_time, o.frequency, o.spin), 0.0)
                if abs(partner + o.coefficient) < 1e-6 * abs(o.coefficient):
                    return True
    return False


def _highest_energy(theory: Theory) -> float:
    """Of H, the masses, the frequencies and the chemical potentials."""
    energies = [1.0, *(abs(operator.frequency) for operator in theory.present)]
    for field in theory.fields:
        energies += [abs(field.mass_squared) ** 0.5, abs(field.chemical_potential)]
    for o in theory.present:  # A scalar's chemical potential is a term mu (x y_t - y x_t).
        if o.order == len(o.fields) == 2 and o.derivatives == 1:
            energies.append(abs(o.coefficient))
    return max(energies)


def cutoff_check(theory: Theory) -> Check:
    scale, name = cutoff(theory)
    if not name:
        return Check.above("cutoff", scale, 1.0, "No operator has a dimension above 4.")
    rolling = f"sqrt(phi-dot) = {theory.rolling_scale:.0f} H"
    energy = _highest_energy(theory)
    sentence = (
        f"The operator {name} has Lambda = {scale:.3g} H, against energies of {about(energy, 2)} H."
    )
    if scale <= theory.rolling_scale and theory.polynomial is not None:
        sentence += f" That is below {rolling}, but its function of (d phi)^2 is taken whole."
    elif scale <= theory.rolling_scale:
        sentence += f" That is below {rolling}, so it can be an operator of the fluctuations only."
    checks = [Check.above("cutoff", scale, energy, sentence)]
    operators = theory.present if theory.polynomial is None else theory.polynomial
    scale, name = cutoff(theory, operators)
    if name and is_rolling(theory, operators) and energy < theory.rolling_scale:
        end = f"above {rolling}"
        if scale <= theory.rolling_scale:
            end = f"below {rolling}, so the expansion in (d phi)^2 / Lambda^4 fails"
        sentence = f"The operator {name} has Lambda = {scale:.3g} H, {end}."
        checks.append(Check.above("cutoff", scale, theory.rolling_scale, sentence))
    return max(checks, key=lambda check: check.severity)


def tuning_check(theory: Theory) -> Check:
    """The mass terms that the rolling makes, and that are taken to be cancelled.

    An operator of the fluctuations has one too, if it comes from f(d phi / dt) a b with f(0) = 0.
    The coefficients of phi_t^n a b are the Taylor series of f about -P_sr, which gives f there.
    """
    terms: dict[tuple[tuple[str, ...], float], complex] = defaultdict(complex)
    for o in theory.present:
        if len(o.fields) == 2 and o.dots and not o.gradients and not o.derivatives:
            terms[o.fields, o.frequency] += o.coefficient * theory.P_sr**o.dots
    terms |= {(o.fields, 0.0): o.coefficient for o in theory.cancelled if len(o.fields) == 2}
    names = [field.name for field in theory.fields]
    shifts: dict[float, Complexes] = defaultdict(lambda: np.zeros((len(names),) * 2, complex))
    for ((a, b), frequency), size in terms.items():
        shift = size / math.sqrt(theory.stiffness(a) * theory.stiffness(b))
        shifts[frequency][names.index(a), names.index(b)] += shift
    ratio = max((float(np.linalg.norm(each + each.T, 2)) for each in shifts.values()), default=0.0)
    if not ratio:
        return Check.below("tuning", 0.0, 1.0, "The rolling shifts no mass.")
    ((a, b), _), size = max(terms.items(), key=lambda term: abs(term[1]))
    mass_squared = math.sqrt(theory.stiffness(a) * theory.stiffness(b))
    first, second = (theory.species(name).label for name in (a, b))
    term = f"{first}^2" if a == b else f"{first} {second}"
    sentence = (
        f"The rolling adds {about(abs(size), 2)} H^2 {term} "
        f"to the Lagrangian, which shifts m^2 by {about(abs(size) * (2 if a == b else 1), 2)} H^2, "
        f"against m^2 = {mass_squared:.3g} H^2."
    )
    if ratio >= 1:
        sentence += f" That takes a tuning of one part in {about(ratio, 2)}."
    return Check.below("tuning", ratio, 1.0, sentence)
