"""A Lagrangian as the user wrote it, and its expansion at any values of its parameters."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.expressions.spelling import Names, essence, plain_name, shown
from cosmoloop.model.entries import check_names, named_values
from cosmoloop.model.lagrangian import matter
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.syntax import INFLATON, read_terms
from cosmoloop.model.lagrangian.terms import SPEED, Terms, Values

MOST_TERMS = 100


class Lagrangian:
    def __init__(self, fields: Any, text: Any, inflaton: Any = None) -> None:
        self._fields = matter.read_matter({} if fields is None else fields)
        self._inflaton = matter.read_inflaton(inflaton)
        with blaming("lagrangian"):
            if (
                not (isinstance(text, str) or hasattr(text, "free_symbols"))
                or not str(text).strip()
            ):
                raise InputError(
                    f'it must be one text, such as "-d(phi, phi) s / Lambda", not {shown(text)}. '
                    "In YAML, put it in quotes: a dash that starts a line makes a list"
                )
            self.text = str(text)
            terms = _terms(self.text, tuple(self._fields))
            self._terms = Terms(terms, self._fields, self._inflaton)
            numbers = [formula for each in self._fields.values() for formula in each.formulas]
            numbers.append(matter.formula_of(self._inflaton["sound_speed"]))
            self._names = list(dict.fromkeys(n for f in terms + numbers for n in f.names))
            for name in self._names:
                if essence(name) in map(essence, [INFLATON, *self._fields]):
                    raise InputError(f"{name} names both a field and a parameter")
            with held_warnings() as caught:
                self._terms.check(self.generic)
        self.notes = list(dict.fromkeys(map(str, caught)))
        for note in self.notes:
            warn(note)

    @property
    def definition(self) -> dict[str, Any]:
        fields = {name: dict(each.definition) for name, each in self._fields.items()}
        return {"fields": fields, "lagrangian": self.text, "inflaton": dict(self._inflaton)}

    @cached_property
    def parameters(self) -> list[str]:
        """The names that need a value."""
        spellings = {essence(name): name for name in self._names[::-1]}
        spellings.pop(essence(SPEED), None)
        return [n for n in self._names if n in spellings.values() and not has_default(n)]

    @property
    def names(self) -> list[str]:
        """All that may be given a value, with P_sr and such as pi."""
        return list(self._names)

    @property
    def generic(self) -> dict[str, float]:
        """Values at which nothing cancels by accident, and the rolling is slow."""
        return {name: 2 + math.sin(i + 1) / 3 for i, name in enumerate(self.parameters)} | {
            SPEED: 0.0123
        }

    def rolls(self, values: Values) -> bool:
        """Whether anything in it depends on P_sr."""
        names = [*self._names, *(n for v in values.values() for n in getattr(v, "names", ()))]
        return essence(SPEED) in map(essence, names) or self._terms.rolls

    def read_values(self, couplings: Any) -> dict[str, float | Formula]:
        """Each value is a number, or a formula in the others and in P_sr."""
        return read_values(couplings, self.parameters, self._names)

    def expand(self, values: Values, speed: float) -> Expansion:
        """The background's speed is -`speed`, whatever `values` has for P_sr."""
        return self._terms.expand(values, speed)


def read_values(couplings: Any, needed: list[str], known: Iterable[str]) -> dict[str, Any]:
    """Every `needed` name must have a value, and every value be `known` or used by another."""
    values: dict[str, Any] = {}
    for name, given in named_values(couplings, needed).items():
        value = matter.plain_value(f"the value of {name}", given)
        if not isinstance(value, str) and not math.isfinite(value):
            raise InputError(f"the value of {name} must be finite, not {value}")
        own = SPEED if essence(plain_name(name)) == essence(SPEED) else name
        values[own] = matter.formula_of(value) if isinstance(value, str) else value
    used = (name for value in values.values() for name in getattr(value, "names", ()))
    _check_names(tuple(values), tuple(needed), (*known, SPEED, *used))
    return values


@lru_cache(maxsize=64)
def _check_names(given: tuple[str, ...], needed: tuple[str, ...], used: tuple[str, ...]) -> None:
    spellings, names = set(map(essence, used)), Names(map(plain_name, given))
    check_names("parameter", [n for n in given if essence(plain_name(n)) not in spellings], used)
    if missing := [name for name in needed if not names.find(name)]:
        raise InputError(f"the parameter {missing[0]} has no value")


@lru_cache(maxsize=64)
def _terms(text: str, fields: tuple[str, ...]) -> list[Formula]:
    terms = read_terms(text, fields, [name for kind in KINDS for name in kind.operators])
    if len(terms) > MOST_TERMS:
        raise InputError(f"it has {len(terms)} terms, and the limit is {MOST_TERMS}")
    return terms
