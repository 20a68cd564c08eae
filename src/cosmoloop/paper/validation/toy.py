"""The toy integral of Section 3.1 against direct integration and its large-Q expansion."""

from cosmoloop.core.estimate import Estimate
from cosmoloop.paper.schwinger import toy
from cosmoloop.paper.validation.table import Check
from cosmoloop.paper.validation.verdicts import complex_agreement

RTOL = 1e-10


def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """The toy has fixed exponents, so `nu` and `seed` play no part."""
    checks = []
    for q in (0.1, 2.1, 30.0) if quick else (0.01, 0.1, 1.0, 2.1, 10.0, 30.0, 1e3, 1e5):
        name = f"I(Q = {q:g}) against direct integration"
        checks += complex_agreement(name, toy.reduced(q), toy.direct(q), RTOL)
    for q in (1e2, 1e3, 1e4):
        # The expansion omits relative terms of a few Q^-2. The signal that it keeps is Q^-1.
        name = f"I(Q = {q:g}) against its large-Q expansion"
        expansion = Estimate(toy.large_q_expansion(q), 0.0)
        checks += complex_agreement(name, toy.reduced(q), expansion, 10 / q**2)
    return checks
