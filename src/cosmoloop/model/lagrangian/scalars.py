"""The scalars of an expanded Lagrangian in real components: their free theory and vertices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.matter import Matter
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON

_BITS = 47  # Theories that differ by rounding alone are made equal, so that they share their modes.


@dataclass(frozen=True, eq=False)
class Scalars:
    """Component 0 is the inflaton. A complex field c is (Re c + i Im c) / sqrt(2).

    A field with N copies stands for their sum over sqrt(N), which is all that a tree can see.
    """

    names: list[str]
    copies: list[int]
    free: FreeTheory
    vertices: Series

    @classmethod
    def of(cls, fields: Iterable[Matter], inflaton_speed: float, terms: Series) -> "Scalars":
        """The `terms` are Hermitian, and at least quadratic."""
        own = [Matter(INFLATON, 0.0, inflaton_speed, 0.0, False, 0, False, 1)]
        names, sums = [INFLATON], {INFLATON: {0: 1.0 + 0j}}
        for field in fields:
            n, name, half = len(names), field.name, math.sqrt(0.5)
            if field.is_complex:
                sums[name] = {n: half, n + 1: 1j * half}
                sums[f"conj({name})"] = {n: half, n + 1: -1j * half}
            else:
                sums[name] = {n: 1.0}
            names += [f"Re({name})", f"Im({name})"] if field.is_complex else [name]
            own += [field] * (len(names) - n)
        copies = [field.copies for field in own]
        real = {
            key: c.real * _share(key, copies, names)
            for key, c in series.substituted(terms, sums).items()
            if abs(c.real) > abs(c.imag)
        }
        vertices = {key: c for key, c in real.items() if len(key.fields) > 2}
        quadratic = {key: c for key, c in real.items() if len(key.fields) == 2}
        return cls(names, copies, _free_theory(own, quadratic), vertices)

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The sets of components that mix with each other. The inflaton's comes first."""
        joined = np.any(self.free.matrices, axis=0)
        return connected(len(self.names), np.argwhere(joined).tolist())

    @property
    def mixed(self) -> list[int]:
        return self.blocks[0]

    @cached_property
    def reached(self) -> list[int]:
        """The components that some chain of terms joins to the inflaton."""
        return connected(len(self.names), [*self.blocks, *(v.fields for v in self.vertices)])[0]

    def unmixed(self, vertex: Product) -> list[int]:
        return [field for field in vertex.fields if field not in self.mixed]

    def vanishes(self, legs: int) -> bool:
        """Whether the correlator of three or four legs is zero to all orders."""
        vertices = [vertex.fields for vertex in self.vertices if vertex.fields[0] in self.reached]
        if legs % 2 == 0 or not vertices:
            return not vertices
        # No choice of signs flips the inflaton if it is the product of some of the terms.
        pairs = [(block[0], field) for block in self.blocks for field in block]
        basis: list[int] = []
        for fields in *vertices, *pairs, [0]:
            odd = reduce(xor, (1 << field for field in fields))
            basis.append(reduce(lambda rest, known: min(rest, rest ^ known), basis, odd))
        return bool(basis[-1])

    def text(self, key: Product) -> str:
        return series.text(key, self.names)


def connected(count: int, links: Iterable[Sequence[int]]) -> list[list[int]]:
    """The numbers below `count`, in the sets that the links join."""
    sets = [{i} for i in range(count)]
    for link in links:
        joined = set().union(*(sets[i] for i in link))
        for i in joined:
            sets[i] = joined
    return [sorted(own) for i, own in enumerate(sets) if i == min(own)]


def rounded(values: np.ndarray) -> np.ndarray:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**_BITS), exponent - _BITS))


def _share(key: Product, copies: Sequence[int], names: Sequence[str]) -> float:
    """Each term is summed over the copies."""
    counts = [copies[field] for field in key.fields if copies[field] > 1]
    if len(set(counts)) > 1:
        raise InputError(
            f"the term {series.text(key, names)} joins fields with different numbers of copies"
        )
    return counts[0] ** (1 - len(counts) / 2) if counts else 1.0


def _free_theory(own: Sequence[Matter], quadratic: Mapping[Product, float]) -> FreeTheory:
    matrices = np.zeros((4, len(own), len(own)))
    kinetic, gradient, mixing, mass = matrices
    for i, field in enumerate(own):
        kinetic[i, i], gradient[i, i] = 1.0, field.sound_speed**2
        mass[i, i] = field.mass_squared - field.chemical_potential**2
        if i and own[i - 1] is field:  # d/dt becomes d/dt - i mu
            mixing[i - 1, i], mixing[i, i - 1] = field.chemical_potential, -field.chemical_potential
    for key, c in quadratic.items():
        i, j = key.fields
        if len(key.dots) == 1:
            mixing[j, i] += c
            continue
        matrix, sign = (kinetic, 1) if key.dots else (gradient, -1) if key.gradients else (mass, -1)
        matrix[i, j] += sign * c
        matrix[j, i] += sign * c
    return FreeTheory(*rounded(matrices))
