"""Give each limit in a fit its checks of validity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.netcdf import described
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.digits import texts
from cosmoloop.inference.scan import along
from cosmoloop.studies.validity.checks import MEANINGS, NOT_TESTED, Check, check_variables
from cosmoloop.studies.validity.cutoff import cutoff_check, tuning_check
from cosmoloop.studies.validity.pumping import energy_check, source_check
from cosmoloop.studies.validity.series import series_checks
from cosmoloop.studies.validity.theory import Theory

TheoryAt = Callable[[float], Theory]
_NO_LIMIT = "There is no limit at which to test it."


def theory_checks(theory: Theory, counterterms_free: bool = False) -> list[Check]:
    """Every check that applies to these kinds of field and operator."""
    found = [*series_checks(theory, counterterms_free), cutoff_check(theory), tuning_check(theory)]
    has_vectors = any(field.spin for field in theory.fields)
    if has_vectors or any(operator.frequency for operator in theory.operators):
        found.append(source_check(theory))
    return [*found, energy_check(theory)] if has_vectors else found


def with_checks(fit: xr.Dataset, theories: Sequence[TheoryAt], name: str = "g") -> xr.Dataset:
    """The fit of one point or of a scan, with the checks of its limits on the coupling `name`.

    `theories` gives, for each point, the theory as a function of that coupling. A check is made
    at both ends of the interval delta chi^2 <= 4, or of the `_limit` one if that is wider, and the
    worse is kept.
    """
    prefixes = [prefix for prefix in ("g", "marginalised") if f"{prefix}_lower_2sigma" in fit]
    found: dict[str, list[dict[str, Check]]] = {}
    for prefix in prefixes:
        ends = [
            _outermost(fit, f"{prefix}_lower", np.min),
            _outermost(fit, f"{prefix}_upper", np.max),
        ]
        found[prefix] = [
            _limit_checks(theory_at, interval, name, prefix != "g")
            for theory_at, *interval in zip(theories, *ends, strict=True)
        ]
    names = list(dict.fromkeys(name for point in found["g"] for name in point))
    variables: Variables = {}
    for prefix, points in found.items():
        rows = [check_variables(prefix, [p.get(n) or _absent(n) for n in names]) for p in points]
        dimensions = fit[f"{prefix}_lower_2sigma"].dims
        variables |= along(str(dimensions[0]), rows) if dimensions else rows[0]
    for taken in {*variables, "check"} & set(fit.coords):
        raise InputError(f"the parameter {taken!r} has the name of a result: rename it")
    checks = described(xr.Dataset(variables, {"check": names}), MEANINGS)
    return fit.assign_coords(checks.coords).assign(checks.data_vars)


def _outermost(fit: xr.Dataset, end: str, choose: Callable[..., np.ndarray]) -> list[float]:
    names = [name for name in (f"{end}_2sigma", f"{end}_limit") if name in fit]
    return list(choose([fit[name].values.ravel() for name in names], axis=0).tolist())


def _absent(name: str) -> Check:
    return Check.below(name, 0.0, 1.0, "This point of the scan has nothing of the kind.")


def _limit_checks(
    theory_at: TheoryAt, ends: list[float], name: str, counterterms_free: bool
) -> dict[str, Check]:
    """An end at infinity leaves every check untested that the other end does not fail."""
    finite = [end for end in ends if math.isfinite(end)]
    found = [
        replace(check, sentence=f"At {name} = {text}: {check.sentence}")
        if 0 < check.value < math.inf
        else check
        for end, text in zip(finite, texts(finite), strict=True)
        for check in theory_checks(theory_at(end), counterterms_free)
    ]
    if len(finite) < len(ends):
        kinds = found or theory_checks(theory_at(1.0))
        found += [
            Check(check.name, math.nan, check.threshold, NOT_TESTED, _NO_LIMIT) for check in kinds
        ]
    worst: dict[str, Check] = {}
    for check in found:
        worst[check.name] = max(worst.get(check.name, check), check, key=lambda c: c.severity)
    return worst
