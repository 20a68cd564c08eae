"""The baseline for exact mixing: the modes of rho phi_t s, by SciPy, in real time throughout."""

import numpy as np
from scipy.integrate import simpson, solve_ivp


def legs(mass: float, rho: float, start: float, rtol: float):
    """Z, and K(z) for the field s. The modes begin as free waves, so their error is 1 / `start`."""

    def slope(u, y):
        phi, s, phi_t, s_t = y.reshape(4, 2)
        z_squared = np.exp(2 * u)
        return -np.concatenate(
            [
                phi_t,
                s_t,
                -3 * phi_t - z_squared * phi - rho * (s_t + 3 * s),
                -3 * s_t - (z_squared + mass**2) * s + rho * phi_t,
            ]
        )

    waves = start / np.sqrt(2) * np.eye(2)
    turning = np.array([[0, -rho / 2], [rho / 2, 0]])
    first = np.vstack([waves, (turning - (1 + 1j * start) * np.eye(2)) @ waves]).ravel()
    span = np.log([start, 1e-6])
    modes = solve_ivp(slope, span, first, "DOP853", rtol=rtol, atol=1e-14, dense_output=True)
    last = modes.y[:2, -1]
    return 2 * np.vdot(last, last).real, lambda z: last @ modes.sol(np.log(z))[2:4].conj()


def cubic_bispectrum(leg, momenta, start: float) -> float:
    """Of the vertex s^3, which is switched on smoothly at early times."""
    u = np.linspace(np.log(1e-5), np.log(start), int(40 * start))
    tau = np.exp(u)
    product = np.prod([leg(k * tau) / k**3 for k in momenta], axis=0)
    return -12 * simpson(product.imag * tau**-3 * np.exp(-((4 * tau / start) ** 4)), x=u)
