"""Power series in the fields and their first derivatives, up to a given number of factors."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.formula import ROUNDING, calculate
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.monomials import product_text

MOST_TERMS = 3000
ONE = Product()

Series = dict[Product, Any]  # the coefficient of each product. None is zero.

_CYCLES = {
    "exp": [("exp", 1)],
    "sin": [("sin", 1), ("cos", 1), ("sin", -1), ("cos", -1)],
    "cos": [("cos", 1), ("sin", -1), ("cos", -1), ("sin", 1)],
    "sinh": [("sinh", 1), ("cosh", 1)],
    "cosh": [("cosh", 1), ("sinh", 1)],
}


def gathered(terms: Iterable[tuple[Product, Any]]) -> Series:
    """The sum of these terms. Those that cancel to within their rounding vanish."""
    sums: Series = defaultdict(float)
    sizes: Series = defaultdict(float)
    for key, coefficient in terms:
        sums[key] += coefficient
        sizes[key] += abs(coefficient)
    if len(sums) > MOST_TERMS:
        raise InputError(f"it is too large: it expands to more than {MOST_TERMS} terms")
    if not math.isfinite(sum(sizes.values())):
        raise InputError("a coefficient in it is not finite")
    return {key: c for key, c in sums.items() if abs(c) > ROUNDING * sizes[key]}


def total(summands: Iterable[Series]) -> Series:
    return gathered(term for each in summands for term in each.items())


def scaled(series: Series, factor: Any) -> Series:
    return gathered((key, c * factor) for key, c in series.items())


def times(left: Series, right: Series, order: int) -> Series:
    others = [(key, c, order - len(key.fields)) for key, c in right.items()]
    return gathered(
        (a.times(b), x * y)
        for a, x in left.items()
        for b, y, room in others
        if len(a.fields) <= room
    )


def is_natural(number: Any) -> bool:
    """Whether it is one of 0, 1, 2, ..."""
    return bool(number.imag == 0 and number == int(number.real) and number.real >= 0)


def power(base: Series, exponent: Any, order: int) -> Series:
    if is_natural(exponent) and exponent.real <= 2 * order:
        result: Series = {ONE: 1.0}
        for _ in range(int(exponent.real)):
            result = times(result, base, order)
        return result
    if not (centre := base.get(ONE)):
        if is_natural(exponent):
            return {}
        raise InputError("it has no power series: it divides by a field, or takes the root of one")
    coefficients = [calculate("power", [centre, exponent])]
    for n in range(order):
        coefficients.append(coefficients[-1] * (exponent - n) / (n + 1) / centre)
    return _composed(coefficients, base)


def function(name: str, argument: Series, order: int) -> Series:
    centre = argument.get(ONE, 0.0)
    if name == "sqrt":
        return power(argument, 0.5, order)
    if name in ("tan", "tanh"):
        sine, cosine = (function(stem + name[3:], argument, order) for stem in ("sin", "cos"))
        return times(sine, power(cosine, -1.0, order), order)
    if name == "log":
        first = calculate("log", [centre])
        return _composed(
            [first, *(-((-1 / centre) ** n) / n for n in range(1, order + 1))], argument
        )
    if name not in _CYCLES:
        raise InputError(f"{name} of a field has no power series. Write an even power, as |c|^2")
    cycle = [sign * calculate(each, [centre]) for each, sign in _CYCLES[name]]
    return _composed(
        [cycle[n % len(cycle)] / math.factorial(n) for n in range(order + 1)], argument
    )


def _composed(coefficients: list[Any], argument: Series) -> Series:
    """The Taylor series with these coefficients, about the argument's constant part."""
    change, result = {key: c for key, c in argument.items() if key != ONE}, Series()
    for coefficient in coefficients[::-1]:
        result = total([times(result, change, len(coefficients) - 1), {ONE: coefficient}])
    return result


def substituted(series: Series, sums: Mapping[Any, Mapping[Any, Any]]) -> Series:
    """Each field becomes a sum of new ones, with constant coefficients."""

    def terms(key: Product, coefficient: Any) -> Iterable[tuple[Product, Any]]:
        for choice in product(*(sums[field].items() for field in key.fields)):
            yield key.of([new for new, _ in choice]), coefficient * math.prod(c for _, c in choice)

    return gathered(term for key, c in series.items() for term in terms(key, c))


def time_derivative(potential: Series) -> Series:
    """d/dt of terms that have no derivative."""
    return gathered(
        (Product(key.values[:i] + key.values[i + 1 :], (field,)), c)
        for key, c in potential.items()
        for i, field in enumerate(key.values)
    )


def antiderivative(terms: Series, inflaton: Any) -> Series:
    """The V whose dV/dt is the part of `terms` that is a total derivative.

    With the volume a^3, that part is the same as -3 V. What is left is like x y_t - y x_t.
    """
    return gathered(
        (Product(tuple(sorted(key.fields))), c / len(key.fields))
        for key, c in terms.items()
        if len(key.dots) == 1 and not key.gradients and inflaton not in key.fields
    )


def text(key: Product, names: Any = None) -> str:
    """As a Lagrangian could write it. `names` gives each field's name, if it is a number."""
    key = key.of([names[field] for field in key.fields]) if names else key

    def first(fields: Any) -> bool:
        return "phi" not in fields

    dots = [f"{x}_t" if x.isidentifier() else f"dt({x})" for x in sorted(key.dots, key=first)]
    pairs = [sorted(pair, key=first) for pair in sorted(key.gradients, key=first)]
    gradients = [
        factor
        for a, b in pairs
        for factor in ([f"grad_{a}"] * 2 if a == b and a.isidentifier() else [f"grad({a}, {b})"])
    ]
    return product_text(Counter([*dots, *gradients, *key.values])) or "1"
