"""The loops of scalars that do not mix with the inflaton, in the form that the sweep takes.

Their free theory is made diagonal. A chemical potential is then a phase of a complex field, which
moves to its vertices. Lengths are measured in the inflaton's sound horizon.
"""

import cmath
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.model.fields import Field
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.scalars import Scalars, connected, rounded
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.monomials import InflatonPart, Monomial
from cosmoloop.model.parts import Sector
from cosmoloop.model.swept import Swept
from cosmoloop.sweep.parsing import LARGEST_FREQUENCY, SMALLEST_SPEED

_NOISE = 1e-11


@dataclass(frozen=True)
class Ring:
    """Components that can follow each other round a loop. Without a `sector`, `reason` says why.

    If they have copies, it holds their `sums`, their other combinations, or both.
    """

    components: list[int]
    copies: int
    sums: bool
    others: bool
    sector: Sector | None = None
    reason: str = ""


def find_rings(scalars: Scalars) -> list[Ring]:
    vertices = {
        key: c
        for key, c in scalars.vertices.items()
        if len(scalars.unmixed(key)) == 2 and len(key.fields) <= 5
    }
    rings = []
    for group in connected(len(scalars.names), [*scalars.blocks, *map(scalars.unmixed, vertices)]):
        for ring in _by_copies(scalars, group):
            on_ring = {
                k: c for k, c in vertices.items() if {*scalars.unmixed(k)} <= {*ring.components}
            }
            if not on_ring:
                continue
            try:
                sector = _sector(scalars, ring.components, on_ring, ring.copies)
                rings.append(replace(ring, sector=sector))
            except InputError as error:
                rings.append(replace(ring, reason=str(error)))
    return rings


def _by_copies(scalars: Scalars, group: list[int]) -> list[Ring]:
    """The rings of a group of components, as yet without their sectors.

    A field with no copies meets only the sum of another's N copies. The N - 1 other combinations
    of those go round by themselves.
    """
    counts = sorted({scalars.copies[i] for i in group})
    if len(counts) == 1:
        return [Ring(group, counts[0], sums=True, others=True)]
    rings = [Ring(group, 1, sums=True, others=False)]
    for count in (count for count in counts if count > 1):
        copied = [i for i in group if scalars.copies[i] == count]
        rings.append(Ring(copied, count - 1, sums=False, others=True))
    return rings


def _sector(scalars: Scalars, group: list[int], vertices: Series, copies: int) -> Sector:
    if len(scalars.mixed) > 1:
        raise InputError(f"its legs mix with {scalars.names[scalars.mixed[1]]}")
    for key in vertices:
        if len(key.values) != 2:
            raise InputError(f"its vertex {scalars.text(key)} has a derivative on the loop")
    kinetic, gradient = scalars.free.kinetic[0, 0], scalars.free.gradient[0, 0]
    speed, power = float(np.sqrt(gradient / kinetic)), float(kinetic**0.5 / gradient**1.5)
    fields, sums, phases = _eigenfields(scalars, group, speed)
    by_part: dict[InflatonPart, Series] = defaultdict(dict)
    for key, c in series.substituted(vertices, {0: {"phi": 1.0}} | sums).items():
        by_part[InflatonPart(len(key.dots), len(key.gradients))][key] = c
    operators, couplings = [], {}
    for part, terms in sorted(by_part.items(), key=lambda item: (item[0].legs, item[0].gradients)):
        # Only ratios go into the operators, so that one set of integrals serves every coupling.
        first = max(terms, key=lambda key: (float(f"{abs(terms[key]):.10g}"), key))
        size = abs(terms[first]) * (-1 if terms[first].real < 0 else 1)
        name = f"[{series.text(first)}{' + ...' * (len(terms) > 1)}]"
        couplings[name] = size * power**part.legs / speed ** (2 * part.gradients)
        for key, c in sorted(terms.items()):
            frequency = sum(phases[factor] for factor in key.values)
            if abs(frequency) > LARGEST_FREQUENCY:
                raise InputError(f"a vertex has a frequency above {LARGEST_FREQUENCY:g}")
            if abs(c) > _NOISE * abs(size):
                ratio = complex(*rounded(np.array([c.real, c.imag]) / size))
                inflaton = InflatonPart(part.dots, part.gradients, frequency)
                operators.append(Monomial(name, ratio, inflaton, key.values))
    return Sector(Swept(tuple(fields), tuple(operators)), couplings, copies)


