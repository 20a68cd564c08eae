"""Gauss panels along the time contour of one vertex, or of two, in u = log tau."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.mixing.kernels import REACH
from cosmoloop.mixing.modes import LATEST, Modes
from cosmoloop.mixing.scales import even_steps, taylor_rate

_GRID = np.linspace(0, 1, 121)


@dataclass(frozen=True)
class Contour:
    """Panels from late times to early ones. The first `real_panels` lie on the real axis."""

    ends: Complexes
    real_panels: int
    order: int

    @cached_property
    def centres(self) -> Complexes:
        return (self.ends[1:] + self.ends[:-1]) / 2

    @cached_property
    def radii(self) -> Complexes:
        return (self.ends[1:] - self.ends[:-1]) / 2

    @cached_property
    def nodes(self) -> Complexes:
        return (self.centres[:, None] + self.radii[:, None] * gauss(self.order)[0]).ravel()

    @cached_property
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
    softest: tuple[Sequence[float], Sequence[float]],
    line: float = 0.0,
) -> Contour:
    """A contour for momenta of which the largest is 1.

    It resolves a product of modes with the `hardest` momenta, and ends where each of the
    `softest` products has decayed. A `line` is expanded in one series on each panel.
    """
    scales, angle, order = modes.scales, modes.angle, 10 if line else 16
    decay = -math.log(precision) + 2.2 * len(hardest)  # Powers of tau delay the fall.
    phase = 2.6 * order * (precision / 10) ** (0.5 / order)  # that one panel can take

    def panels(u: Floats, slope: float) -> Floats:
        rates = scales.fastest(np.exp(u) * np.array([line, *hardest])[:, None])
        rate = rates[1:].sum(axis=0) + len(hardest)
        if slope:  # What oscillates fast has decayed, and needs fewer digits or none.
            rate = np.minimum(rate, decay / slope)
            rate *= np.exp(-slope / (2.5 * order) * rate)
        return np.maximum(rate / phase, bool(line) / (2 * REACH) * taylor_rate(rates[0]))

    turn, latest = modes.turn, max(precision**0.5 / 3, 2 * LATEST) / modes.theory.speeds[-1]
    u = turn + (min(math.log(latest), turn - 1) - turn) * _GRID[::-3]
    real = even_steps(u, density := panels(u, 0))
    count = int(angle * density[-1]) + 1
    far = scales.reach(decay / angle) - math.log(min(map(max, softest)))
    tau = np.exp(u := turn + (far - turn) * _GRID)
    fallen = np.minimum(*(scales.slowest(np.array(k)[:, None] * tau).sum(axis=0) for k in softest))
    u = turn + (np.interp(decay / angle, fallen, u) - turn) * _GRID
    ray = even_steps(u, panels(u, angle))
    arc = turn - 1j * angle * (np.arange(1, count + 1) / count)
    return Contour(np.concatenate([real, arc, ray[1:] - 1j * angle]), len(real) - 1, order)
