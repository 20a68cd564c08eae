"""A mass as people give it: any kind of number, or its text."""

from contextlib import suppress

from cosmoloop.core.errors import InputError
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.reader import read_number

_KIND = "one number, such as 0.5 or 0.3j"


def read_mass(nu: object) -> Mass:
    """Accept a number or its text (`0.3j`, `"0.3 I"`, `"1/2"`); refuse unsupported masses."""
    return nu if isinstance(nu, Mass) else Mass.checked(_number(nu), nu)


def _number(nu: object) -> complex:
    if getattr(nu, "ndim", None) == 0 and getattr(nu, "dtype", None) is not None:
        entry = nu.item() if nu.dtype.kind in "UOT" else None  # type: ignore[attr-defined]
        nu = entry if isinstance(entry, str) else nu
    if isinstance(nu, str):
        nu = _from_text(nu)
    if type(nu) in (float, complex) or (type(nu) is int and abs(nu) < 1e300):
        return complex(nu)  # type: ignore[call-overload]
    from cosmoloop.core.inputs import complex_number  # Snakemake may have no NumPy.

    return complex_number("nu", nu, _KIND)


def _from_text(text: str) -> complex:
    plain = text.strip().lower()
    with suppress(ValueError):
        return complex(plain[:-1] + "j" if plain.endswith("i") else plain)
    try:
        return read_number(text, "nu")
    except InputError as error:
        raise InputError(f"nu must be {_KIND}, not {text!r} ({error})") from None
