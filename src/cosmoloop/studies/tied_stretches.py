"""Where the theory holds along a coupling that has no bounds, because its ties are polynomials."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import xarray as xr

from cosmoloop.core.estimate import Estimate
from cosmoloop.core.netcdf import described
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.scan import stacked
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.studies import stretches
from cosmoloop.studies.perturbativity import Correction
from cosmoloop.studies.stretches import Stretch
from cosmoloop.studies.study import Study
from cosmoloop.studies.tied import TiedTheory
from cosmoloop.studies.validity.checks import FAILED, Check
from cosmoloop.studies.validity.limits import theory_checks

_DECADES = range(-3, 9)  # of the coupling's size at its limit, at which the checks are made
_HOPELESS = math.log(1e3)  # the margin beyond which no larger coupling is tried


def with_stretches(
    fit: xr.Dataset,
    study: Study,
    power_spectra: Sequence[Mapping[str, Estimate] | None],
    templates: Sequence[Mapping[str, Shape]],
) -> xr.Dataset:
    """The study's fit, with each point's stretches. The arguments are as in `with_validity`."""
    cases, is_scan = study.family.cases, "point" in fit.dims
    is_needed = stretches.needs_stretches(len(cases), len(study.family.coordinates))
    names = [str(name) for name in fit.data_vars if str(name).endswith(("_2sigma", "_origin"))]
    rows: list[Variables] = []
    for index, (case, ties) in enumerate(zip(cases, study.ties, strict=True)):
        if not (is_needed or fit["g_excluded_everywhere"].values.flat[index]):
            rows.append({})
            continue
        point = {name: float(fit[name].values.flat[index]) for name in names}
        correction = Correction.of(case.model.terms(2), power_spectra[index], ties)
        theory = TiedTheory.of(case, ties, correction, templates[index])
        fixed = free = _along_the_coupling(theory, point, "g")
        if theory.counterterms:
            free = _along_the_coupling(theory, point, "marginalised")
        rows.append(
            stretches.stretch_variables("g", fixed)
            | stretches.stretch_variables("marginalised", free)
        )
    return fit.assign(described(xr.Dataset(stacked(rows, is_scan)), stretches.MEANINGS).data_vars)


def _along_the_coupling(
    theory: TiedTheory, point: Mapping[str, float], prefix: str
) -> list[Stretch]:
    """A theory that fails at the largest coupling that is tried is taken to fail beyond it."""

    @cache
    def checks_at(value: float) -> list[Check]:
        return theory_checks(theory(value), prefix != "g")

    origin = point[f"{prefix}_origin"]
    ends = [point[f"{prefix}_{end}_2sigma"] for end in ("lower", "upper")]
    ends = [end for end in ends if math.isfinite(end)]
    size = max((abs(end - origin) for end in ends), default=1.0)
    values = [origin, *ends]
    for sign in -1, 1:
        for decade in _DECADES:
            values.append(origin + sign * size * 10.0**decade)
            if decade > 0 and stretches.margin(checks_at(values[-1])) > _HOPELESS:
                break
    result = stretches.find_stretches(checks_at, values, origin)
    if result[0].verdict == FAILED:
        result[0] = result[0]._replace(lower=-math.inf)
    if result[-1].verdict == FAILED:
        result[-1] = result[-1]._replace(upper=math.inf)
    return result
