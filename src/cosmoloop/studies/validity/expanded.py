"""The theory that the checks of validity see in a Lagrangian of the fluctuations."""

from collections.abc import Mapping

import numpy as np

from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.mixed import QUADRATIC
from cosmoloop.model.swept import Swept
from cosmoloop.studies.validity.axion import axion_checks
from cosmoloop.studies.validity.spinning import exchanged
from cosmoloop.studies.validity.theory import Operator, Species, Theory


def swept_theory(
    part: Swept, couplings: Mapping[str, float], changes: Mapping[str, float] | None, scale: float
) -> Theory:
    species = [
        Species(
            f.name,
            f.mass.squared - 2 * f.spin,
            f.sound_speed,
            f.spin,
            f.chemical_potential,
            copies=f.copies,
        )
        for f in part.fields
    ]
    operators = [
        Operator(
            m.coupling,
            m.coefficient * couplings[m.coupling],
            m.inflaton.dots,
            2 * m.inflaton.gradients,
            m.fields,
            frequency=m.inflaton.frequency,
        )
        for m in part.operators
    ]
    return Theory(species, operators, changes, scale)


def expanded_theory(
    expansion: Expansion, changes: Mapping[str, float] | None = None, scale: float = 1.0
) -> Theory:
    """Its fields are the real components. `changes` are the terms of Delta P / P."""
    scalars = expansion.scalars
    sizes = np.abs(np.diag(scalars.free.kinetic)) ** -0.5
    kinetic, gradient, mixing, mass = (m * np.outer(sizes, sizes) for m in scalars.free.matrices)
    turn = (mixing - mixing.T)[1:, 1:] / 2
    mass[1:, 1:] += 1.5 * (mixing + mixing.T)[1:, 1:] + turn.T @ turn
    computed = {i for ring in expansion.rings if ring.sector for i in ring.components}
    copies = {
        own: each.copies
        for name, each in expansion.fields.items()
        for own in (name, f"Re({name})", f"Im({name})")
    }
    species = [
        Species(
            name,
            mass[i, i],
            gradient[i, i] ** 0.5,
            loops_computed=i in computed,
            copies=copies[name],
        )
        for i, name in enumerate(scalars.names)
        if i and i in scalars.reached
    ]
    terms = {key: c * sizes[list(key.fields)].prod() for key, c in scalars.vertices.items()}
    for j in scalars.reached:
        for i in range(j):
            terms[Product(dots=(i, j))] = kinetic[i, j]
            terms[Product(gradients=((i, j),))] = -gradient[i, j]
            terms[Product(values=(i, j))] = -mass[i, j]
            terms[Product((j,), (i,))] = mixing[i, j] - mixing[j, i]
    with_spin, their_operators = exchanged(expansion)
    return Theory(
        species + with_spin,
        their_operators
        + [
            _operator(expansion, k, c)
            for k, c in terms.items()
            if c and k.fields[0] in scalars.reached
        ],
        None if changes is None else {n: c for n, c in changes.items() if n != QUADRATIC},
        scale,
        float(gradient[0, 0] ** 0.5),
        summed=True,
        rolling=True if expansion.rolls else None,
        P_sr=expansion.P_sr / float(sizes[0]),
        own_checks=() if changes is None else [*axion_checks(expansion, scale)],
    )


def _operator(expansion: Expansion, key: Product, coefficient: float) -> Operator:
    scalars = expansion.scalars
    dots, gradients = key.dots.count(0), sum(key.gradients, ()).count(0)
    fields = tuple(scalars.names[i] for i in sorted(key.fields) if i)
    derivatives = len(fields) - len(key.values)
    name, halves = f"[{scalars.text(key)}]", sum(each not in expansion.fields for each in fields)
    return Operator(name, float(coefficient), dots, gradients, fields, derivatives, 0.0, halves)
