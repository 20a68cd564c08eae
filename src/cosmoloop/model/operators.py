"""From the text of an interaction to the monomials that it adds to the Lagrangian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.grammar import is_constant
from cosmoloop.expressions.lexer import tokens
from cosmoloop.expressions.pieces import CONJUGATE
from cosmoloop.expressions.spelling import name_key, names_in, shown
from cosmoloop.expressions.tokens import Token
from cosmoloop.model.entries import check_names, from_text, named_entries, number_within
from cosmoloop.model.fields import Field, partners
from cosmoloop.model.monomials import InflatonPart, Monomial
from cosmoloop.model.operator_text import read_operator
from cosmoloop.sweep.parsing import LARGEST_FREQUENCY

MOST_INTERACTIONS = 24
MOST_MONOMIALS = 24  # in one interaction
MOST_FACTORS = 8  # in one monomial


@dataclass(frozen=True)
class Interaction:
    operator: str
    frequency: float
    monomials: list[Monomial]
    doubled: list[Monomial]  # Hermitian terms that got a conjugate that nobody asked for
    is_hermitian: bool  # as it was written


def read_interactions(given: Any, fields: Mapping[str, Field]) -> dict[str, Interaction]:
    entries = named_entries("interactions", given, '{"g": "phi_t * s^2"}', MOST_INTERACTIONS)
    if not entries:
        raise InputError('a model needs an interaction, such as {"g": "phi_t * s^2"}')
    interactions = {}
    for coupling, entry in entries.items():
        with blaming(f"interactions.{coupling}"):
            entry = entry if isinstance(entry, Mapping) else {"operator": entry}
            check_names("key", entry, ("operator", "frequency"))
            text = entry.get("operator")
            if not (isinstance(text, str) or hasattr(text, "free_symbols")):
                raise InputError(f'its operator must be text such as "phi_t * s^2", not {text!r}')
            with blaming(f"the operator {shown(str(text))}", is_key=False):
                most, typed = LARGEST_FREQUENCY, from_text("frequency", entry.get("frequency", 0))
                frequency = number_within("frequency", typed, -most, most)
                _refuse_couplings(str(text), [name for name in entries if name not in fields])
                interactions[coupling] = _hermitian(coupling, str(text), frequency, fields)
    return interactions


def conjugate_notes(
    interactions: Mapping[str, Interaction], given: Mapping[str, Any], filled_in: bool
) -> list[str]:
    """Where the rule for adding conjugates gives a factor of two that may not be meant.

    If the defaults were `filled_in`, a frequency of 0.0 is only one of them.
    """
    notes = []
    for g, each in interactions.items():
        if each.doubled:
            notes.append(
                f"The operator of {g} is not Hermitian, so its conjugate is added, and that "
                f"doubles its term {each.doubled[0]}. Give that term a coupling of its own, or "
                "end the operator in + h.c. if the factor of two is meant."
            )
        typed = given[g].get("frequency") if isinstance(given[g], Mapping) else None
        if each.is_hermitian and typed is not None and not (filled_in and type(typed) is float):
            notes.append(
                f"The operator of {g} has the frequency 0, so it gets no conjugate, and is half of "
                "what a frequency near 0 gives. End it in + h.c. for that limit, or leave out "
                "`frequency`."
            )
    return notes


def _refuse_couplings(text: str, couplings: Sequence[str]) -> None:
    """A coupling may be named like a constant, such as I or pi, and is then no constant."""
    for name in filter(is_constant, names_in(text)):
        if name_key(name) in map(name_key, couplings):
            raise InputError(
                f"{name} is the name of a coupling, and an operator holds numbers only. "
                "Relate couplings by `ties`, or rename this one"
            )


def _hermitian(
    coupling: str, text: str, frequency: float, fields: Mapping[str, Field]
) -> Interaction:
    """The operator's monomials, with their conjugates unless it is its own conjugate."""
    bare = tokens(text)
    if asked := [token.text for token in bare[-3:-1]] == ["+", CONJUGATE]:
        del bare[-3:-1]
    written, partner = _expanded(coupling, bare, frequency, fields), partners(fields)
    conjugates = [
        Monomial(
            coupling,
            monomial.coefficient.conjugate(),
            replace(monomial.inflaton, frequency=-frequency or 0.0),
            tuple(sorted(partner[factor] for factor in monomial.fields)),
        )
        for monomial in written
    ]
    total: dict[Any, complex] = {}
    is_hermitian = not asked and set(conjugates) == set(written)
    for monomial in written + ([] if is_hermitian else conjugates):
        total[monomial.key] = total.get(monomial.key, 0) + monomial.coefficient
    if not any(total.values()):
        raise InputError("it is zero" + ", once its conjugate is added" * bool(written))
    monomials = [Monomial(coupling, c, part, own) for (_, part, own), c in total.items() if c]
    keys = {monomial.key for monomial in conjugates}
    doubled = [] if asked or is_hermitian else [each for each in written if each.key in keys]
    return Interaction(text, frequency, monomials, doubled, is_hermitian)


def _expanded(
    coupling: str, text: list[Token], frequency: float, fields: Mapping[str, Field]
) -> list[Monomial]:
    symbols = {key: key if key == f.name else f"conj_{f.name}" for key, f in fields.items()}
    conjugates = {symbols[key]: symbols[other] for key, other in partners(fields).items()}
    real, imaginary = read_operator(text, conjugates)
    support = sorted({*real.terms, *imaginary.terms}, reverse=True)
    if len(support) > MOST_MONOMIALS:
        raise InputError(f"it has {len(support)} terms, and the limit is {MOST_MONOMIALS}")
    monomials = []
    for powers in support:
        dots, gradients, *counts = powers
        if min(powers) < 0:
            raise InputError("it divides by a field")
        if sum(powers) > MOST_FACTORS:
            raise InputError(f"it has {sum(powers)} factors, and the limit is {MOST_FACTORS}")
        if gradients % 2:
            raise InputError("grad_phi is a vector, so it must appear squared, as grad_phi^2")
        factors = sorted(key for key, n in zip(symbols, counts, strict=True) for _ in range(n))
        coefficient = complex(real.terms.get(powers, 0), imaginary.terms.get(powers, 0))
        part = InflatonPart(dots, gradients // 2, frequency or 0.0)
        monomials.append(Monomial(coupling, coefficient, part, tuple(factors)))
        _check_vertex(monomials[-1], fields)
    return monomials


def _check_vertex(monomial: Monomial, fields: Mapping[str, Field]) -> None:
    own = [fields[factor] for factor in monomial.fields]
    if monomial.legs + len(own) < 2:
        raise InputError(
            f"the term {str(monomial) or 'with no field'} only shifts the background: "
            "each term needs two fields or more"
        )
    if sum(field.spin for field in own) not in (0, 2):
        raise InputError(f"the term {monomial} must hold a vector as A^2, or two as A * B")
    rate = monomial.inflaton.power.real + 1 + sum(1.5 - field.mass.mu.real for field in own)
    if rate < 1e-9:
        cure = "Make its fields heavier, or give it another phi_t"
        if not monomial.legs and len(own) == 2:
            cure = "It is a mass term: use fields of definite mass, and put it in their `nu`"
        elif not own:
            cure = "It changes the inflaton's sound speed, which is 1 here"
        raise InputError(
            f"the vertex {monomial} diverges at late times: on each branch its time integral goes "
            f"as tau^{rate:.3g}. {cure}"
        )
