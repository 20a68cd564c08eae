"""The fields and the operators of a theory, as the checks of validity see them. H = 1."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cosmoloop.core.estimate import Complexes
from cosmoloop.mixing.vertices import Product

INFLATON = ""  # No field has this name.
_ANY, _MARKED = "*", "?"


@dataclass(frozen=True)
class Species:
    """A real field besides the inflaton. `loops_computed` says that its rings are in the signal.

    `label` is what a sentence calls it, if that is not its name.
    """

    name: str
    mass_squared: float
    sound_speed: float = 1.0
    spin: int = 0
    chemical_potential: float = 0.0
    loops_computed: bool = True
    copies: int = 1
    rest_computed: bool = True  # as `loops_computed`, for all its copies but their sum
    is_rest: bool = False  # whether it stands for all the copies of a field but their sum
    label: str = ""


@dataclass(frozen=True)
class Operator:
    """One term of the Lagrangian of the fluctuations, under the name of its coupling.

    It is `coefficient` times `product` times exp(i `frequency` t). If its field has a `spin`, the
    gradients of one more inflaton contract its indices. In a sum of squares of coefficients, it
    counts `repeats` times, since it may stand for many terms with copies of its fields.
    """

    name: str
    coefficient: complex
    product: Product
    frequency: float = 0.0
    spin: int = 0
    repeats: float = 1.0

    @cached_property
    def dots(self) -> int:
        """The inflatons with a time derivative."""
        return self.product.dots.count(INFLATON)

    @cached_property
    def gradients(self) -> int:
        """The inflatons with a spatial derivative, so that grad_phi^2 counts twice."""
        return self.product.fields.count(INFLATON) - self.dots + min(self.spin, 1)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """The factors other than the inflaton."""
        return tuple(sorted(filter(None, self.product.fields)))

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The inflatons with a time derivative, the other inflatons, and then the fields."""
        return (INFLATON,) * self.legs + self.fields

    @cached_property
    def derivatives(self) -> int:
        """Those beyond one for each inflaton."""
        return len(self.fields) - len(self.product.values) + max(self.spin - 1, 0)

    @property
    def legs(self) -> int:
        return self.dots + self.gradients

    @property
    def order(self) -> int:
        return self.legs + len(self.fields)

    @property
    def dimension(self) -> int:
        return self.order + self.legs + self.derivatives

    @cached_property
    def form(self) -> tuple[Product, float, int]:
        """All but the names of its fields. A rotation of the fields keeps this."""
        anonymous = self.product.of([field and _ANY for field in self.product.fields])
        return anonymous, self.frequency, self.spin

    def openings(self) -> Iterator[tuple[str, Product]]:
        """Each factor other than the inflaton, and the product with a mark in its place."""
        fields = self.product.fields
        for place, field in enumerate(fields):
            if field:
                yield field, self.product.of([*fields[:place], _MARKED, *fields[place + 1 :]])


def symmetries(product: Product) -> int:
    """The orders of its factors that leave a product as it is.

    Over the terms of one form, the sum of this times the squared coefficient is the same in any
    basis of the fields.
    """
    counts = (count for part in product for count in Counter(part).values())
    return math.prod(map(math.factorial, counts)) * 2 ** sum(a == b for a, b in product.gradients)


def by_form(operators: Iterable[Operator]) -> list[list[Operator]]:
    groups = defaultdict(list)
    for operator in operators:
        groups[operator.form].append(operator)
    return list(groups.values())


def in_units_of(unit: float, operators: Iterable[Operator]) -> list[Operator]:
    """So that the squares of their coefficients neither overflow nor vanish."""
    return [replace(operator, coefficient=operator.coefficient / unit) for operator in operators]


def overlaps(
    operators: Sequence[Operator],
    fields: Sequence[Species],
    weight: Callable[[Operator, str], float] = lambda operator, field: 1.0,
) -> Complexes:
    """Operators of one form, joined to their conjugates by all their factors but one.

    The result is a matrix over the field that is left, for one of its copies. Its eigenvalues are
    the same in any basis, and a lone c s^n gives c^2. Each term has the `weight` of its operator
    and of the field that is left, which may depend on the masses and speeds of the others.
    """
    places = {field.name: i for i, field in enumerate(fields)}
    rows: dict[tuple[Product, bool, int], Complexes] = defaultdict(
        lambda: np.zeros(len(fields), complex)
    )
    for operator in operators:
        for name, marked in operator.openings():
            field = fields[places[name]]
            square = weight(operator, name) * symmetries(marked) * operator.repeats / field.copies
            row = rows[marked, field.is_rest, field.copies]
            row[places[name]] += operator.coefficient * math.sqrt(max(square, 0.0))
    matrix = np.array(list(rows.values()))
    first = operators[0]
    return np.asarray(matrix.conj().T @ matrix / (len(first.fields) * symmetries(first.form[0])))
