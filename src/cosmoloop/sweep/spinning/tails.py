"""The sum over loop momenta beyond the last shell."""

import math
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats


def logarithmic_tail(terms: Floats | Complexes, spacing: float) -> tuple[Any, float]:
    """The rest of each row's series, which falls as (a + b log q) / q^2, and an error.

    The error follows from how the first row's extrapolated sum moves over the last e-fold, if what
    is neglected falls at least as 1 / q^2.2. It is 1 / q^3 at the most, but with logarithms.
    """
    lag, span = math.ceil(0.4 / spacing), math.ceil(1.0 / spacing)
    ratio = math.exp(-2 * spacing)
    now, before = terms[:, -span - 1 :], terms[:, -span - 1 - lag : -lag]
    slope = (now - before * ratio**lag) / lag
    tails = (now + slope / (1 - ratio)) * ratio / (1 - ratio)
    sums = np.cumsum(now[0]) + tails[0]
    return tails[:, -1], 3 * np.abs(sums - sums[-1]).max() / math.expm1(2.2 * spacing * span)
