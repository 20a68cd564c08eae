"""What to fit for one model: its family of cases, and how its couplings are tied in each."""

from dataclasses import dataclass

from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.studies.family import Family
from cosmoloop.studies.ties import constrained_coupling, product_of, read_ties


@dataclass(frozen=True)
class Study:
    """`ties` has an entry for each case. Without a `coupling`, only f_NL is fitted."""

    family: Family
    coupling: str | None
    ties: list[dict[str, Polynomial]]

    @classmethod
    def of(cls, family: Family) -> "Study":
        names, given = list(family.cases[0].model.interactions), family.entry.get("ties")
        coupling = constrained_coupling(names, family.entry.get("coupling"), given)
        ties = [
            read_ties(names, coupling, given or {}, case.point.constants) if coupling else {}
            for case in family.cases
        ]
        powers = [term.powers for term in family.terms.values()]
        if coupling and not all(any(product_of(t, p).degree() for p in powers) for t in ties):
            with blaming("ties"):
                raise InputError(f"with these ties, no diagram depends on {coupling}")
        distinct = {
            (case.key, *(tuple(tie.coef) for tie in own.values()))
            for case, own in zip(family.cases, ties, strict=True)
        }
        if len(distinct) < len(ties):
            with blaming("parameters"):
                raise InputError("two points of the scan are the same model: is every name used?")
        return cls(family, coupling, ties)
