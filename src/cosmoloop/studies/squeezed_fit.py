"""Split a shape's squeezed limit into a power series and an oscillation, by least squares.

The model of the shape is r times a polynomial in r, plus r^power times a polynomial in r^step times
the cosine and sine of `frequency` log r. The defaults suit the paper's loops.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import minimize_scalar

from cosmoloop.core.estimate import Estimate, Floats

# The terms of the background and of the oscillation, in the fit and in the one that checks it.
# These reach the data's errors. With many more, the two parts can mimic each other.
_BEST, _ROUGH = (9, 3), (8, 2)
_FREQUENCIES = np.arange(0.11, 12.0, 0.05)


class Split(NamedTuple):
    background: Floats
    residual: Floats  # in units of the data's errors
    coefficient: complex  # c, in Re[c r^(power + i frequency)]
    coefficient_error: float  # from the data's errors


@dataclass(frozen=True)
class SqueezedShape:
    """The shape and its error at k1 = k2, against r = k3 / (k1 + k2)."""

    ratio: Floats
    value: Floats
    error: Floats
    power: float = 2.0
    step: int = 2
    terms: tuple[tuple[int, int], tuple[int, int]] = _BEST, _ROUGH
    logs: bool = False  # whether the background has r^2 log r and so on, as that of vectors does

    def split(self, frequency: float, terms: tuple[int, int] | None = None) -> Split:
        r, terms = self.ratio[:, None], terms or self.terms[0]
        smooth = r * chebvander(2 * self.ratio / r.max() - 1, terms[0] - 1)
        if self.logs:
            smooth = np.hstack([smooth, r * np.log(r) * smooth[:, :-1]])
        waves = r ** (self.power + 1j * frequency)
        waves = waves * (r / r.max()) ** (self.step * np.arange(terms[1]))
        design = np.hstack([waves.real, -waves.imag, smooth]) / self.error[:, None]
        norms = np.linalg.norm(design, axis=0)
        solver = np.linalg.pinv(design / norms, rcond=1e-15) / norms[:, None]
        weighted = self.value / self.error
        solution = solver @ weighted
        solution += solver @ (weighted - design @ solution)  # wins back rounding errors
        leading = [0, terms[1]]
        return Split(
            smooth @ solution[2 * terms[1] :],
            weighted - design @ solution,
            complex(*solution[leading]),
            float(np.linalg.norm(solver[leading])),
        )

    def coefficient(self, frequency: float) -> Estimate:
        """The leading coefficient of the oscillation at a known frequency."""
        best, rough = self.split(frequency), self.split(frequency, self.terms[1])
        change = abs(best.coefficient - rough.coefficient)
        return Estimate(best.coefficient, best.coefficient_error + change, "radial")

    def frequency(self, trials: Floats = _FREQUENCIES) -> Estimate:
        """The frequency that fits best, searched for with no knowledge of the mass."""
        misfits = [np.linalg.norm(self.split(guess).residual) for guess in trials]
        padded = np.pad(misfits, 1, constant_values=np.inf)
        dips = trials[(padded[1:-1] <= padded[:-2]) & (padded[1:-1] < padded[2:])]
        reach = trials[1] - trials[0]
        _, best, noise = min(self._nearest_frequency(dip, reach, self.terms[0]) for dip in dips)
        _, rough, _ = self._nearest_frequency(best, reach, self.terms[1])
        return Estimate(best, noise + abs(best - rough), "radial")

    def _nearest_frequency(
        self, guess: float, reach: float, terms: tuple[int, int]
    ) -> tuple[float, float, float]:
        """The misfit, the frequency and its error at the local minimum."""

        def misfit(shift: float) -> float:
            return float(np.sum(self.split(guess + shift, terms).residual ** 2))

        fit = minimize_scalar(misfit, bounds=(-reach, reach), options={"xatol": 1e-11})
        best = float(guess + fit.x)
        above, below = (self.split(best + shift, terms).residual for shift in (1e-3, -1e-3))
        return float(fit.fun), best, 2e-3 / float(np.linalg.norm(above - below))
