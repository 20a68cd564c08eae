"""A model's fit as plain data."""

import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.inference.coupling import CouplingConstraint
from cosmoloop.inference.exclusion import POOR_BELOW
from cosmoloop.inference.levels import CONFIDENCE
from cosmoloop.likelihoods.labels import data_labels
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.report import outcome
from cosmoloop.studies.stretches import read_stretches
from cosmoloop.studies.validity import checks

Record = dict[str, Any]

# The prefix of the fit's variables for each treatment of the counterterms.
TREATMENTS = {"fixed": "g", "free": "marginalised"}
_CONSTRAINT = [*(field.name for field in fields(CouplingConstraint)), "represented"]
_CONSTRAINT += ["lower_at_bound", "upper_at_bound", "converged", "computed_share"]
_CONSTRAINT += ["best_at_bound", "lower_1sigma_at_bound", "upper_1sigma_at_bound"]
_EXCLUSION = "excluded", "exclusion", "expected_significance", "chi_squared_change", "significance"
_PREDICTION = {
    "f_nl": "predicted_f_nl",
    "f_nl_error": "predicted_f_nl_error",
    "P_sr": "P_sr",
    "Z": "Z",
}
_TWO_SIGMA = 0.9545
ROUGH_ABOVE = 0.05  # the relative error of a limit, from its templates, that is warned of
_OF_THE_SCAN = ("f_nl_local_", "f_nl_global_")
_GLOBAL = (
    "local_significance",
    "global_significance",
    "global_significance_error",
    "global_p_value",
    "global_p_value_error",
)


def parameters(fit: xr.Dataset) -> list[str]:
    """The names of the parameters that a scan varies."""
    return list(json.loads(fit.attrs["parameters"]))


def points(fit: xr.Dataset) -> list[xr.Dataset]:
    return [fit.isel(point=i) for i in range(fit.sizes["point"])] if "point" in fit.dims else [fit]


def most_significant(fit: xr.Dataset) -> int:
    """The point of a scan where the coupling, or else some f_NL, is most significant."""
    found = fit["g_significance"] if fit.attrs["coupling"] else fit["significance"].max("shape")
    return int(np.nanargmax(found.values))


def couplings(fit: xr.Dataset) -> list[str]:
    """The names that were fitted."""
    one = [fit.attrs["coupling"]] if fit.attrs["coupling"] else []
    return one or list(json.loads(fit.attrs.get("couplings", "[]")))


def shape_records(point: xr.Dataset) -> dict[str, Record]:
    """Every number that the fit of one point has for each shape."""
    own = {str(n): v.values.tolist() for n, v in point.data_vars.items() if v.dims == ("shape",)}
    own = {name: v for name, v in own.items() if not name.startswith(_OF_THE_SCAN)}
    overlaps = point["standard_correlation"].sel(standard=list(PLANCK_SHAPES)).values.T
    own |= {f"correlation_{n}": v.tolist() for n, v in zip(PLANCK_SHAPES, overlaps, strict=True)}
    return {
        shape: {name: column[i] for name, column in own.items()}
        for i, shape in enumerate(point["shape"].values.tolist())
    }


def constraint_record(point: xr.Dataset, prefix: str) -> Record:
    """One limit with its checks. A fit from before `confidence` has its 2 sigma interval for it."""
    record = {n: point[f"{prefix}_{n}"].item() for n in _CONSTRAINT if f"{prefix}_{n}" in point}
    for name in "lower", "upper", "disjoint":
        record.setdefault(f"{name}_limit", record.get(f"{name}_2sigma"))
    record["confidence"] = confidence(point, prefix)
    record["best_is"] = outcome.best_is(record)
    if record.get("excluded_everywhere"):
        record["theory_holds"] = outcome.theory_holds(point, prefix)
        (stretches,) = read_stretches(point, prefix)
        record["valid_ranges"] = [
            [s.lower, s.upper] for s in stretches if s.verdict == checks.PASSED
        ]
    record |= {"is_forecast": True} if point.attrs.get("is_forecast") else {}
    if (pieces := point.get(f"{prefix}_limits")) is not None:
        record["limits"] = [ends for ends in pieces.values.tolist() if not np.isnan(ends[0])]
        record["bounds"] = point[f"{prefix}_bounds"].values.tolist()
        record["at_bound"] = record["lower_at_bound"] or record["upper_at_bound"]
    for name in "power_spectrum", "power_spectrum_error":
        if (values := point.get(f"{prefix}_{name}")) is not None:
            ends = values["limit"].values.tolist()
            record[name] = dict(zip(ends, values.values.tolist(), strict=True))
    return record | checks.record(point, prefix)


