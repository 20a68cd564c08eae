"""The de Sitter propagator in momentum space, in Hankel functions."""

import mpmath

from cosmoloop.core.mass import Mass


def time_ordered(k: float, eta1: float, eta2: float, mass: Mass) -> complex:
    """G^{++}(k; eta1, eta2), for negative conformal times."""
    with mpmath.workdps(30):
        mu = mpmath.mpmathify(mass.mu)
        later = mpmath.hankel1(mu, -k * mpmath.mpf(max(eta1, eta2)))
        earlier = mpmath.hankel2(mu, -k * mpmath.mpf(min(eta1, eta2)))
        return complex(mpmath.pi / 4 * (eta1 * eta2) ** 1.5 * later * earlier)
