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


def taylor_rate(fastest: Floats) -> Floats:
    """A series in log z converges about as that of an exponential with this rate."""
    return fastest + 1.5 * np.sqrt(fastest) + 1.0


def even_steps(u: Floats, density: Floats) -> Floats:
    """Points across the even grid `u`, with an integral of `density` of 1 or less between two."""
    total = (density.cumsum() - (density + density[0]) / 2) * (u[1] - u[0])
    count = int(total[-1]) + 1
    return np.interp(np.arange(count + 1) / count * total[-1], total, u)
