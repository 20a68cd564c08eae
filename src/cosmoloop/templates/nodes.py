"""Where a shape is computed: the nodes of its template, and the random points that check it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts1

from cosmoloop.core.estimate import Floats
from cosmoloop.templates import expansion

CHECKS = 8


@dataclass(frozen=True)
class NodePlan:
    """Chebyshev nodes in log r, with `rows[i]` nodes in y^2 at the i-th of them.

    Each is computed to `node_rtol`. With `sampled`, their errors are standard deviations and not
    bounds. `seed` draws the points of the check.
    """

    rows: tuple[int, ...]
    node_rtol: float
    sampled: bool = False
    seed: int = 0

    @classmethod
    def resolving(cls, frequency: float, rtol: float, seed: int = 0) -> "NodePlan":
        """Nodes for an error of `rtol` on a shape that oscillates as cos(frequency log r)."""
        digits = -math.log(rtol / 10)
        phase = frequency * -math.log(expansion.SMALLEST_RATIO) / 2
        # The singularity at k2 = 0 sets the first count, and the oscillation the second.
        count = max(1.7 * digits + 3 + phase / 2, phase + (digits**2 * phase) ** (1 / 3) + 2)
        rows = (_row_length(r, frequency, rtol / 10) for r in expansion.ratios(math.ceil(count)))
        return cls(tuple(rows), rtol / 10, seed=seed)

    def refined(self, in_r: bool, in_y: bool, at_nodes: bool) -> "NodePlan":
        """More nodes in either direction, or better values at them. The check is drawn anew."""
        count = math.ceil(len(self.rows) * (1.5 if in_r else 1))
        rows = np.ceil(np.interp(chebpts1(count), chebpts1(len(self.rows)), self.rows))
        rows = np.ceil(1.3 * rows + 1) if in_y else rows
        node_rtol = self.node_rtol / (5 if at_nodes else 1)
        return replace(self, rows=tuple(map(int, rows)), node_rtol=node_rtol, seed=self.seed + 1)

    @cached_property
    def momenta(self) -> Floats:
        """One row (k1, k2, k3) a point: the nodes, with y^2 running fastest, and then the check.

        The check's momenta come in any order and at any scale, so it tests those symmetries too.
        """
        r = np.repeat(expansion.ratios(len(self.rows)), self.rows)
        y = np.concatenate([np.sqrt((1 + chebpts1(n)) / 2) for n in self.rows])
        random = np.random.default_rng(self.seed)
        # One point in each stretch of log r. They crowd where shapes have most structure.
        depth = ((np.arange(CHECKS) + random.random(CHECKS)) / CHECKS) ** 2
        checks = _legs(expansion.SMALLEST_RATIO**depth / 2, random.random(CHECKS))
        checks = random.permuted(checks, axis=1) * 2 ** random.uniform(-1, 1, (CHECKS, 1))
        return np.concatenate([_legs(r, y), checks])

    def envelope(self, power: float) -> Floats:
        """The size to expect of the bispectrum at each of `momenta`, up to one constant."""
        ordered = np.concatenate([self.momenta[:-CHECKS], -np.sort(-self.momenta[-CHECKS:])])
        return envelope_of_bispectrum(ordered, power)


def envelope_of_bispectrum(momenta: Floats, power: float) -> Floats:
    """The size to expect of a bispectrum, up to a constant, for rows with the smallest k last."""
    k1, k2, k3 = momenta.T
    return expansion.envelope(k1, k2, k3, power) / (k1 * k2 * k3) ** 2


def _legs(r: Floats, y: Floats) -> Floats:
    return np.stack([(1 + r * y) / 2, (1 - r * y) / 2, r], axis=-1)


def _row_length(r: float, frequency: float, target: float) -> int:
    """The nodes in y^2 that k2^(i frequency) needs, and one more for a spinning exchange."""
    count, size = 1, 1.0
    while count < 2 or size > target:
        growth = math.prod(math.hypot(1, frequency / j) for j in (2 * count - 1, 2 * count))
        count, size = count + 1, size * growth * expansion.decay_in_y(r)
    return max(count, 3)
