"""The text of a Lagrangian: formulas, with fields, their derivatives and conjugates."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.formula import Formula, FormulaParser
from cosmoloop.expressions.spelling import NAME, Names, Token, essence, plain_name
from cosmoloop.model.lagrangian.indices import contracted

INFLATON = "phi"
DERIVATIVES = "d", "grad", "dt"

_CONJUGATE = "h_c_"
_INDEX = r"[_^]\s*(?:\{\s*\\?(\w+)\s*\}|\\([a-z]+)|(\w))"
_PARTIAL = re.compile(rf"(?:∂|\\partial(?![A-Za-z]))(?:\s*{_INDEX})?")
_GREEK_INDICES = "mu", "nu", "alpha", "beta", "rho", "sigma", "lambda"
_MISTAKEN = re.compile(
    r"(\w+?)_?d?dot|(?:dot|dt|d_t|d|delta|nabla|box)_?(\w+)|(\w+)_(?:tt+|[ixyz])"
)
_ADVICE = (
    "Write dt(x), grad(x, y) or d(x, y), or x_t and grad_x^2 for the fluctuation alone. A field "
    "may have one derivative at most"
)


def read_terms(text: str, fields: Collection[str], operators: Collection[str]) -> list[Formula]:
    """The terms of the sum, each with its `text`. `operators` are those of fields with spin."""
    whole = _LagrangianParser(contracted(text, fields), fields, operators).value()
    return list(whole.arguments) if whole.kind == "total" else [whole]


def has_fields(formula: Formula) -> bool:
    return any(node.kind == "field" for node in formula.walk())


class _LagrangianParser(FormulaParser):
    def __init__(self, text: str, fields: Iterable[str], operators: Collection[str]) -> None:
        self._fields = {plain_name(name): name for name in (INFLATON, *fields)}
        self._field_names, self._operators = Names(self._fields), operators
        text = re.sub(r"(?:\\(?:text|mathrm|rm)\s*)?\{?\b[hHcC]\.\s*[cC]\b\.?\}?", _CONJUGATE, text)
        text = re.sub(r"\\dot\s*(?:\{([^{}]*)\}|(\\?[^\W\d_]+))", r" dt(\1\2)", text)
        super().__init__(_without_partials(text))

    def _field(self, written: str) -> Formula | None:
        found = self._field_names.find(written)
        return None if found is None else Formula("field", value=self._fields[found])

    def _cannot_divide(self, factor: Formula) -> bool:
        return has_fields(factor)

    def _sum(self, depth: int) -> Formula:
        """A conjugate is that of the terms before it, back to the bracket or the last conjugate."""
        done: list[Formula] = []
        group: list[Formula] = []
        while not (done or group) or self._next.text in ("+", "-"):
            start, term = self._next, self._product(depth)
            text = " ".join(self._text[start.start : self._next.start].split()).removeprefix("+ ")
            if _CONJUGATE not in term.names:
                group.append(replace(term, text=text))
                continue
            if not group or text.lstrip("+- ") != _CONJUGATE:
                raise InputError("h.c. must be added to a sum, as in g phi_t c + h.c.")
            sign = -1 if text[0] == "-" else 1
            text = " + ".join(each.text for each in group) + f" {'+' if sign > 0 else '-'} h.c."
            done.append(Formula("hermitian", tuple(group), sign, text.replace("+ -", "-")))
            group = []
        return self._do.total(done + group)

    def _named(self, token: Token, depth: int) -> Formula:
        name, is_call = token.text, self._next.text in ("(", "[") and not self._next.spaced
        if found := self._field(name):
            if is_call and self._ahead[-2].text in ("t", "x"):
                raise InputError(f"write the field {name} without its arguments")
            return found
        if name in self._operators and self._next.text == "(":
            arguments = self._arguments(depth)
            if any(each.kind != "field" for each in arguments):
                raise InputError(f"{name} takes the names of fields, and nothing else")
            return Formula("operator", arguments, name)
        if name in DERIVATIVES and (derivative := self._derivative(name, depth)):
            return derivative
        if name.endswith("_t") and (found := self._field(name[:-2])):
            return Formula("fluctuation_dot", (found,))
        if name.startswith("grad_") and (found := self._field(name[5:])):
            return Formula("grad", (found,))
        mistaken = _MISTAKEN.fullmatch(name) or _MISTAKEN.fullmatch(essence(name))
        if name in ("dt", "grad") or (mistaken and self._field(mistaken[mistaken.lastindex or 0])):
            raise InputError(f"{name} is not known. {_ADVICE}")
        formula = super()._named(token, depth)
        if formula.kind == "name" and is_call and self._only_fields_follow():
            known = ", ".join([*DERIVATIVES, "conj", *self._operators])
            raise InputError(
                f"{name}(...) is no known operator: those are {known}. Write a potential out, and "
                f"write {name} * (...) for a product"
            )
        return formula

    def _derivative(self, name: str, depth: int) -> Formula | None:
        """None for a parameter that is called d."""
        if self._next.text in ("(", "[", "{"):
            arguments = self._arguments(depth)
        elif NAME.match(self._next.text) and self._is_differentiable(self._next.text):
            arguments = (self._atom(depth + 1),)
        else:
            return None
        if len(arguments) > (1 if name == "dt" else 2) or not all(map(has_fields, arguments)):
            raise InputError(f"{name} takes one field{' or two' * (name != 'dt')}. {_ADVICE}")
        parts = [Formula(name, (each,)) for each in arguments]
        return parts[0] if len(parts) == 1 else Formula("multiply", tuple(parts))

    def _is_differentiable(self, name: str) -> bool:
        return name in ("conj", *DERIVATIVES) or self._field(name) is not None

    def _only_fields_follow(self) -> bool:
        for token in self._ahead[-2::-1]:
            if token.text != "," and not self._field(token.text):
                return token.text in (")", "]")
        return False


def _without_partials(text: str) -> str:
    """With one letter for an index, there is no doubt about which derivatives are contracted."""
    indices = {essence(m[m.lastindex]) for m in _PARTIAL.finditer(text) if m.lastindex}
    if len(indices - {"t"}) > 1 or indices - {"t", *_GREEK_INDICES}:
        raise InputError(
            f"its derivatives have the indices {', '.join(sorted(indices))}. {_ADVICE}"
        )
    return _PARTIAL.sub(lambda m: " dt " if m[m.lastindex or 0] == "t" else " d ", text)
