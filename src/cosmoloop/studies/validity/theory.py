"""A model at one value of its couplings, as the checks of validity need it. H = 1."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.natural import NaturalForm
from cosmoloop.studies.validity.operators import INFLATON, Operator, Species

TRIANGLES = np.array([[1, 1, 1, 1], [1, 0.6, 0.8, 1], [1, 0.6, 0.4, 0.2]])  # as columns


@dataclass(frozen=True)
class Theory:
    """The fields and the operators, with any mixing among them. The checks look at its `natural`.

    `power_spectrum` holds each computed term of the series for Delta P / P, or is None if that is
    not known. `summed` says that the quadratic operators are summed exactly, and so are no part of
    that series. `signal_running` is the relative change of the predicted bispectrum for each unit
    of log mu_R, with the counterterms fixed.
    """

    fields: Sequence[Species]
    operators: Sequence[Operator]
    power_spectrum: Mapping[str, float] | None = None
    renormalization_scale: float = 1.0
    inflaton_speed: float = 1.0
    summed: bool = False
    signal_running: float = 0.0
    P_sr: float = ROLLING_RATE
    f_nl: Callable[[], float] | None = None  # computes the largest |f_NL S| at the `TRIANGLES`
    next_order: float = 0.0  # the signal's relative error from the mixing of fields with spin
    slowest_decay: float | None = None  # the power of 1/a, if a field's mixing is summed
    mixed_share: float = 0.0  # the part of the power spectrum that comes from such fields
    cancelled: Sequence[Operator] = ()  # the mass terms that the rolling makes
    # The vertices that are polynomials in the inflaton's derivatives, if not all of them are.
    polynomial: Sequence[Operator] | None = None
    own_checks: Sequence[Check] = ()  # of the fields that are not among these
    is_natural: bool = False

    @cached_property
    def natural(self) -> "Theory":
        """The same theory, in the form that all ways to write it share."""
        if self.is_natural:
            return self
        form = NaturalForm(self.fields, self.inflaton_speed, self.present, self.summed)
        return replace(
            self,
            fields=form.fields,
            operators=form.operators,
            inflaton_speed=form.inflaton_speed,
            P_sr=self.P_sr * form.scale,
            cancelled=form.expressed(self.cancelled),
            polynomial=self.polynomial and form.expressed(self.polynomial),
            is_natural=True,
        )

    @property
    def rolling_scale(self) -> float:
        """sqrt(phi-dot) / H."""
        return math.sqrt(self.P_sr)

    @cached_property
    def present(self) -> list[Operator]:
        return [operator for operator in self.operators if operator.coefficient]

    @cached_property
    def _species(self) -> dict[str, Species]:
        return {field.name: field for field in self.fields}

    def species(self, factor: str) -> Species:
        return self._species[factor]

    def joined(self, operators: Iterable[Operator]) -> set[str]:
        """The inflaton, and the fields that a chain of these operators joins to it."""
        links = [{*operator.factors} for operator in operators]
        joined = {INFLATON}
        while more := [factors for factors in links if factors & joined and factors - joined]:
            joined = joined.union(*more)
        return joined

    def mixing(self, factor: str) -> float:
        """The size rho of a field's mixing with the inflaton."""
        sizes: dict[float, float] = defaultdict(float)  # by the frequency
        for o in self.present:
            if o.legs == 1 and o.fields == (factor,):
                sizes[o.frequency] += abs(o.coefficient)
        return math.hypot(*sizes.values())

    def stiffness(self, factor: str) -> float:
        """The inverse of a field's propagator at horizon crossing: m^2, and what mixing adds.

        Mixing that is summed adds rho^2. Beyond rho = 1 it slows the modes, to k^2 = rho at most.
        """
        return self._stiffnesses[factor]

    @cached_property
    def _stiffnesses(self) -> dict[str, float]:
        stiffnesses = {}
        for field in self.fields:
            mass_squared, rho = field.mass_squared, self.mixing(field.name) if self.summed else 0.0
            stiffness = min(mass_squared + rho**2, max(mass_squared, 0) + rho)
            stiffnesses[field.name] = max(stiffness, 1e-3)
        return stiffnesses

    def occupation(self, factor: str) -> float:
        """The factor by which a chemical potential amplifies a vector's propagator."""
        own = self.species(factor)
        nu = math.sqrt(max(own.mass_squared - 0.25, 0))
        excess = abs(own.chemical_potential) - nu if own.spin else -math.inf
        return 1 + math.exp(2 * math.pi * excess) if own.chemical_potential else 1.0
