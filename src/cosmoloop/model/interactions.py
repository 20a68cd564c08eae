"""A model that is given as `interactions`: a series in its couplings (docs/models.md)."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from cosmoloop.core.errors import InputError, OmissionWarning
from cosmoloop.core.inputs import real_number
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.spelling import own_name
from cosmoloop.model import omissions
from cosmoloop.model.entries import named_values, warn_untested, with_typed_names
from cosmoloop.model.fields import is_complete, partners, read_fields
from cosmoloop.model.operators import conjugate_notes, read_interactions
from cosmoloop.model.parts import CORRELATORS, Sector
from cosmoloop.model.swept import Swept
from cosmoloop.model.values import value_keys
from cosmoloop.sweep.parsing import TESTED_FREQUENCY


class Interactions:
    def __init__(self, fields: Mapping[str, Any], interactions: Mapping[str, Any]) -> None:
        factors = read_fields(fields)
        with held_warnings() as doubts:
            self._interactions = read_interactions(interactions, factors)
        operators = [m for each in self._interactions.values() for m in each.monomials]
        for each in operators:
            if len({factors[factor].copies for factor in each.fields} - {1}) > 1:
                raise InputError(
                    f"interactions.{each.coupling}: {each} joins fields with different numbers of "
                    "copies"
                )
        self.part = Swept(tuple(dict.fromkeys(factors.values())), tuple(operators))
        self.parameters = list(self._interactions)
        self._surprises = list(dict.fromkeys(map(str, doubts))) + conjugate_notes(
            self._interactions, with_typed_names(interactions), is_complete(fields)
        )
        fast = [
            g for g, each in self._interactions.items() if abs(each.frequency) > TESTED_FREQUENCY
        ]
        warn_untested(
            [finding for field in self.part.fields for finding in field.untested()]
            + [f"{g} has a frequency beyond {TESTED_FREQUENCY:g}" for g in fast],
        )
        for note in self._surprises:
            warn(note)
        for note in omissions.longitudinal_notes(self.part.vectors):
            warn(note, OmissionWarning)

    @property
    def definition(self) -> dict[str, Any]:
        return {
            "fields": {field.name: field.definition for field in self.part.fields},
            "interactions": {
                coupling: {"operator": each.operator, "frequency": each.frequency}
                for coupling, each in self._interactions.items()
            },
        }

    @property
    def notes(self) -> list[str]:
        left_out = [*self.omissions(3), *self.omissions(2)]
        return [*self._surprises, *omissions.vector_notes(self.part.vectors), *left_out]

    def omissions(self, legs: int) -> list[str]:
        kinds = _omitted_kinds(self.part, legs)
        return [omissions.note(CORRELATORS[legs], kinds)] if kinds else []

    def sector(self, couplings: Any, legs: int) -> Sector:
        given = named_values(couplings, self.parameters)
        values = {
            str(own_name(key, self.parameters)): real_number(f"the coupling {g}", given[g])
            for g, key in value_keys("coupling", given, self.parameters).items()
        }
        self.refuse_quadratic(legs, [g for g in self.parameters if values.get(g) != 0])
        return Sector(self.part, values)

    def refuse_quadratic(self, legs: int, couplings: Collection[str]) -> None:
        """A term such as phi_t^2 changes every external leg, and no diagram here holds that."""
        for each in self.part.operators:
            if legs > 2 and each.legs == 2 and not each.fields and each.coupling in couplings:
                raise InputError(
                    f"interactions.{each.coupling}: the quadratic operator {each} changes every "
                    f"leg of the {CORRELATORS[legs]}, and that is not computed. Write the model "
                    "with `lagrangian`, which sums quadratic terms exactly"
                )


@lru_cache(maxsize=512)
def _omitted_kinds(part: Swept, legs: int) -> list[str]:
    return omissions.omitted_kinds(part.operators, partners(part.factors), legs)
