"""The exchange of one field of spin 1 or 2, at leading order in its mixing (docs/spin.md)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate
from cosmoloop.model.diagrams import Diagram, Term
from cosmoloop.model.graphs import Edge, Graph
from cosmoloop.model.monomials import InflatonPart, Monomial, product_text
from cosmoloop.model.parts import Part, Request, Weights
from cosmoloop.spin.field import SpinningField


@dataclass(frozen=True)
class SpinExchange(Part):
    """`mixing` and `vertex` name its two couplings. The second is None if there is no vertex."""

    name: str
    field: SpinningField
    mixing: str
    vertex: str | None

    is_costly = False

    @property
    def method(self) -> str:
        return f"spin-{self.field.spin} exchange, leading order in the mixing"

    def terms(self, legs: int) -> dict[str, Term]:
        powers = {self.mixing: 2}
        if legs > 2:
            if not self.vertex:
                return {}
            powers = {self.mixing: 1, self.vertex: 1}
        if legs > 3:
            raise InputError(
                f"the trispectrum exchanges every helicity of {self.name}, and that is not "
                "computed. The bispectrum and the power spectrum need helicity 0 alone"
            )
        name, field = product_text(powers), self.field
        return {name: Term(name, powers, 0, True, False, field.squeezed_power, field.order.imag)}

    def diagrams(self, legs: int) -> list[Diagram]:
        return [self._diagram(term, legs) for term in self.terms(legs).values()]

    def evaluate(self, sums: Sequence[Weights], request: Request) -> list[Estimate]:
        from cosmoloop.spin import exchange  # SciPy is slow to import

        momenta, legs = request.where.momenta, request.where.legs
        if legs == 2:
            found = exchange.power_spectrum(self.field)
        else:
            found = exchange.bispectrum(self.field, momenta)
        (name,) = self.terms(legs)
        weights = (np.full(len(momenta), each.get(name, 0.0)) for each in sums)
        return [Estimate(w * found.value, np.abs(w) * found.error) for w in weights]

    def _diagram(self, term: Term, legs: int) -> Diagram:
        names = self.mixing, list(term.powers)[-1]
        operators = tuple(
            Monomial(name, 1.0, InflatonPart(dots), (self.name,))
            for name, dots in zip(names, (0, legs - 2), strict=True)
        )
        graph = Graph(operators, ((0,), tuple(range(1, legs))), (Edge(0, 1, self.name, self.name),))
        return Diagram(
            name=f"exchange of spin {self.field.spin}",
            term=term.name,
            couplings=term.powers,
            factor=1.0,
            permutations=6 if legs == 3 else 1,
            loops=0,
            operators=tuple(name.strip("[]") for name in names),
            lines=((0, 1, self.name),),
            frequency=0.0,
            graphs=(graph,),
        )
