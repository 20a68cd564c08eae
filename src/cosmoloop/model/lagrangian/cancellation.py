"""The part of the potential that the rolling makes, which is taken to be cancelled.

It is the part that is linear or quadratic in the fields, and vanishes with the inflaton's speed.
Every step here is linear in the Lagrangian, so that its brackets do not matter.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.expressions.spelling import SPEED
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.algebra import Algebra
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON, has_fields

_MOST_PRODUCTS = 500
_SLOWED = 2.0**-60  # of P_sr, to find how a product behaves as that goes to 0
_CLEARLY = 1e6  # A coefficient that changes by this factor then grows, or vanishes.


@dataclass(frozen=True)
class Resting:
    """The Lagrangian when the inflaton stands still. The parameters keep their `numbers`."""

    numbers: Mapping[str, complex]
    speed: float
    partner: Mapping[str, str]

    def expand(self, term: Formula) -> Series:
        """Up to second order. A part that divides by P_sr is not made by the rolling, and stays."""
        try:
            return self._at(term, 0.0)
        except InputError:
            return series.total(self._limit(each) for each in self._products(term))

    def _at(self, formula: Formula, speed: float) -> Series:
        return Algebra(Scope({**self.numbers, SPEED: speed}), self.partner, None, 2).expand(formula)

    def _limit(self, formula: Formula) -> Series:
        try:
            rolling, slowed = self._at(formula, self.speed), self._at(formula, _SLOWED * self.speed)
        except InputError:  # It has a value only while the inflaton rolls.
            return {}
        return {
            key: c if abs(slowed[key]) > _CLEARLY * abs(c) else slowed[key]
            for key, c in rolling.items()
            if _CLEARLY * abs(slowed.get(key, 0.0)) > abs(c)
        }

    def _products(self, formula: Formula) -> list[Formula]:
        """Products whose sum is the formula, with the brackets multiplied out."""
        kind, arguments = formula.kind, formula.arguments
        if kind == "total":
            return [part for each in arguments for part in self._products(each)]
        if kind in ("hermitian", "conj"):
            parts = self._products(Formula("total", arguments))
            return [replace(formula, arguments=(part,)) for part in parts]
        if kind == "divide":
            return [Formula(kind, (part, arguments[1])) for part in self._products(arguments[0])]
        if kind == "power" and arguments[0].kind != "abs" and not has_fields(arguments[1]):
            exponent = Scope({**self.numbers, SPEED: self.speed}).evaluate(arguments[1])
            if series.is_natural(exponent) and 0 < exponent.real <= _MOST_PRODUCTS:
                return self._products(Formula("multiply", arguments[:1] * int(exponent.real)))
        if kind != "multiply":
            return [formula]
        products: list[tuple[Formula, ...]] = [()]
        for factor in arguments:
            products = [(*done, part) for done, part in product(products, self._products(factor))]
            if len(products) > _MOST_PRODUCTS:
                raise InputError("it divides by the inflaton's speed, and has too many brackets")
        return [Formula(kind, factors) for factors in products]


@dataclass(frozen=True)
class ExpandedTerm:
    """A term of the Lagrangian, and its series about the `rolling` inflaton."""

    formula: Formula
    rolling: Series
    background_at_rest: Resting

    @property
    def text(self) -> str:
        return self.formula.text

    @cached_property
    def resting(self) -> Series:
        with blaming(f"the term {self.text}", is_key=False), held_warnings():
            return self.background_at_rest.expand(self.formula)


@dataclass(frozen=True)
class Potential:
    """The terms of a series that are linear or quadratic in the `scalars`, and move their minimum.

    Those are the terms with no derivative, and total derivatives such as s s_t.
    """

    scalars: Collection[str]

    def of(self, terms: Series) -> Series:
        """With the total derivatives integrated by parts."""
        plain, integrated = self._parts(terms)
        return series.total([plain, series.scaled(integrated, -3)])

    def at_rest(self, terms: Series, resting: Series, chosen: Collection[Product]) -> Series:
        """The `terms`, but with the `chosen` terms of the potential as they are when `resting`."""
        (_, rolling_integral), (plain, integral) = self._parts(terms), self._parts(resting)
        change = series.total([integral, series.scaled(rolling_integral, -1)])
        return series.total(
            [
                {key: c for key, c in terms.items() if key not in chosen},
                {key: c for key, c in plain.items() if key in chosen},
                series.time_derivative({key: c for key, c in change.items() if key in chosen}),
            ]
        )

    def low_terms(self, terms: Series) -> Series:
        return {
            key: c
            for key, c in terms.items()
            if 0 < len(key.fields) <= 2 and all(field in self.scalars for field in key.fields)
        }

    def _parts(self, terms: Series) -> tuple[Series, Series]:
        low = self.low_terms(terms)
        plain = {key: c for key, c in low.items() if key.values == key.fields}
        return plain, series.antiderivative(low, INFLATON)
