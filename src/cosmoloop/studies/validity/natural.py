"""A theory's operators in the one form that does not depend on how they were written.

The kinetic terms are made canonical, total derivatives are integrated by parts, and the fields are
rotated to the basis of `model/basis.py`. A field with N copies becomes two: their sum, which is
all that a tree can make, and the N - 1 other combinations.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.basis import (
    combination_names,
    distinct,
    inverse_root,
    natural_basis,
    transformed,
)
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.indices import CONTRACTIONS
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.studies.validity.operators import INFLATON, Operator, Species

Kind = tuple[float, int]  # an operator's frequency and spin
_PLAIN: Kind = 0.0, 0


class NaturalForm:
    """`fields` and `operators` are the new ones, and the new inflaton is `scale` times the old.

    The operators are named by their terms if `by_terms`, and otherwise by the old ones' names.
    """

    def __init__(
        self,
        fields: Sequence[Species],
        inflaton_speed: float,
        operators: Sequence[Operator],
        by_terms: bool,
    ) -> None:
        self._by_terms, self._old = by_terms, [Species(INFLATON, 0.0, inflaton_speed)]
        self._sums: dict[str, dict[int, float]] = {INFLATON: {0: 1.0}}
        self._copies = {field.name: field.copies for field in fields} | {INFLATON: 1}
        for field in fields:
            self._sums[field.name] = {len(self._old): field.copies**-0.5}
            self._old.append(replace(field, copies=1))
            if field.copies > 1:
                self._sums[field.name][len(self._old)] = 1.0
                rest = replace(field, is_rest=True, loops_computed=field.rest_computed)
                self._old.append(replace(rest, copies=field.copies - 1))
        terms = self._split(operators)
        terms[_PLAIN] = series.total([terms.get(_PLAIN, {}), self._free_terms()])
        normal = self._normal_basis(terms[_PLAIN])
        terms = {kind: transformed(each, normal) for kind, each in terms.items()}
        terms[_PLAIN] = self._with_true_masses(_integrated_by_parts(terms[_PLAIN]))
        rotation = natural_basis([*map(_kind, self._old)], _real_parts(terms))
        terms = {kind: transformed(each, rotation) for kind, each in terms.items()}
        self._basis, self.scale = normal @ rotation, 1 / float(normal[0, 0])
        inflaton, *self.fields = self._new = self._take_species(terms[_PLAIN])
        self.inflaton_speed = inflaton.sound_speed
        self.operators = self._operators(terms, operators)

    def expressed(self, operators: Sequence[Operator]) -> list[Operator]:
        """Other operators of the old fields, in the new ones."""
        terms = {k: transformed(each, self._basis) for k, each in self._split(operators).items()}
        terms[_PLAIN] = _integrated_by_parts(terms.get(_PLAIN, {}))
        return self._operators(terms, operators)

    def _split(self, operators: Iterable[Operator]) -> dict[Kind, Series]:
        """Each is summed over the copies, in which their other combinations add up to zero."""
        terms = defaultdict(list)
        for operator in operators:
            copies = max(self._copies[field] for field in operator.product.fields)
            whole = {operator.product: operator.coefficient}
            for key, c in series.substituted(whole, self._sums).items():
                others = sum(self._old[i].is_rest for i in key.fields)
                if others != 1:
                    kind = operator.frequency, operator.spin
                    terms[kind].append((key, c if others else c * copies))
        return {kind: series.gathered(each) for kind, each in terms.items()}

    def _free_terms(self) -> Series:
        terms = {}
        for i, field in enumerate(self._old):
            terms[Product(dots=(i, i))] = 0.5
            terms[Product(gradients=((i, i),))] = -(field.sound_speed**2) / 2
            terms[Product(values=(i, i))] = -field.mass_squared / 2
        return terms

    def _normal_basis(self, terms: Series) -> Floats:
        """The inflaton takes in the fields whose kinetic terms mix with its own. They decay."""
        kinetic = np.zeros((len(self._old),) * 2)
        for key, c in terms.items():
            if len(key.dots) == len(key.fields) == 2:
                kinetic[key.dots] += c.real
        kinetic += kinetic.T
        shift = np.eye(len(kinetic))
        shift[0, 1:] = -kinetic[0, 1:] / kinetic[0, 0]
        kinetic = shift.T @ kinetic @ shift
        root = np.diag(np.diag(kinetic) ** -0.5)
        root[1:, 1:] = inverse_root(kinetic[1:, 1:])
        return shift @ root

    def _with_true_masses(self, terms: Series) -> Series:
        """A chemical potential mu comes with a term mu^2 |c|^2, which is no part of the mass."""
        turn = np.zeros((len(self._old),) * 2)
        for key, c in terms.items():
            if len(key.values) == len(key.dots) == 1 and not key.gradients and key.dots[0]:
                turn[key.dots[0], key.values[0]] = c.real
        squares = [
            (Product(values=(min(pair), max(pair))), -float(c) / 2)
            for pair, c in np.ndenumerate(turn.T @ turn)
            if c
        ]
        return series.gathered([*terms.items(), *squares])

    def _take_species(self, terms: Series) -> list[Species]:
        """The new fields. Their own free terms are taken out of `terms`."""
        labels = combination_names([field.name for field in self._old[1:]], self._basis[1:, 1:])
        labels.insert(0, INFLATON)
        species = []
        for i, (name, label) in enumerate(zip(distinct(labels), labels, strict=True)):
            del terms[Product(dots=(i, i))]
            speed = (-2 * terms.pop(Product(gradients=((i, i),))).real) ** 0.5
            mass_squared = -2 * terms.pop(Product(values=(i, i)), 0.0).real
            numbers = {"mass_squared": mass_squared, "sound_speed": speed}
            species.append(replace(self._old[i], name=name, label=label, **numbers))
        return species

    def _operators(self, terms: dict[Kind, Series], old: Sequence[Operator]) -> list[Operator]:
        """The vertices come before the mixings, or else the old names keep their order."""
        sources = {} if self._by_terms else self._sources(old)
        operators = []
        for kind, polynomial in terms.items():
            for key, c in polynomial.items():
                fields = [self._new[i] for i in key.fields]
                name = sources.get((kind, key)) or self._term(key, kind)
                product = key.of([field.name for field in fields])
                operators.append(Operator(name, c, product, *kind, _repeats(fields)))
        if self._by_terms:
            return sorted(operators, key=lambda operator: operator.order == 2)
        places = {operator.name: i for i, operator in enumerate(old)}
        return sorted(operators, key=lambda operator: places.get(operator.name, len(old)))

    def _term(self, key: Product, kind: Kind) -> str:
        labels = ["phi", *(field.label for field in self.fields)]
        if spin := kind[1]:
            labels[1:] = [f"{CONTRACTIONS[spin]}(phi, {label})" for label in labels[1:]]
        return f"[{series.text(key, labels)}]"

    def _sources(self, old: Sequence[Operator]) -> dict[tuple[Kind, Product], str]:
        """For each new term, the names of the old operators that add to it."""
        names = defaultdict(list)
        for name in dict.fromkeys(operator.name for operator in old):
            for kind, terms in self._split(o for o in old if o.name == name).items():
                for key in transformed(terms, self._basis):
                    names[kind, key].append(name)
        return {term: n[0] if len(n) == 1 else f"({' + '.join(n)})" for term, n in names.items()}


def _kind(field: Species) -> tuple[int, float, bool, bool, int]:
    return field.spin, field.chemical_potential, field.loops_computed, field.is_rest, field.copies


def _real_parts(terms: dict[Kind, Series]) -> list[Series]:
    return [
        {key: part for key, c in terms[kind].items() if (part := (c * phase).real)}
        for kind in sorted(terms)
        for phase in (1, -1j)
    ]


def _integrated_by_parts(terms: Series) -> Series:
    integral = series.antiderivative(terms, 0)
    parts = series.scaled(series.time_derivative(integral), -1), series.scaled(integral, -3)
    return series.total([terms, *parts])


def _repeats(fields: Sequence[Species]) -> float:
    """For k factors from the other combinations of N copies, the sum over i and j of Q_ij^k.

    Q = 1 - 1/N is the projector on those combinations.
    """
    others = [field for field in fields if field.is_rest]
    if not others:
        return 1.0
    n, k = others[0].copies + 1, len(others)
    return n * (1 - 1 / n) ** k + n * (n - 1) * (-1 / n) ** k
