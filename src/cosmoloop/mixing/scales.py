"""How fast a free theory's modes change, and so where its contour turns and where it ends.

Times are u = log z. The contour follows the real axis from late times up to `turn`, drops by
`angle` in u, and goes on along that ray, where every mode of the vacuum falls.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.mixing.theory import FreeTheory

_STEP = 0.125
_FAR = 1e30  # Beyond the grid the frequencies are linear in z.


@dataclass(frozen=True)
class Scales:
    """On the grid `z`: the least frequency from there on, and the largest rate up to there.

    Both are per unit of log z. `squeezing` is the logarithm of the factor by which the vacuum's
    variance has grown since early times.
    """

    z: Floats
    least: Floats
    largest: Floats
    squeezing: Floats

    def slowest(self, z: Floats) -> Floats:
        return np.interp(z, self.z, self.least)

    def fastest(self, z: Floats) -> Floats:
        return np.interp(z, self.z, self.largest)

    def taylor_rate(self, z: Floats) -> Floats:
        """A series in log z converges about as that of an exponential with this rate."""
        rate = self.fastest(z)
        return rate + 1.5 * np.sqrt(rate) + 1.0

    def turn(self, squeezing: float) -> float:
        """Off the real axis, a product of modes cancels to about exp(-squeezing)."""
        return float(np.interp(-squeezing, -self.squeezing, np.log(self.z)))

    def reach(self, frequency: float) -> float:
        """The log z beyond which no frequency is below this one."""
        return float(np.log(np.interp(frequency, self.least, self.z)))


@lru_cache(maxsize=64)
def scales_of(theory: FreeTheory) -> Scales:
    slow, fast = theory.speeds[[0, -1]]
    inverse = np.linalg.inv(theory.kinetic)
    size = np.abs(inverse @ theory.mixing).sum() + np.abs(inverse @ theory.mass).sum() ** 0.5
    z = np.exp(np.arange(np.log(0.02 / fast), np.log(20 * (2 + size) / slow), _STEP))
    rates = theory.local_rates(z)
    growth = 2 * np.abs(rates.real).max(axis=1)
    least = np.append(np.abs(rates.imag).min(axis=1), slow * _FAR)
    largest = np.append(np.maximum(np.abs(rates).max(axis=1), 1.5), fast * _FAR)
    return Scales(
        np.append(z, _FAR),
        np.minimum.accumulate(least[::-1])[::-1],
        np.maximum.accumulate(largest),
        np.append(_STEP * (np.cumsum(growth[::-1])[::-1] - growth / 2), 0),
    )


def even_steps(u: Floats, density: Floats) -> Floats:
    """Points from u[0] to u[-1], with an integral of `density` of at most 1 between each two."""
    total = np.append(0, np.cumsum(np.diff(u) * (density[1:] + density[:-1]) / 2))
    return np.interp(np.linspace(0, total[-1], int(total[-1]) + 2), total, u)
