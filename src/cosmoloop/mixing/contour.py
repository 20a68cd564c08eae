"""Gauss panels along the time contour of one vertex, or of two, in u = log tau."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.mixing.kernels import REACH
from cosmoloop.mixing.modes import LATEST, Modes
from cosmoloop.mixing.scales import even_steps


@dataclass(frozen=True)
class Contour:
    """Panels from late times to early ones. The first `real_panels` lie on the real axis."""

    ends: Complexes
    real_panels: int
    order: int

    @property
    def centres(self) -> Complexes:
        return (self.ends[1:] + self.ends[:-1]) / 2

    @property
    def radii(self) -> Complexes:
        return np.diff(self.ends) / 2

    @property
    def nodes(self) -> Complexes:
        return (self.centres[:, None] + self.radii[:, None] * gauss(self.order)[0]).ravel()

    @property
    def weights(self) -> Complexes:
        return (self.radii[:, None] * gauss(self.order)[1]).ravel()


@cache
def gauss(order: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [-1, 1], and the matrix that integrates from each node up to 1."""
    x, w = legendre.leggauss(order)
    series = np.linalg.inv(legendre.legvander(x, order - 1))
    return x, w, np.asarray(-legendre.legval(x, legendre.legint(series, lbnd=1)).T, float)


def contour_for(
    modes: Modes,
    precision: float,
    hardest: Sequence[float],
    softest: Sequence[Sequence[float]],
    line: float = 0.0,
) -> Contour:
    """A contour for momenta of which the largest is 1.

    It resolves a product of modes with the `hardest` momenta, and ends where each of the
    `softest` products has decayed. A `line` is expanded in one series on each panel.
    """
    scales, angle, order = modes.scales, modes.angle, 10 if line else 16
    decay = -np.log(precision) + 2.2 * len(hardest)  # Powers of tau delay the fall.
    phase = 2.6 * order * (precision / 10) ** (0.5 / order)  # that one panel can take

    def density(u: Floats, slope: float) -> Floats:
        tau = np.exp(u)
        rate = np.sum(scales.fastest(np.outer(hardest, tau)), axis=0) + len(hardest)
        if slope:  # What oscillates fast has decayed, and needs fewer digits or none.
            rate = np.minimum(rate, decay / slope)
            rate *= np.exp(-slope * rate / (2.5 * order))
        return np.maximum(rate / phase, bool(line) * scales.taylor_rate(line * tau) / (2 * REACH))

    latest = np.log(max(np.sqrt(precision) / 3, 2 * LATEST) / modes.theory.speeds[-1])
    u = np.linspace(min(latest, modes.turn - 1), modes.turn, 40)
    real = even_steps(u, density(u, 0))
    arc = np.linspace(0, angle, int(angle * density(u[-1:], 0)[0]) + 2)
    far = scales.reach(decay / angle) - np.log(min(map(max, softest)))
    u = np.linspace(modes.turn, far, 120)
    fallen = np.min([np.sum(scales.slowest(np.outer(k, np.exp(u))), 0) for k in softest], axis=0)
    u = np.linspace(modes.turn, np.interp(decay / angle, fallen, u), 120)
    ray = even_steps(u, density(u, angle))
    ends = np.concatenate([real, modes.turn - 1j * arc[1:], ray[1:] - 1j * angle])
    return Contour(ends, len(real) - 1, order)
