"""The inflaton's speed P_sr at which a theory has the measured power spectrum.

With Z = 2 k^3 P for delta phi, that is P_sr^2 = Z / (4 pi^2 A_s). Z may depend on P_sr itself.
"""

import math
from collections.abc import Callable, Sequence

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.parts import Sector

_STEPS = 60
_FARTHEST = 40.0  # in log P_sr
_FINEST = 1e-12
_NONE = "no speed P_sr of the inflaton gives the measured power spectrum"


def power(sectors: Sequence[Sector], rtol: float, scale: float) -> Estimate:
    """Z."""
    terms = [t for sector in sectors for t in sector.power_spectrum(rtol, scale).values()]
    return Estimate(1 + math.fsum(t.value for t in terms), math.fsum(t.error for t in terms))


def solved(
    expand: Callable[[float], Expansion], rtol: float, scale: float
) -> tuple[Expansion, float]:
    """The theory at the first solution that is met from Z = 1, and the relative error of P_sr."""

    def trial(x: float) -> tuple[Expansion, float, float]:
        """At P_sr = e^x times that of a free field: how far x is too low, and the error of that."""
        expansion = expand(ROLLING_RATE * math.exp(x))
        found = power(expansion.sectors(2), rtol, scale)
        if not found.value > 0:
            raise InputError(f"its loops make the power spectrum negative: Z = {found.value:.3g}")
        return expansion, math.log(found.value) / 2 - x, found.error / found.value / 2

    x, slope, beyond = 0.0, -1.0, math.nan
    expansion, miss, noise = trial(x)
    for _ in range(_STEPS):
        if abs(miss) <= max(noise, _FINEST):
            return expansion, (abs(miss) + noise) / abs(slope)
        # Where Z grows faster than P_sr^2, only a plain step is sure to pass no solution.
        step = -miss / slope if slope < 0 else miss
        step = math.copysign(min(abs(step), max(abs(miss), 0.5)), step)
        if not math.isnan(beyond) and not 0 < step / (beyond - x) < 1:
            step = (beyond - x) / 2
        if abs(x + step) > _FARTHEST:
            break
        try:
            expansion, following, noise = trial(x + step)
        except InputError as error:
            if slope >= 0 or abs(step) < 1e-3:
                raise InputError(f"{_NONE}, before P_sr reaches one at which {error}") from None
            beyond = x + step
            continue
        beyond = x if following * miss < 0 else beyond
        x, miss, slope = x + step, following, (following - miss) / step or slope
    raise InputError(
        f"{_NONE}: the spectrum grows faster than P_sr^2. Give P_sr, or weaken the mixing"
    )
