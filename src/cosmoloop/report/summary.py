"""A model's fit as plain data, and as lines to read."""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.inference.coupling import CouplingConstraint
from cosmoloop.inference.summary import data_summary
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES

Record = dict[str, Any]

# The prefix of the fit's variables for each treatment of the counterterms.
TREATMENTS = {"fixed": "g", "free": "marginalised"}
_CONSTRAINT = [*(field.name for field in fields(CouplingConstraint)), "represented", "perturbative"]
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
    """The point of a scan where the coupling, or else some f_NL, is furthest from zero."""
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
    record = {name: point[f"{prefix}_{name}"].item() for name in _CONSTRAINT}
    for name in "power_spectrum", "power_spectrum_error":
        values = point[f"{prefix}_{name}"]
        record[name] = dict(
            zip(values["limit"].values.tolist(), values.values.tolist(), strict=True)
        )
    return record


def summarise(fit: xr.Dataset) -> Record:
    """The results of a scan are those of its most significant point, with the totals in `scan`."""
    is_scan, given = "point" in fit.dims, fit.attrs
    point = fit.isel(point=most_significant(fit)) if is_scan else fit
    terms = point["power_spectrum_term"].values.tolist()
    columns = (point[name].values.tolist() for name in ("power_spectrum", "power_spectrum_error"))
    summary = data_summary(fit) | {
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
            "past_perturbativity": int((~fit[f"{prefix}_perturbative"]).sum()),
        }
    return record


def describe(summary: Record) -> Iterator[str]:
    """What the fit found, with each of its caveats."""
    if scan := summary.get("scan"):
        yield from _describe_scan(summary, scan)
    for name, shape in summary["shapes"].items():
        unit = " (normalised at its peak)" if shape["normalised_at_peak"] else ""
        yield (
            f"Shape {name}{unit}: f_NL = {shape['f_nl']:.3g} +- {shape['sigma']:.3g}, correlation "
            f"with equilateral {shape['correlation_equilateral']:.2f}{_doubts(shape)}"
        )
    for treatment in _treatments(summary) if summary["coupling"] else ():
        yield from _describe_limit(summary, treatment)
    if not summary["coupling"]:
        yield "No coupling is constrained: `ties` would say how the couplings are related."
    if missed := summary["templates_missed"]:
        yield f"WARNING: {missed} of the templates missed rtol = {summary['rtol']:g}."
    yield from summary["notes"]


def _treatments(summary: Record) -> list[str]:
    return list(TREATMENTS) if summary["counterterms"] else ["fixed"]


def _describe_scan(summary: Record, scan: Record) -> Iterator[str]:
    count = scan["points"]
    yield f"Scan of {count} points."
    subjects = {summary["coupling"]: scan} if summary["coupling"] else scan["shapes"]
    for subject, found in subjects.items():
        for treatment in _treatments(summary):
            own, how = (
                found[treatment],
                f", counterterms {treatment}" * bool(summary["counterterms"]),
            )
            yield (
                f"Largest significance of {subject}{how}: {own['local_significance']:.2f} sigma "
                f"locally, {own['global_significance']:.2f} sigma globally "
                f"(p = {own['global_p_value']:.2g})"
            )
            if past := own.get("past_perturbativity"):
                yield f"    The 2 sigma limit is past perturbativity at {past} of {count} points."
    if missed := scan["not_represented"]:
        yield f"The likelihood cannot represent the shapes at {missed} of {count} points."
    where = ", ".join(f"{name} = {value}" for name, value in scan["most_significant"].items())
    yield f"At the most significant point, {where}:"


def _describe_limit(summary: Record, treatment: str) -> Iterator[str]:
    g, own = summary["coupling"], summary[treatment]
    how = {"fixed": f", at mu_R = {summary['renormalization_scale']:g} H", "free": ""}[treatment]
    how = f" (counterterms {treatment}{how})" if summary["counterterms"] else ""
    if own["absorbed"]:
        yield f"No limit on {g}{how}: no signal is left that depends on it."
        return
    gaps = ", with a gap" if own["disjoint"] else ""
    yield (
        f"{own['lower']:.3g} < {g} < {own['upper']:.3g} at delta chi^2 = 1{gaps}{how}; best "
        f"{own['best']:.3g}, {own['significance']:.2f} sigma from zero{_doubts(own)}"
    )
    change = own["power_spectrum"]
    past = "" if own["perturbative"] else "; the 2 sigma interval is PAST PERTURBATIVITY"
    yield f"    Delta P / P = {change['lower']:.2g} and {change['upper']:.2g} at its ends{past}"


def _doubts(record: Record) -> str:
    if not record["represented"]:
        return " (NOT REPRESENTED by this likelihood)"
    kept = np.nan_to_num(record["kept_fraction"])
    return f" (weak: keeps {kept:.0%} of the information)" if record["weak"] else ""
