"""Terms that are read as they stand, though they were probably meant otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.cancellation import ExpandedTerm, Potential
from cosmoloop.model.lagrangian.matter import Declared
from cosmoloop.model.lagrangian.series import ONE, Series
from cosmoloop.model.lagrangian.syntax import INFLATON, has_fields


@dataclass(frozen=True)
class Doubts:
    """The `terms` are expanded at values of the parameters at which nothing cancels by accident."""

    terms: Sequence[ExpandedTerm]
    fields: Mapping[str, Declared]
    partner: Mapping[str, str]
    potential: Potential

    def sentences(self) -> Iterator[str]:
        yield from self._second_kinetic_terms()
        yield from self._second_mass_terms()
        yield from self._broken_squares()
        yield from self._broken_brackets()
        yield from self._idle_terms()

    @cached_property
    def _rolling(self) -> Series:
        return series.total(term.rolling for term in self.terms)

    @cached_property
    def _resting(self) -> Series:
        return series.total(term.resting for term in self.terms)

    @cached_property
    def _kept_potential(self) -> Series:
        rolling, resting = self.potential.of(self._rolling), self.potential.of(self._resting)
        return {key: c for key, c in resting.items() if key in rolling}

    def _pair(self, name: str) -> tuple[str, ...]:
        """The two factors of a field's free terms."""
        return tuple(sorted((name, self.partner.get(name, name))))

    def _turning(self, terms: Series) -> set[str]:
        """The y of each term x_t y, which may come from a square (x_t + mu y)^2."""
        low = self.potential.low_terms(terms)
        return {key.values[0] for key in low if len(key.values) == len(key.dots) == 1}

    def _second_kinetic_terms(self) -> Iterator[str]:
        for name in INFLATON, *self.fields:
            key, usual = Product(dots=self._pair(name)), 1.0 if name in self.partner else 0.5
            if abs(self._rolling.get(key, 0) - usual) < 1e-3:  # The inflaton rolls slowly here.
                term = max(self.terms, key=lambda each: abs(each.rolling.get(key, 0)))
                yield (
                    f"The term {term.text} is added to the kinetic term that {name} has already. "
                    "Take that part out, unless two are meant."
                )

    def _second_mass_terms(self) -> Iterator[str]:
        for name, field in self.fields.items():
            key, given = Product(values=self._pair(name)), field.definition
            is_massless = given.get("mass", given.get("mass_squared")) == 0
            terms = [term for term in self.terms if key in term.resting]
            is_in_square = bool(self._turning(self._resting) & {*key.values})
            if key not in self._kept_potential or not terms or is_massless or is_in_square:
                continue
            # With a parameter in it, the term may have either sign.
            if self._kept_potential[key].real < 0 or any(term.formula.names for term in terms):
                texts = [term.text for term in terms]
                yield (
                    f"The term {' and '.join(texts)} is added to the mass term that {name} has "
                    f"already. Take that part out, or give {name} the mass 0, unless two are meant."
                )

    def _broken_squares(self) -> Iterator[str]:
        """In (x_t + mu y)^2, with mu from the rolling, y^2 is cancelled and x_t y is not."""
        made = series.total([self._rolling, series.scaled(self._resting, -1)])
        for name in self.fields:
            key = Product(values=self._pair(name))
            if key in made and self._turning(made) & {*key.values}:
                texts = " and ".join(term.text for term in self.terms if key in term.rolling)
                yield (
                    f"In {texts}, the rolling makes both a mass term of {name} and a term that "
                    f"joins {name} to a time derivative. The mass term is taken to be cancelled. "
                    "If the two come from one square, such as |d c - i c d phi / Lambda|^2, that "
                    f"breaks it up, and changes the mass of {name}: see `expand`. To keep the "
                    "square whole, write it with dt(c) and a parameter that is tied to P_sr / "
                    "Lambda, or give the field a `chemical_potential`."
                )

    def _broken_brackets(self) -> Iterator[str]:
        """(1 + (d phi)^2 / P_sr^2) s^2 has no mass term, until its second part is cancelled."""
        for term in self.terms:
            for key in self.potential.of(term.resting):
                if key in self._kept_potential and key not in self.potential.of(term.rolling):
                    yield (
                        f"In {term.text}, the rolling's part of {series.text(key)} is taken to be "
                        "cancelled, and the other part is kept, though the two add up to zero. "
                        "Write it with phi_t and grad_phi^2 if no such term is meant."
                    )

    def _idle_terms(self) -> Iterator[str]:
        with_fields = [term for term in self.terms if has_fields(term.formula)]
        for term in self.terms:
            if term not in with_fields and term.rolling and ONE in self._resting:
                yield f"The term {term.text} has no field, so it does nothing."
        lost = [t for t in with_fields if t.rolling and not t.rolling.keys() & self._rolling.keys()]
        if lost and not series.total(term.rolling for term in lost):
            yield f"The terms {' and '.join(term.text for term in lost)} cancel each other."
        for term in with_fields:
            keys = term.rolling.keys() - {ONE}
            if not keys:
                yield f"The term {term.text} has no part that is kept, so it does nothing."
            elif all(len(key.fields) == len(key.dots) == 1 for key in keys):
                yield (
                    f"The term {term.text} is a lone time derivative. It is left out, since the "
                    "equations of the background must balance it."
                )
