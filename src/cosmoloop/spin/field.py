"""A massive field of spin 1 or 2, whose mode of helicity zero is written through one scalar."""

import cmath
from dataclasses import dataclass

from cosmoloop.core.errors import InputError

HEAVIEST = 100.0
NEAREST = 1e-10  # to the least m^2


@dataclass(frozen=True)
class SpinningField:
    """The Proca or the Fierz-Pauli field in de Sitter space, canonically normalised. H = 1."""

    spin: int
    mass_squared: float

    def __post_init__(self) -> None:
        if self.spin not in (1, 2):
            raise InputError(f"the spin must be 1 or 2, not {self.spin}")
        if not self.gap >= NEAREST:
            raise InputError(f"m^2 = {self.mass_squared:.12g} H^2 {self._too_light()}")
        if self.mass_squared > HEAVIEST**2 * (1 + 1e-12):
            raise InputError(f"the heaviest field that is exchanged with spin has m = {HEAVIEST:g}")

    def _too_light(self) -> str:
        if self.spin == 2 and self.gap < -NEAREST:
            return (
                "is below the Higuchi bound, m^2 = 2 H^2, where the mode of helicity 0 of a field "
                "of spin 2 is a ghost"
            )
        if self.spin == 2:
            return "is at the Higuchi bound, where this mixing breaks the field's gauge symmetry"
        if self.gap < -NEAREST:
            return "makes a vector's longitudinal mode a ghost: the Higuchi bound of spin 1 is 0"
        return "leaves a vector no longitudinal mode, and only that mode mixes with the inflaton"

    @property
    def gap(self) -> float:
        """How far m^2 lies above the Higuchi bound."""
        return self.mass_squared - self.spin * (self.spin - 1)

    @property
    def order(self) -> complex:
        """Of the scalar's Bessel functions: i nu for a heavy field, below 1/2 for a light one."""
        return cmath.sqrt(0.25 - self.gap)

    @property
    def norm(self) -> float:
        """The square of the factor that turns a canonical scalar into the mode of helicity 0."""
        return 1 / self.mass_squared if self.spin == 1 else 2 / (3 * self.mass_squared * self.gap)

    @property
    def squeezed_power(self) -> float:
        """The shape falls as this power of k3 / k1. An odd spin cancels at the leading order."""
        return min(1.0, 0.5 + self.spin % 2 - self.order.real)
