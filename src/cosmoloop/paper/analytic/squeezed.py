"""The leading non-analytic term of the loop shapes in the squeezed limit (docs/signal.md)."""

import cmath
import math

from scipy.special import gamma

from cosmoloop.paper.analytic.spectral import coefficient


def signal_coefficient(diagram: str, mu: complex) -> complex:
    """c, where the shape holds Re[c r^(2 + 2 mu)] as r = k3 / (k1 + k2) goes to zero.

    Two soft lines meet at the vertex of k3, which gives a factor that both diagrams share. They
    end on one hard vertex in the bubble, and on two that a third line joins in the triangle.
    """
    m = 1.5 + 2 * mu
    soft = coefficient(0, mu) * math.sqrt(math.pi**3 / 2) / cmath.cos(math.pi * m)
    soft /= 2**m * gamma(m + 1)
    if diagram == "bubble":
        return complex(-soft * gamma(4 + 2 * mu) / 2)
    hard = 2 * 4**mu * gamma(mu + 1.5) ** 2 * gamma(1 + mu) * gamma(3 + mu)
    return complex(-16 * 4 ** (1 + mu) * soft * hard / (math.pi * gamma(4 + 2 * mu)))
