"""The theory that the checks of validity see in a Lagrangian of the fluctuations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.expansion import Expansion, truncation_of
from cosmoloop.model.lagrangian.scalars import Scalars, quadratic_terms, share
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.mixed import QUADRATIC
from cosmoloop.model.swept import Swept
from cosmoloop.studies.validity.axion import axion_checks
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.operators import INFLATON, Operator, Species
from cosmoloop.studies.validity.spinning import exchanged
from cosmoloop.studies.validity.theory import Theory

FASTEST = 1.01  # Gravity and slow roll, which are left out, move a speed by about 1%.


def swept_theory(
    part: Swept, couplings: Mapping[str, float], changes: Mapping[str, float] | None, scale: float
) -> Theory:
    """Its fields are the real components."""
    species, half = [], 0.5**0.5
    sums: dict[str, dict[str, complex]] = {INFLATON: {INFLATON: 1.0}}
    for f in part.fields:
        names = [f.name]
        sums[f.name] = {f.name: 1.0}
        if f.is_complex:
            real, imaginary = names = [f"Re({f.name})", f"Im({f.name})"]
            sums[f.name] = {real: half, imaginary: 1j * half}
            sums[f.conjugate] = {real: half, imaginary: -1j * half}
        numbers = f.mass.squared - 2 * f.spin, f.sound_speed, f.spin, f.chemical_potential
        species += [Species(name, *numbers, copies=f.copies) for name in names]
    operators = []
    for m in part.operators:
        dots, pairs = (INFLATON,) * m.inflaton.dots, ((INFLATON, INFLATON),) * m.inflaton.gradients
        term = {Product(m.fields, dots, pairs): m.coefficient * couplings[m.coupling]}
        for product, coefficient in series.substituted(term, sums).items():
            operators.append(Operator(m.coupling, coefficient, product, m.inflaton.frequency))
    return Theory(species, operators, changes, scale)


@lru_cache(maxsize=8)
def expanded_theory(expansion: Expansion) -> Theory:
    """In its natural form, but without what needs the power spectrum."""
    scalars, truncation = expansion.scalars, truncation_of(expansion)
    free, computed = scalars.free, [ring for ring in expansion.rings if ring.sector]
    species = [
        Species(
            scalars.names[i],
            0.0,
            loops_computed=any(ring.sums and i in ring.components for ring in computed),
            copies=scalars.copies[i],
            rest_computed=any(ring.others and i in ring.components for ring in computed),
        )
        for i in scalars.reached[1:]
    ]
    # Those species are massless and canonical, so the operators hold all that differs from that.
    canonical = {Product(dots=(i, i)): -0.5 for i in scalars.reached}
    canonical |= {Product(gradients=((i, i),)): 0.5 for i in scalars.reached}
    terms = series.total([scalars.vertices, quadratic_terms(free), canonical])
    terms = {key: c / share(key, scalars.copies, scalars.names) for key, c in terms.items()}
    with_spin, their_operators, next_order = exchanged(expansion)
    polynomial = None
    if truncation.polynomial:
        kept = {k: c for k, c in truncation.polynomial().items() if k in expansion.terms}
        kept = {k: c for k, c in kept.items() if scalars.sums.keys() >= {*k.fields}}
        polynomial = _operators(scalars, scalars.expressed(kept)) + their_operators
    return Theory(
        species + with_spin,
        _operators(scalars, terms) + their_operators,
        summed=True,
        P_sr=expansion.P_sr,
        next_order=next_order,
        slowest_decay=scalars.truly_mixed.slowest_decay if len(scalars.mixed) > 1 else None,
        cancelled=_operators(scalars, scalars.expressed(expansion.removed)),
        polynomial=polynomial,
    ).natural


def whole_theory(expansion: Expansion, changes: Mapping[str, float], scale: float) -> Theory:
    """With all that its checks need. `changes` are the terms of Delta P / P."""
    free = expansion.scalars.free
    checks = [*axion_checks(expansion, scale), *_speed_checks(expansion.scalars)]
    if cut := truncation_of(expansion).cut:
        why = f"The highest powers in {' and '.join(cut)} are left out."
        checks.append(Check.untested("highest_powers", why))
    unmixed_power = free.kinetic[0, 0] ** 0.5 / free.gradient[0, 0] ** 1.5
    return replace(
        expanded_theory(expansion),
        power_spectrum={"loops": sum(c for name, c in changes.items() if name != QUADRATIC)},
        renormalization_scale=scale,
        mixed_share=min(abs(1 - unmixed_power / (1 + changes.get(QUADRATIC, 0.0))), 1.0),
        own_checks=checks,
    )


def _operators(scalars: Scalars, terms: Series) -> list[Operator]:
    """Those of the fields that the inflaton reaches. Their natural form gives them names."""
    names = [INFLATON, *scalars.names[1:]]
    return [
        Operator("", coefficient, key.of([names[i] for i in key.fields]))
        for key, coefficient in terms.items()
        if len(key.fields) > 1 and {*key.fields} <= {*scalars.reached}
    ]


def _speed_checks(scalars: Scalars) -> list[Check]:
    fastest = float(scalars.free.only(scalars.reached).speeds[-1])
    if fastest < 1 + 1e-9:
        return []
    sentence = (
        f"A wave has the speed {fastest:.4g}, which is above that of light. No Lorentz-invariant "
        "theory at higher energies gives that."
    )
    if fastest < FASTEST:
        sentence = f"A wave is faster than light by {fastest - 1:.1g}, which slow roll could undo."
    return [Check.below("sound_speed", fastest, FASTEST, sentence)]
