"""The checks of a chemical potential: what supplies it, and the energy of what it produces."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.integrate import solve_ivp

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.digits import about
from cosmoloop.mixing.vertices import Product
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.loops import diagram_sizes
from cosmoloop.studies.validity.operators import INFLATON, Species
from cosmoloop.studies.validity.theory import Theory

_LARGEST_VERTEX = 0.15  # At each of a triangle's three vertices, this changes it by half.
_NAME = "chemical_potential"


def source_check(theory: Theory) -> Check:
    """If the inflaton supplies a chemical potential or a frequency, it has one more vertex."""
    vectors = [f for f in theory.fields if f.spin and f.chemical_potential]
    found = [check for vector in vectors for check in _vector_vertex(theory, vector)]
    if any(operator.frequency for operator in theory.present):
        found.append(_phase_vertex(theory))
    none = Check.below(_NAME, 0.0, _LARGEST_VERTEX, "There is no chemical potential.")
    return max(found, key=lambda check: check.value, default=none)


def _vector_vertex(theory: Theory, vector: Species) -> list[Check]:
    """phi F Fdual / 4 f gives kappa = P_sr / 2 f, and the vertex (kappa / P_sr) phi_t A . B."""
    own = [o for o in theory.present if o.legs and vector.name in o.fields]
    if not own:
        return []
    kappa, fewest = abs(vector.chemical_potential), min(o.legs for o in own)
    kept = sum(abs(o.coefficient) for o in own if o.legs == fewest)
    ratio = kappa * amplified_modes(vector.mass_squared, kappa)[0] / theory.P_sr / kept
    sentence = (
        f"If phi F Fdual supplies the kappa of {vector.label}, its own vertex, which is left out, "
        f"is about {about(ratio)} times the one that is kept."
    )
    return [_source(ratio, sentence, "kappa")]


def _phase_vertex(theory: Theory) -> Check:
    """exp(i phi / f) gives the frequency w = P_sr / f, and a factor 1 + i w delta phi / P_sr."""
    leg = Product(dots=(INFLATON,))
    more = [
        replace(
            o, coefficient=o.coefficient * o.frequency / theory.P_sr, product=o.product.times(leg)
        )
        for o in theory.present
    ]
    before, after = (
        sum(diagram_sizes(replace(theory, operators=[*theory.operators, *extra]))[0].values())
        for extra in ([], more)
    )
    ratio = after / before - 1 if before else math.inf
    sentence = (
        "If the inflaton supplies the frequency, through exp(i phi / f), the vertices of that "
        f"phase, which are left out, give about {about(ratio)} times the signal."
    )
    return _source(ratio, sentence, "the frequency")


def _source(ratio: float, sentence: str, what: str) -> Check:
    if not ratio < _LARGEST_VERTEX:
        sentence += f" The limit holds only if another field supplies {what}."
    return Check.below(_NAME, ratio, _LARGEST_VERTEX, sentence)


def energy_check(theory: Theory) -> Check:
    """Against the inflaton's kinetic energy, which P_sr fixes with no value of H / M_Pl."""
    energy = sum(
        amplified_modes(f.mass_squared, abs(f.chemical_potential))[1] * f.copies / f.sound_speed**3
        for f in theory.fields
        if f.spin and f.chemical_potential
    )
    share = energy / (theory.P_sr**2 / 2)
    sentence = (
        f"The vectors' energy density is {about(energy, 2)} H^4, or {about(share, 2)} of the "
        "inflaton's kinetic energy. Its whole energy is 3 / epsilon times that, where epsilon is "
        "the slow-roll parameter."
    )
    return Check.below("energy_density", share, 1.0, sentence)


@lru_cache(maxsize=4096)
def amplified_modes(mass_squared: float, kappa: float) -> tuple[float, float]:
    """<A . B> / <A^2>, which is their mean physical momentum q, and their energy density.

    The amplified helicity is followed in log q from the vacuum. Only the momenta below 2 kappa
    count, where it can grow, and the vacuum's energy is taken off.
    """

    def slope(log_q: float, mode: Floats) -> list[complex]:
        q = math.exp(log_q)
        return [mode[1], mode[1] - (q * q - 2 * kappa * q + mass_squared) * mode[0]]

    start = 4 * kappa + 15
    frequency = math.sqrt(start**2 - 2 * kappa * start + mass_squared) / start
    log_q = np.linspace(math.log(2 * kappa), math.log(min(kappa, 1 / kappa) / 200), 300)
    vacuum = np.array([1, 1j * frequency * start]) / math.sqrt(2 * frequency)
    span = math.log(start), log_q[-1]
    mode, change = np.abs(solve_ivp(slope, span, vacuum, "DOP853", log_q, rtol=1e-6).y) ** 2
    q = np.exp(log_q)
    squared = q**2 + mass_squared
    energy = q**2 * (change + squared * mode - q * np.sqrt(squared)) / (4 * math.pi**2)
    density = -np.trapezoid(np.maximum(energy, 0), log_q)
    return float(np.sum(q**3 * mode) / np.sum(q**2 * mode)), float(density)
