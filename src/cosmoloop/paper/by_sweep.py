"""The paper's three diagrams, and its four-point seed, as diagrams of the sweep.

`momenta` has one row (k1, k2, k3) a point, which closes a triangle, and `tolerance.atol` has one
entry a point.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.core.threads import thread_map
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.sweep.diagram import evaluate
from cosmoloop.sweep.graph import Line, Vertex

_LARGEST_RATIO = 1e9
_LIGHT = 0.4  # from this mu up, the tree's branches converge slowly or not at all
_AROUND_CONFORMAL = 0.5 + 0.002 * np.array([-4, -3, -2, -1, 1, 2, 3, 4])

_Channel = Callable[[float, float, float], Estimate]  # of E / k, rtol and atol


def tree(momenta: Floats, mass: Mass, tolerance: Tolerance) -> Estimate:
    def channel(energy: float, rtol: float, atol: float) -> Estimate:
        if mass.mu.real > _LIGHT:
            return _light_exchange(energy, mass.mu.real, rtol)
        return evaluate(_two_vertices(energy, 1.0), [Line(0, 1, mass.nu)], rtol, atol=atol)

    return _three_channels(channel, 0.5, momenta, tolerance)


def bubble(momenta: Floats, mass: Mass, tolerance: Tolerance, scale: float) -> Estimate:
    def channel(energy: float, rtol: float, atol: float) -> Estimate:
        return evaluate(_two_vertices(energy, 1.0), _ring(2, mass), rtol, scale, atol=atol)

    return _three_channels(channel, 1.0, momenta, tolerance)


def triangle(momenta: Floats, mass: Mass, tolerance: Tolerance) -> Estimate:
    def at(k: Floats, atol: float) -> tuple[float, float]:
        lengths = np.sort(k) / k.max()
        vertices = list(map(Vertex, triangle_vectors(lengths[None])[0], lengths))
        weight = 8 / (math.prod(lengths) * k.max() ** 6)
        found = evaluate(vertices, _ring(3, mass), tolerance.rtol, atol=atol / weight)
        return -weight * found.value, weight * found.error

    return _each(at, _checked(momenta), tolerance)


def bubble_seed(
    energies: Floats, mass: Mass, tolerance: Tolerance, scale: float, powers: tuple[int, int]
) -> Estimate:
    def at(pair: Floats, atol: float) -> tuple[float, float]:
        vertices = _two_vertices(pair[0], pair[1], powers)
        found = evaluate(vertices, _ring(2, mass), tolerance.rtol, scale, atol=2 * atol)
        return found.value / 2, found.error / 2

    return _each(at, energies, tolerance)


def _light_exchange(energy: float, mu: float, rtol: float) -> Estimate:
    """The tree, with its soft vertex integrated by parts to gain one power of tau.

    That divides by m^2 - 2, so near conformal coupling it is interpolated in mu.
    """
    if abs(mu - 0.5) < 0.0015:
        nodes = _AROUND_CONFORMAL
        around = [_light_exchange(energy, node, rtol / 4) for node in nodes]
        values = np.array([f.value for f in around])
        best, lower = (
            float(Polynomial.fit(nodes[part], values[part], len(nodes[part]) - 1)(mu))
            for part in (slice(None), slice(1, -1))
        )
        return Estimate(best, abs(best - lower) + 3 * max(f.error for f in around))
    hard, soft = _two_vertices(energy, 1.0)
    vertices, gap = [hard, replace(soft, polynomial=(0, 2))], 0.25 - mu**2
    found = evaluate(vertices, [Line(0, 1, 1j * mu)], rtol * min(abs(gap), 0.01))
    return Estimate((found.value - 4 / (energy + 1) ** 3) / gap, found.error / abs(gap))


def _three_channels(
    channel: _Channel, factor: float, momenta: Floats, tolerance: Tolerance
) -> Estimate:
    def at(k: Floats, atol: float) -> tuple[float, float]:
        energies, where = np.unique(channel_energies(k), return_inverse=True)
        weights = factor * np.bincount(where, channel_weights(k))
        rtol = tolerance.rtol
        for _ in range(2):  # again, if the channels cancel
            shares = zip(energies, atol / (3 * weights), strict=True)
            found = [channel(energy, rtol, share) for energy, share in shares]
            value, error = weights @ [(f.value, f.error) for f in found]
            if error <= max(tolerance.rtol * abs(value), atol):
                break
            rtol *= max(0.3 * tolerance.rtol * abs(value) / error, 1e-3)
        return value, error

    return _each(at, _checked(momenta), tolerance)


def _two_vertices(first: float, second: float, powers: tuple[int, int] = (0, -2)) -> list[Vertex]:
    return [Vertex((1.0, 0.0, 0.0), first, powers[0]), Vertex((-1.0, 0.0, 0.0), second, powers[1])]


def _ring(size: int, mass: Mass) -> list[Line]:
    return [Line(v, (v + 1) % size, mass.nu) for v in range(size)]


def _checked(momenta: Floats) -> Floats:
    if np.any(momenta.max(axis=1) > _LARGEST_RATIO * momenta.min(axis=1)):
        raise InputError(
            f"the momenta differ by a factor of more than {_LARGEST_RATIO:g}, which is the limit "
            "of method 'sweep'. Method 'radial' goes further"
        )
    return momenta


def _each(
    at: Callable[[Floats, float], tuple[float, float]], rows: Floats, tolerance: Tolerance
) -> Estimate:
    atol = np.broadcast_to(tolerance.atol, len(rows))
    found = thread_map(lambda i: at(rows[i], float(atol[i])), range(len(rows)))
    return Estimate(*np.reshape(found, (-1, 2)).T)
