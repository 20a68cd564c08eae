"""The checks that the series in the couplings converges: its next terms must be small."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.digits import about
from cosmoloop.model.monomials import InflatonPart
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.cutoff import cutoff
from cosmoloop.studies.validity.duration import duration_check
from cosmoloop.studies.validity.loops import diagram_sizes, signal_size
from cosmoloop.studies.validity.self_energies import self_energies
from cosmoloop.studies.validity.theory import Theory

LARGEST_THEORY_ERROR = 0.5
_NAMED = 3  # omitted diagrams
_SINGLE_EXCHANGE = 60  # bounds the exact result at every mass: see docs/validity.md
_UNKNOWN = "The correction to the power spectrum was not computed."


def series_checks(theory: Theory, counterterms_free: bool = False) -> Iterator[Check]:
    computed, omitted = diagram_sizes(theory)
    signal = sum(computed.values())
    diagrams = _omitted_diagrams(signal_size(theory, signal) if omitted else signal, omitted)
    self_energy = _self_energy(theory)
    duration = [] if theory.slowest_decay is None else [duration_check(theory)]
    if theory.power_spectrum is None:
        yield from (Check.untested(name, _UNKNOWN) for name in ("power_spectrum", "theory_error"))
    else:
        change = sum(theory.power_spectrum.values())
        source = " from loops, beyond the exact quadratic theory" * theory.summed
        sentence = f"Delta P / P = {about(change, 2)}{source}."
        yield Check.below("power_spectrum", abs(change), 1.0, sentence)
        loops = "the omitted " + ("loops" if diagrams.value > self_energy.value else "self-energy")
        parts = {
            "the change in the power spectrum": 3 * sum(map(abs, theory.power_spectrum.values())),
            "the next order in the mixing": _mixing_error(theory, signal),
            loops: max(diagrams.value, self_energy.value),
            "the choice of mu_R": 0 if counterterms_free else math.log(2) * theory.signal_running,
            "the number of e-folds": sum(check.value for check in duration),
        }
        yield _theory_error(parts)
    yield from (diagrams, self_energy, _scale(theory), *duration)


def _theory_error(parts: dict[str, float]) -> Check:
    error = sum(parts.values())
    size = f"{about(100 * error, 2)}%" if error < 0.995 else f"{about(error, 2)} times its size"
    source = f", mostly from {max(parts, key=parts.__getitem__)}" if error else ""
    sentence = f"The predicted signal may be off by {size}{source}."
    return Check.below("theory_error", error, LARGEST_THEORY_ERROR, sentence)


def _mixing_error(theory: Theory, signal: float) -> float:
    """Each of three lines has m^2 + rho^2 for m^2. Besides, phi_t holds a part -rho s.

    That part turns the single exchange of phi_t^2 s into a double one, which is far the larger
    if the field is light.
    """
    if theory.summed:
        return theory.next_order
    shifts = [theory.mixing(f.name) ** 2 / theory.stiffness(f.name) for f in theory.fields]
    error = 3 * sum(shifts)
    for operator in theory.present:
        if operator.dots == 2 and operator.order == 3 and operator.fields and signal:
            (factor,) = operator.fields
            rho, stiffness = theory.mixing(factor), theory.stiffness(factor)
            share = abs(operator.coefficient) * rho / stiffness / signal
            error += _SINGLE_EXCHANGE * share * rho**2 * mixing_strength(stiffness) ** 3
    return error


def mixing_strength(mass_squared: float) -> float:
    """Delta P / P over rho^2, for weak mixing: trigamma(3/4 +- i nu / 2), summed, over 4."""
    half, n = np.sqrt(complex(2.25 - mass_squared)) / 2, np.arange(100)
    ends = 0.75 + half, 0.75 - half
    return float(sum(np.sum((z + n) ** -2) + 1 / (z + len(n) - 0.5) for z in ends).real / 4)


def _omitted_diagrams(signal: float, omitted: dict[str, float]) -> Check:
    name = "omitted_diagrams"
    if not omitted:
        return Check.below(name, 0.0, 1.0, "The bispectrum lacks no diagram of one loop.")
    if not signal:
        sentence = f"The leading diagram, {next(iter(omitted))}, is not computed."
        return Check.below(name, math.inf, 1.0, sentence)
    total = sum(omitted.values()) / signal
    largest = [f"{term} ({about(size / signal)})" for term, size in omitted.items()][:_NAMED]
    sentence = (
        f"The loops left out are about {about(total)} times the signal: {', '.join(largest)}."
    )
    return Check.below(name, total, 1.0, sentence)


def _self_energy(theory: Theory) -> Check:
    found = self_energies(theory)
    if not found:
        return Check.below("self_energy", 0.0, 1.0, "No self-energy is left out.")
    worst = found[0]
    if worst.field:
        against = theory.stiffness(worst.field)
        name = theory.species(worst.field).label
        what = f"{name} is about {about(worst.size)} H^2, against m^2 = {against:.3g} H^2"
    else:
        what = f"the inflaton is about {about(worst.size)} of its kinetic term"
    sentence = f"The omitted self-energy {worst.couplings} of {what}."
    return Check.below("self_energy", worst.relative, 1.0, sentence)


def power_spectrum_running(theory: Theory) -> float:
    """d (Delta P / P) / d log mu_R, from the bubbles of the operators phi_t a b."""
    return sum(size.real for legs, size in counterterm_running(theory).items() if legs == (2, 0))


def counterterm_running(theory: Theory) -> dict[tuple[int, int], complex]:
    """The coefficient that one unit of log mu_R adds to each operator of the inflaton alone.

    The keys count its dots and gradients. With M the matrix of the Lagrangian's second derivatives
    by the fields, a bubble diverges as the operator Tr M^2 / 32 pi^2.
    """
    theory = theory.natural
    pairs = [o for o in theory.present if len(o.fields) == 2 and not o.derivatives]
    found: dict[tuple[int, int], complex] = defaultdict(complex)
    for a, b in ((a, b) for a in pairs for b in pairs if a.frequency == -b.frequency):
        first, second = map(theory.species, a.fields)
        is_computed = first.loops_computed and second.loops_computed
        if is_computed and a.fields == b.fields:
            c1, c2 = first.sound_speed, second.sound_speed
            ways = (4 if a.fields[0] == a.fields[1] else 2) * (2 if first.spin else 1)
            size = first.copies * ways / (32 * math.pi**2) * 2 / (c1 * c2 * (c1 + c2))
            found[a.dots + b.dots, a.gradients + b.gradients] += (
                size * a.coefficient * b.coefficient
            )
    return found


def signal_running(theory: Theory, signal: float, counterterms: Mapping[str, Floats]) -> float:
    """Its relative change with log mu_R. `signal` is its length, in the units of those shapes."""
    running = sum(
        size.real * counterterms.get(str(InflatonPart(dots, gradients // 2)), 0.0)
        for (dots, gradients), size in counterterm_running(theory).items()
    )
    return float(np.linalg.norm(running) / (signal or np.inf))


def _scale(theory: Theory) -> Check:
    """The counterterm is unknown. It could as well vanish at any scale from H to the cutoff."""
    name, slope = "renormalization_scale", power_spectrum_running(theory)
    if not slope:
        return Check.below(name, 0.0, 1.0, "Delta P / P does not depend on mu_R.")
    if theory.power_spectrum is None:
        return Check.untested(name, _UNKNOWN)
    own, here = theory.renormalization_scale, sum(theory.power_spectrum.values())
    scales = min(own, 1.0), max(own, 1.0, min(cutoff(theory)[0], theory.rolling_scale))
    low, high = (here + slope * math.log(scale / own) for scale in scales)
    sentence = (
        f"Delta P / P moves from {about(low, 2)} to {about(high, 2)} as mu_R goes from "
        f"{scales[0]:.3g} H to {scales[1]:.3g} H."
    )
    return Check.below(name, max(abs(low), abs(high)), 1.0, sentence)
