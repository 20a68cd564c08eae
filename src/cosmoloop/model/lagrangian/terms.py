"""The terms of a Lagrangian, and their expansion about the rolling inflaton."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.expressions.spelling import SPEED as SPEED
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import degrees, matter, series
from cosmoloop.model.lagrangian.algebra import Algebra
from cosmoloop.model.lagrangian.cancellation import ExpandedTerm, Potential, Resting
from cosmoloop.model.lagrangian.degrees import Truncation
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.indices import CONTRACTIONS
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.lagrangian.syntax import INFLATON
from cosmoloop.model.lagrangian.term_doubts import Doubts

Values = Mapping[str, float | Formula]
Sources = Sequence[tuple[str, Series]]


class Terms:
    """`rolls` says whether the whole inflaton is in them. Call `check` before `expand`."""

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
            for name, each in fields.items()
            for a, b in ((name, f"conj({name})"), (f"conj({name})", name))
            if each.definition["complex"]
        }
        spinless = [name for name, each in fields.items() if not each.definition["spin"]]
        self._potential = Potential({*spinless, *self._partner})
        self._order = degrees.USUAL_ORDER
        self._cut: list[str] = []  # the terms whose highest powers are lost
        self._polynomial = terms

    @property
    def formulas(self) -> list[Formula]:
        """The terms, and the numbers of the fields and of the inflaton."""
        numbers = [formula for each in self._fields.values() for formula in each.formulas]
        return [*self._terms, *numbers, matter.formula_of(self._inflaton["sound_speed"])]

    def check(self, generic: Values) -> None:
        """Refuse what is wrong at any values of the parameters, and warn of what is doubtful."""
        scope = Scope(generic)
        operators = {name: spins for kind in KINDS for name, spins in kind.operators.items()}
        self._polynomial = []
        for term in self._terms:
            with blaming(f"the term {term.text}", is_key=False):
                for call in (node for node in term.walk() if node.kind == "operator"):
                    self._check_call(call, operators[call.value])
                self._polynomial.append(degrees.polynomial_part(term, scope))
                degree = degrees.degree(term, scope)
            if degree > degrees.HIGHEST_ORDER:
                self._cut.append(term.text)
            else:
                self._order = max(self._order, degree)
        expanded = self._expanded(generic, scope[SPEED])
        for each in expanded:
            if any(INFLATON in key.values and self._is_scalar(key) for key in each.rolling):
                raise InputError(
                    f"the term {each.text}: it has an inflaton with no derivative, so it changes "
                    "as the inflaton rolls, and its correlators grow with time. Write it with d, "
                    "dt or grad"
                )
        for text in self._cut:
            warn(
                f"The term {text} has more than {degrees.HIGHEST_ORDER} fields in a product. Those "
                f"with more than {self._order} are left out, and their effect is not checked."
            )
        kept = [each for each in expanded if each.rolling or each.text not in self._cut]
        for doubt in Doubts(kept, self._fields, self._partner, self._potential).sentences():
            warn(doubt)

    def expand(self, values: Values, speed: float) -> Expansion:
        """The background's speed is -`speed`, whatever `values` has for P_sr."""
        scope = Scope({**values, SPEED: speed})
        fields = {name: each.at(scope) for name, each in self._fields.items()}
        with blaming("inflaton"):
            inflaton_speed = matter.sound_speed(self._inflaton, scope)
        with held_warnings():  # `check` has given them.
            sources, removed = self._kept(self._expanded(values, speed))
            algebra = Algebra(scope, self._partner, speed, self._order)
            self._check_sum(sources, algebra)
        truncation = Truncation(self._cut)
        if self._polynomial != self._terms:
            truncation = Truncation(self._cut, partial(self._polynomial_terms, algebra))
        expansion = Expansion(
            fields, inflaton_speed, speed, sources, removed, self.rolls, _truncation=truncation
        )
        expansion.check()
        return expansion

    def _expanded(self, values: Values, speed: float) -> list[ExpandedTerm]:
        scope = Scope({**values, SPEED: speed})
        algebra, rolling = Algebra(scope, self._partner, speed, self._order), []
        for term in self._terms:
            with blaming(f"the term {term.text}", is_key=False):
                rolling.append(algebra.expand(term))
        # A tie means its value, so one that holds P_sr does not vanish with the rolling.
        resting = Resting({name: scope[name] for name in values}, speed, self._partner)
        return [ExpandedTerm(*pair, resting) for pair in zip(self._terms, rolling, strict=True)]

    def _kept(self, expanded: list[ExpandedTerm]) -> tuple[Sources, Series]:
        """What is kept of each term, and the potential that is taken to be cancelled.

        Where the terms cancel each other already, nothing more is taken away.
        """
        potential = self._potential.of(series.total(each.rolling for each in expanded))
        kept = []
        for each in expanded:
            terms = each.rolling
            if potential:
                terms = self._potential.at_rest(terms, each.resting, potential)
            kept.append({key: c for key, c in terms.items() if not self._is_idle(key, potential)})
        total = series.total(kept)
        sources = [
            (each.text, {key: c for key, c in terms.items() if key in total})
            for each, terms in zip(expanded, kept, strict=True)
        ]
        return sources, series.total([potential, series.scaled(self._potential.of(total), -1)])

    def _is_idle(self, key: Product, potential: Series) -> bool:
        """A constant does nothing, and the background's equations balance a lone derivative."""
        if len(key.fields) > 1 or not self._is_scalar(key):
            return False
        return not key.values or key not in potential

    def _is_scalar(self, key: Product) -> bool:
        return all(field == INFLATON or field in self._potential.scalars for field in key.fields)

    def _polynomial_terms(self, algebra: Algebra) -> Series:
        with held_warnings():
            return series.total(map(algebra.expand, self._polynomial))

    def _check_sum(self, sources: Sources, algebra: Algebra) -> None:
        terms = series.total(kept for _, kept in sources)
        conjugate = algebra.conjugate(terms)
        for key, c in terms.items():
            is_hermitian = abs(c - conjugate.get(key, 0)) <= 1e-12 * abs(c)
            is_linear = len(key.fields) == 1 and self._is_scalar(key)
            if is_hermitian and not is_linear:
                continue
            texts = [text for text, kept in sources if key in kept]
            blame = f"the term {' and '.join(texts)}"
            if is_hermitian:
                raise InputError(
                    f"{blame} is linear in {key.fields[0]}, so it moves the background. Shift "
                    "the field to the minimum of its potential"
                )
            for term in self._terms:
                if term.text in texts and (root := algebra.negative_root(term)):
                    raise InputError(f"the term {term.text}: on the background, it takes {root}")
            raise InputError(
                f"{blame} is not Hermitian, in its part {series.text(key)}. Add + h.c., or make "
                "its coefficient real"
            )

    def _check_call(self, call: Formula, spins: tuple[float | None, ...]) -> None:
        own = (self._fields.get(each.value) for each in call.arguments)
        if tuple(each and each.definition["spin"] for each in own) != spins:
            wanted = (INFLATON if s is None else f"a field of spin {s:g}" for s in spins)
            raise InputError(f"{call.value} takes {' and '.join(wanted)}")


@lru_cache(maxsize=1024)
def _rolls(term: Formula) -> bool:
    """Whether the whole inflaton is in it."""
    whole = (
        n
        for n in term.walk()
        if n.kind not in ("fluctuation_dot", "grad") and n.value not in CONTRACTIONS.values()
    )
    return any(each == Formula("field", value=INFLATON) for n in whole for each in n.arguments)
