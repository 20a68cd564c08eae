"""A Lagrangian as the user wrote it, and its expansion at any values of its parameters."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.formula import Formula, Scope, has_default
from cosmoloop.expressions.spelling import Names, essence, plain_name, shown
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.entries import check_names, named_values
from cosmoloop.model.lagrangian import matter, series
from cosmoloop.model.lagrangian.algebra import Algebra
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.indices import CONTRACTIONS
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON, read_terms

SPEED = "P_sr"
MOST_TERMS = 100

Values = Mapping[str, float | Formula]


class Lagrangian:
    def __init__(self, fields: Any, text: Any, inflaton: Any = None) -> None:
        self._fields = matter.read_matter({} if fields is None else fields)
        self._inflaton = matter.read_inflaton(inflaton)
        self._partner = {
            a: b
            for name, each in self._fields.items()
            for a, b in ((name, f"conj({name})"), (f"conj({name})", name))
            if each.definition["complex"]
        }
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
            self._terms = _terms(self.text, tuple(self._fields))
            self._is_whole = any(map(_rolls, self._terms))
            numbers = [formula for each in self._fields.values() for formula in each.formulas]
            numbers.append(matter.formula_of(self._inflaton["sound_speed"]))
            self._names = list(dict.fromkeys(n for f in self._terms + numbers for n in f.names))
            for name in self._names:
                if essence(name) in map(essence, [INFLATON, *self._fields]):
                    raise InputError(f"{name} names both a field and a parameter")
            with held_warnings() as caught:
                self._check_terms()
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
        return essence(SPEED) in map(essence, names) or self._is_whole

    def read_values(self, couplings: Any) -> dict[str, float | Formula]:
        """Each value is a number, or a formula in the others and in P_sr."""
        return read_values(couplings, self.parameters, self._names)

    def expand(self, values: Values, speed: float) -> Expansion:
        """The background's speed is -`speed`, whatever `values` has for P_sr."""
        scope, at_rest = (Scope({**values, SPEED: each}) for each in (speed, 0.0))
        fields = {name: each.at(scope) for name, each in self._fields.items()}
        with blaming("inflaton"):
            inflaton_speed = matter.sound_speed(self._inflaton, scope)
        algebra, sources, everything = Algebra(scope, self._partner, speed), [], []
        with held_warnings():  # They are among the notes.
            for term in self._terms:
                with blaming(f"the term {term.text}", is_key=False):
                    everything.append(whole := algebra.expand(term))
                    sources.append((term.text, self._kept(term, whole, scope, at_rest)))
        total = series.total(everything)
        sources = [(t, {k: c for k, c in own.items() if k in total}) for t, own in sources]
        kept = series.total(own for _, own in sources)
        removed = series.total([total, series.scaled(kept, -1)])
        self._check_sum(kept, sources, algebra)
        removed = {key: c for key, c in removed.items() if self._is_potential(key)}
        found = Expansion(fields, inflaton_speed, speed, sources, removed, self._is_whole)
        found.check()
        return found

    def _is_potential(self, key: Product) -> bool:
        """Whether it is a term of the scalars' potential, and linear or quadratic."""
        return not key.dots + key.gradients and 0 < len(key.values) <= 2 and self._is_scalar(key)

    def _is_scalar(self, key: Product) -> bool:
        spinless = [n for n, each in self._fields.items() if not each.definition["spin"]]
        return {INFLATON, *spinless, *self._partner}.issuperset(key.fields)

    def _kept(self, term: Formula, whole: Series, scope: Scope, at_rest: Scope) -> Series:
        """Of the potential, only what the term has when nothing rolls.

        A constant does nothing, and the background's equations balance a lone time derivative.
        """
        kept = {
            key: c
            for key, c in whole.items()
            if len(key.fields) > 1 or key.values or not self._is_scalar(key)
        }
        if not any(map(self._is_potential, kept)) or not (
            _rolls(term) or essence(SPEED) in map(essence, term.names)
        ):
            return kept
        still: Series = {}
        for own in at_rest, scope:  # A term may divide by P_sr.
            with suppress(InputError):
                still = Algebra(own, self._partner, None).expand(term)
                break
        return {
            key: still[key] if self._is_potential(key) else c
            for key, c in kept.items()
            if key in still or not self._is_potential(key)
        }

    def _check_sum(
        self, terms: Series, sources: list[tuple[str, Series]], algebra: Algebra
    ) -> None:
        def blame(key: Product) -> str:
            return "the term " + " and ".join(text for text, own in sources if key in own)

        conjugate = algebra.conjugate(terms)
        for key, c in terms.items():
            if abs(c - conjugate.get(key, 0)) > 1e-12 * abs(c):
                raise InputError(
                    f"{blame(key)} is not Hermitian, in its part {series.text(key)}. Add + h.c., "
                    "or make its coefficient real"
                )
            if len(key.fields) == 1 and self._is_scalar(key):
                raise InputError(
                    f"{blame(key)} is linear in {key.fields[0]}, so it moves the background. Shift "
                    "the field to the minimum of its potential"
                )

    def _check_terms(self) -> None:
        """Find what is wrong at any values of the parameters."""
        algebra = Algebra(Scope(self.generic), self._partner, self.generic[SPEED])
        operators = {name: spins for kind in KINDS for name, spins in kind.operators.items()}
        expanded = []
        for term in self._terms:
            with blaming(f"the term {term.text}", is_key=False):
                for call in (node for node in term.walk() if node.kind == "operator"):
                    self._check_call(call, operators[call.value])
                expanded.append(found := algebra.expand(term))
                if any(INFLATON in key.values and self._is_scalar(key) for key in found):
                    raise InputError(
                        "it has an inflaton with no derivative, so it changes as the inflaton "
                        "rolls, and its correlators grow with time. Write it with d, dt or grad"
                    )
        total = series.total(expanded)
        for term, found in zip(self._terms, expanded, strict=True):
            self._warn_if_free(term, {k: c for k, c in found.items() if total.get(k) == c})

    def _check_call(self, call: Formula, spins: tuple[float | None, ...]) -> None:
        own = (self._fields.get(each.value) for each in call.arguments)
        if tuple(each and each.definition["spin"] for each in own) != spins:
            wanted = (INFLATON if s is None else f"a field of spin {s:g}" for s in spins)
            raise InputError(f"{call.value} takes {' and '.join(wanted)}")

    def _warn_if_free(self, term: Formula, found: Series) -> None:
        for name, each in [(INFLATON, None), *self._fields.items()]:
            pair = tuple(sorted((name, self._partner.get(name, name))))
            half = 1.0 if name in self._partner else 0.5
            mass = each and each.definition.get("mass", each.definition.get("mass_squared"))
            is_kinetic = abs(found.get(Product(dots=pair), 0) - half) < 1e-3  # as it rolls slowly
            is_mass = list(found) == [Product(values=pair)] and mass in term.names
            if is_kinetic or is_mass:
                warn(
                    f"The term {term.text} is added to the {'mass' if is_mass else 'kinetic'} term "
                    f"that {name} has already. Take that part out, unless two are meant."
                )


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


@lru_cache(maxsize=1024)
def _rolls(term: Formula) -> bool:
    """Whether the whole inflaton is in it."""
    whole = (
        n
        for n in term.walk()
        if n.kind not in ("fluctuation_dot", "grad") and n.value not in CONTRACTIONS.values()
    )
    return any(each == Formula("field", value=INFLATON) for n in whole for each in n.arguments)
