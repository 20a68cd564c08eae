"""What to fit for one model: its family of cases, and how its couplings are tied in each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.inference.levels import CONFIDENCE, read_confidence
from cosmoloop.studies.family import Family
from cosmoloop.studies.ties import constrained_coupling, product_of, read_ties


@dataclass(frozen=True)
class Study:
    """`ties` has an entry for each case. Without a `coupling`, only f_NL is fitted."""

    family: Family
    coupling: str | None
    ties: list[dict[str, Polynomial]]
    confidence: float = CONFIDENCE

    @classmethod
    def of(cls, family: Family) -> "Study":
        names, given = list(family.cases[0].model.interactions), family.entry.get("ties")
        coupling = constrained_coupling(names, family.entry.get("coupling"), given)
        ties = [
            read_ties(names, coupling, given or {}, case.point.constants, case.model.fields)
            if coupling
            else {}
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
        with blaming("labels"):
            check_labels(family.entry.get("labels"))
        return cls(family, coupling, ties, read_confidence(family.entry.get("confidence")))


def check_labels(given: object) -> None:
    """A label is text, in which `$...$` is a LaTeX formula."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"it must be a section such as {{g: '$g_5$'}}, not {given!r}")
    for name, label in (given or {}).items():
        with blaming(str(name)):
            if not (isinstance(label, str) and label.isprintable()):
                raise InputError(
                    f"it must be one line of text, not {label!r}. A backslash needs single quotes "
                    "in YAML, and a raw string in Python"
                )
            formulas = [re.sub(r"\\.", "x", formula) for formula in label.split("$")[1::2]]
            depths = [[*accumulate((c == "{") - (c == "}") for c in f"x{f}")] for f in formulas]
            if label.count("$") % 2 or any(min(depth) or depth[-1] for depth in depths):
                raise InputError(f"the dollar signs or braces of {label} are not in pairs")
            if any(re.search(r"[%#&]|[_^\\]\s*(}|$)", formula) for formula in formulas):
                raise InputError(f"{label} is no LaTeX formula: it has a stray %, #, &, _ or ^")
