"""Hand a result to the user, and say if it missed its tolerance."""

import numpy as np

from cosmoloop.core.errors import ToleranceWarning
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.points import Points
from cosmoloop.core.warning import warn


def reported(
    points: Points,
    flat: Estimate,
    tolerance: Tolerance,
    method: str,
    what: str,
    stacklevel: int = 0,
) -> Estimate:
    """`flat`, which has one entry a point, in the form of the arguments. A warning names `what`."""
    met = np.asarray(flat.error <= tolerance.allowed(flat.value))
    if not met.all():
        worst = np.max(flat.error[~met] / np.maximum(np.abs(flat.value[~met]), 1e-300))
        warn(
            f"{what} by {method}: {np.sum(~met)} of {met.size} values missed "
            f"rtol = {tolerance.rtol:g}; the worst relative error is {worst:.1e}",
            ToleranceWarning,
        )
    return points.wrap(Estimate(flat.value, flat.error, method, met))
