"""The mass of the exchanged field, given as nu = sqrt(m^2 / H^2 - 9/4)."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.warning import warn

TESTED_NU = 5.0
LARGEST_NU = 8.0
TESTED_LIGHT_MU = math.sqrt(0.75)  # m^2 = 1.5 H^2
LARGEST_LIGHT_MU = 0.9
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Mass:
    """Real `nu` for a heavy field, imaginary for a light one. `read_mass` makes one from input."""

    nu: complex

    @classmethod
    def checked(cls, value: complex, nu: object) -> Mass:
        """Refuse an unsupported mass. `nu` is what the user gave for `value`."""
        value = _without_rounding(value)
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


def _without_rounding(nu: complex) -> complex:
    """Zero, the end of a range, or a point on an axis, if `nu` is a rounding error away from it."""
    noise = 2 * _ROUNDING * max(abs(nu.real), abs(nu.imag))
    nu = complex(*(0.0 if abs(part) < noise else part for part in (nu.real, nu.imag)))
    for mark in 0, TESTED_NU, LARGEST_NU, LARGEST_LIGHT_MU * 1j:
        if cmath.isclose(nu, mark, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            return complex(mark)
    return nu


def warn_if_untested(mass: Mass, stacklevel: int = 2) -> None:
    if not mass.is_tested:
        message = f"nu = {mass.label} is outside the tested range, m^2 >= 1.5 and nu <= {TESTED_NU}"
        warn(message, RangeWarning)
