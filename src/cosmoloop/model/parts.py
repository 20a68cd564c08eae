"""A theory's correlators, as a sum of parts that each have a method of their own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.model import kinematics
from cosmoloop.model.diagrams import Diagram, Term
from cosmoloop.model.kinematics import Kinematics

Parity = Literal["even", "odd"] | None
Weights = Mapping[str, float]

CORRELATORS = {2: "power spectrum", 3: "bispectrum", 4: "trispectrum"}


@dataclass(frozen=True)
class Request:
    """Where a correlator is wanted and how well. `scale` is mu_R / H."""

    where: Kinematics
    tolerance: Tolerance
    scale: float = 1.0
    parity: Parity = None


class Part(ABC):
    """Diagrams whose integrals do not depend on the couplings that multiply them.

    Parts that are equal share their results, so each must be hashable, and equal to another only
    if all its integrals are. If it `is_costly`, its shapes are interpolated from templates.
    """

    is_costly = True
    usual_rtol = 0.0  # for its shape, if 1e-4 would take too long

    @property
    @abstractmethod
    def method(self) -> str: ...

    @abstractmethod
    def diagrams(self, legs: int) -> list[Diagram]: ...

    @abstractmethod
    def terms(self, legs: int) -> dict[str, Term]:
        """The products of couplings in the correlator with so many legs."""

    @abstractmethod
    def evaluate(self, sums: Sequence[Weights], request: Request) -> list[Estimate]:
        """Each of `sums` weighs the terms, and gives a value a point: Delta P / P for two legs."""

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        """The shapes (k1 k2 k3)^2 B of the contact operators that its bispectrum leaves unknown."""
        return {}


@dataclass(frozen=True)
class Sector:
    """A part, the values of its couplings, and the number of times that it occurs."""

    part: Part
    couplings: Weights
    copies: float = 1

    def weights(self, legs: int) -> dict[str, float]:
        """The value of each product of couplings."""
        found = {}
        for name, term in self.part.terms(legs).items():
            if missing := [g for g in term.powers if g not in self.couplings]:
                raise InputError(f"the coupling {missing[0]} has no value: give 0 to leave it out")
            found[name] = self.copies * math.prod(
                self.couplings[g] for g, n in term.powers.items() for _ in range(n)
            )
        if not all(map(math.isfinite, [*self.couplings.values(), *found.values()])):
            raise InputError(
                f"the couplings and their products must be finite, got {dict(self.couplings)}"
            )
        return found

    def power_spectrum(self, rtol: float, scale: float) -> dict[str, Estimate]:
        """What each term adds to Delta P / P, at k = 1."""
        for own in max(rtol, self.part.usual_rtol), rtol:  # A small term needs few digits.
            found = _power_spectrum(self.part, own, scale)
            terms = {
                name: Estimate(weight * found[name].value, abs(weight) * found[name].error)
                for name, weight in self.weights(2).items()
            }
            if sum(term.error for term in terms.values()) <= rtol:
                break
        return terms


@lru_cache(maxsize=256)
def _power_spectrum(part: Part, rtol: float, scale: float) -> dict[str, Estimate]:
    names, request = (
        list(part.terms(2)),
        Request(kinematics.pairs(1.0, 0.0), Tolerance(rtol), scale),
    )
    found = part.evaluate([{name: 1.0} for name in names], request) if names else []
    return {
        name: Estimate(float(each.value[0]), float(each.error[0]))
        for name, each in zip(names, found, strict=True)
    }


def correlator(sectors: Sequence[Sector], request: Request) -> Estimate:
    """The sum over the sectors. Where they cancel, it is computed once more, and finer."""
    legs, tolerance = request.where.legs, request.tolerance

    def total(own: Tolerance) -> Estimate:
        asked = Request(request.where, own, request.scale, request.parity)
        found = [sector.part.evaluate([sector.weights(legs)], asked)[0] for sector in sectors]
        zero = np.zeros(len(request.where.points))
        return Estimate(sum((f.value for f in found), zero), sum((f.error for f in found), zero))

    found = total(tolerance)
    if len(sectors) > 1 and np.any(found.error > (allowed := tolerance.allowed(found.value))):
        return total(Tolerance(tolerance.rtol / 1000, 0.8 * allowed / len(sectors)))
    return found


def methods(sectors: Sequence[Sector]) -> str:
    return " + ".join(dict.fromkeys(sector.part.method for sector in sectors)) or "symmetry"
