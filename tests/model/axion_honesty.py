"""The true error of an axion's seeded random loops, as a multiple of their estimated error."""

import numpy as np

from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.model import kinematics
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.parts import Request

KINDS = {
    "gauge triangle": (1.0, 3),
    "gauge bubble": (1.0, 2),
    "fermion triangle": (0.5, 3),
    "fermion bubble": (0.5, 2),
}


def trial(kind, seed):
    """The result, one that aims 30 times closer, and their distance over the first's error.

    Masses and chemical potentials cover their tested ranges, but crowd where they are small.
    """
    spin, legs = KINDS[kind]
    random = np.random.default_rng([seed, legs, int(2 * spin)])
    mass = 10 * random.random() ** 3 * (spin < 1 or random.random() < 0.8)
    kappa = random.choice([-1, 1]) * (mass + 6 if spin == 1 else 10) * random.random() ** 1.5
    soft = 10 ** (-2.5 * random.random() ** 2)
    middle = 1 - min(soft, 1 - soft) * random.choice([0, 1, random.random()])
    where = kinematics.triangles(1, middle, soft, 0.0) if legs == 3 else kinematics.pairs(1, 0.0)
    part, rtol = AxionLoop("X", spin, mass, kappa), (1e-2, 1e-3)[seed % 2]

    def evaluate(rtol):
        (found,) = part.evaluate(
            [dict.fromkeys(part.terms(legs), 1.0)], Request(where, Tolerance(rtol))
        )
        value, error = found.value[0], found.error[0]
        return Estimate(value, error, converged=error <= rtol * abs(value))

    found = evaluate(rtol)
    truth = evaluate(min(rtol, 3 * found.error / abs(found.value)) / 30)
    return found, truth, abs(found.value - truth.value) / found.error
