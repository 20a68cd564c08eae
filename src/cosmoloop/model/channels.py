"""A two-vertex diagram of the bispectrum, at many points.

One vertex holds a leg k, and the other holds the two legs whose energy is E. For each power of tau
in that vertex's polynomial, the integral is a power of k times a function of E / k alone. Where
the points crowd together in log(E / k), that function is interpolated.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from cosmoloop.core.estimate import Complexes, Estimate, Floats
from cosmoloop.core.threads import thread_map
from cosmoloop.model.monomials import InflatonPart
from cosmoloop.sweep.degrees import scaling
from cosmoloop.sweep.diagram import evaluate
from cosmoloop.sweep.graph import Line, Vertex

_PANEL = 0.7  # in log(E / k). The first panel holds the two hard channels of any triangle.
_NODE_COUNTS = 9, 17, 33, 65  # each set of nodes includes the one before
_NOISE_GAIN = 4.0  # bounds the Lebesgue constant of 65 nodes

_Function = Callable[[float, float, float], Estimate]  # of log(E / k), rtol and atol


def channel_values(
    single: InflatonPart,
    double: InflatonPart,
    lines: Sequence[Line],
    momenta: Floats,
    rtol: float,
    atol: Floats,
    scale: float,
) -> tuple[Complexes, Floats]:
    """Values and errors. `momenta` is [point, leg, component], with the lone leg first."""
    k = np.linalg.norm(momenta, axis=-1)
    x = np.maximum(np.log((k[:, 1] + k[:, 2]) / k[:, 0]), 0).round(14)
    polynomial = single.polynomial(momenta[:, :1]) * double.polynomial(momenta[:, 1:])
    values, errors = np.zeros(len(x), complex), np.zeros(len(x))
    for n, coefficient in enumerate(polynomial.T):

        def function(x: float, rtol: float, atol: float, n: int = n) -> Estimate:
            hard = Vertex((-1.0, 0.0, 0.0), float(np.exp(x)), double.power, (0,) * n + (1,))
            vertices = [Vertex((1.0, 0.0, 0.0), 1.0, single.power), hard]
            return evaluate(vertices, lines, rtol, scale, atol=atol)

        weight = coefficient * k[:, 0] ** scaling([single.power, double.power + n], len(lines))
        panels = np.where(weight != 0, x // _PANEL, -1)
        for panel in np.unique(panels[panels >= 0]):
            rows = panels == panel
            allowed = atol[rows] / (polynomial.shape[1] * np.abs(weight[rows]))
            value, error = _panel(function, x[rows], rtol, allowed)
            values[rows] += weight[rows] * value
            errors[rows] += np.abs(weight[rows]) * error
    return values, errors


def _panel(function: _Function, x: Floats, rtol: float, atol: Floats) -> tuple[Complexes, Floats]:
    """Interpolate while that takes fewer evaluations than there are distinct points."""
    distinct, where = np.unique(x, return_inverse=True)
    middle, radius = (distinct[-1] + distinct[0]) / 2, (distinct[-1] - distinct[0]) / 2
    known: dict[float, Estimate] = {}
    node_rtol, node_atol = rtol / (2 * _NOISE_GAIN), atol.min() / (2 * _NOISE_GAIN)
    for count in _NODE_COUNTS:
        if 2 * count > len(distinct) or radius < 1e-6:
            break
        nodes = np.cos(np.pi * np.arange(count) / (count - 1))
        new = [t for t in nodes if t not in known]
        results = thread_map(lambda t: function(middle + radius * t, node_rtol, node_atol), new)
        known |= zip(new, results, strict=True)
        series = chebyshev.chebfit(nodes, [known[t].value for t in nodes], count - 1)
        values = chebyshev.chebval((x - middle) / radius, series)
        noise = _NOISE_GAIN * max(result.error for result in known.values())
        truncation = 2 * np.abs(series[-2:]).sum()
        allowed = np.maximum(rtol * np.abs(values), atol)
        if truncation <= max(noise, allowed.min() / 2):
            return values, np.full(len(x), noise + truncation)
    smallest = np.full(len(distinct), np.inf)
    np.minimum.at(smallest, where, atol)
    results = thread_map(lambda i: function(distinct[i], rtol, smallest[i]), range(len(distinct)))
    return np.array([r.value for r in results])[where], np.array([r.error for r in results])[where]
