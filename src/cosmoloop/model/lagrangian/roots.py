"""Roots and logarithms of negative numbers in the coefficients of a Lagrangian."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.formula import Formula, Scope, has_default, is_real
from cosmoloop.model.lagrangian.factors import has_fields

_IMAGINARY_UNIT = Formula("sqrt", (Formula("number", value=1.0) * -1,))


class Coefficients:
    """The largest parts of each term that hold no field."""

    def __init__(self, terms: Iterable[Formula]) -> None:
        self._parts = {part: term.text for term in terms for part in _without_fields(term)}
        self._has_root = any(map(_has_root, self._parts))

    def negative_root(self, values: Mapping[str, Any], allows_unit: bool) -> str:
        """In words, the first that makes a coefficient complex. sqrt(-1) may be meant as i."""
        formulas = [value for value in values.values() if isinstance(value, Formula)]
        if not self._has_root and not any(map(_has_root, formulas)):
            return ""
        scope = Scope(values)
        for part, text in self._parts.items():
            if allows_unit and not part.names and _IMAGINARY_UNIT in part.walk():
                continue
            with suppress(InputError):  # The expansion says what else is wrong.
                if not is_real(scope.evaluate(part)) and (cause := scope.negative_root(part)):
                    return f"the term {text}: {cause}"
        return ""

    def imaginary_value(self, values: Mapping[str, Any]) -> str:
        """In words, a name that has one. A scan evaluates its roots before they come here."""
        scope = Scope(values)
        for part, text in self._parts.items():
            for name in part.names:
                if not has_default(name) and not is_real(scope[name]):
                    return (
                        f"the term {text}: a parameter must be real, and {name} is "
                        f"{scope[name]:g}. Is it the root of a negative number?"
                    )
        return ""


def _without_fields(node: Formula) -> Iterator[Formula]:
    if not has_fields(node):
        yield node
    elif node.kind != "field":
        for argument in node.arguments:
            yield from _without_fields(argument)


def _has_root(formula: Formula) -> bool:
    return any(
        node.kind in ("sqrt", "log") or (node.kind == "power" and not _is_whole(node.arguments[1]))
        for node in formula.walk()
    )


def _is_whole(exponent: Formula) -> bool:
    return isinstance(exponent.value, float) and exponent.value.is_integer()
