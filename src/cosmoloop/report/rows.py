"""Every number of a model's fit, as the rows of its CSV files.

They are gathered a column at a time, since a plane has thousands of points.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.report.results import Results
from cosmoloop.report.summary import Record
from cosmoloop.studies.perturbativity import LIMITS
from cosmoloop.studies.validity import checks

_SOURCE = "likelihood", "data_label", "notes"
# The first columns of the limits, after the parameters. The rest follow in no promised order.
_FIRST = [
    *("coupling", "counterterms", "best", "lower", "upper", "lower_2sigma", "upper_2sigma"),
    *("significance", "kept_fraction", "weak", "template_error", "disjoint", "disjoint_2sigma"),
    *("absorbed", "represented", "perturbative"),
    *(f"power_spectrum{part}_{end}" for part in ("", "_error") for end in LIMITS),
    *("perturbativity_bound", *_SOURCE),
]
_OF_A_POINT = "perturbativity_bound", "predicted_f_nl", "predicted_f_nl_error", "P_sr", "remarks"
_OF_THE_SCAN = "f_nl_local_", "f_nl_global_"


def shape_rows(results: Results) -> list[Record]:
    data = results.data
    own = {
        str(name): found
        for name, found in sorted(data.data_vars.items())
        if {*found.dims} - {"point"} == {"shape"} and not str(name).startswith(_OF_THE_SCAN)
    }
    for name in PLANCK_SHAPES if "standard_correlation" in data else ():
        own[f"correlation_{name}"] = data["standard_correlation"].sel(standard=name)
    return _rows(results, {"shape": data["shape"]} | own | _source(data), "shape")


def limit_rows(results: Results) -> list[Record]:
    """For each point, a row for each treatment and each parameter that was constrained, if any."""
    found = []
    for name, own, treatment, prefix in results.cases:
        columns = {"coupling": name, "counterterms": treatment} | _prefixed(own.data, prefix)
        columns |= {key: own.data[key] for key in _OF_A_POINT if key in own.data}
        columns |= _source(own.data) | {"confidence": results.confidence}
        found.append(_rows(own, {key: None for key in _FIRST if key in columns} | columns))
    return [row for point in zip(*found, strict=True) for row in point]


def check_rows(results: Results) -> list[Record]:
    found = []
    for name, own, treatment, prefix in results.cases:
        if f"{prefix}_check_status" in (data := own.data):
            columns = {"coupling": name, "counterterms": treatment, "check": data["check"]}
            for part in "value", "threshold", "status", "sentence":
                columns[part] = data[f"{prefix}_check_{part}"]
            found += _rows(own, columns | {"verdict": data[f"{prefix}_verdict"]}, "check")
    return found


def power_spectrum_rows(results: Results) -> list[Record]:
    data = results.data
    if not data.sizes.get("power_spectrum_term"):
        return _rows(results, {"couplings": "none", "value": 0.0, "error": 0.0})
    names = {"couplings": "_term", "value": "", "error": "_error"}
    columns = {key: data[f"power_spectrum{end}"] for key, end in names.items()}
    return _rows(results, columns, "power_spectrum_term")


def _prefixed(data: xr.Dataset, prefix: str) -> dict[str, Any]:
    """The variables of one limit, without their prefix. Each end and each check is a column."""
    columns: dict[str, Any] = {}
    for name, found in data.data_vars.items():
        key, inner = str(name).removeprefix(f"{prefix}_"), {*found.dims} - {"point"}
        if key == name or key.startswith(("local_", "global_")):
            continue
        if not inner:
            columns[key] = found
        elif inner == {"limit"} or key == "check_value":
            (along,) = inner
            stem = key.removesuffix("_value")
            columns |= {f"{stem}_{end}": found.sel({along: end}) for end in found[along].values}
    failures = {name: where.ravel() for name, where in checks.failures(data, prefix).items()}
    count = data.sizes.get("point", 1)
    failed = [" ".join(name for name in failures if failures[name][i]) for i in range(count)]
    verdicts = checks.verdicts(data, prefix).ravel()  # a stored fit may have had no checks
    judged = {"verdict": verdicts, "perturbative": verdicts == checks.PASSED, "failed": failed}
    if f"{prefix}_limits" in data:
        points = data[f"{prefix}_limits"].values.reshape(count, -1, 2).tolist()
        judged["ranges"] = [
            json.dumps([p for p in pieces if not np.isnan(p[0])]) for pieces in points
        ]
    return columns | {name: xr.Variable("point", found) for name, found in judged.items()}


def _source(data: xr.Dataset) -> Record:
    return {name: data.attrs.get(name, "") for name in _SOURCE}


def _rows(results: Results, columns: Mapping[str, Any], *inner: str) -> list[Record]:
    """A parameter's column has a prefix, so that it cannot take the place of a result's."""
    data = results.data
    sizes = {"point": data.sizes.get("point", 1)} | {name: data.sizes[name] for name in inner}
    everything = {f"parameter_{name}": data[name] for name in results.parameters} | {**columns}
    lists = [
        getattr(found, "variable", found).set_dims(sizes).values.ravel().tolist()
        if hasattr(found, "dims")
        else [found] * int(np.prod(list(sizes.values())))
        for found in everything.values()
    ]
    return [dict(zip(everything, row, strict=True)) for row in zip(*lists, strict=True)]
