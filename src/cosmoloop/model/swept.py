"""The trees and rings of some operators, each integrated by the sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from cosmoloop.core.estimate import Estimate
from cosmoloop.model.counterterms import counterterm_shapes
from cosmoloop.model.diagrams import Diagram, Term, group_diagrams, group_terms
from cosmoloop.model.fields import Field, by_factor, partners
from cosmoloop.model.graphs import find_graphs, with_copies
from cosmoloop.model.monomials import Monomial
from cosmoloop.model.parts import Part, Request, Weights


@dataclass(frozen=True)
class Swept(Part):
    fields: tuple[Field, ...]
    operators: tuple[Monomial, ...]

    @cached_property
    def factors(self) -> dict[str, Field]:
        return by_factor(self.fields)

    @property
    def vectors(self) -> list[Field]:
        return [field for field in self.fields if field.spin]

    @property
    def method(self) -> str:
        return "sweep, transverse modes only" if self.vectors else "sweep"

    def diagrams(self, legs: int) -> list[Diagram]:
        return list(_found(self, legs)[0])

    def terms(self, legs: int) -> dict[str, Term]:
        return dict(_found(self, legs)[1])

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        return counterterm_shapes(self.diagrams(3))

    def evaluate(self, sums: Sequence[Weights], request: Request) -> list[Estimate]:
        from cosmoloop.model.sums import correlators  # numba is slow to import

        where, tolerance = request.where, request.tolerance
        part = request.parity or ("whole" if self.vectors and where.legs == 4 else "even")
        diagrams = self.diagrams(where.legs)
        return correlators(diagrams, self.factors, sums, where, tolerance, request.scale, part)


@lru_cache(maxsize=512)
def _found(part: Swept, legs: int) -> tuple[list[Diagram], dict[str, Term]]:
    couplings = list(dict.fromkeys(operator.coupling for operator in part.operators))
    graphs = find_graphs(part.operators, partners(part.factors), legs)
    copies = {factor: field.copies for factor, field in part.factors.items()}
    diagrams = group_diagrams([with_copies(graph, copies) for graph in graphs], couplings)
    return diagrams, group_terms(diagrams, part.factors)
