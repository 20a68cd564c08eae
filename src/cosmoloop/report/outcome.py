"""What a fit may be said to have found: a limit, a best value, or that every value is excluded."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.inference.exclusion import POOR_BELOW
from cosmoloop.inference.levels import CONFIDENCE, delta_chi_squared
from cosmoloop.studies.stretches import NO_SIGNAL, read_stretches
from cosmoloop.studies.validity.checks import FAILED, NOT_TESTED, PASSED

# What the best value is, and where the theory holds in a range that is excluded.
MEASURED, AT_BOUND, POOR, EXCLUDED = "measured", "at a bound", "poor", "excluded"
EVERYWHERE, IN_PART, NOWHERE = "everywhere", "in part", "nowhere"
HOLDS = {
    EVERYWHERE: "The theory holds at all those values.",
    IN_PART: "The theory holds at only some of those values, and the result applies only to them.",
    NOWHERE: "The theory fails its checks at all those values, so the result does not apply to it.",
    NOT_TESTED: "Whether the theory holds at those values was not tested.",
}
_ENDS = "lower", "upper"
_FAINT, _SLIGHT = 0.01, 0.05  # the significance and the excess chi^2 of a best fit at no signal


def as_reported(fit: xr.Dataset) -> xr.Dataset:
    """The fit with no interval where every value is excluded, and so with no verdict on one.

    A fit that was stored without the flags for that, and for values at a bound, is given them.
    """
    level = delta_chi_squared(float(fit.attrs.get("confidence", CONFIDENCE)))
    for prefix in "g", "marginalised":
        if f"{prefix}_best" not in fit:
            continue
        if f"{prefix}_bounds" in fit and f"{prefix}_best_at_bound" not in fit:
            fit = fit.assign(_bound_flags(fit, prefix))
        flag, excess = f"{prefix}_excluded_everywhere", f"{prefix}_excess_chi_squared"
        if flag not in fit and excess in fit:
            fit = fit.assign({flag: fit[excess] > level})
        if flag in fit and fit[flag].any():
            fit = _without_intervals(fit, prefix)
    return fit


def _bound_flags(fit: xr.Dataset, prefix: str) -> dict[str, xr.DataArray]:
    def is_at_bound(name: str) -> xr.DataArray:
        value = fit[f"{prefix}_{name}"]
        lower, upper = (
            fit[f"{prefix}_{end}_at_bound"] & (value == fit[f"{prefix}_{end}_limit"])
            for end in _ENDS
        )
        return lower | upper

    flags = {f"{prefix}_{end}_1sigma_at_bound": is_at_bound(end) for end in _ENDS}
    return flags | {f"{prefix}_best_at_bound": is_at_bound("best")}


def _without_intervals(fit: xr.Dataset, prefix: str) -> xr.Dataset:
    blanks: dict[str, Any] = {
        "limits": np.nan,
        "disjoint_limit": False,
        "verdict": NOT_TESTED,
        "perturbative": False,
        "theory_error": np.nan,
        "check_value": np.nan,
        "check_status": NOT_TESTED,
        "check_sentence": "Every value is excluded, so there is no limit at which to test it.",
    }
    for end in _ENDS:
        blanks |= {end + kind: np.nan for kind in ("", "_2sigma", "_limit")}
        blanks[f"{end}_at_bound"] = False
    is_kept = ~fit[f"{prefix}_excluded_everywhere"]
    blanked = {}
    for name, blank in blanks.items():
        if (variable := fit.get(f"{prefix}_{name}")) is not None:
            shared = is_kept.all([d for d in is_kept.dims if d not in variable.dims])
            blanked[variable.name] = variable.where(shared, blank)
    plane = "plane_confidence" if prefix == "g" else f"{prefix}_plane_confidence"
    if plane in fit and not is_kept.any():
        blanked[plane] = fit[plane].where(fit[plane].isnull(), 1.0)
    return fit.assign(blanked)


def best_is(record: Mapping[str, Any]) -> str:
    """Whether the best value of a `constraint_record` is measured, or else what it stands for."""
    if record.get("excluded_everywhere"):
        return EXCLUDED
    if record.get("best_cls", 1) < POOR_BELOW:
        return POOR
    if record["significance"] < _FAINT and record.get("excess_chi_squared", 0) < _SLIGHT:
        return NO_SIGNAL
    return AT_BOUND if record.get("best_at_bound") else MEASURED


def allowed_ends(record: Mapping[str, Any]) -> list[float]:
    """Those of each separate range of a bounded fit. One that is only a bound is infinite."""
    ends = [end for piece in record["limits"] for end in piece]
    if record["lower_at_bound"]:
        ends[0] = -np.inf
    if record["upper_at_bound"]:
        ends[-1] = np.inf
    return ends


def theory_holds(point: xr.Dataset, prefix: str) -> str:
    """Where, among the values of the couplings that have a signal, the checks pass."""
    verdicts = {each.verdict for each in read_stretches(point, prefix)[0]} - {NO_SIGNAL}
    evaluated = point.get(f"{prefix}_evaluated_verdict", point.get("evaluated_verdict"))
    if not verdicts and evaluated is not None:
        verdicts = set(evaluated.values.tolist())
    if PASSED in verdicts:
        return EVERYWHERE if verdicts == {PASSED} else IN_PART
    return NOWHERE if verdicts == {FAILED} else NOT_TESTED
