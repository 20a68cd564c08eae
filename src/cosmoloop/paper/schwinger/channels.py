"""From one exchange channel, a function of E = (k1 + k2) / k3, to bispectra at many points."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.polynomial import chebyshev

from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.schwinger.points import each_point
from cosmoloop.paper.schwinger.two_vertices import refine

Channel = Callable[[float, int], tuple[Floats, Floats]]  # what `refine` takes, at one energy

_PANEL_WIDTH = 1.5  # in log E
_NODES = chebyshev.chebpts1(18)
_LEBESGUE_CONSTANT = 3.0
_ANY_ERROR = 1e100


def channel_sum(channel: Channel, momenta: Floats, tolerance: Tolerance, factor: float) -> Estimate:
    """`factor` times the weighted sum of the three channels, at each row of `momenta`.

    The channels may cancel, so a first pass finds the sums. Where those miss the tolerance,
    each channel is refined to the absolute error that they need.
    """
    channel = cache(channel)
    energies, weights = channel_energies(momenta), factor * channel_weights(momenta)
    distinct, where = np.unique(energies, return_inverse=True)
    where = where.reshape(energies.shape)
    needed = np.full(len(distinct), _ANY_ERROR)
    values, errors = _channel_values(channel, distinct, needed)

    def total() -> Estimate:
        return Estimate((weights * values[where]).sum(1), (weights * errors[where]).sum(1))

    for _ in range(2):  # the few points that interpolation fails are then integrated directly
        found = total()
        allowed = tolerance.allowed(found.value)
        missed = found.error > allowed
        needed[:] = _ANY_ERROR
        np.minimum.at(needed, where[missed], allowed[missed, None] / (3.1 * weights[missed]))
        again = errors > needed
        values[again], errors[again] = _channel_values(channel, distinct[again], needed[again])
    return total()


def _channel_values(channel: Channel, energies: Floats, allowed: Floats) -> Floats:
    """Values and errors. A panel in log E that holds more energies than nodes is interpolated.

    A channel is analytic for |Im log E| < pi, so its Chebyshev series converges to rounding.
    """

    def at_energy(energy: float, tolerance: Tolerance) -> Estimate:
        return refine(partial(channel, energy), tolerance)

    def integrate(points: Floats, atols: Floats) -> Floats:
        results = each_point(at_energy, points, Tolerance(1e-15, atols))
        return np.array([[r.value.item() for r in results], [r.error.item() for r in results]])

    position = np.log(energies) / _PANEL_WIDTH
    panels = np.floor(position)
    found = np.empty((2, len(energies)))
    for panel in np.unique(panels):
        inside = panels == panel
        if inside.sum() <= len(_NODES):
            found[:, inside] = integrate(energies[inside], allowed[inside])
            continue
        nodes = np.exp(_PANEL_WIDTH * (panel + (_NODES + 1) / 2))
        falloff, node_falloff = (1 + energies[inside]) ** -3.0, (1 + nodes) ** -3.0
        target = np.min(allowed[inside] / falloff) / (_LEBESGUE_CONSTANT + 1)
        values, errors = integrate(nodes, target * node_falloff) / node_falloff
        series = chebyshev.chebfit(_NODES, values, len(_NODES) - 1)
        error = _LEBESGUE_CONSTANT * errors.max() + np.abs(series[-2:]).sum()
        flat = chebyshev.chebval(2 * (position[inside] - panel) - 1, series)
        found[:, inside] = flat * falloff, error * falloff
    return found