def exclusion_record(point: xr.Dataset, prefix: str) -> Record:
    """The test of a signal that has no free coupling, with its checks."""
    record = {
        name: point[f"{prefix}_{name}"].item() for name in (*_EXCLUSION, "weak", "represented")
    }
    record["kept_fraction"] = point[f"{prefix}_kept_fraction"].item()
    return record | {"confidence": float(point.attrs["confidence"])} | checks.record(point, prefix)


def confidence(fit: xr.Dataset, prefix: str = "g") -> float:
    """The level of the interval that `limits` gives."""
    has_level = f"{prefix}_lower_limit" in fit or f"{prefix}_excluded" in fit
    return float(fit.attrs.get("confidence", CONFIDENCE)) if has_level else _TWO_SIGMA


def limits(fit: xr.Dataset, prefix: str) -> list[np.ndarray]:
    """The lower and the upper end of the leading interval."""
    kind = "limit" if f"{prefix}_lower_limit" in fit else "2sigma"
    return [fit[f"{prefix}_{end}_{kind}"].values for end in ("lower", "upper")]


def summarise(fit: xr.Dataset) -> Record:
    """The results of a scan are those of its most significant point, with the totals in `scan`."""
    fit = outcome.as_reported(fit)
    is_scan, given = "point" in fit.dims, fit.attrs
    point = fit.isel(point=most_significant(fit)) if is_scan else fit
    computed = fit.get("computed", True)
    summary = data_labels(given) | {
        "model": json.loads(given["model"]),
        "notes": given["notes"].splitlines(),
        "method": given["method"],
        "rtol": float(given["rtol"]),
        "templates_missed": int((~fit["template_converged"] & computed).sum()),
        "renormalization_scale": point["renormalization_scale"].item(),
        "counterterms": given["counterterms"].replace("counterterm ", ""),
        "coupling": given["coupling"] or None,
        "shapes": shape_records(point),
    }
    summary |= _prediction(point) if "predicted_f_nl" in fit else _power_spectrum(point)
    if given["coupling"]:
        summary |= _by_treatment(constraint_record, point)
    elif names := couplings(fit):
        own = {name: point.sel(parameter=name) for name in names}
        summary["couplings"] = {n: _by_treatment(constraint_record, p) for n, p in own.items()}
    elif "g_excluded" in fit:
        summary |= _by_treatment(exclusion_record, point)
    return summary | ({"scan": _scan(fit, point)} if is_scan else {})


def _by_treatment(record: Callable[[xr.Dataset, str], Record], point: xr.Dataset) -> Record:
    return {name: record(point, prefix) for name, prefix in TREATMENTS.items()}


def _power_spectrum(point: xr.Dataset) -> Record:
    names = "power_spectrum_term", "power_spectrum", "power_spectrum_error"
    rows = zip(*(point[name].values.tolist() for name in names), strict=True)
    found: Record = {"power_spectrum": {term: {"value": v, "error": e} for term, v, e in rows}}
    return found | {n: point[n].item() for n in ["perturbativity_bound"] if n in point}


def _prediction(point: xr.Dataset) -> Record:
    at = dict(zip(couplings(point), point["predicted_at"].values.tolist(), strict=True))
    found = {name: point[variable].item() for name, variable in _PREDICTION.items()}
    chance = {name: point[name].item() for name in _GLOBAL if "point" not in point.coords}
    return {"prediction": found | {"at": at}, **chance}


