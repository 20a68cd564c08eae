"""From the text of an interaction to the monomials that it adds to the Lagrangian."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.grammar import is_constant
from cosmoloop.expressions.reader import read_complex_polynomial
from cosmoloop.expressions.spelling import NAME, Names, essence, plain, plain_name, shown, tokens
from cosmoloop.model.entries import check_names, named_entries, number_within
from cosmoloop.model.fields import Field, partners
from cosmoloop.model.monomials import InflatonPart, Monomial
from cosmoloop.sweep.parsing import LARGEST_FREQUENCY

MOST_INTERACTIONS = 24
MOST_MONOMIALS = 24  # in one interaction
MOST_FACTORS = 8  # in one monomial

_INFLATON = "phi_t", "grad_phi"
_PLUS_CONJUGATE = re.compile(r"\+\s*[hHcC]\.\s*[cC]\.?\s*$")
_CONJUGATE = re.compile(rf"(?<![^\W\d])(?:[cC]onj(?:ugate)?)\s*[(\[]\s*({NAME.pattern})\s*[)\]]")
_MODULUS = re.compile(
    r"(?:\|\s*(\w+)\s*\||\b[aA]bs[(\[]\s*(\w+)\s*[)\]])\s*(?:\^|\*\*)\s*2(?![\d.])"
)
_DERIVATIVE = re.compile(r"(?:grad|nabla|dot|d|dt|d_t)_(\w+)|(\w+?)_?dot|(\w+)_(?:t+|[ixyz])")
_UNLIKELY_NUMBERS = "E", "J", "j"  # A formula takes these as numbers, but here they are mistakes.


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
                most = LARGEST_FREQUENCY
                frequency = number_within("frequency", entry.get("frequency", 0), -most, most)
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
    for token in tokens(plain(_PLUS_CONJUGATE.sub("", text))):
        if token.text in couplings and is_constant(token.text):
            raise InputError(
                f"{token.text} is the name of a coupling, and an operator holds numbers only. "
                "Relate couplings by `ties`, or rename this one"
            )


def _hermitian(
    coupling: str, text: str, frequency: float, fields: Mapping[str, Field]
) -> Interaction:
    """The operator's monomials, with their conjugates unless it is its own conjugate."""
    bare, asked = _PLUS_CONJUGATE.subn("", plain(text))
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
    coupling: str, text: str, frequency: float, fields: Mapping[str, Field]
) -> list[Monomial]:
    symbols = {key: key if key == f.name else f"conj_{f.name}" for key, f in fields.items()}
    names = Names(map(plain_name, [*_INFLATON, *symbols.values()]))
    by_symbol = dict(zip(names.declared[len(_INFLATON) :], symbols, strict=True))

    def conjugate(match: re.Match[str]) -> str:
        key = by_symbol.get(names.find(match[1]) or "")
        return f" {symbols[partners(fields)[key]] if key else match[1]} "

    text = _MODULUS.sub(lambda m: f"({m[1] or m[2]} conj({m[1] or m[2]}))", text)
    text = _CONJUGATE.sub(conjugate, text)
    try:
        _check_names(text, names)
        real, imaginary = read_complex_polynomial(text, names.declared)
    except InputError as error:  # The caller quotes the operator as the user wrote it.
        cause = str(error).removeprefix(f"the expression {shown(text)}: ")
        raise InputError(re.sub(r"\bconj_(\w+)", r"conj(\1)", cause)) from None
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


def _check_names(text: str, names: Names) -> None:
    """Say what is wrong with the physics of a name, where "unknown name" would not help."""
    heavy = names.declared[len(_INFLATON) :]
    for match in re.finditer(r"(?<![\w.])([^\W\d]\w*)(\s*[('’′]\s*(\w*))?", text):
        name, primed = match[1], match[2] and "(" not in match[2]
        derivative = _DERIVATIVE.fullmatch(name) if names.find(name) is None else None
        of = derivative[derivative.lastindex or 0] if derivative else name if primed else None
        if name in ("grad", "nabla", "dot", "d", "D", "dt") and not names.find(name):
            of = match[3]
        if of in heavy:
            raise InputError(
                f"it has a derivative of the heavy field {of}. Only the inflaton may be "
                "differentiated, as phi_t or grad_phi^2"
            )
        if essence(of or "") == "phi":
            raise InputError(
                f"{match[0].strip()} is not known: write the inflaton's derivatives as phi_t and "
                "grad_phi^2. Higher derivatives are not supported"
            )
        if essence(name) == "phi":
            raise InputError(
                "it has an undifferentiated inflaton, whose time integrals diverge on each "
                "branch. Write it with phi_t or grad_phi^2"
            )
        if name.lower() in ("conj", "conjugate"):
            raise InputError("conj takes one field, as in conj(c) * conj(d)")
        if name in _UNLIKELY_NUMBERS and not names.find(name):
            check_names("name", [name], names.declared)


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
