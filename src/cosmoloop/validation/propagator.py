"""The Schwinger form of the propagator, at real times, against the Hankel form."""

import numpy as np

from cosmoloop.analytic import propagator as hankel
from cosmoloop.numerics.estimate import Estimate
from cosmoloop.physics.mass import Mass
from cosmoloop.schwinger import propagator as schwinger
from cosmoloop.validation.table import Check
from cosmoloop.validation.verdicts import complex_agreement

RTOL = 1e-9


def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """Check G^{++} at equal times, and at random times inside and outside the horizon."""
    mass = Mass.parse(nu)
    random = 10 ** np.random.default_rng(seed).uniform(-2, 1, (2 if quick else 8, 3))
    checks = []
    for k, time1, time2 in [(1.0, 1.0, 1.0), *random.tolist()]:
        point = (k, -time1 / k, -time2 / k)
        found = schwinger.time_ordered(*point, mass)
        reference = Estimate(hankel.time_ordered(*point, mass), 0.0)
        name = "G++ at k = {:.3g}, eta = {:.3g}, {:.3g}".format(*point)
        checks += complex_agreement(name, found, reference, RTOL)
    return checks
