"""A model's fit as plain data."""

import json
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.inference.coupling import CouplingConstraint
from cosmoloop.inference.levels import CONFIDENCE
from cosmoloop.likelihoods.labels import data_labels
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.studies.validity import checks

Record = dict[str, Any]

# The prefix of the fit's variables for each treatment of the counterterms.
TREATMENTS = {"fixed": "g", "free": "marginalised"}
_CONSTRAINT = [*(field.name for field in fields(CouplingConstraint)), "represented"]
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
    return int(found.values.argmax())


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
    for name in "power_spectrum", "power_spectrum_error":
        if (values := point.get(f"{prefix}_{name}")) is not None:
            ends = values["limit"].values.tolist()
            record[name] = dict(zip(ends, values.values.tolist(), strict=True))
    return record | checks.record(point, prefix)


def confidence(fit: xr.Dataset, prefix: str = "g") -> float:
    """The level of the interval that `limits` gives."""
    has_level = f"{prefix}_lower_limit" in fit
    return float(fit.attrs.get("confidence", CONFIDENCE)) if has_level else _TWO_SIGMA


def limits(fit: xr.Dataset, prefix: str) -> list[np.ndarray]:
    """The lower and the upper end of the leading interval."""
    kind = "limit" if f"{prefix}_lower_limit" in fit else "2sigma"
    return [fit[f"{prefix}_{end}_{kind}"].values for end in ("lower", "upper")]


def summarise(fit: xr.Dataset) -> Record:
    """The results of a scan are those of its most significant point, with the totals in `scan`."""
    is_scan, given = "point" in fit.dims, fit.attrs
    point = fit.isel(point=most_significant(fit)) if is_scan else fit
    terms = point["power_spectrum_term"].values.tolist()
    columns = (point[name].values.tolist() for name in ("power_spectrum", "power_spectrum_error"))
    summary = data_labels(given) | {
        "model": json.loads(given["model"]),
        "notes": given["notes"].splitlines(),
        "method": given["method"],
        "rtol": float(given["rtol"]),
        "templates_missed": int((~fit["template_converged"]).sum()),
        "renormalization_scale": point["renormalization_scale"].item(),
        "counterterms": given["counterterms"].replace("counterterm ", ""),
        "coupling": given["coupling"] or None,
        "shapes": shape_records(point),
        "power_spectrum": {
            term: {"value": value, "error": error}
            for term, value, error in zip(terms, *columns, strict=True)
        },
    }
    if given["coupling"]:
        summary["perturbativity_bound"] = point["perturbativity_bound"].item()
        summary |= {name: constraint_record(point, prefix) for name, prefix in TREATMENTS.items()}
    return summary | ({"scan": _scan(fit, point)} if is_scan else {})


def _scan(fit: xr.Dataset, best: xr.Dataset) -> Record:
    record: Record = {
        "points": fit.sizes["point"],
        "most_significant": {name: best[name].item() for name in parameters(fit)},
        "not_represented": int((~fit["represented"].all("shape")).sum()),
        "shapes": {
            shape: {
                treatment: {name: fit[f"f_nl_{name}{end}"].loc[shape].item() for name in _GLOBAL}
                for treatment, end in (("fixed", ""), ("free", "_marginalised"))
            }
            for shape in fit["shape"].values.tolist()
        },
    }
    for treatment, prefix in TREATMENTS.items() if fit.attrs["coupling"] else ():
        start = "" if prefix == "g" else f"{prefix}_"
        at = fit.isel(point=fit[f"{prefix}_significance"].values.argmax())
        record[treatment] = {name: fit[start + name].item() for name in _GLOBAL} | {
            "at": {name: at[name].item() for name in parameters(fit)},
            **verdict_counts(fit, prefix),
        }
    return record


def verdict_counts(fit: xr.Dataset, prefix: str) -> Record:
    """How many limits of a scan have each verdict, and how many fail each check."""
    found, failures = checks.verdicts(fit, prefix), checks.failures(fit, prefix)
    statuses = checks.PASSED, checks.FAILED, checks.NOT_TESTED
    return {
        "past_perturbativity": int(np.sum(found != checks.PASSED)),
        "verdicts": {status.replace(" ", "_"): int(np.sum(found == status)) for status in statuses},
        "failures": {name: int(where.sum()) for name, where in failures.items() if where.any()},
        "rough": int(np.sum(fit[f"{prefix}_template_error"].values > ROUGH_ABOVE)),
    }
