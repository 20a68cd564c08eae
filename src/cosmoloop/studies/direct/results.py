"""The Dataset that the fits of a scan's points make."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.inference import bounded
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.look_elsewhere import DRAWS, significances
from cosmoloop.inference.scan import stacked, storable
from cosmoloop.likelihoods.likelihood import PAIR
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES
from cosmoloop.studies import constraints, stretches
from cosmoloop.studies.direct.point import PREFIXES, UNTESTED
from cosmoloop.studies.direct.shards import SEARCHES, Shard
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.family import plain_data
from cosmoloop.studies.predicted.sky import NAME
from cosmoloop.studies.validity.limits import assign_checks
from cosmoloop.templates.template import Template

KIND = "direct_fit"
_OF_A_SIGNAL = {
    "g_expected_significance": "size of the predicted signal, in standard deviations",
    "g_chi_squared_change": "chi^2 of the predicted signal less that of no signal",
    "g_exclusion": "confidence 1 - CLs with which the predicted signal is excluded",
    "g_excluded": "whether that is above the level in the attribute `confidence`",
    "g_bounds": "least and greatest value that was searched",
    "g": "value of the coupling",
    "evaluated_values": "couplings at which the signal was computed",
    "evaluated_verdict": "verdict of the checks of validity there",
    "evaluated_margin": "log of the worst check's number over its threshold there",
}
_OF_A_SIGNAL |= {n: t for n, t in bounded.MEANINGS.items() if not n.startswith("marginalised")}
_MEANINGS = (
    constraints.MEANINGS
    | stretches.MEANINGS
    | _OF_A_SIGNAL
    | {
        f"marginalised_{name.removeprefix('g_')}": f"{text}, with the counterterms free"
        for name, text in _OF_A_SIGNAL.items()
    }
    | {
        "normalisation": "value of the predicted f_NL S by which the shape is divided",
        "predicted_f_nl": "predicted f_NL S at equal momenta",
        "predicted_f_nl_error": "its numerical error",
        "predicted_at": "couplings of that prediction: the best, or else a limit's",
        "P_sr": "speed of the inflaton that gives the measured power spectrum",
        "Z": "2 k^3 times the power spectrum of delta phi",
        "computed": "whether the theory has a signal at this point that can be computed",
        "remarks": "what is left out at this point, or why it has no signal",
    }
)


def assemble(
    study: DirectStudy, shards: Sequence[Shard], seed: int
) -> tuple[xr.Dataset, list[Template | None]]:
    """The fit, and each point's template. docs/constraints.md lists the variables."""
    count, is_scan = len(shards), len(study.cases) > 1
    if sum(len(shard.points) for shard in shards) != len(study.cases):
        raise InputError("the shards were made for another scan: delete them")
    points = [shards[i % count].points[i // count] for i in range(len(study.cases))]
    if not (good := [point for point in points if not point.refusal]):
        start = "no point of the scan has a signal. At the first, " * is_scan
        raise InputError(start + points[0].refusal)
    variables = _with_equal_pieces(stacked([point.variables for point in points], is_scan))
    along = ("point",) * is_scan
    remarks = ["\n".join(dict.fromkeys(point.notes)) or point.refusal for point in points]
    variables["computed"] = along, np.squeeze([not point.refusal for point in points])
    variables["remarks"] = along, np.squeeze(remarks)
    variables |= _global_significances(variables, np.max([s.gains for s in shards], axis=0))
    coordinates: dict[str, Any] = dict.fromkeys(PAIR, [NAME]) | {"standard": [*STANDARD_SHAPES]}
    coordinates["parameter"] = np.array(list(study.couplings), str)
    coordinates |= {"end": ["lower", "upper"]} if study.couplings else {}
    coordinates |= {"point": np.arange(len(points))} if is_scan else {}
    for name, values in study.coordinates.items():
        if name in {*variables, *coordinates, "piece"}:
            raise InputError(f"the parameter {name!r} has the name of a result: rename it")
        coordinates[name] = "point", storable(name, values, len(points))
    fit = described(xr.Dataset(variables, coordinates), _MEANINGS)
    fit = assign_checks(fit, {p: [point.checks.get(p, []) for point in points] for p in PREFIXES})
    lead = "g_significance" if len(study.couplings) == 1 else "significance"
    best = points[int(np.nanargmax(fit[lead].values))]
    notes = list(dict.fromkeys(best.notes))
    if is_scan and (beyond := sum(UNTESTED in remark for remark in remarks)):
        notes.append(f"Of the points, {beyond} are beyond the tested range: see their `remarks`.")
    fit.attrs = (
        best.attributes
        | stamp(KIND)
        | {
            "counterterms": max((point.attributes["counterterms"] for point in good), key=len),
            "seed": seed,
            "confidence": study.confidence,
            "model": json.dumps(study.entry, default=plain_data),
            "coupling": "".join(study.couplings) if len(study.couplings) == 1 else "",
            "couplings": json.dumps(list(study.couplings)),
            "parameters": json.dumps(list(study.coordinates)),
            "notes": "\n".join(notes),
            "rtol": study.cases[0].rtol,
        }
    )
    return fit, [point.template for point in points]


def _with_equal_pieces(variables: Variables) -> Variables:
    """The intervals with the counterterms fixed and free share the dimension `piece`."""
    listed = {name: each for name, each in variables.items() if "piece" in each[0]}
    most = max((values.shape[-2] for _, values in listed.values()), default=0)
    padded: Variables = {}
    for name, (dimensions, values) in listed.items():
        widths = [(0, most - values.shape[-2] if d == "piece" else 0) for d in dimensions]
        padded[name] = dimensions, np.pad(values, widths, constant_values=np.nan)
    return variables | padded


def _global_significances(variables: Variables, gains: Floats) -> Variables:
    found: Variables = {}
    for (search, (source, pattern)), own in zip(SEARCHES.items(), gains, strict=True):
        local = float(np.nanmax(variables[source][1]))
        reached = own >= local**2 if local else np.ones(DRAWS, bool)
        for name, value in significances(local, reached).items():
            found[pattern.format(name)] = (
                ((), value) if search in PREFIXES else (("shape",), [value])
            )
    return found
