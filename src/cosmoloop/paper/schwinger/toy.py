"""The toy integral of Section 3.1,

I(Q) = int dx dy (x + y)^(alpha - 2) (Q + 1 / (x + y) + x + y + x y / (x + y))^(-N).
"""

import numpy as np
from scipy.special import roots_sh_legendre

from cosmoloop.core.estimate import Estimate
from cosmoloop.paper.schwinger.kernel import Kernel

KERNEL = Kernel(0.5 + 1j, 2.5 + 1j)


def reduced(q: float) -> Estimate:
    """I(Q), with the scale x + y integrated by the kernel."""
    coarse, fine = (
        weights @ KERNEL(q, 1.0, 1 + t * (1 - t)) for t, weights in map(roots_sh_legendre, (12, 18))
    )
    return Estimate(complex(fine), abs(fine - coarse) + 1e-13 * abs(fine), "reduced_schwinger")


def direct(q: float) -> Estimate:
    """I(Q) as it is defined, by the trapezoid rule in log x and log y."""

    def at_step(step: float) -> complex:
        x = np.exp(np.arange(-34 - np.log1p(q), 20 + np.log1p(q), step))[:, None]
        total, product = x + x.T, x * x.T
        bracket = q + total + (1 + product) / total
        return step**2 * np.sum(product * total ** (KERNEL.alpha - 2) * bracket**-KERNEL.n)

    coarse, fine = at_step(0.3), at_step(0.22)
    return Estimate(complex(fine), abs(fine - coarse) + 1e-13 * abs(fine), "direct")


def large_q_expansion(q: float) -> complex:
    """(c_0 + c_na Q^(-2 alpha)) / Q^2, which is I(Q) up to terms of order Q^-4."""
    analytic, singular = KERNEL.small_xi_coefficients()
    t, weights = roots_sh_legendre(18)
    background = analytic * (weights @ (1 + t * (1 - t)) ** -KERNEL.alpha)
    return complex((background + singular * q ** (-2 * KERNEL.alpha)) / q**2)