def _eigenfields(
    scalars: Scalars, group: list[int], inflaton_speed: float
) -> tuple[list[Field], dict[int, dict[str, Any]], dict[str, float]]:
    """The free fields, each component as a sum of them, and the frequency that each one carries."""
    fields, phases = [], dict[str, float]()
    sums: dict[int, dict[str, Any]] = {i: {} for i in group}
    blocks = ([i for i in block if i in group] for block in scalars.blocks)
    for block in filter(None, blocks):
        for vector, squared_speed, squared_mass, phase in _normal_modes(scalars.free.only(block)):
            name = scalars.names[block[int(np.abs(vector).round(9).argmax())]]
            name = name[3:-1] if phase and name.startswith(("Re(", "Im(")) else name
            while name in phases:
                name += "'"
            speed = float(rounded(np.sqrt(squared_speed) / inflaton_speed))
            if not SMALLEST_SPEED <= speed <= 1 + _NOISE:
                raise InputError(
                    f"{name} must be as slow as the inflaton, or up to 100 times slower"
                )
            with blaming(f"{name} has m^2 = {squared_mass:.3g}", is_key=False):
                nu = cmath.sqrt(float(rounded(np.array(squared_mass))) - 2.25)
                field = Field(
                    name, Mass.checked(nu, f"{nu.real or nu:.3g}"), min(speed, 1.0), bool(phase)
                )
            fields.append(field)
            phases |= {field.conjugate: -phase, name: phase}
            for i, weight in zip(block, vector.tolist(), strict=True):
                sums[i] |= {field.conjugate: weight.conjugate(), name: weight} if weight else {}
    return fields, sums, phases


def _normal_modes(theory: FreeTheory) -> Sequence[tuple[Complexes, float, float, float]]:
    """Each one's polarisation, squared speed, squared mass and chemical potential."""
    basis = np.linalg.inv(np.linalg.cholesky(theory.kinetic)).T
    gradient, mixing, mass = (basis.T @ matrix @ basis for matrix in theory.matrices[1:])
    turn = (mixing - mixing.T) / 2
    matrices = gradient, mass + 1.5 * (mixing + mixing.T) + turn.T @ turn, 1j * turn
    sizes = [np.abs(matrix).max() or 1.0 for matrix in matrices]
    # A generic sum of matrices that commute has their common eigenvectors.
    generic = sum(w * m / s for w, m, s in zip((1, 0.8137, 0.5321), matrices, sizes, strict=True))
    vectors = np.linalg.eigh(generic)[1]
    neutral = vectors[:, np.linalg.norm(turn @ vectors, axis=0) <= _NOISE * sizes[2]]
    shares, real = np.linalg.eigh((neutral @ neutral.conj().T).real)
    real = real[:, shares > 0.5]
    real = real @ np.linalg.eigh(real.T @ generic.real @ real)[1]
    charges = np.einsum("ai,ab,bi->i", vectors.conj(), matrices[2], vectors).real
    found = []
    for vector in *real.T, *vectors.T[charges > _NOISE * sizes[2]]:
        values: list[Floats] = [np.vdot(vector, matrix @ vector).real for matrix in matrices]
        for matrix, value, size in zip(matrices, values, sizes, strict=True):
            if np.linalg.norm(matrix @ vector - value * vector) > _NOISE * size:
                raise InputError("its fields mix with each other in a way that no rotation undoes")
        polarisation = basis @ vector
        largest = polarisation[np.abs(polarisation).round(9).argmax()]
        phase = float(rounded(values[2])) if np.iscomplexobj(vector) else 0.0
        found.append(
            (polarisation * abs(largest) / largest, float(values[0]), float(values[1]), phase)
        )
    return found
