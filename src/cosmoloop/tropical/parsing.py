"""Read an integral from the arguments of `euler_mellin`, and check it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.arithmetic import LARGEST_POWER
from cosmoloop.expressions.pieces import LONGEST_TEXT
from cosmoloop.expressions.polynomial import Polynomial
from cosmoloop.expressions.reader import read_complex_polynomial
from cosmoloop.expressions.spelling import UNITS, name_key, plain_name, shown
from cosmoloop.tropical.polynomials import Exponent, Integral

MOST_VARIABLES = 10
MOST_POLYNOMIALS = 64
MOST_MONOMIALS = 5000  # in all the polynomials together
LARGEST_COEFFICIENT = 1e50

_EPS_NAMES = ("eps", "epsilon")
_OTHER_EPS_NAMES = ("ep", "varepsilon", "Eps", "Epsilon")  # unless the user declares them
_ENTRY = ("polynomial", "exponent")
_ADVICE = "List it in `variables`, or give its value in `parameters`"


def parse_exponent(
    given: object,
    owner: str,
    variables: Sequence[str] = (),
    parameters: Mapping[str, object] | None = None,
) -> Exponent:
    """A number, or a formula such as "1/2 + 0.9j - 2 eps", that is the exponent of `owner`."""
    what = f"the exponent of {owner},"
    parameters = parameters or {}
    taken = {*map(name_key, variables), *map(name_key, parameters)}
    spellings = [name for name in (*_EPS_NAMES[1:], *_OTHER_EPS_NAMES) if name not in taken]
    # Variables are known, so that one called E or j is not taken for the constant.
    symbols = ["eps", *variables]
    real, imaginary = read_complex_polynomial(
        given,
        symbols,
        dict.fromkeys(spellings, "eps") | dict(parameters),
        what,
        "Give its value in `parameters`",
    )
    parts = np.array([Fraction(0)] * 4)
    for side, part in enumerate((real, imaginary)):
        for (order, *powers), c in part.terms.items():
            if any(powers):
                problem = f"it depends on the variable {_monomial(variables, powers)}"
                _refuse(what, given, problem + _unit_advice(variables, powers))
            if order not in (0, 1):
                _refuse(what, given, "it must be linear in eps")
            parts[2 * order + side] += c
    if max(abs(parts)) > LARGEST_POWER:
        _refuse(what, given, f"it is past the limit of {LARGEST_POWER}")
    return parts


def _unit_advice(variables: Sequence[str], powers: Sequence[int]) -> str:
    if not any(power and name in UNITS for name, power in zip(variables, powers, strict=True)):
        return ""
    return ". For the imaginary unit, write sqrt(-1)"


def parse_polynomial(
    given: object, names: Sequence[str], parameters: Mapping[str, object] | None = None
) -> Polynomial:
    """Expand `given`, and check that its coefficients are positive."""
    what = "the polynomial"
    polynomial, imaginary = read_complex_polynomial(
        given, names, parameters, what, _ADVICE, most_tokens=LONGEST_TEXT
    )
    if imaginary.terms:
        _refuse(what, given, "coefficients must be real and positive, not complex")
    if not polynomial.terms:
        _refuse(what, given, "it is zero")
    for powers, c in polynomial.terms.items():
        if not 1 / LARGEST_COEFFICIENT <= c <= LARGEST_COEFFICIENT:
            term = f"the term in {_monomial(names, powers)}" if any(powers) else "the constant term"
            problem = (
                f"{term} has a negative coefficient. All must be positive: split the domain "
                "where the sign changes, and shift the variables"
                if c < 0
                else f"the coefficient of {term} is outside the limits, "
                f"{1 / LARGEST_COEFFICIENT:g} to {LARGEST_COEFFICIENT:g}"
            )
            _refuse(what, given, problem)
    return polynomial


def parse_integral(variables: object, polynomials: object, parameters: object = None) -> Integral:
    """Check and read those arguments of `euler_mellin`."""
    if not isinstance(variables, Mapping) or not variables:
        raise InputError(
            f"variables must map one or more names to their exponents, not {shown(variables)}"
        )
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must map names to their values, not {shown(parameters)}")
    entries = _entries(polynomials)
    _check_count("variables", len(variables), MOST_VARIABLES)
    _check_count("polynomials", len(entries), MOST_POLYNOMIALS)
    powers, values = _by_name("variable", variables), _by_name("parameter", parameters or {})
    for name in powers.keys() & values.keys():
        raise InputError(f"{name} is both a variable and a parameter")

    names = list(powers)
    nu = [parse_exponent(powers[name], name, names, values) for name in names]
    factors, deltas = [], []
    for given, power in entries:
        polynomial = parse_polynomial(given, names, values)
        delta = parse_exponent(power, shown(given), names, values)
        if any(delta):
            factors.append(polynomial)
            deltas.append(delta)
        if sum(len(factor.terms) for factor in factors) > MOST_MONOMIALS:
            raise InputError(f"the polynomials pass the limit of {MOST_MONOMIALS:,} monomials")
    return Integral(names, nu, factors, deltas)


def _entries(polynomials: object) -> list[tuple[object, object]]:
    """Each polynomial with its exponent, from a mapping or from a list."""
    if isinstance(polynomials, Mapping) and polynomials:
        is_entry = set(polynomials) == set(_ENTRY)
        return [_entry(1, polynomials)] if is_entry else list(polynomials.items())
    if isinstance(polynomials, list | tuple) and polynomials:
        return [_entry(number, item) for number, item in enumerate(polynomials, 1)]
    raise InputError(
        f"polynomials must map one or more polynomials to their exponents, not {shown(polynomials)}"
    )


def _entry(number: int, item: Any) -> tuple[object, object]:
    if isinstance(item, list | tuple) and len(item) == 2:
        return item[0], item[1]
    if isinstance(item, Mapping):
        entry = {str(key).lower(): value for key, value in item.items()}
        if len(item) == 2 and entry.keys() == set(_ENTRY):
            return entry["polynomial"], entry["exponent"]
        if len(item) == 1 and entry.keys().isdisjoint(_ENTRY):
            return next(iter(item.items()))
    found = (
        f"has the keys {shown(list(item))}" if isinstance(item, Mapping) else f"is {shown(item)}"
    )
    raise InputError(
        "polynomials must map each polynomial to its exponent, or list entries with the two keys "
        f"'polynomial' and 'exponent', but entry {number} {found}"
    )


def _by_name(kind: str, given: Mapping[Any, object]) -> dict[str, object]:
    named: dict[str, object] = {}
    for key, value in given.items():
        try:
            name = plain_name(key)
        except InputError:
            raise InputError(
                f"{shown(key)} cannot name a {kind}: use a name like x, x_1 or x[1]"
            ) from None
        if name_key(name) in _EPS_NAMES:
            raise InputError(f"{shown(key)} cannot name a {kind}: it is that of the series in eps")
        if name in named:
            raise InputError(f"the {kind} {name} is given twice")
        named[name] = value
    return named


def _check_count(what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"there are {count} {what}: the limit is {most}")


def _monomial(names: Sequence[str], powers: Sequence[int]) -> str:
    return "*".join(f"{x}^{p}" if p != 1 else x for x, p in zip(names, powers, strict=True) if p)


def _refuse(what: str, given: object, problem: str) -> NoReturn:
    raise InputError(f"{what} {shown(given)}: {problem}")
