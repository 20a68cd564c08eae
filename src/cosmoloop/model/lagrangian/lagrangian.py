"""A Lagrangian as the user wrote it, and its expansion at any values of its parameters."""

import json
import math
from functools import cached_property, lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.expressions.spelling import listed_name, name_key, shown
from cosmoloop.model.lagrangian import matter
from cosmoloop.model.lagrangian.doubts import doubts
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.roots import Coefficients
from cosmoloop.model.lagrangian.syntax import INFLATON, read_terms
from cosmoloop.model.lagrangian.terms import SPEED, Terms, Values
from cosmoloop.model.values import read_values

MOST_TERMS = 100
MOST_SYMBOLS = 1500  # fields and parameters, as often as they are written


class Lagrangian:
    """`operators` are the names of those in it that couple a field with spin, such as FFdual."""

    def __init__(self, fields: Any, text: Any, inflaton: Any = None) -> None:
        with held_warnings() as caught:
            self._fields = matter.read_matter({} if fields is None else fields)
            self._inflaton = matter.read_inflaton(inflaton)
            with blaming("lagrangian"):
                self._read(text)
        self.notes = list(dict.fromkeys(map(str, caught)))
        for note in self.notes:
            warn(note)

    def _read(self, text: Any) -> None:
        if not (isinstance(text, str) or hasattr(text, "free_symbols")) or not str(text).strip():
            raise InputError(
                f'it must be one text, such as "-d(phi, phi) s / Lambda", not {shown(text)}. '
                "In YAML, put it in quotes: a dash that starts a line makes a list"
            )
        self.text = str(text)
        kinds = matter.read_kinds({name: each.definition for name, each in self._fields.items()})
        terms, notes = _terms(self.text, json.dumps(kinds))
        self._terms = Terms(terms, self._fields, self._inflaton)
        self._coefficients = Coefficients(terms)
        self.operators = {n.value for term in terms for n in term.walk() if n.kind == "operator"}
        self._names = list(dict.fromkeys(n for f in self.formulas for n in f.names))
        numbers = self.formulas[len(terms) :]
        for name in self._names:
            if name_key(name) in map(name_key, [INFLATON, *self._fields]):
                raise InputError(f"{name} names both a field and a parameter")
        for note in *notes, *doubts(terms, self._fields, [n for f in numbers for n in f.names]):
            warn(note)
        self._terms.check(self.generic)

    @property
    def definition(self) -> dict[str, Any]:
        fields = {name: dict(each.definition) for name, each in self._fields.items()}
        return {"fields": fields, "lagrangian": self.text, "inflaton": dict(self._inflaton)}

    @cached_property
    def parameters(self) -> list[str]:
        """The names that need a value, each as it is first spelt."""
        return [listed_name(name, self._names) for name in self._needed]

    @cached_property
    def _needed(self) -> list[str]:
        spellings: dict[str, str] = {}
        for name in self._names:
            if name != SPEED and not has_default(name):
                spellings.setdefault(name_key(name), name)
        return list(spellings.values())

    @property
    def names(self) -> list[str]:
        """All that may be given a value, with P_sr and such as pi."""
        return list(self._names)

    @property
    def formulas(self) -> list[Formula]:
        """Its terms, and the numbers of its fields and of the inflaton."""
        return self._terms.formulas

    @property
    def generic(self) -> dict[str, float]:
        """Values at which nothing cancels by accident, and the rolling is slow."""
        return {name: 2 + math.sin(i + 1) / 3 for i, name in enumerate(self._needed)} | {
            SPEED: 0.0123
        }

    def rolls(self, values: Values) -> bool:
        """Whether anything in it depends on P_sr."""
        names = [*self._names, *(n for v in values.values() for n in getattr(v, "names", ()))]
        return SPEED in names or self._terms.rolls

    def read_values(self, couplings: Any) -> dict[str, float | Formula]:
        """Each value is a number, or a formula in the others and in P_sr."""
        return read_values(couplings, self._needed, self._names)

    def expand(self, values: Values, speed: float) -> Expansion:
        """The background's speed is -`speed`, whatever `values` has for P_sr."""
        rolling = {**values, SPEED: speed}
        if cause := self._coefficients.negative_root(rolling, allows_unit=True):
            raise InputError(cause)
        try:
            return self._terms.expand(values, speed)
        except InputError as error:
            if "Hermitian" not in str(error):
                raise
            cause = self._coefficients.negative_root(rolling, allows_unit=False)
            raise InputError(
                cause or self._coefficients.imaginary_value(rolling) or error
            ) from None


@lru_cache(maxsize=64)
def _terms(text: str, fields: str) -> tuple[list[Formula], list[str]]:
    """With what may not be read as it was meant. The `fields` are in JSON."""
    operators = [name for kind in KINDS for name in kind.operators]
    with held_warnings() as caught:
        terms = read_terms(text, json.loads(fields), operators)
    if len(terms) > MOST_TERMS:
        raise InputError(f"it has {len(terms)} terms, and the limit is {MOST_TERMS}")
    if sum(node.kind in ("field", "name") for term in terms for node in term.walk()) > MOST_SYMBOLS:
        raise InputError(f"it is too long: the limit is {MOST_SYMBOLS} fields and parameters")
    return terms, list(map(str, caught))
