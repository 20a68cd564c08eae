"""The checks of a gauge field or a fermion that the rolling axion produces (docs/axion.md)."""

import math
from collections.abc import Iterator
from functools import lru_cache

from cosmoloop.core.estimate import Tolerance
from cosmoloop.inference.digits import about
from cosmoloop.model import kinematics
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.parts import Request
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.pumping import amplified_modes
from cosmoloop.studies.validity.series import LARGEST_THEORY_ERROR

LARGEST_BACKREACTION = 0.1


def axion_checks(expansion: Expansion, scale: float) -> Iterator[Check]:
    loops = [(s.part, s) for s in expansion.sectors(2) if isinstance(s.part, AxionLoop)]
    if not loops:
        return
    # Each sum is over the fields and their copies, so that it does not matter which they are.
    energy = force = strength = running = 0.0
    for part, sector in loops:
        inverse_f = abs(sector.couplings[part.coupling])
        density, source = produced(part)
        energy += sector.copies * density
        force += sector.copies * source * inverse_f
        strength += sector.copies * inverse_f**2
        if part.spin != 1:
            running += sector.copies * (part.mass * inverse_f / math.pi) ** 2
    strength = max(strength, *(sector.couplings[part.coupling] ** 2 for part, sector in loops))
    cutoff = 4 * math.pi / math.sqrt(strength)
    hardest = max(max(1.0, part.mass, 2 * abs(part.kappa)) for part, _ in loops)
    sentence = (
        f"The loop of {' and '.join(part.name for part, _ in loops)} is strongly coupled at "
        f"4 pi f / sqrt(copies) = {cutoff:.3g} H, against energies of {about(hardest, 2)} H."
    )
    yield Check.above("cutoff", cutoff, hardest, sentence)
    span = math.log(max(cutoff, scale, 1) / min(scale, 1))
    if any(part.spin != 1 for part, _ in loops):
        change = running * span
        sentence = f"Delta P / P changes by {about(change)} as mu_R goes from H to that cutoff."
        yield Check.below("renormalization_scale", change, 1.0, sentence)
    for part, _ in loops:
        if part.spin == 1 and part.kappa:
            change = _running_share(part, scale) * span
            sentence = (
                f"The bispectrum of {part.name} changes by {about(change)} of itself as mu_R goes "
                "from H to that cutoff."
            )
            yield Check.below("renormalization_scale", change, LARGEST_THEORY_ERROR, sentence)
    if expansion.P_sr:
        share, drag = energy / (expansion.P_sr**2 / 2), force / (3 * expansion.P_sr)
        sentence = (
            f"The particles that the rolling makes have an energy density of {about(energy, 2)} "
            f"H^4, or {about(share, 2)} of the inflaton's kinetic energy."
        )
        yield Check.below("energy_density", share, 1.0, sentence)
        sentence = f"Their force on the inflaton is {about(drag, 2)} of the Hubble friction."
        yield Check.below("backreaction", drag, LARGEST_BACKREACTION, sentence)


def produced(part: AxionLoop) -> tuple[float, float]:
    """The energy density, and what multiplies 1 / f in the inflaton's equation of motion.

    The rolling supplies the energy that the expansion takes away, 3 (rho + p) or at most 4 rho. A
    fermion's level is crossed at the momentum kappa, with Landau and Zener's probability.
    """
    if not (kappa := abs(part.kappa)):
        return 0.0, 0.0
    if part.spin == 1:
        energy = amplified_modes(part.mass**2, kappa)[1]
        return energy, 2 * energy / kappa
    source = -math.expm1(-math.pi * part.mass**2 / kappa) * kappa**3 / math.pi**2
    return kappa * source / 4, source


@lru_cache(maxsize=1024)
def _running_share(part: AxionLoop, scale: float) -> float:
    """|d log B / d log mu_R| at equal momenta."""
    from cosmoloop.model.axion.gauge_field import GaugeField  # numba is slow to import

    where = kinematics.triangles(1.0, 1.0, 1.0, 0.0)
    running = GaugeField(part.mass, part.kappa).running(where.momenta[0])[0]
    request = Request(where, Tolerance(0.05, 1e-3 * abs(running)), scale)
    (found,) = part.evaluate([dict.fromkeys(part.terms(3), 1.0)], request)
    return abs(running) / max(abs(found.value[0]), found.error[0])
