"""The numbers in a theory's formulas, as functions of the parameters that are fitted.

No signal is computed here, so the formulas can be followed far more finely than a fit could.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.expressions.formula import ROUNDING, Formula, Scope
from cosmoloop.expressions.spelling import own_name
from cosmoloop.model.lagrangian.lagrangian import Lagrangian
from cosmoloop.model.lagrangian.terms import SPEED
from cosmoloop.studies.direct.study import DirectCase
from cosmoloop.studies.model import form_of
from cosmoloop.studies.predicted.state import checked_values

_OF_FIELDS = "field", "operator"
_PRODUCTS = "multiply", "divide", "power"
_WAVES = "sin", "cos", "tan"
_EXPONENTIALS = "exp", "sinh", "cosh", "tanh"
_SMALLEST_EXPONENT = -200.0


@dataclass(frozen=True)
class _Slot:
    """What a `Scope` gives for a name, so that it alone decides which spellings are one name."""

    name: str


@dataclass(frozen=True, eq=False)
class Number:
    """A part of a formula that holds no field. `couplings` are the fitted names that enter it.

    It `is_power` if it is a constant times powers of them, and so has no feature of its own.
    """

    kind: str
    arguments: tuple["Number", ...] = ()
    value: Any = None
    couplings: frozenset[str] = frozenset()
    is_power: bool = True
    has_speed: bool = False
    is_complex: bool = False

    @classmethod
    def of(cls, kind: str, arguments: Sequence["Number"]) -> "Number":
        couplings = frozenset().union(*(each.couplings for each in arguments))
        is_product = kind in (*_PRODUCTS, "sqrt", "conj")
        if kind == "power" and (arguments[1].couplings or arguments[1].is_complex):
            is_product = False
        is_power = not couplings or (is_product and all(each.is_power for each in arguments))
        has_speed = any(each.has_speed for each in arguments)
        is_complex = any(each.is_complex for each in arguments)
        return cls(kind, tuple(arguments), None, couplings, is_power, has_speed, is_complex)

    @classmethod
    def constant(cls, value: complex) -> "Number":
        return cls("number", value=value, is_complex=isinstance(value, complex))

    @property
    def critical_arguments(self) -> tuple["Number", ...]:
        """Those near whose zeros and turns it may change far more quickly than they do."""
        if self.kind in ("total", "multiply"):
            return ()
        return self.arguments[1:] if self.kind == "divide" else self.arguments


class Curves:
    """`values` are the `checked_values` of a model, with any value for each of its `couplings`.

    `speed` gives P_sr if they do not. It is called only if a number that is no power needs it.
    """

    def __init__(
        self,
        formulas: Sequence[Formula],
        values: Mapping[str, Any],
        couplings: Sequence[str],
        speed: Callable[[], float],
    ) -> None:
        self._values, self._speed = values, speed
        self._scope = Scope({name: _Slot(name) for name in {SPEED: None, **values}})
        self._couplings = {own_name(name, values): name for name in couplings}
        self._named: dict[str, Number] = {}
        self._outermost: list[Number] = []
        self.parts: list[Number] = []  # all that are more than powers, each after its arguments
        for formula in formulas:
            self._outermost.append(self._coefficient(formula))

    @classmethod
    def of(cls, case: DirectCase, speed: Callable[[], float]) -> "Curves":
        form = form_of(case.model)
        values = checked_values(form, {**case.values, **dict.fromkeys(case.bounds, 1.0)})
        if isinstance(form, Lagrangian):
            formulas = form.formulas
        else:
            formulas = [Formula("name", value=name) for name in form.parameters]
        return cls(formulas, values, list(case.bounds), speed)

    @cached_property
    def whole(self) -> list[Number]:
        """The coefficients, masses and ties that are more than powers of the couplings."""
        numbers = dict.fromkeys([*self._outermost, *self._named.values()])
        return [number for number in numbers if not number.is_power]

    @property
    def moves_with_speed(self) -> bool:
        """Whether the place of a feature may depend on a P_sr that is solved for."""
        return any(part.has_speed and part.kind not in _PRODUCTS for part in self.parts)

    def at(self, couplings: Mapping[str, Floats]) -> Callable[[Number], Any]:
        """The values of any number at these, which broadcast. They are NaN where it has none."""
        known: dict[Number, Any] = {}
        shape = np.broadcast_shapes(*map(np.shape, couplings.values()))

        def value_of(number: Number) -> Any:
            if number.kind == "coupling":
                return couplings[number.value]
            if number.kind == "speed":
                return self._speed()
            if number.kind == "number":
                return number.value
            return _calculate(number.kind, [known[each] for each in number.arguments])

        def evaluate(wanted: Number) -> Any:
            ahead = [wanted]
            while wanted not in known:
                if missing := [each for each in ahead[-1].arguments if each not in known]:
                    ahead += missing
                    continue
                number = ahead.pop()
                value = np.asarray(value_of(number), complex)
                known[number] = np.broadcast_to(np.where(np.isfinite(value), value, np.nan), shape)
            return known[wanted]

        return evaluate

    def _coefficient(self, formula: Formula) -> Number:
        """The formula itself if it has no field, and otherwise the factor before its fields."""
        if formula.kind == "number":
            return Number.constant(formula.value)
        if formula.kind == "name":
            return self._name(formula.value)
        arguments = [self._coefficient(each) for each in formula.arguments]
        if formula.kind in _PRODUCTS or not _has_field(formula):
            number = Number.of(formula.kind, arguments)
            if not number.is_power:
                self.parts.append(number)
            return number
        self._outermost += arguments
        return Number.constant(1.0)

    def _name(self, written: str) -> Number:
        slot = self._scope[written]
        if not isinstance(slot, _Slot):
            return Number.constant(slot)
        if slot.name not in self._named:
            # A tie that is defined by itself meets this, and is refused when it is evaluated.
            self._named[slot.name] = Number.constant(np.nan)
            self._named[slot.name] = self._definition(slot.name)
        return self._named[slot.name]

    def _definition(self, name: str) -> Number:
        if name in self._couplings:
            coupling = self._couplings[name]
            return Number("coupling", value=coupling, couplings=frozenset([coupling]))
        if name not in self._values:
            return Number("speed", has_speed=True)
        given = self._values[name]
        if not isinstance(given, Formula):
            return Number.constant(given)
        for other in given.names:  # first, so that the depths of a chain of ties do not add up
            self._name(other)
        return self._coefficient(given)


def phase(number: Number, evaluate: Callable[[Number], Any]) -> Any:
    """The angle through which this operation has turned, or None if it cannot oscillate."""
    if number.kind in _WAVES:
        return evaluate(number.arguments[0]).real
    if number.kind in _EXPONENTIALS:
        return evaluate(number.arguments[0]).imag
    if number.kind == "power":
        base, exponent = map(evaluate, number.arguments)
        turning = exponent.real * np.angle(base) if number.arguments[1].couplings else 0
        return turning + exponent.imag * np.log(np.abs(base))
    return None


def _has_field(formula: Formula) -> bool:
    return any(node.kind in _OF_FIELDS for node in formula.walk())


def _calculate(kind: str, values: list[Any]) -> Any:
    if kind == "total":
        total = sum(values)
        return np.where(np.abs(total) <= ROUNDING * np.max(np.abs(values), axis=0), 0, total)
    if kind == "multiply":
        return reduce(np.multiply, values)
    if kind == "exp":
        # Far from a narrow peak it would underflow, and hide where the peak is.
        depth = np.maximum(_SMALLEST_EXPONENT - values[0].real, 0)
        exponent = np.maximum(values[0].real, _SMALLEST_EXPONENT) - np.log1p(depth)
        return np.exp(exponent + 1j * values[0].imag)
    return getattr(np, kind)(*values)
