"""The mass of the exchanged field, given as nu = sqrt(m^2 / H^2 - 9/4)."""

from __future__ import annotations

import cmath
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass

from cosmoloop.errors import InputError, RangeWarning
from cosmoloop.numerics.inputs import complex_number

TESTED_NU = 5.0
LARGEST_NU = 8.0
TESTED_LIGHT_MU = math.sqrt(0.75)  # m^2 = 1.5 H^2
LARGEST_LIGHT_MU = 0.9
_ROUNDING = 1e-15
_KIND = "one number, such as 0.5 or 0.3j"


@dataclass(frozen=True)
class Mass:
    """Real `nu` for a heavy field, imaginary for a light one. Build it with `Mass.parse`."""

    nu: complex

    @classmethod
    def parse(cls, nu: object) -> Mass:
        """Accept a number or its text (`0.3j`, `"0.3 I"`, `"1/2"`); refuse unsupported masses."""
        if isinstance(nu, Mass):
            return nu
        value = _without_rounding(_number(nu))
        if not cmath.isfinite(value):
            raise InputError(f"nu must be finite, not {nu!r}")
        if value.real and value.imag:
            raise InputError(f"nu must be real (heavy field) or imaginary (light), not {nu!r}")
        if value.real < 0 or value.imag < 0:
            raise InputError(f"nu must not be negative, got {nu!r}")
        if value.real > LARGEST_NU:
            raise InputError(f"nu = {nu} is unsupported: the largest is {LARGEST_NU:g}")
        if value.imag > LARGEST_LIGHT_MU:
            raise InputError(
                f"nu = {nu} is unsupported: the lightest field is {LARGEST_LIGHT_MU:g}j, "
                "and the loops diverge at late times from 1j"
            )
        return cls(complex(abs(value.real), abs(value.imag)))

    @property
    def is_light(self) -> bool:
        return self.nu.imag > 0

    @property
    def is_tested(self) -> bool:
        return self.nu.real <= TESTED_NU and self.nu.imag <= TESTED_LIGHT_MU + 1e-4

    @property
    def mu(self) -> complex:
        """The order of the Bessel functions: i nu for a heavy field, |nu| for a light one."""
        return complex(self.nu.imag, self.nu.real)

    @property
    def squared(self) -> float:
        """m^2 / H^2."""
        return 2.25 + (self.nu**2).real

    @property
    def label(self) -> str:
        """The one spelling used in file names and tables: `0.5`, `1.0`, `0.3j`."""
        return f"{self.nu.imag!r}j" if self.is_light else repr(self.nu.real)


def _number(nu: object) -> complex:
    if getattr(nu, "ndim", None) == 0 and getattr(nu, "dtype", None) is not None:
        entry = nu.item() if nu.dtype.kind in "UOT" else None  # type: ignore[attr-defined]
        nu = entry if isinstance(entry, str) else nu
    if isinstance(nu, str):
        nu = _from_text(nu)
    return complex_number("nu", nu, _KIND)


def _from_text(text: str) -> complex:
    plain = text.strip().lower()
    with suppress(ValueError):
        return complex(plain[:-1] + "j" if plain.endswith("i") else plain)
    from cosmoloop.expressions.reader import read_number

    try:
        return read_number(text, "nu")
    except InputError as error:
        raise InputError(f"nu must be {_KIND}, not {text!r} ({error})") from None


def _without_rounding(nu: complex) -> complex:
    """Zero or the end of a range, if `nu` is a rounding error away from it."""
    for mark in 0, TESTED_NU, LARGEST_NU, LARGEST_LIGHT_MU * 1j:
        if cmath.isclose(nu, mark, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            return complex(mark)
    return nu


def warn_if_untested(mass: Mass, stacklevel: int = 2) -> None:
    if not mass.is_tested:
        message = f"nu = {mass.label} is outside the tested range, m^2 >= 1.5 and nu <= {TESTED_NU}"
        warnings.warn(message, RangeWarning, stacklevel=stacklevel + 1)
