"""A Lagrangian at given values of its parameters, expanded about the rolling inflaton."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.lagrangian import series, stability
from cosmoloop.model.lagrangian.coupled import Coupled
from cosmoloop.model.lagrangian.degrees import Truncation
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.matter import Matter
from cosmoloop.model.lagrangian.rings import Ring, find_rings
from cosmoloop.model.lagrangian.scalars import Scalars
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.mixed import Mixed
from cosmoloop.model.parts import Sector

MOST_MIXED = 7  # real fields in one tree, with the inflaton


@dataclass(frozen=True, eq=False, repr=False)
class Expansion:
    """The Lagrangian of the fluctuations. Print it, or read its parts.

    `masses_squared`, `sound_speeds` and `chemical_potentials` are each field's own, over its
    kinetic term in `normalisations`. `mixing`, `vertices` and `cancelled` give the coefficient of
    each term: those that join two fields, those of three or more, and the terms of the potential
    that the rolling makes and that are taken to be cancelled. `notes` name what is not computed.
    """

    fields: Mapping[str, Matter]
    inflaton_speed: float
    P_sr: float
    sources: Sequence[tuple[str, Series]]  # each term as it was written, and what is kept of it
    removed: Series
    rolls: bool  # whether it was written with the whole inflaton
    notes: list[str] = field(default_factory=list)
    _truncation: Truncation = Truncation()

    @cached_property
    def terms(self) -> Series:
        return series.total(own for _, own in self.sources)

    @cached_property
    def scalars(self) -> Scalars:
        # As they were written, unless a rotation of the fields sets some of them apart.
        written = self._written
        if len(written.truly_mixed) == len(written.reached) or written.rotated is written:
            return written
        return min(written, written.rotated, key=_entanglement)

    @cached_property
    def _written(self) -> Scalars:
        return self._scalars(self.terms)

    @cached_property
    def rings(self) -> list[Ring]:
        return find_rings(self.scalars)

    @cached_property
    def coupled(self) -> list[Coupled]:
        """The fields with spin that are in some term."""
        free = self.scalars.free
        is_plain = self.scalars.mixed == [0] and free.kinetic[0, 0] == free.gradient[0, 0] == 1
        return [
            Coupled(each, terms, self.P_sr, bool(is_plain))
            for name, each in self.fields.items()
            if (terms := {k: c for k, c in self.terms.items() if name in self._spinning(k)})
        ]

    def sectors(self, legs: int) -> list[Sector]:
        """Those that add to the correlator with so many legs."""
        trees = self._exchanges if legs == 4 else self._trees
        rings = [ring.sector for ring in self.rings if ring.sector]
        found = [trees, *rings, *self._with_spin]
        return [sector for sector in found if sector.part.terms(legs)]

    def check(self) -> None:
        """Refuse a theory that is not stable, and name the terms without which it would be."""
        if fault := self._fault(self.terms):
            quadratic = [
                (text, own) for text, own in self.sources if any(len(k.fields) == 2 for k in own)
            ]
            guilty = [
                text
                for text, own in quadratic
                if not self._fault(series.total([self.terms, series.scaled(own, -1)]))
            ]
            light = [f"the mass of {n}" for n, f in self.fields.items() if f.mass_squared < 1e-5]
            causes = guilty or [*light, *(text for text, _ in quadratic)]
            raise InputError(f"the theory has {fault}. It comes from {' and '.join(causes)}")

    @property
    def normalisations(self) -> dict[str, float]:
        return self._diagonal(self._written.free.kinetic, 1.0)

    @property
    def masses_squared(self) -> dict[str, float]:
        free = self._written.free
        found = self._diagonal(free.mass + 3 * free.mixing)
        found = {name: m + self.chemical_potentials.get(name, 0) ** 2 for name, m in found.items()}
        return {name: found.get(name, each.mass_squared) for name, each in self.fields.items()}

    @property
    def sound_speeds(self) -> dict[str, float]:
        return {name: c**0.5 for name, c in self._diagonal(self._written.free.gradient).items()}

    @property
    def chemical_potentials(self) -> dict[str, float]:
        free, names = self._written.free, self._written.names
        turns = (free.mixing - free.mixing.T) / 2 / np.diag(free.kinetic)
        parts = [sector.part for sector in self._with_spin]
        return {part.name: part.kappa for part in parts if isinstance(part, AxionLoop)} | {
            name[3:-1]: float(turns[i, i + 1])
            for i, name in enumerate(names)
            if name.startswith("Re(") and turns[i, i + 1]
        }

    @property
    def mixing(self) -> dict[str, Any]:
        return _named(
            {
                key: c
                for key, c in self.terms.items()
                if len(key.fields) == 2 and key.fields[0] != key.fields[1]
                if f"conj({min(key.fields, key=len)})" not in key.fields and not self._spinning(key)
            }
        )

    @property
    def vertices(self) -> dict[str, Any]:
        return _named(
            {k: c for k, c in self.terms.items() if len(k.fields) > 2 or self._spinning(k)}
        )

    @property
    def cancelled(self) -> dict[str, Any]:
        return _named(self.removed)

    @property
    def late_powers(self) -> list[complex]:
        """Outside the horizon, the fields that mix with the inflaton fall as a to minus these."""
        powers = self.scalars.free.only(self.scalars.mixed).late_powers.tolist()
        return sorted(powers, key=lambda power: (round(power.real, 9), power.imag))

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"P_sr = {self.P_sr:.6g}"
        yield "Fields:"
        columns: dict[str, Mapping[str, float]] = {
            "spin": {name: each.spin for name, each in self.fields.items() if each.spin},
            "m^2": self.masses_squared,
            "sound speed": self.sound_speeds,
            "chemical potential": self.chemical_potentials,
            "kinetic term": {name: k for name, k in self.normalisations.items() if k != 1},
            "copies": {name: each.copies for name, each in self.fields.items() if each.copies > 1},
        }
        for name in "phi", *self.fields:
            own = (
                f"{what} = {given[name]:.6g}" for what, given in columns.items() if name in given
            )
            yield f"  {name}: {', '.join(own)}"
        for title, terms in (
            ("Mixing, summed exactly", self.mixing),
            ("Vertices", self.vertices),
            (
                "Terms of the potential that the rolling makes, taken to be cancelled",
                self.cancelled,
            ),
        ):
            yield from [f"{title}:"] * bool(terms)
            yield from (f"  {c:+.6g} {term}" for term, c in terms.items())
        free = self.scalars.free.only(self.scalars.mixed)
        if np.triu(free.kinetic, 1).any() or np.triu(free.gradient, 1).any():
            speeds = ", ".join(f"{speed:.4g}" for speed in free.speeds)
            yield f"The mixed fields' waves have the speeds {speeds}."
        if powers := [p for p in self.late_powers if p.imag >= 0]:
            texts = (f"{p.real:.4g}" + f" +- {p.imag:.4g}i" * bool(p.imag) for p in powers)
            yield f"The mixed fields decay with the powers {', '.join(texts)} of 1/a."
        yield from self.notes

    def _spinning(self, key: Product) -> list[str]:
        """The fields with spin in a term, by themselves or within an operator."""
        names = (name for factor in key.fields for name in re.split(r"[(), ]+", factor))
        return [name for name in names if name in self.fields and self.fields[name].spin]

    def _scalars(self, terms: Series) -> Scalars:
        fields = [each for each in self.fields.values() if not each.spin]
        own = {key: c for key, c in terms.items() if not self._spinning(key)}
        return Scalars.of(fields, self.inflaton_speed, own)

    def _fault(self, terms: Series) -> str:
        """Of the free theory of those fields that the inflaton reaches."""
        scalars = self.scalars
        if terms is not self.terms:
            scalars = self._scalars(terms).in_basis(self.scalars.basis)
        fault = stability.fault(scalars.free.only(self.scalars.reached))
        if fault or not self.scalars.other_copies:
            return fault
        matrices = np.array(scalars.free.only([0, *self.scalars.other_copies]).matrices)
        matrices[:, 0, 1:] = matrices[:, 1:, 0] = 0.0  # They do not mix with the inflaton.
        return stability.fault(FreeTheory(*matrices))

    def _diagonal(self, matrix: np.ndarray, unit: float | None = None) -> dict[str, float]:
        values = np.diag(matrix) / (unit or np.diag(self._written.free.kinetic))
        names = [re.sub(r"(?:Re|Im)\((.*)\)", r"\1", name) for name in self._written.names]
        return {name: float(values[np.array(names) == name].mean()) for name in names}

    @cached_property
    def _trees(self) -> Sector:
        return self._mixed(self.scalars.mixed, 3)

    @cached_property
    def _exchanges(self) -> Sector:
        """A field that does not mix can still be the line between two pairs of legs."""
        scalars = self.scalars
        cubic = [scalars.unmixed(key) for key in scalars.vertices if len(key.fields) == 3]
        own = [i for block in scalars.blocks for i in block if any([j] in cubic for j in block)]
        return self._mixed(scalars.mixed + own, 4)

    def _mixed(self, components: list[int], legs: int) -> Sector:
        scalars = self.scalars
        if len(components) > MOST_MIXED:
            raise InputError(f"more than {MOST_MIXED - 1} real scalars are in its trees")
        own = {
            key: c
            for key, c in sorted(scalars.vertices.items())
            if len(key.fields) + len(scalars.unmixed(key)) <= legs
        }
        vertices = [(scalars.text(k), k.of([components.index(i) for i in k.fields])) for k in own]
        part = Mixed(scalars.free.only(components), tuple(vertices))
        return Sector(part, {scalars.text(key): c for key, c in own.items()})

    @cached_property
    def _with_spin(self) -> list[Sector]:
        found = []
        for each in self.coupled:
            texts = [text for text, own in self.sources if own.keys() & each.terms.keys()]
            calls = {factor.partition("(")[0] for key in each.terms for factor in key.fields}
            kinds = [kind for kind in KINDS if calls & kind.operators.keys()]
            with blaming(f"the term {' and '.join(texts)}", is_key=False):
                if len(kinds) != 1:
                    known = " or ".join(name for kind in KINDS for name in kind.operators)
                    raise InputError(
                        f"a field with spin is computed only if it couples through one of {known}. "
                        "Its other vertices have loops with divergences that are not treated"
                    )
                found += kinds[0].sectors(each)
        return found


def truncation_of(expansion: Expansion) -> Truncation:
    return expansion._truncation


def _entanglement(scalars: Scalars) -> tuple[int, int, int]:
    """It is less if fewer fields mix with the inflaton or meet it, or more loops are computed."""
    computed = sum(len(ring.components) for ring in find_rings(scalars) if ring.sector)
    return len(scalars.mixed), len(scalars.reached), -computed


def _named(terms: Series) -> dict[str, Any]:
    ordered = sorted(terms.items(), key=lambda term: (len(term[0].fields), term[0]))
    return {series.text(key): c if c.imag else c.real for key, c in ordered}