def _scan(fit: xr.Dataset, best: xr.Dataset) -> Record:
    computed = fit.get("computed", True)
    record: Record = {
        "points": fit.sizes["point"],
        "most_significant": {name: best[name].item() for name in parameters(fit)},
        "not_represented": int((~fit["represented"].all("shape") & computed).sum()),
        "shapes": {
            shape: {
                treatment: {name: fit[f"f_nl_{name}{end}"].loc[shape].item() for name in _GLOBAL}
                for treatment, end in (("fixed", ""), ("free", "_marginalised"))
            }
            for shape in fit["shape"].values.tolist()
        },
    }
    if "computed" in fit:
        refusals = fit["remarks"].values[~fit["computed"].values].tolist()
        record |= {"no_signal": len(refusals), "first_refusal": next(iter(refusals), None)}
        record["largest_f_nl"] = float(np.abs(fit["predicted_f_nl"]).max())
    for treatment, prefix in TREATMENTS.items() if "g_significance" in fit else ():
        start = "" if prefix == "g" else f"{prefix}_"
        at = fit.isel(point=np.nanargmax(fit[f"{prefix}_significance"].values))
        record[treatment] = {name: fit[start + name].item() for name in _GLOBAL} | {
            "at": {name: at[name].item() for name in parameters(fit)},
            **verdict_counts(fit, prefix),
        }
        if f"{prefix}_excluded_everywhere" in fit:
            record[treatment]["excluded_everywhere"] = _excluded_points(fit, prefix)
    return record


def _excluded_points(fit: xr.Dataset, prefix: str) -> list[Record]:
    """The points of a scan at which every value of the coupling is excluded."""
    (indices,) = np.nonzero(fit[f"{prefix}_excluded_everywhere"].values)
    needed = (f"{prefix}_stretch", f"{prefix}_excess", f"{prefix}_significance")
    fit = fit[[name for name in fit.data_vars if str(name).startswith(needed)]]
    return [
        {
            "at": {name: point[name].item() for name in parameters(fit)},
            "excess_chi_squared": point[f"{prefix}_excess_chi_squared"].item(),
            "theory_holds": outcome.theory_holds(point, prefix),
        }
        for point in (fit.isel(point=index) for index in indices)
    ]


def verdict_counts(fit: xr.Dataset, prefix: str) -> Record:
    """How many limits of a scan have each verdict, and how many fail each check."""
    found, failures = checks.verdicts(fit, prefix), checks.failures(fit, prefix)
    statuses = checks.PASSED, checks.FAILED, checks.NOT_TESTED
    counts: Record = {
        "past_perturbativity": int(np.sum(found != checks.PASSED)),
        "verdicts": {status.replace(" ", "_"): int(np.sum(found == status)) for status in statuses},
        "failures": {name: int(where.sum()) for name, where in failures.items() if where.any()},
    }
    if (excluded := fit.get(f"{prefix}_excluded")) is not None:
        valid = excluded.values & (found == checks.PASSED)
        return counts | {"excluded": int(excluded.sum()), "excluded_and_valid": int(valid.sum())}
    if (converged := fit.get(f"{prefix}_converged")) is not None:
        counts["unrefined"] = int((~converged & fit["computed"]).sum())
        counts["at_bound"] = int(
            (fit[f"{prefix}_lower_at_bound"] | fit[f"{prefix}_upper_at_bound"]).sum()
        )
    if (best_cls := fit.get(f"{prefix}_best_cls")) is not None:
        is_poor = (best_cls < POOR_BELOW) & ~fit[f"{prefix}_excluded_everywhere"]
        counts["poor_fits"] = int(is_poor.sum())
    return counts | {"rough": int(np.sum(fit[f"{prefix}_template_error"].values > ROUGH_ABOVE))}
