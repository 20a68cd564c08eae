"""The de Sitter propagator in momentum space, in Hankel functions."""

from cosmoloop.core.mass import Mass
from cosmoloop.paper.analytic.precision import digits, mp


def time_ordered(k: float, eta1: float, eta2: float, mass: Mass) -> complex:
    """G^{++}(k; eta1, eta2), for negative conformal times."""
    with digits(30):
        mu = mp.mpmathify(mass.mu)
        later = mp.hankel1(mu, -k * mp.mpf(max(eta1, eta2)))
        earlier = mp.hankel2(mu, -k * mp.mpf(min(eta1, eta2)))
        return complex(mp.pi / 4 * (eta1 * eta2) ** 1.5 * later * earlier)
