"""The test of a signal against no signal, by the ratio CLs.

An interval is found from the rise of chi^2 above the best fit, so it holds the best fit however
poor that is. Where it is poor, each value is therefore also tested on its own, as a signal with no
free coupling would be. Signals are vectors in a space where the noise is white.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri, log_ndtr

from cosmoloop.core.estimate import Floats

# A best fit with a smaller CLs is poor: it is itself excluded by one sigma. One whose amplitude
# could be adjusted freely has a CLs of a half or more.
POOR_BELOW = float(chdtrc(1, 1))
_NODES = 129  # in each range of an interval


def log_cls(signals: Floats, data: Floats) -> Floats:
    """Of each of the `signals`, [..., direction].

    CLs is the chance of a fitted amplitude as low as the data's if the signal is there, over the
    same chance if it is not.
    """
    sizes = np.linalg.norm(signals, axis=-1)
    pulls = signals @ data / np.where(sizes > 0, sizes, 1)
    return np.asarray(log_ndtr(pulls - sizes) - log_ndtr(pulls))


def cls_rise(signals: Floats, data: Floats, freedom: int = 1) -> Floats:
    """The rise of chi^2, for `freedom` parameters, that excludes as firmly as each one's CLs."""
    return np.asarray(chdtri(freedom, np.exp(np.clip(log_cls(signals, data), -600, 0))))


def surviving_ends(
    ends: Sequence[float],
    best: float,
    signal: Callable[[Floats], Floats],
    data: Floats,
    confidence: float,
) -> list[float]:
    """The `ends` of the ranges of a parameter, once the values that CLs excludes are taken out."""

    def room(value: Floats) -> Floats:
        return log_cls(signal(value), data) - math.log(1 - confidence)

    surviving = []
    for low, high in zip(ends[::2], ends[1::2], strict=True):
        nodes = np.union1d(np.linspace(low, high, _NODES), np.clip(best, low, high))
        is_allowed = room(nodes) >= 0
        if is_allowed[0]:
            surviving.append(low)
        for i in np.flatnonzero(np.diff(is_allowed)):
            surviving.append(brentq(room, nodes[i], nodes[i + 1], xtol=1e-9 * (high - low)))
        if is_allowed[-1]:
            surviving.append(high)
    return surviving
