"""The Schwinger form of the propagator, at real times, against the Hankel form."""

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import propagator as hankel
from cosmoloop.paper.schwinger import propagator as schwinger
from cosmoloop.paper.validation.table import Check
from cosmoloop.paper.validation.verdicts import complex_agreement

RTOL = 1e-9


def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """Check G^{++} at equal times, and at random times inside and outside the horizon."""
    mass = read_mass(nu)
    random = 10 ** np.random.default_rng(seed).uniform(-2, 1, (2 if quick else 8, 3))
    checks = []
    for k, time1, time2 in [(1.0, 1.0, 1.0), *random.tolist()]:
        point = (k, -time1 / k, -time2 / k)
        found = schwinger.time_ordered(*point, mass)
        reference = Estimate(hankel.time_ordered(*point, mass), 0.0)
        name = "G++ at k = {:.3g}, eta = {:.3g}, {:.3g}".format(*point)
        checks += complex_agreement(name, found, reference, RTOL)
    return checks
