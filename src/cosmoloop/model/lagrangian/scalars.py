"""The scalars of an expanded Lagrangian in real components: their free theory and vertices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import xor

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.basis import (
    combination_names,
    distinct,
    inverse_root,
    natural_basis,
    transformed,
)
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.matter import Matter
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON

_BITS = 47  # Theories that differ by rounding alone are made equal, so that they share their modes.


@dataclass(frozen=True, eq=False)
class Scalars:
    """Component 0 is the inflaton. A complex field c is (Re c + i Im c) / sqrt(2).

    A field with N copies stands for their sum over sqrt(N), which is all that a tree can see.
    `sums` gives each field of the Lagrangian in the components that were written, and the columns
    of `basis` give these components in those.
    """

    names: list[str]
    copies: list[int]
    free: FreeTheory
    vertices: Series
    sums: Mapping[str, Mapping[int, complex]]
    basis: Floats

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
            key: c * share(key, copies, names) for key, c in _in_components(terms, sums).items()
        }
        vertices = {key: c for key, c in real.items() if len(key.fields) > 2}
        quadratic = {key: c for key, c in real.items() if len(key.fields) == 2}
        return cls(names, copies, _free_theory(own, quadratic), vertices, sums, np.eye(len(names)))

    @cached_property
    def rotated(self) -> "Scalars":
        """In the natural basis. It is this same object if that is the basis that it has."""
        if len(set(self.copies[1:])) == len(self.copies) - 1:
            return self
        if np.linalg.eigvalsh(np.array(self.free.matrices[:2])).min() <= 0:
            return self  # A ghost or a gradient instability is refused as it was written.
        normal = np.eye(len(self.names))
        normal[1:, 1:] = inverse_root(self.free.kinetic[1:, 1:])
        terms = transformed(quadratic_terms(self.free) | self.vertices, normal)
        basis = normal @ natural_basis(self.copies, [terms])
        return self if np.count_nonzero(basis) == len(basis) else self.in_basis(basis)

    def in_basis(self, basis: Floats) -> "Scalars":
        """Its columns are the new components, and join only fields with as many copies."""
        quadratic = transformed(quadratic_terms(self.free), basis)
        return Scalars(
            distinct(combination_names(self.names, basis)),
            self.copies,
            FreeTheory(*rounded(_matrices(len(basis), quadratic))),
            transformed(self.vertices, basis),
            self.sums,
            basis,
        )

    def expressed(self, terms: Series) -> Series:
        """Other Hermitian terms in the Lagrangian's fields, in these components, for one copy."""
        return transformed(_in_components(terms, self.sums), self.basis)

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

    @cached_property
    def other_copies(self) -> list[int]:
        """The components whose copies the inflaton also meets in combinations other than their sum.

        Those appear in pairs. They mix with each other as the sums do, and with nothing else.
        """
        copied = [i for i in self.reached if self.copies[i] > 1]
        pairs = ([i for i in vertex.fields if i in copied] for vertex in self.vertices)
        links = [[0, *fields] for fields in pairs if len(fields) > 1]
        joined = np.any(self.free.matrices, axis=0)
        links += [[i, j] for i in copied for j in copied if joined[i, j]]
        return connected(len(self.names), links)[0][1:]

    @cached_property
    def truly_mixed(self) -> FreeTheory:
        """That of the inflaton and the combinations of fields that no rotation parts from it."""
        if len(self.mixed) <= 2:
            return self.free.only(self.mixed)
        rotated = replace(self, copies=[1] * len(self.names), vertices={}).rotated
        return rotated.free.only(rotated.mixed)

    def is_apart(self, factor: str) -> bool:
        """Whether this factor of the Lagrangian is a scalar that the inflaton never meets."""
        if factor not in self.sums:
            return False
        return not self.basis[np.ix_([*self.sums[factor]], self.reached)].any()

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


def quadratic_terms(free: FreeTheory) -> Series:
    """The Lagrangian of a free theory."""
    terms = []
    for (i, j), _ in np.ndenumerate(free.kinetic):
        pair = min(i, j), max(i, j)
        terms += [
            (Product(dots=pair), free.kinetic[i, j] / 2),
            (Product(gradients=(pair,)), -free.gradient[i, j] / 2),
            (Product((j,), (i,)), free.mixing[i, j]),
            (Product(values=pair), -free.mass[i, j] / 2),
        ]
    return series.gathered((key, float(c)) for key, c in terms if c)


def _in_components(terms: Series, sums: Mapping[str, Mapping[int, complex]]) -> Series:
    substituted = series.substituted(terms, sums)
    return {key: c.real for key, c in substituted.items() if abs(c.real) > abs(c.imag)}


def share(key: Product, copies: Sequence[int], names: Sequence[str]) -> float:
    """The factor that a term gets from its sum over the copies, if they are all alike."""
    counts = [copies[field] for field in key.fields if copies[field] > 1]
    if len(set(counts)) > 1:
        raise InputError(
            f"the term {series.text(key, names)} joins fields with different numbers of copies"
        )
    return counts[0] ** (1 - len(counts) / 2) if counts else 1.0


def _free_theory(own: Sequence[Matter], quadratic: Mapping[Product, float]) -> FreeTheory:
    matrices = _matrices(len(own), quadratic)
    kinetic, gradient, mixing, mass = matrices
    for i, field in enumerate(own):
        kinetic[i, i] += 1.0
        gradient[i, i] += field.sound_speed**2
        mass[i, i] += field.mass_squared - field.chemical_potential**2
        if i and own[i - 1] is field:  # d/dt becomes d/dt - i mu
            mixing[i - 1, i] += field.chemical_potential
            mixing[i, i - 1] -= field.chemical_potential
    return FreeTheory(*rounded(matrices))


def _matrices(count: int, quadratic: Mapping[Product, float]) -> Floats:
    """What these terms add to the four matrices of a `FreeTheory`."""
    matrices = np.zeros((4, count, count))
    kinetic, gradient, mixing, mass = matrices
    for key, c in quadratic.items():
        i, j = key.fields
        if len(key.dots) == 1:
            mixing[j, i] += c
            continue
        matrix, sign = (kinetic, 1) if key.dots else (gradient, -1) if key.gradients else (mass, -1)
        matrix[i, j] += sign * c
        matrix[j, i] += sign * c
    return matrices
