"""The correlators of one exchange, for unit couplings of the mixing and of the vertex."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.spin.field import SpinningField
from cosmoloop.spin.response import LATTICES, Response, response

_ROUNDING = 2e-15  # of the sum of the terms' sizes
_NOISE = 1e-12  # of the value: what the two lattices may share by chance
_CHUNK = 512
_ORDERINGS = np.array(list(permutations(range(3))))


def bispectrum(field: SpinningField, momenta: Floats) -> Estimate:
    """`momenta` is [point, leg, component]."""

    def on(found: Response) -> tuple[Floats, Floats]:
        values, sizes = np.zeros((2, len(momenta)))
        for start in range(0, len(momenta), _CHUNK):
            rows = slice(start, start + _CHUNK)
            value, size = orderings(found, momenta[rows][:, _ORDERINGS])
            values[rows], sizes[rows] = value.sum(axis=1), size.sum(axis=1)
        return values, sizes

    return _compared(field, on)


def power_spectrum(field: SpinningField) -> Estimate:
    """Delta P / P."""

    def on(found: Response) -> tuple[Floats, Floats]:
        overlap, size = np.multiply(found.overlap(), 4 / field.norm)
        contact = field.norm * (1.5 if field.spin == 1 else 3.75)
        return (-1) ** field.spin * overlap + contact, size + contact

    return _compared(field, on)


def orderings(found: Response, momenta: Floats) -> tuple[Floats, Floats]:
    """One way to attach the legs, and the size of its terms, for momenta[..., leg, component].

    The first leg has the vertex's time derivative, the second its gradients, and the third mixes.
    """
    spin, tau = found.field.spin, found.tau
    k1, k2, k3 = np.moveaxis(np.linalg.norm(momenta, axis=-1), -1, 0)
    gradient, axis = momenta[..., 1, :] / k3[..., None], momenta[..., 2, :] / k3[..., None]
    shares = [np.sum(gradient * axis, axis=-1) ** spin]
    if spin == 2:
        shares.append(np.sum(np.cross(gradient, axis) ** 2, axis=-1))
    energies, where = np.unique((k1 + k2) / k3, return_inverse=True)
    damping = np.exp(-np.minimum(np.outer(energies, tau), 300.0))
    field = found.step * tau ** (spin - 1) * found.components

    def integral(integrand: Floats, weights: Floats) -> Floats:
        plain, timed = ((f @ damping.T)[:, where] for f in (integrand, tau * integrand))
        return np.sum(weights * (plain + k2 / k3 * timed), axis=0) / (2 * k1 * k2**3 * k3**2)

    return integral(field.real, np.array(shares)), integral(np.abs(field), np.abs(shares))


def _compared(field: SpinningField, on: Callable[[Response], tuple[Floats, Floats]]) -> Estimate:
    (value, size), (other, _) = (on(response(field, lattice)) for lattice in LATTICES)
    return Estimate(value, 3 * np.abs(value - other) + _ROUNDING * size + _NOISE * np.abs(value))
