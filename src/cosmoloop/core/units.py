"""The units of astropy, pint and unyt, recognised by their attributes and never imported.

A unit is None, an object of one of those libraries, or the text of a `units` attribute.
"""

import re
from typing import Any

from cosmoloop.core.errors import InputError

_PURE = {"", "1", "dimensionless", "H"}  # we work in units of the Hubble rate


def split_unit(given: Any) -> tuple[Any, Any]:
    """A quantity's bare numbers and its unit. Anything else comes back as it is, with None."""
    if hasattr(given, "physical") and hasattr(given, "unit"):  # a logarithmic quantity
        given = given.physical
    for unit_name, value_name in ("unit", "value"), ("units", "magnitude"), ("units", "value"):
        unit = getattr(given, unit_name, None)
        if unit is not None and not isinstance(unit, str) and hasattr(given, value_name):
            return getattr(given, value_name), unit
    return given, None


def written_unit(given: Any) -> str | None:
    """The `units` attribute of an xarray, pandas, netCDF4 or h5py array."""
    attrs = getattr(given, "attrs", None)
    text = attrs.get("units") if hasattr(attrs, "get") else getattr(given, "units", None)  # type: ignore[union-attr]
    return text.strip() if isinstance(text, str) and text.strip() not in _PURE else None


def factor(unit: Any, target: Any) -> float | None:
    """What turns a number in `unit` into one in `target`, or None if that cannot be told."""
    if unit is None:
        return 1.0 if target is None else None
    if isinstance(unit, str):
        if isinstance(target, str):
            return 1.0 if _spelling(unit) == _spelling(target) else None
        inverse = None if target is None else factor(target, unit)
        return 1 / inverse if inverse else None
    if not isinstance(target, str | None) and _library(unit) != _library(target):
        return None
    try:
        return float(split_unit((1.0 * unit).to("" if target is None else target))[0])
    except Exception:  # each library has its own errors
        return None


def common_unit(named: dict[str, Any]) -> tuple[Any, list[float]]:
    """One unit for all the named ones, and the factor that takes each of them to it.

    A plain number may stand beside a `units` attribute, which is only a label, but not beside a
    quantity.
    """
    pure = [factor(unit, None) for unit in named.values()]
    sized = {name: u for (name, u), f in zip(named.items(), pure, strict=True) if f is None}
    if not sized:
        return None, [f for f in pure if f is not None]
    quantities = [name for name, unit in sized.items() if not isinstance(unit, str)]
    first = (quantities or list(sized))[0]
    factors = []
    for name, unit in named.items():
        found = 1.0 if unit is None and not quantities else factor(unit, sized[first])
        if found is None:
            has = "has no unit" if unit is None else f"is in {str(unit) or 'no unit'}"
            raise InputError(
                f"mixed units: {first} is in {sized[first]}, but {name} {has}. Give all in one unit"
            )
        factors.append(found)
    return sized[first], factors


def raised(unit: Any, power: float) -> Any:
    if unit is None or not power:
        return None
    return f"({unit})^{power:g}" if isinstance(unit, str) else unit**power


def _library(unit: Any) -> str:
    return type(unit).__module__.partition(".")[0]


def _spelling(text: str) -> str:
    """The same for 1/Mpc, Mpc-1, Mpc^-1, Mpc**-1 and Mpc^{-1}."""
    return re.sub(r"^1?/([A-Za-z]+)$", r"\1-1", re.sub(r"\*\*|[\s^{}$]", "", text))
