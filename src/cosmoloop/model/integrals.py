"""The distinct integrals behind a model's diagrams, and their values at many points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.estimate import Complexes, Estimate, Floats
from cosmoloop.core.threads import thread_map
from cosmoloop.model.channels import channel_values
from cosmoloop.model.diagrams import Diagram
from cosmoloop.model.fields import Field
from cosmoloop.model.graphs import Graph, Legs, canonical_form
from cosmoloop.model.monomials import InflatonPart
from cosmoloop.sweep.diagram import evaluate
from cosmoloop.sweep.graph import Line, Vertex

_FEW_POINTS = 6  # With more, the channels of a two-vertex diagram share their work.


@dataclass(frozen=True)
class Integral:
    """A graph without its names and its factor. Its value includes the external propagators.

    Each line starts at a field and ends at its conjugate. It is `directed` if its propagator
    changes when the two are exchanged, and a ring with such lines differs from its reverse.
    """

    parts: tuple[InflatonPart, ...]
    legs: tuple[Legs, ...]
    lines: tuple[Line, ...]
    directed: tuple[bool, ...]
    odd: bool = False  # only the part that changes sign in a mirror

    @classmethod
    def of(cls, graph: Graph, fields: Mapping[str, Field]) -> "Integral":
        own = [fields[edge.at_start] for edge in graph.edges]
        lines = tuple(
            field.line(e.end, e.start) if e.runs_backwards else field.line(e.start, e.end)
            for field, e in zip(own, graph.edges, strict=True)
        )
        parts = tuple(operator.inflaton for operator in graph.operators)
        return cls(parts, graph.legs, lines, tuple(map(_is_directed, own)))

    @property
    def form(self) -> Any:
        """Equal for integrals that are the same."""
        edges = []
        for line, directed in zip(self.lines, self.directed, strict=True):
            label = repr(line.nu), line.sound_speed, line.chemical_potential, line.spin
            edges.append((line.start, line.end, (*label, False), (*label, directed)))
        return canonical_form(list(zip(self.legs, self.parts, strict=True)), edges)

    @property
    def conjugate(self) -> "Integral":
        """Opposite frequencies give the conjugate value, at the mirror image of the momenta."""
        parts = tuple(replace(part, frequency=-part.frequency) for part in self.parts)
        lines = tuple(replace(line, start=line.end, end=line.start) for line in self.lines)
        return replace(self, parts=parts, lines=lines)

    @property
    def is_chiral(self) -> bool:
        """Whether a mirror can change it. That takes a vector box: a triangle lies in a plane."""
        return len(self.lines) == 4 and any(line.chemical_potential for line in self.lines)

    @property
    def is_costly(self) -> bool:
        return len(self.lines) == len(self.parts) > 2

    def at(self, momenta: Floats, rtol: float, atol: float, scale: float) -> Estimate:
        """The value for one set of momenta, [leg, component]."""
        own = [momenta[list(legs)] for legs in self.legs]
        energies = np.array([np.linalg.norm(k, axis=1).sum() for k in own])
        flows = np.array([k.sum(axis=0) for k in own])
        # Legs that cancel leave only rounding, which must not spoil the sum of the flows.
        flows[np.linalg.norm(flows, axis=1) < 1e-14 * energies] = 0
        flows[energies.argmax()] -= flows.sum(axis=0)
        vertices, size = [], 1.0
        for part, k, flow, energy in zip(self.parts, own, flows, energies, strict=True):
            polynomial = part.polynomial(k[None])[0]
            largest = float(np.abs(polynomial).max())
            if not largest:
                return Estimate(0.0, 0.0)
            size *= largest
            vertices.append(Vertex(flow, float(energy), part.power, tuple(polynomial / largest)))
        held = " | ".join(" + ".join(f"k{leg + 1}" for leg in legs) or "0" for legs in self.legs)
        with blaming(f"in the diagram whose vertices take {held}", is_key=False):
            result = evaluate(vertices, self.lines, rtol, scale, atol=atol / size, odd=self.odd)
        return Estimate(size * result.value, size * result.error)


def _is_directed(field: Field) -> bool:
    """A chemical potential or a spin tells a particle from its antiparticle."""
    return field.is_complex and bool(field.spin or field.chemical_potential)


@dataclass(frozen=True)
class Expansion:
    """Each sum is `weights` @ the integrals + `conjugate_weights` @ their conjugates."""

    integrals: list[Integral]
    weights: Complexes
    conjugate_weights: Complexes

    @classmethod
    def of(
        cls,
        diagrams: Sequence[Diagram],
        fields: Mapping[str, Field],
        sums: Sequence[Mapping[str, float]],
    ) -> "Expansion":
        """Each of `sums` gives a number to each product of couplings that it includes."""
        integrals: list[Integral] = []
        places: dict[Any, tuple[int, int]] = {}
        weights = np.zeros((2, len(sums), sum(d.permutations for d in diagrams)), complex)
        for diagram in diagrams:
            for graph in diagram.graphs:
                integral = Integral.of(graph, fields)
                if (form := integral.form) not in places:
                    if not integral.is_chiral:
                        places[integral.conjugate.form] = 1, len(integrals)
                    places[form] = 0, len(integrals)
                    integrals.append(integral)
                side, column = places[form]
                weights[side, :, column] += [graph.factor * s.get(diagram.term, 0) for s in sums]
        return cls(integrals, *weights).only(weights.any(axis=(0, 1)))

    @property
    def odd_part(self) -> "Expansion":
        """Integrated by itself, it gets an error that does not depend on the size of the rest."""
        chiral = self.only([integral.is_chiral for integral in self.integrals])
        return replace(chiral, integrals=[replace(each, odd=True) for each in chiral.integrals])

    def only(self, kept: ArrayLike) -> "Expansion":
        """Without the integrals for which `kept` is false."""
        used = np.flatnonzero(kept)
        integrals = [self.integrals[i] for i in used]
        return Expansion(integrals, self.weights[:, used], self.conjugate_weights[:, used])


def integral_values(
    integrals: Sequence[Integral],
    momenta: Floats,
    wanted: NDArray[np.bool_],
    rtol: Floats,
    atol: Floats,
    scale: float,
) -> tuple[Complexes, Floats]:
    """Values and errors as [point, integral], like `wanted` and `atol`. `rtol` is by integral."""
    if any(any(integral.directed) for integral in integrals):
        raise InputError("a complex field with spin or a chemical potential cannot be exchanged")
    values, errors = np.zeros(wanted.shape, complex), np.zeros(wanted.shape)
    singly = wanted.copy()
    channels: dict[Any, list[int]] = {}
    for column, integral in enumerate(integrals):
        if not integral.lines:
            values[:, column] = integral.parts[0].contact(momenta)
            parallel = np.linalg.norm(momenta, axis=-1, keepdims=True)  # Nothing cancels for these.
            errors[:, column] = 1e-14 * np.abs(integral.parts[0].contact(parallel))
            singly[:, column] = False
        elif momenta.shape[1] == 3 and len(integral.parts) == 2 and len(momenta) > _FEW_POINTS:
            channels.setdefault(replace(integral, legs=((), ())).form, []).append(column)
            singly[:, column] = False
    for columns in channels.values():
        rows, which = np.nonzero(wanted[:, columns])
        cells = rows, np.array(columns)[which]
        # The leg that has a vertex to itself comes first.
        orders = np.array([sum(sorted(integrals[c].legs, key=len), ()) for c in columns])
        first = integrals[columns[0]]
        single, double = sorted(first.parts, key=lambda part: part.legs)
        values[cells], errors[cells] = channel_values(
            single,
            double,
            first.lines,
            momenta[rows[:, None], orders[which]],
            float(rtol[columns[0]]),
            atol[cells],
            scale,
        )

    def compute(cell: NDArray[np.intp]) -> None:
        row, column = cell
        result = integrals[column].at(momenta[row], rtol[column], atol[row, column], scale)
        values[row, column], errors[row, column] = result.value, result.error

    # Point by point, so that loop rules are shared.
    thread_map(compute, np.argwhere(singly), "diagrams")
    return values, errors
