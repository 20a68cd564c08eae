"""The value of a term of the Lagrangian, as a series about the rolling background."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.formula import Formula, Scope, calculate
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.series import ONE, Series
from cosmoloop.model.lagrangian.syntax import DERIVATIVES, INFLATON


@dataclass(frozen=True)
class _Vector:
    """The sum of each field's derivative times a series. `kind` is "d" or "grad"."""

    kind: str
    parts: Mapping[str, Series]


_Value = Series | _Vector | complex | float


@dataclass(frozen=True)
class Algebra:
    """`partner` gives the conjugate of each complex factor. The inflaton's speed is -`rolling`.

    If that is None, the inflaton is constant. Series are kept up to `order` factors.
    """

    scope: Scope
    partner: Mapping[str, str]
    rolling: float | None
    order: int

    def expand(self, term: Formula) -> Series:
        return _series(self._value(term))

    def conjugate(self, value: Series) -> Series:
        return {
            key.of([self.partner.get(x, x) for x in key.fields]): c.conjugate()
            for key, c in value.items()
        }

    def negative_root(self, formula: Formula) -> str:
        """In words, a root or a logarithm of fields that is negative on the background, if any."""
        for node in formula.walk():
            if node.kind not in ("sqrt", "log", "power") or node.arguments[0].kind == "abs":
                continue
            base, *exponent = map(self._value, node.arguments)
            if not isinstance(base, dict):
                continue
            centre = complex(base.get(ONE, 0.0))
            is_whole = bool(exponent) and complex(_series(exponent[0]).get(ONE, 0)).real % 1 == 0
            if centre.real < 0 and not centre.imag and not is_whole:
                what = "logarithm" if node.kind == "log" else "root"
                return f"the {what} of the negative number {centre.real:.4g}"
        return ""

    def _value(self, node: Formula) -> _Value:
        kind = node.kind
        if kind in ("number", "name"):
            return self.scope.evaluate(node)
        if kind == "field":
            return {Product(values=(node.value,)): 1.0}
        if kind == "operator":
            fields = ", ".join(each.value for each in node.arguments)
            return {Product(values=(f"{node.value}({fields})",)): 1.0}
        if kind == "fluctuation_dot":
            field = node.arguments[0].value
            return {Product(dots=(field,)): 1.0} if self._varies(field) else {}
        if kind == "power" and node.arguments[0].kind == "abs":
            return self._modulus(
                *map(self._value, (*node.arguments[0].arguments, node.arguments[1]))
            )
        values = [self._value(each) for each in node.arguments]
        if kind == "hermitian":
            return self._hermitian(node, values)
        if kind in DERIVATIVES:
            parts = _chain_rule(_series(values[0]))
            vector = _Vector(kind, {x: c for x, c in parts.items() if self._varies(x)})
            return self._time_derivative(vector) if kind == "dt" else vector
        if all(map(_is_number, values)):
            return calculate(kind, values)
        if kind == "total":
            return _total(values)
        if kind == "multiply":
            return reduce(self._times, values)
        if kind == "divide":
            return self._times(values[0], self._power(values[1], -1.0))
        if kind == "power":
            return self._power(*values)
        if kind == "conj":
            return self._conjugate(values[0])
        return series.function(kind, _series(values[0]), self.order)

    def _varies(self, field: str) -> bool:
        return field != INFLATON or self.rolling is not None

    def _product(self, left: Series, right: Series) -> Series:
        return series.times(left, right, self.order)

    def _conjugate(self, value: _Value) -> _Value:
        if isinstance(value, _Vector):
            parts = {self.partner.get(x, x): self.conjugate(c) for x, c in value.parts.items()}
            return _Vector(value.kind, parts)
        return self.conjugate(value) if isinstance(value, dict) else value.conjugate()

    def _hermitian(self, node: Formula, values: list[_Value]) -> _Value:
        own = [each for each, v in zip(node.arguments, values, strict=True) if self._is_real(v)]
        if 0 < len(own) < len(values):
            warn(
                f"In {node.text}, the term {own[0].text} is Hermitian, and h.c. counts it too. If "
                "that is not meant, put the other terms and h.c. in brackets."
            )
        for each, value in zip(node.arguments, values, strict=True):
            if len(values) > 1 and isinstance(value, dict) and value:
                conjugate = series.scaled(self.conjugate(value), node.value)
                if not series.total([value, conjugate]):
                    warn(f"In {node.text}, h.c. cancels the term {each.text}.")
        whole = _total(values)
        return _total([whole, self._times(node.value, self._conjugate(whole))])

    def _is_real(self, value: _Value) -> bool:
        return bool(value) and self._conjugate(value) == value

    def _modulus(self, base: _Value, exponent: Any) -> _Value:
        if not _is_number(exponent):
            raise InputError("a power must not hold a field")
        return self._power(self._times(base, self._conjugate(base)), exponent / 2)

    def _power(self, base: _Value, exponent: Any) -> _Value:
        if not _is_number(exponent):
            raise InputError("a power must not hold a field: write exp(...)")
        if isinstance(base, _Vector):
            if exponent % 2 == 1 and exponent > 0:
                return self._times(self._power(base, exponent - 1), base)
            return series.power(self._contracted(base, base), exponent / 2, self.order)
        if isinstance(base, dict):
            return series.power(base, exponent, self.order)
        return calculate("power", [base, exponent])

    def _times(self, left: _Value, right: _Value) -> _Value:
        if isinstance(left, _Vector) and isinstance(right, _Vector):
            return self._contracted(left, right)
        for vector, other in (left, right), (right, left):
            if isinstance(vector, _Vector):
                parts = {x: self._product(c, _series(other)) for x, c in vector.parts.items()}
                return _Vector(vector.kind, parts)
        if _is_number(left) and _is_number(right):
            return calculate("multiply", [left, right])
        return self._product(_series(left), _series(right))

    def _time_derivative(self, vector: _Vector) -> Series:
        def dot(field: str) -> Series:
            background = {ONE: -self.rolling} if field == INFLATON and self.rolling else {}
            return {Product(dots=(field,)): 1.0} | background

        return series.total(self._product(c, dot(x)) for x, c in vector.parts.items())

    def _contracted(self, left: _Vector, right: _Vector) -> Series:
        if left.kind != right.kind:
            raise InputError("it multiplies d(...), which has four components, by grad(...)")
        terms = [
            self._product(self._product(a, b), {Product(gradients=((min(x, y), max(x, y)),)): 1.0})
            for x, a in left.parts.items()
            for y, b in right.parts.items()
        ]
        if left.kind == "d":
            dots = self._product(self._time_derivative(left), self._time_derivative(right))
            terms.append(series.scaled(dots, -1.0))
        return series.total(terms)


