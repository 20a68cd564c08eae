"""Give each limit in a fit its checks of validity."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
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
    theory = theory.natural
    found = [*series_checks(theory, counterterms_free), cutoff_check(theory), tuning_check(theory)]
    has_vectors = any(field.spin for field in theory.fields)
    if has_vectors or any(operator.frequency for operator in theory.operators):
        found.append(source_check(theory))
    found += [*([energy_check(theory)] if has_vectors else []), *theory.own_checks]
    worst = {check.name: check for check in sorted(found, key=lambda check: check.severity)}
    return [worst[name] for name in dict.fromkeys(check.name for check in found)]


def with_checks(fit: xr.Dataset, theories: Sequence[TheoryAt], name: str = "g") -> xr.Dataset:
    """The fit of one point or of a scan, with the checks of its limits on the coupling `name`.

    `theories` gives, for each point, the theory as a function of that coupling. A check is made
    at both ends of the interval delta chi^2 <= 4, or of the `_limit` one if that is wider, and the
    worse is kept.
    """
    prefixes = [prefix for prefix in ("g", "marginalised") if f"{prefix}_lower_2sigma" in fit]
    found = {}
    for prefix in prefixes:
        lower = _outermost(fit, f"{prefix}_lower", np.min)
        upper = _outermost(fit, f"{prefix}_upper", np.max)
        found[prefix] = [
            _interval_checks(theory_at, ends, name, prefix != "g")
            for theory_at, *ends in zip(theories, lower, upper, strict=True)
        ]
    return assign_checks(fit, found)


def assign_checks(fit: xr.Dataset, found: Mapping[str, Sequence[Sequence[Check]]]) -> xr.Dataset:
    """`found` has, for each prefix, the checks of each point. A point with none is not tested."""
    names = list(dict.fromkeys(check.name for point in found["g"] for check in point))
    variables: Variables = {}
    for prefix, points in found.items():
        own = [{check.name: check for check in point} for point in points]
        rows = [check_variables(prefix, [p.get(n) or _absent(n, p) for n in names]) for p in own]
        dimensions = [name for name in fit[f"{prefix}_significance"].dims if name != "parameter"]
        variables |= along(str(dimensions[0]), rows) if dimensions else rows[0]
    for taken in {*variables, "check"} & set(fit.coords):
        raise InputError(f"the parameter {taken!r} has the name of a result: rename it")
    checks = described(xr.Dataset(variables, {"check": names}), MEANINGS)
    return fit.assign_coords(checks.coords).assign(checks.data_vars)


def checks_at(
    ends: Sequence[Mapping[str, float]],
    theory_at: Callable[[Mapping[str, float]], Theory],
    counterterms_free: bool,
    otherwise: Theory | None = None,
) -> list[Check]:
    """The worst of each check at these values. With none, those of `otherwise` are not tested."""
    if not ends:
        return _untested(theory_checks(otherwise)) if otherwise else []
    columns = [[f"{name} = {text}" for text in texts([e[name] for e in ends])] for name in ends[0]]
    return _worst(
        replace(check, sentence=f"At {', '.join(place)}: {check.sentence}")
        if 0 < check.value < math.inf
        else check
        for end, *place in zip(ends, *columns, strict=True)
        for check in theory_checks(theory_at(end), counterterms_free)
    )


def _outermost(fit: xr.Dataset, end: str, choose: Callable[..., np.ndarray]) -> list[float]:
    names = [name for name in (f"{end}_2sigma", f"{end}_limit") if name in fit]
    return list(choose([fit[name].values.ravel() for name in names], axis=0).tolist())


def _absent(name: str, others: Mapping[str, Check]) -> Check:
    if not others:
        return Check.untested(name, "This point of the scan has no signal.")
    return Check.below(name, 0.0, 1.0, "This point of the scan has nothing of the kind.")


def _interval_checks(
    theory_at: TheoryAt, ends: list[float], name: str, counterterms_free: bool
) -> list[Check]:
    """An end at infinity leaves every check untested that the other end does not fail."""
    finite = [{name: end} for end in ends if math.isfinite(end)]
    spare = None if finite else theory_at(1.0)
    found = checks_at(finite, lambda end: theory_at(end[name]), counterterms_free, spare)
    return found if len(finite) == len(ends) else _worst(found + _untested(found))


def _untested(checks: Sequence[Check]) -> list[Check]:
    return [Check(check.name, math.nan, check.threshold, NOT_TESTED, _NO_LIMIT) for check in checks]


def _worst(checks: Iterable[Check]) -> list[Check]:
    worst: dict[str, Check] = {}
    for check in checks:
        worst[check.name] = max(worst.get(check.name, check), check, key=lambda c: c.severity)
    return list(worst.values())
