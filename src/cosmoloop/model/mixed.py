"""The trees of the inflaton and the fields that mix with it, with the mixing summed exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.diagrams import Diagram, Term
from cosmoloop.model.graphs import Edge, Graph
from cosmoloop.model.monomials import InflatonPart, Monomial
from cosmoloop.model.parts import Part, Request, Weights

QUADRATIC = "quadratic terms"


@dataclass(frozen=True)
class Mixed(Part):
    """Each vertex has a name, which is also that of its coupling, and of its term.

    So the trispectrum, whose exchanges have two vertices, is not linear in its terms' weights.
    """

    theory: FreeTheory
    vertices: tuple[tuple[str, Product], ...]

    is_costly = False

    @property
    def method(self) -> str:
        return "exact mixing"

    @cached_property
    def _terms(self) -> dict[str, Term]:
        power = min(1.0, self.theory.slowest_decay - 1) if len(self.theory) > 1 else 1.0
        frequency = float(self.theory.late_powers.imag.max(initial=0))
        return {
            name: Term(name, {name: 1}, 0, True, False, power, frequency)
            for name, _ in self.vertices
        }

    def terms(self, legs: int) -> dict[str, Term]:
        if legs == 2:
            return {QUADRATIC: Term(QUADRATIC, {}, 0, True, False, 0.0, 0.0)}
        return {name: self._terms[name] for name, v in self.vertices if len(v.fields) <= legs}

    def diagrams(self, legs: int) -> list[Diagram]:
        """Every leg and line in them is that of the whole free theory."""
        sized = {n: [each for each in self.vertices if len(each[1].fields) == n] for n in (3, 4)}
        pairs = combinations_with_replacement(sized[3], 2) if legs == 4 else ()
        chosen = *zip(sized.get(legs, ())), *pairs
        return [_diagram(vertices, legs, len(self.theory) > 1) for vertices in chosen]

    def evaluate(self, sums: Sequence[Weights], request: Request) -> list[Estimate]:
        from cosmoloop.mixing import trees  # numba is slow to import

        momenta, tolerance = request.where.momenta, request.tolerance
        if request.parity == "odd" or not len(momenta):
            return [Estimate(np.zeros(len(momenta)), np.zeros(len(momenta))) for _ in sums]
        if request.where.legs == 2:
            whole, ones = trees.power(self.theory), np.ones(len(momenta))
            weights = [each.get(QUADRATIC, 0.0) * ones for each in sums]
            return [Estimate(w * (whole.value - 1), np.abs(w) * whole.error) for w in weights]
        cubic, quartic = ([self._chosen(each, n) for each in sums] for n in (3, 4))
        if request.where.legs == 3:
            found = trees.bispectra(self.theory, cubic, momenta, tolerance)
            return [Estimate(*pair) for pair in zip(found.value.T, found.error.T, strict=True)]
        return [
            trees.trispectrum(self.theory, *pair, momenta, tolerance)
            for pair in zip(cubic, quartic, strict=True)
        ]

    def _chosen(self, weights: Weights, order: int) -> dict[Product, float]:
        return {
            v: weights[n] for n, v in self.vertices if len(v.fields) == order and weights.get(n)
        }


def _diagram(vertices: Sequence[tuple[str, Product]], legs: int, is_mixed: bool) -> Diagram:
    names, own = [name for name, _ in vertices], legs // len(vertices)
    operators = tuple(
        Monomial(name, 1.0, InflatonPart(own - 2 * len(v.gradients), len(v.gradients)), ())
        for name, v in vertices
    )
    held = tuple(tuple(range(i * own, (i + 1) * own)) for i in range(len(names)))
    lines = len(names) - 1
    return Diagram(
        name=("contact", "exchange")[lines] + ", mixing summed" * is_mixed,
        term=" x ".join(f"[{name}]" for name in names),
        couplings={name: names.count(name) for name in names},
        factor=1.0,
        permutations=(3 * len(set(names))) ** lines,
        loops=0,
        operators=tuple(names),
        lines=((0, 1, "any"),) * lines,
        frequency=0.0,
        graphs=(Graph(operators, held, (Edge(0, 1, "any", "any"),) * lines),),
        is_mixed=is_mixed,
    )
