"""The two rules for the triangle's seven-dimensional integral, and their errors.

Both use all three charts of the shares. The charts differ by a cyclic permutation of the edges,
which leaves the integral alone, so their spread is an error of the rule.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit
from scipy.stats import qmc

from cosmoloop.core.estimate import Complexes, Estimate, Tolerance
from cosmoloop.core.threads import thread_map
from cosmoloop.paper.schwinger.triangle_integrand import SYSTEMATIC_ERROR, Block, Nodes

Integrand = Callable[[Block, int], Complexes]  # the weighted sums over a block, in a chart

SCRAMBLES = 18
_STUDENT_WIDTH = math.sqrt((SCRAMBLES - 1) / (SCRAMBLES - 3))  # gives the pulls unit variance
_FIRST_POINTS = 2**10  # of each scramble
_BATCH = 2**13
_BITS = 30
_TENSOR_NODES = (6, 9, 12, 15)


def sobol(integrand: Integrand, tolerance: Tolerance, seed: int, budget: float) -> Estimate:
    """Double the points of independent scrambles until the tolerance or the budget is reached.

    The error is the standard error over the scrambles, or half that of the level before if that
    is more: the true error falls no faster, and so a lucky draw does not end the refinement.
    """
    streams = np.random.default_rng(seed).spawn(SCRAMBLES)
    engines = [qmc.Sobol(7, bits=_BITS, rng=stream) for stream in streams]

    def draw(scramble: int, count: int) -> Complexes:
        batches = []
        for _ in range(math.ceil(count / _BATCH)):
            # Cell centres, so that no point lies on a face of the cube.
            u = engines[scramble].random(min(count, _BATCH)) + 0.5 ** (_BITS + 1)
            columns = (u[:, 0], u[:, 1], u[:, 2:5, None], u[:, 5:6], u[:, 6:7])
            batches.append(integrand(Block(*(Nodes(c, 1 - c, 1.0) for c in columns)), scramble % 3))
        return np.sum(batches, axis=0)

    def more(count: int) -> Complexes:
        return np.array(thread_map(lambda scramble: draw(scramble, count), range(SCRAMBLES)))

    points = _FIRST_POINTS
    sums = more(points)
    while True:
        before = sums.std(axis=0, ddof=1) / points
        sums += more(points)
        points *= 2
        value = sums.mean(axis=0) / points
        scatter = np.maximum(sums.std(axis=0, ddof=1) / points, before / 2)
        error = _STUDENT_WIDTH * scatter / math.sqrt(SCRAMBLES) + SYSTEMATIC_ERROR * np.abs(value)
        if np.all(error <= tolerance.allowed(value)) or 2 * points * SCRAMBLES > budget:
            return Estimate(value, error)


def tanh_sinh(integrand: Integrand, tolerance: Tolerance, budget: float) -> Estimate:
    """Refine a tensor product of tanh-sinh rules until the tolerance or the budget is reached.

    The error is the change from the rung below, plus the spread of that rung over the charts.
    """
    coarse, *finer = _TENSOR_NODES
    below = _tensor_sum(integrand, coarse, 0)
    for nodes in finer:
        others = [_tensor_sum(integrand, coarse, chart) for chart in (1, 2)]
        value = _tensor_sum(integrand, nodes, 0)
        error = np.abs(value - below) + np.abs(others - below).max(axis=0)
        error += SYSTEMATIC_ERROR * np.abs(value)
        if np.all(error <= tolerance.allowed(value)) or _tensor_size(nodes + 3) > budget:
            break
        coarse, below = nodes, value
    return Estimate(value, error)


def _tensor_size(nodes: int) -> int:
    return nodes**4 * (nodes + 3) ** 3


def _tensor_sum(integrand: Integrand, nodes: int, chart: int) -> Complexes:
    """The rule with `nodes` in each time and share, and three more in each y, which oscillates."""
    reach = 2.2 + 0.45 * nodes
    line, edge = _line(nodes, reach), _line(nodes + 3, reach + 1.3)
    first, second = np.indices((nodes, nodes)).reshape(2, 1, -1)

    def pick(rule: Nodes, index: Any) -> Nodes:
        return Nodes(*(np.asarray(part)[index] for part in rule))

    def slab(row: int) -> Complexes:
        times = pick(line, np.full(nodes, row)), line
        block = Block(*times, pick(edge, (None, None)), pick(line, first), pick(line, second))
        return integrand(block, chart)

    return np.sum(thread_map(slab, range(nodes)), axis=0)


def _line(count: int, reach: float) -> Nodes:
    """The tanh-sinh rule on the unit interval, with its outermost nodes at logit u = +-reach."""
    t, step = np.linspace(-1, 1, count, retstep=True)
    span = math.asinh(reach / math.pi)
    logit = math.pi * np.sinh(span * t)
    u, complement = expit(logit), expit(-logit)
    return Nodes(u, complement, step * span * math.pi * np.cosh(span * t) * u * complement)
