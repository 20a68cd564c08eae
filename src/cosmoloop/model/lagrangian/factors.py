"""The factors of a product in a Lagrangian, and the signs that two terms were run together."""

from collections.abc import Sequence

from cosmoloop.core.warning import warn
from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.expressions.grammar import Factor
from cosmoloop.expressions.pieces import Gap

_MOST_FACTORS = 50  # in a product that anybody typed
_MINUS = Formula("number", value=-1)


def has_fields(formula: Formula) -> bool:
    return any(node.kind in ("field", "indexed") for node in formula.walk())


def fields_in(*formulas: Formula) -> set[str]:
    return {node.value for each in formulas for node in each.walk() if node.kind == "field"}


def numerators(formula: Formula) -> list[Formula]:
    """The factors of a product, from left to right, without those that it is divided by."""
    if formula.kind == "divide":
        return numerators(formula.arguments[0])
    if formula.kind == "multiply":
        return [factor for each in formula.arguments for factor in numerators(each)]
    return [formula]


def base_of(factor: Formula) -> Formula:
    return factor.arguments[0] if factor.kind == "power" else factor


def order(factors: Sequence[Formula]) -> float:
    """Roughly, the number of fields in their product."""
    count = 0.0
    for factor in factors:
        exponent = factor.arguments[1].value if factor.kind == "power" else 1.0
        fields = sum(node.kind == "field" for node in base_of(factor).walk())
        count += fields * (exponent if isinstance(exponent, float) else 1.0)
    return count


def warn_of_missing_sign(factors: Sequence[Factor], text: str) -> None:
    """Two terms with no sign between them are a product, and so another theory."""
    if len(factors) > _MOST_FACTORS or all(factor.sign for factor in factors):
        return
    parts = [[] if each.sign == "/" else numerators(each.value) for each in factors]
    parts = [[factor for factor in part if factor != _MINUS] for part in parts]
    for place, factor in enumerate(factors):
        if factor.sign:
            continue
        left, right = (
            [f for part in side for f in part] for side in (parts[:place], parts[place:])
        )
        is_broken = factor.first.gap in (Gap.NEWLINE, Gap.TYPESET_NEWLINE)
        if len(left) + len(right) > _MOST_FACTORS or not fields_in(*left):
            continue
        if fields_in(*right) and (is_broken or _starts_a_term(left, right)):
            before = text[factors[0].first.start : factor.first.start].strip("+ ")[-60:]
            after = text[factor.first.start : factors[-1].end].strip()[:60]
            warn(
                f"{before} is multiplied by {after}. Is a + or a - missing between them? If the "
                "product is meant, write a * there."
            )
            return


def _starts_a_term(left: list[Formula], right: list[Formula]) -> bool:
    """A coefficient follows the fields, or a field comes again that a power could have held."""
    first_field = next(place for place, factor in enumerate(right) if has_fields(factor))
    if any(map(_is_coefficient, right[:first_field])):
        is_two_terms = any(map(_is_coefficient, left)) and min(order(left), order(right)) >= 2
        if is_two_terms or fields_in(*left) & fields_in(*right):
            return True
    following = base_of(right[first_field])
    if any(factor.kind == "conj" for factor in left):  # as in conj(c) c conj(c) c
        return False
    if following.kind not in ("field", "fluctuation_dot", "dt"):
        following_fields = [f for f in right if base_of(f).kind == "field"]
        return order(left) >= 2 and any(base_of(f) in map(base_of, left) for f in following_fields)
    is_spelt_power = left[-1] == right[0] == following
    return following in map(base_of, left) and not is_spelt_power


def _is_coefficient(factor: Formula) -> bool:
    if factor.kind == "number":
        return abs(factor.value) != 1
    return not has_fields(factor) and not all(map(has_default, factor.names))
