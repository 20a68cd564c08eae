"""A model at one value of its couplings, as the checks of validity need it. H = 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.studies.validity.checks import Check


@dataclass(frozen=True)
class Species:
    """A field besides the inflaton. `loops_computed` says that its rings are in the signal."""

    name: str
    mass_squared: float
    sound_speed: float = 1.0
    spin: int = 0
    chemical_potential: float = 0.0
    loops_computed: bool = True
    next_order: float = 0.0  # the signal's relative error from a mixing that is not summed
    copies: int = 1


@dataclass(frozen=True)
class Operator:
    """One term of the Lagrangian of the fluctuations, under the name of its coupling.

    It has `dots` inflatons with a time derivative and `gradients` with a spatial one, so that
    grad_phi^2 counts twice. `fields` are its other factors, such as ("c", "conj(c)"), and they
    carry `derivatives` between them. It is multiplied by exp(i `frequency` t). Of those
    factors, `components` are the real or the imaginary part of a complex field.
    """

    name: str
    coefficient: complex
    dots: int = 0
    gradients: int = 0
    fields: tuple[str, ...] = ()
    derivatives: int = 0
    frequency: float = 0.0
    components: int = 0

    @property
    def legs(self) -> int:
        return self.dots + self.gradients

    @property
    def order(self) -> int:
        return self.legs + len(self.fields)

    @property
    def dimension(self) -> int:
        return self.order + self.legs + self.derivatives


@dataclass(frozen=True)
class Theory:
    """The fields, with canonical kinetic terms, and the operators, with any mixing among them.

    `power_spectrum` holds each computed term of the series for Delta P / P, or is None if that is
    not known. `summed` says that the quadratic operators are summed exactly, and so are no part of
    that series. `rolling` says whether the operators come from those of the whole inflaton; by
    default their coefficients show it. `signal_running` is the relative change of the predicted
    bispectrum for each unit of log mu_R, with the counterterms fixed.
    """

    fields: Sequence[Species]
    operators: Sequence[Operator]
    power_spectrum: Mapping[str, float] | None = None
    renormalization_scale: float = 1.0
    inflaton_speed: float = 1.0
    summed: bool = False
    rolling: bool | None = None
    signal_running: float = 0.0
    P_sr: float = ROLLING_RATE  # the speed of the canonical inflaton
    own_checks: Sequence[Check] = ()  # of the fields that are not among these

    @property
    def rolling_scale(self) -> float:
        """sqrt(phi-dot) / H."""
        return math.sqrt(self.P_sr)

    @cached_property
    def present(self) -> list[Operator]:
        return [operator for operator in self.operators if operator.coefficient]

    @cached_property
    def _species(self) -> dict[str, Species]:
        return {name: f for f in self.fields for name in (f.name, f"conj({f.name})")}

    @cached_property
    def _conjugated(self) -> set[str]:
        factors = {factor for operator in self.operators for factor in operator.fields}
        return {self.species(f).name for f in factors if f != self.species(f).name}

    def species(self, factor: str) -> Species:
        return self._species[factor]

    def partner(self, factor: str) -> str:
        """The factor with which this one contracts."""
        if factor in self._conjugated:
            return f"conj({factor})"
        return self.species(factor).name

    def mixing(self, factor: str) -> float:
        """The size rho of a field's mixing with the inflaton."""
        return sum(
            abs(o.coefficient) for o in self.present if o.legs == 1 and o.fields == (factor,)
        )

    def stiffness(self, factor: str) -> float:
        """The inverse of a field's propagator at horizon crossing: m^2, and what mixing adds.

        Mixing that is summed adds rho^2. Beyond rho = 1 it slows the modes, to k^2 = rho at most.
        """
        mass_squared = self.species(factor).mass_squared
        rho = self.mixing(factor) if self.summed else 0.0
        return max(min(mass_squared + rho**2, max(mass_squared, 0) + rho), 1e-3)

    def occupation(self, factor: str) -> float:
        """The factor by which a chemical potential amplifies a vector's propagator."""
        own = self.species(factor)
        nu = math.sqrt(max(own.mass_squared - 0.25, 0))
        excess = abs(own.chemical_potential) - nu if own.spin else -math.inf
        return 1 + math.exp(2 * math.pi * excess) if own.chemical_potential else 1.0
