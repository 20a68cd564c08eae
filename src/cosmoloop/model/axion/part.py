"""The loop of a field that couples to the axion, as a part of a theory."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.model.counterterms import contact_shape
from cosmoloop.model.diagrams import Diagram, Term, group_diagrams
from cosmoloop.model.graphs import find_graphs
from cosmoloop.model.monomials import InflatonPart, Monomial
from cosmoloop.model.parts import Part, Request, Weights

# The largest mass and |kappa| of each spin: those that are tested, and those that are taken.
TESTED = {1.0: (10.0, 16.0), 0.5: (10.0, 10.0)}
LARGEST = {1.0: (12.0, 20.0), 0.5: (12.0, 22.0)}
TESTED_EXCESS, LARGEST_EXCESS = 6.0, 8.0  # of a gauge field's |kappa| over its mass


@dataclass(frozen=True)
class AxionLoop(Part):
    """A gauge field or a Dirac fermion. `kappa` is d theta / dt, or half that for a gauge field."""

    name: str
    spin: float
    mass: float
    kappa: float

    usual_rtol = 1e-3

    @property
    def coupling(self) -> str:
        return f"[1/f of {self.name}]"

    @property
    def method(self) -> str:
        what = "all polarisations" if self.spin == 1 else "Delta P / P"
        return f"sweep, {what} in the cutoff scheme"

    def untested(self) -> list[str]:
        (mass, kappa), size = TESTED[self.spin], abs(self.kappa)
        if self.spin == 1:
            kappa = min(kappa, self.mass + TESTED_EXCESS)
        beyond = {
            f"a mass above {mass:g}": self.mass > mass,
            f"a chemical potential above {kappa:g}": size > kappa * (1 + 1e-9),
        }
        return [f"field {self.name} has {what}" for what, found in beyond.items() if found]

    def notes(self, legs: int) -> list[str]:
        """What the correlator leaves out. It raises an `InputError` if that is too much."""
        if legs < 4:
            return []
        from cosmoloop.model.axion.correlators import species_of, trispectrum_omission

        share = trispectrum_omission(species_of(self.spin, self.mass, self.kappa))
        return [
            f"The trispectrum has only the amplified helicity of {self.name}, and no pinched "
            f"terms. The rest is about {share:.0e} of its even part, and is not in the error."
        ]

    def diagrams(self, legs: int) -> list[Diagram]:
        """The ring alone. Its pinched terms are part of its integral."""
        name, vector = self.name, self.spin == 1
        pair = name if vector else f"conj({name})", name
        vertex = Monomial(self.coupling, 0.5 if vector else 1, InflatonPart(1), pair)
        partners = {pair[0]: name, name: pair[0]}
        graphs = find_graphs([vertex], partners, legs, () if vector else pair)
        text = f"phi FFdual({name})" if vector else f"axial(phi, {name})"
        found = group_diagrams(graphs, [self.coupling])
        return [replace(each, operators=(text,) * legs) for each in found]

    def terms(self, legs: int) -> dict[str, Term]:
        name, vector = f"{self.coupling}^{legs}", self.spin == 1
        squared = self.mass**2 + (-0.25 if vector else self.kappa**2)
        frequency = 2 * math.sqrt(max(squared, 0))
        return {
            name: Term(name, {self.coupling: legs}, 1, True, vector or legs != 3, 1.0, frequency)
        }

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        def shape(*k: Any) -> Any:
            return contact_shape(InflatonPart(3), *k) - contact_shape(InflatonPart(1, 1), *k)

        return {"phi_t (phi_t^2 - grad_phi^2)": shape} if self.spin == 1 else {}

    def evaluate(self, sums: Sequence[Weights], request: Request) -> list[Estimate]:
        from cosmoloop.model.axion.correlators import correlator, species_of  # numba is slow

        (name,), count = self.terms(request.where.legs), len(request.where.points)
        weights = [each.get(name, 0.0) for each in sums]
        if not any(weights):
            return [Estimate(np.zeros(count), np.zeros(count)) for _ in sums]
        floors = np.broadcast_to(request.tolerance.atol, count) / max(map(abs, weights))
        found = correlator(species_of(self.spin, self.mass, self.kappa), request, floors)
        return [Estimate(w * found.value, abs(w) * found.error) for w in weights]
