"""The self-energies that are left out, by the same counting as the loops of the bispectrum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cosmoloop.studies.validity.loops import Counting
from cosmoloop.studies.validity.operators import (
    INFLATON,
    Operator,
    by_form,
    in_units_of,
    overlaps,
    symmetries,
)
from cosmoloop.studies.validity.theory import Theory

_HUGE = 1e100  # Any greater weight is as bad.


@dataclass(frozen=True)
class SelfEnergy:
    """The shift in a field's squared mass, and in the inflaton's kinetic term if `field` is ""."""

    field: str
    couplings: str
    size: float
    relative: float  # to what it shifts, for each loop


def self_energies(theory: Theory) -> list[SelfEnergy]:
    """From the vertices of each form, joined to their conjugates. The largest comes first.

    The rings in the inflaton's own self-energy are computed, and so are not among them.
    """
    theory = theory.natural
    counting, reached = Counting(theory), theory.joined(theory.present)
    vertices = [operator for operator in counting.vertices if reached & {*operator.factors}]
    energies: list[SelfEnergy] = []
    for operators in by_form(vertices):
        energies += _of_inflaton(counting, operators)
        energies += _of_fields(counting, operators)
    return sorted(energies, key=lambda each: -each.relative)


def _of_inflaton(counting: Counting, operators: Sequence[Operator]) -> Iterator[SelfEnergy]:
    sizes: dict[str, float] = {}
    for operator in operators:
        rest = operator.factors[1:]
        is_computed = len(rest) == 2 and all(map(counting.is_ring_line, rest))
        if operator.legs and not is_computed:
            share = operator.repeats * symmetries(operator.product) / symmetries(operator.form[0])
            size = share * abs(operator.coefficient) * abs(operator.coefficient)
            size *= operator.legs * _weight(counting, operator, INFLATON)
            sizes[operator.name] = sizes.get(operator.name, 0.0) + size
    if sizes:
        relative = sum(sizes.values()) ** (1 / (operators[0].order - 2))
        yield SelfEnergy(INFLATON, f"{max(sizes, key=sizes.__getitem__)}^2", relative, relative)


def _of_fields(counting: Counting, operators: Sequence[Operator]) -> Iterator[SelfEnergy]:
    """That of the combination of fields whose self-energy is the largest."""
    if not operators[0].fields:
        return
    fields = counting.theory.fields
    unit = float(max(abs(operator.coefficient) for operator in operators))
    matrix = overlaps(
        in_units_of(unit, operators), fields, lambda o, name: min(_weight(counting, o, name), _HUGE)
    )
    sizes, vectors = np.linalg.eigh(len(operators[0].fields) * matrix)
    name = fields[int(np.abs(vectors[:, -1]).round(9).argmax())].name
    relative = (max(float(sizes[-1]), 0.0) * unit * unit) ** (1 / (operators[0].order - 2))
    largest = max(operators, key=lambda o: (name in o.fields, abs(o.coefficient)))
    yield SelfEnergy(name, f"{largest.name}^2", relative / counting.line(name), relative)


def _weight(counting: Counting, operator: Operator, outer: str) -> float:
    """What multiplies the squared coefficient, if all factors but one `outer` are on loops."""
    places = [i for i in range(operator.order) if i != operator.factors.index(outer)]
    inner = [operator.factors[i] for i in places]
    vertex = counting.vertex(replace(operator, coefficient=1.0), places)
    ways = math.factorial(operator.legs) * math.factorial(len(operator.fields))
    factors = [ways, vertex, vertex, counting.line(outer)]
    factors += [counting.loop(inner)] * (len(inner) - 1)
    factors += [counting.line(field) * counting.occupation(field) for field in inner]
    return math.prod(map(float, factors))  # A float's product overflows to inf with no error.