def _is_number(value: _Value) -> bool:
    return not isinstance(value, dict | _Vector)


def _series(value: _Value) -> Series:
    if isinstance(value, _Vector):
        raise InputError(
            f"a derivative has a free index: write {value.kind}(x, y) or ({value.kind} x)^2"
        )
    return value if isinstance(value, dict) else {ONE: value} if value else {}


def _total(values: list[_Value]) -> _Value:
    vectors = [value for value in values if isinstance(value, _Vector)]
    if len(vectors) < len(values) or len({vector.kind for vector in vectors}) > 1:
        return series.total(map(_series, values))
    fields = dict.fromkeys(x for vector in vectors for x in vector.parts)
    parts = {x: series.total(vector.parts.get(x, {}) for vector in vectors) for x in fields}
    return _Vector(vectors[0].kind, parts)


def _chain_rule(value: Series) -> dict[str, Series]:
    terms: dict[str, list[Any]] = {}
    for key, coefficient in value.items():
        if key.dots or key.gradients:
            raise InputError("it has a second derivative, and a field may have one at most")
        for i, field in enumerate(key.values):
            rest = Product(values=key.values[:i] + key.values[i + 1 :])
            terms.setdefault(field, []).append((rest, coefficient))
    return {field: series.gathered(own) for field, own in terms.items()}
