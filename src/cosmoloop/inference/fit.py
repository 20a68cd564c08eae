"""The fit of any prediction: f_NL for each of its shapes, and the interval on its coupling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.inference.amplitude_fit import AmplitudeFits, Variables
from cosmoloop.inference.coupling import MEANINGS, CouplingCurve
from cosmoloop.inference.levels import CONFIDENCE, read_confidence
from cosmoloop.inference.prediction import Measured, Prediction, measure_predictions
from cosmoloop.likelihoods.likelihood import PAIR, Likelihood
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES

LEVELS = [1.0, 4.0]  # of delta chi^2
NOT_TESTED = "not tested"  # the verdict of a limit, until a theory stands behind it


@usual_arithmetic
@one_blas_thread()
def fit_prediction(
    prediction: Prediction, likelihood: Likelihood, *, confidence: float | str = CONFIDENCE
) -> xarray.Dataset:
    """Fit each shape alone and jointly, and then g, with the counterterms fixed and free.

    `confidence` is the level of the interval from `g_lower_limit` to `g_upper_limit`, as 0.95 or
    "95%". docs/fits.md lists the variables.
    """
    level = read_confidence(confidence)
    measured, (part,) = measure_predictions([prediction], likelihood)
    return fit_measured(measured, part, confidence=level)


def fit_measured(
    measured: xarray.Dataset,
    part: Measured,
    drop_noise: bool = True,
    confidence: float = CONFIDENCE,
) -> xarray.Dataset:
    """The same, once its shapes are measured. `drop_noise` is as in `CouplingCurve.of`."""
    prediction, variables = part.prediction, AmplitudeFits(measured).variables(part)
    coordinates = shape_coordinates(prediction)
    if prediction.amplitudes is not None:
        curves = part.curves(drop_noise)
        variables |= coupling_variables(part, curves, confidence) | _intervals(curves)
        coordinates |= {"level": LEVELS, "end": ["lower", "upper"]}
        for prefix, curve in zip(("", "marginalised_"), curves.values(), strict=True):
            g = coordinates[f"{prefix}g"] = _profile_points(curve, curves["g"])
            variables[f"{prefix}delta_chi_squared"] = (f"{prefix}g",), curve.delta_chi_squared(g)
        theory = prediction.amplitudes_at(coordinates["g"])[: len(prediction.shapes)]
        variables["theory_f_nl"] = ("shape", "g"), theory
    attributes = measured.attrs | stamp("prediction_fit") | remarks([prediction], confidence)
    return described(xarray.Dataset(variables, coordinates, attributes), MEANINGS)


def remarks(predictions: Sequence[Prediction], confidence: float = CONFIDENCE) -> dict[str, Any]:
    """The attributes that name the counterterms and the level, and hold the templates' caveats."""
    shapes = [shape for prediction in predictions for shape in prediction.shapes.values()]
    notes = dict.fromkeys(note for shape in shapes for note in getattr(shape, "notes", ()))
    counterterms = ", ".join(predictions[0].counterterms)
    return {"counterterms": counterterms, "notes": "\n".join(notes), "confidence": confidence}


def shape_coordinates(prediction: Prediction) -> dict[str, Any]:
    return dict.fromkeys(PAIR, list(prediction.shapes)) | {"standard": list(STANDARD_SHAPES)}


def coupling_variables(
    part: Measured, curves: dict[str, CouplingCurve], confidence: float = CONFIDENCE
) -> Variables:
    """The fields of each curve's constraint, under its prefix. A missed shape makes it weak."""
    variables: Variables = {}
    for prefix, curve in curves.items():
        found = asdict(curve.constrain(confidence)) | {"verdict": NOT_TESTED}
        found["represented"] = part.represented[np.isin(part.rows, curve.terms.sources)].all()
        found["weak"] = found["weak"] or not found["represented"]
        variables |= {f"{prefix}_{name}": ((), value) for name, value in found.items()}
    return variables


def _intervals(curves: dict[str, CouplingCurve]) -> Variables:
    """Every separate interval, with NaN where there are fewer."""
    found = [[curve.intervals(level) for level in LEVELS] for curve in curves.values()]
    most = max(len(pieces) for levels in found for pieces in levels)
    padded = [[p + [(np.nan, np.nan)] * (most - len(p)) for p in levels] for levels in found]
    return {
        f"{prefix}_intervals": (("level", "piece", "end"), np.array(ends))
        for prefix, ends in zip(curves, padded, strict=True)
    }


def _profile_points(curve: CouplingCurve, fixed: CouplingCurve) -> Floats:
    """Couplings that span the origin, and resolve every valley. No limit borrows `fixed`'s."""
    limited = [c for c in (curve, fixed) if c.powers.size]
    pieces = limited[0].intervals(LEVELS[-1]) if limited else [(-1.0, 1.0)]
    spans = [(min(pieces[0][0], fixed.origin), max(pieces[-1][1], fixed.origin)), *pieces]
    steps = np.linspace(-0.125, 1.125, 401)
    return np.unique([low + (high - low) * steps for low, high in spans])
