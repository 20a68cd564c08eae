"""The terms of a Lagrangian, and their expansion about the rolling inflaton."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.expressions.spelling import essence
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import matter, series
from cosmoloop.model.lagrangian.algebra import Algebra
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.indices import CONTRACTIONS
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON

SPEED = "P_sr"

Values = Mapping[str, float | Formula]


class Terms:
    """`rolls` says whether the whole inflaton is in them."""

    def __init__(
        self,
        terms: list[Formula],
        fields: Mapping[str, matter.Declared],
        inflaton: Mapping[str, Any],
    ) -> None:
        self._terms, self._fields, self._inflaton = terms, fields, inflaton
        self.rolls = any(map(_rolls, terms))
        self._partner = {
            a: b
            for name, each in self._fields.items()
            for a, b in ((name, f"conj({name})"), (f"conj({name})", name))
            if each.definition["complex"]
        }

    @property
    def formulas(self) -> list[Formula]:
        """The terms, and the numbers of the fields and of the inflaton."""
        numbers = [formula for each in self._fields.values() for formula in each.formulas]
        return [*self._terms, *numbers, matter.formula_of(self._inflaton["sound_speed"])]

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
        found = Expansion(fields, inflaton_speed, speed, sources, removed, self.rolls)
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

    def check(self, generic: Values) -> None:
        """Find what is wrong at any values of the parameters."""
        algebra = Algebra(Scope(generic), self._partner, Scope(generic)[SPEED])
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


@lru_cache(maxsize=1024)
def _rolls(term: Formula) -> bool:
    """Whether the whole inflaton is in it."""
    whole = (
        n
        for n in term.walk()
        if n.kind not in ("fluctuation_dot", "grad") and n.value not in CONTRACTIONS.values()
    )
    return any(each == Formula("field", value=INFLATON) for n in whole for each in n.arguments)
