"""How far a Lagrangian must be expanded, and which part of it is a polynomial in the inflaton."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.model.lagrangian.series import Series, is_natural
from cosmoloop.model.lagrangian.syntax import DERIVATIVES, INFLATON, has_fields

USUAL_ORDER = 6  # four legs, and the two ends of a loop's line
HIGHEST_ORDER = 12

_LINEAR = "total", "hermitian", "conj", "fluctuation_dot", *DERIVATIVES
_ZERO = Formula("number", value=0.0)


@dataclass(frozen=True)
class Truncation:
    """`cut` are the terms whose highest powers the expansion has lost.

    `polynomial` expands the `polynomial_part` of the Lagrangian. It is None if that is all of it.
    """

    cut: Sequence[str] = ()
    polynomial: Callable[[], Series] | None = None


def degree(formula: Formula, scope: Scope) -> int:
    """The most fields in one of its products. A function of fields counts as its argument."""
    if formula.kind in ("field", "operator"):
        return 1
    degrees = [degree(each, scope) for each in formula.arguments]
    if formula.kind in ("multiply", "divide"):
        return sum(degrees)
    if formula.kind == "power" and degrees[0] and not degrees[1]:
        exponent = scope.evaluate(formula.arguments[1])
        if is_natural(exponent):
            return degrees[0] * int(exponent.real)
    return max(degrees, default=0)


def polynomial_part(formula: Formula, scope: Scope) -> Formula:
    """The same, less every product with a root, a quotient or another function of the inflaton.

    Such a function is a whole series in the inflaton's derivatives, and not its first terms.
    """
    kind, arguments = formula.kind, formula.arguments
    if kind in ("field", "operator") or not _has_inflaton(formula):
        return formula
    if kind == "divide":
        is_polynomial = not _has_inflaton(arguments[1])
    elif kind == "power":
        is_polynomial = not has_fields(arguments[1]) and is_natural(scope.evaluate(arguments[1]))
    else:
        is_polynomial = kind in ("multiply", "abs", *_LINEAR)
    if not is_polynomial:
        return _ZERO
    parts = tuple(polynomial_part(each, scope) for each in arguments)
    return formula if parts == arguments else replace(formula, arguments=parts)


def _has_inflaton(formula: Formula) -> bool:
    return any(node.kind == "field" and node.value == INFLATON for node in formula.walk())
