"""How a model's couplings depend on the one that is constrained."""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.expressions.grammar import is_constant
from cosmoloop.expressions.reader import read_polynomial
from cosmoloop.expressions.spelling import essence, name_key, names_in, own_name
from cosmoloop.inference.series import exact
from cosmoloop.model.entries import is_name

HIGHEST_POWER = 4


def constrained_coupling(names: Sequence[str], coupling: object, ties: object) -> str | None:
    """`coupling` if it is given; else the one interaction with no tie, or "g" if all have one.

    It is None where there are several interactions and no ties, so that only f_NL is fitted.
    """
    if not isinstance(ties, Mapping | None):
        raise InputError(f'`ties` must be a section such as {{h: "-g"}}, not {ties!r}')
    tied = _by_interaction(names, ties or {})
    free = [name for name in names if name not in tied]
    if coupling is None and not ties and len(free) > 1:
        return None
    if coupling is None:
        coupling = free[0] if free else "g"
    if not (isinstance(coupling, str) and is_name(coupling)):
        raise InputError(f"`coupling` must be a name such as g, not {coupling!r}")
    coupling = own_name(coupling, free) or coupling
    if loose := [name for name in free if name != coupling]:
        raise InputError(
            f"`ties` must say how every interaction depends on {coupling}, and it leaves out "
            f"{', '.join(loose)}. Tie an interaction to 0 to turn it off"
        )
    return coupling


def _by_interaction(names: Sequence[str], ties: Mapping[str, object]) -> dict[str, object]:
    """The ties, under the interactions' own spellings."""
    tied: dict[str, object] = {}
    with blaming("ties"):
        for written, tie in ties.items():
            name = own_name(written, names)
            if name is None:
                raise InputError(f"{written!r} is none of the interactions: {', '.join(names)}")
            if name in tied:
                raise InputError(f"{name} has two ties")
            tied[name] = tie
    return tied


def read_ties(
    names: Sequence[str],
    coupling: str,
    ties: Mapping[str, object],
    constants: Mapping[str, float],
    fields: Collection[str] = (),
) -> dict[str, Polynomial]:
    """Each interaction's coefficient, as a polynomial in `coupling` of exact fractions.

    A name in a tie is the coupling, else one of the `constants`, else another tie. Only if it is
    none of these, nor one of the `fields`, can it be a number such as pi or E.
    """
    if name_key(coupling) in map(name_key, [*constants, "P_sr"]):
        raise InputError(f"{coupling!r} names both the coupling and a parameter")
    ties = _by_interaction(names, ties)
    used = {essence(name) for tie in ties.values() for name in names_in(tie)}
    others = {name: tie for name, tie in ties.items() if name != coupling and essence(name) in used}
    known = {"P_sr": ROLLING_RATE, **others, **constants}
    for name in sorted({*fields} - {*known, coupling}):
        if is_constant(name) and essence(name) in used:
            raise InputError(f"a tie uses {name!r}, which names a field and so has no value")
    advice = f"A tie may use only the coupling {coupling}, P_sr, parameters and other ties"
    found = {}
    for name in names:
        with blaming(f"ties.{name}"):
            formula = ties.get(name, coupling)
            terms = read_polynomial(formula, [coupling], known, "the formula", advice).terms
            if not all(0 <= power <= HIGHEST_POWER for (power,) in terms):
                raise InputError(
                    f"the powers of {coupling} must be from 0 to {HIGHEST_POWER}, unless it has "
                    "`bounds`"
                )
            if any(value != 0 and not 1e-30 < abs(value) < 1e30 for value in terms.values()):
                raise InputError("its coefficients must lie between 1e-30 and 1e30")
        series = [Fraction(terms.get((power,), 0)) for power in range(HIGHEST_POWER + 1)]
        found[name] = Polynomial(exact(series)).trim()
    return found


def product_of(ties: Mapping[str, Polynomial], powers: Mapping[str, int]) -> Polynomial:
    """A term's product of couplings."""
    factors = (ties[name] ** power for name, power in powers.items())
    return math.prod(factors, start=Polynomial(exact([1]))).trim()
