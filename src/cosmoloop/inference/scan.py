"""The fit of a prediction at each of many points of its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, stamp, whole_seed
from cosmoloop.core.errors import InputError
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import complex_number, listed, real_array
from cosmoloop.core.progress import progress, tracked
from cosmoloop.inference.amplitude_fit import AmplitudeFits, Variables
from cosmoloop.inference.coupling import MEANINGS, CouplingCurve
from cosmoloop.inference.fit import coupling_variables, remarks, shape_coordinates
from cosmoloop.inference.levels import CONFIDENCE, read_confidence
from cosmoloop.inference.look_elsewhere import NullSkies
from cosmoloop.inference.prediction import Measured, Prediction, measure_predictions
from cosmoloop.likelihoods.likelihood import Likelihood


@usual_arithmetic
@one_blas_thread()
@progress("scan")
def scan_predictions(
    predictions: Iterable[Prediction],
    likelihood: Likelihood,
    parameters: Mapping[str, Sequence[Any]] | None = None,
    *,
    seed: int = 0,
    confidence: float | str = CONFIDENCE,
) -> xarray.Dataset:
    """The variables of `fit_prediction` along `point`, and the look-elsewhere effect.

    Every prediction has the same names of shapes. `parameters` gives each point's values, such as
    {"nu": [0.5, 1.0]}, which become coordinates. `seed` fixes the skies with no signal behind the
    global significances. docs/fits.md lists the variables.
    """
    points, seed = list(predictions), whole_seed(seed)
    level = read_confidence(confidence)
    coordinates = _checked_parameters(points, parameters or {})
    labels = [
        " at " + (", ".join(f"{n} = {v[i]}" for n, v in coordinates.items()) or f"point {i}")
        for i in range(len(points))
    ]
    measured, parts = measure_predictions(points, likelihood, labels)
    return scan_measured(measured, parts, coordinates, seed, confidence=level)


def scan_measured(
    measured: xarray.Dataset,
    parts: Sequence[Measured],
    coordinates: Mapping[str, np.ndarray],
    seed: int,
    drop_noise: bool = True,
    confidence: float = CONFIDENCE,
) -> xarray.Dataset:
    """The same, once its shapes are measured. `drop_noise` is as in `CouplingCurve.of`."""
    points = [part.prediction for part in parts]
    fits = AmplitudeFits(measured)
    rows, curves = [], []
    for part in tracked(parts, "fits"):
        curves.append({} if part.prediction.amplitudes is None else part.curves(drop_noise))
        rows.append(fits.variables(part) | coupling_variables(part, curves[-1], confidence))
    variables = along("point", rows)
    variables |= coupling_significances(measured, curves, variables, seed)
    variables |= _amplitude_significances(measured, parts, variables, seed)
    fixed = shape_coordinates(points[0]) | {"point": np.arange(len(points))}
    for name in coordinates.keys() & {*variables, *fixed}:
        raise InputError(f"the parameter {name!r} has the name of a result: rename it")
    attributes = measured.attrs | stamp("prediction_scan") | {"seed": seed}
    attributes |= remarks(points, confidence)
    varied = {name: ("point", values) for name, values in coordinates.items()}
    return described(xarray.Dataset(variables, fixed | varied, attributes), MEANINGS)


def along(dimension: str, rows: Sequence[Variables]) -> Variables:
    return {
        name: ((dimension, *dimensions), np.array([row[name][1] for row in rows]))
        for name, (dimensions, _) in rows[0].items()
    }


def stacked(rows: Sequence[Variables], is_scan: bool) -> Variables:
    """Along `point` for a scan. What a point lacks, in whole or in part, is NaN, false or empty."""
    dimensions = {name: tuple(dims) for row in rows for name, (dims, _) in row.items()}
    variables: Variables = {}
    for name, dims in dimensions.items():
        given = {i: np.asarray(row[name][1]) for i, row in enumerate(rows) if name in row}
        shape = np.max([value.shape for value in given.values()], axis=0).astype(int)
        kind = np.result_type(*{value.dtype for value in given.values()})
        values = np.zeros((len(rows), *shape), kind)
        if kind.kind not in "bU":
            values = np.full(values.shape, np.nan)
        for i, value in given.items():
            values[i : i + 1][tuple(slice(size) for size in (1, *value.shape))] = value
        variables[name] = (("point", *dims), values) if is_scan else (dims, values[0])
    return variables


def coupling_significances(
    measured: xarray.Dataset,
    curves: Sequence[dict[str, CouplingCurve]],
    variables: Variables,
    seed: int,
) -> Variables:
    """The largest significance of g, and its global one, with the counterterms fixed and free."""
    found: Variables = {}
    for prefix in curves[0]:
        family = [point[prefix] for point in curves]
        skies = NullSkies(measured["information"].values, [c.terms for c in family], seed)
        chance = skies.for_coupling(family, variables[f"{prefix}_significance"][1].max())
        start = "" if prefix == "g" else f"{prefix}_"
        found |= {start + name: ((), value) for name, value in chance.items()}
    return found


def _amplitude_significances(
    measured: xarray.Dataset, parts: Sequence[Measured], variables: Variables, seed: int
) -> Variables:
    """The same for each shape's f_NL, taken over the points but not over the shapes."""
    skies = NullSkies(measured["information"].values, [part.vectors for part in parts], seed)
    found: Variables = {}
    for suffix, family in (
        ("", [part.vectors for part in parts]),
        ("_marginalised", [part.without_counterterms for part in parts]),
    ):
        seen = np.isfinite(variables[f"sigma{suffix}"][1])
        chances = [
            skies.for_amplitude([v for v, s in zip(family, seen[:, i], strict=True) if s], i, local)
            for i, local in enumerate(variables[f"significance{suffix}"][1].max(axis=0))
        ]
        for name in chances[0]:
            found[f"f_nl_{name}{suffix}"] = ("shape",), [chance[name] for chance in chances]
    return found


def _checked_parameters(
    points: Sequence[Prediction], parameters: Mapping[str, Sequence[Any]]
) -> dict[str, np.ndarray]:
    if not points:
        raise InputError("a scan needs at least one point")
    for i, point in enumerate(points):
        if not isinstance(point, Prediction):
            raise InputError(f"point {i} of the scan must be a Prediction, not {point!r}")
        if list(point.shapes) != list(points[0].shapes):
            names = list(point.shapes), list(points[0].shapes)
            raise InputError(f"point {i} has the shapes {names[0]}, but point 0 has {names[1]}")
        if (point.amplitudes is None) != (points[0].amplitudes is None):
            raise InputError("either every point of a scan has amplitudes, or none has")
    return {name: storable(name, values, len(points)) for name, values in parameters.items()}


def storable(name: str, values: Any, count: int) -> np.ndarray:
    """Real numbers if they all are, and otherwise text, since netCDF holds nothing complex."""
    entries = listed(values)
    if np.ndim(values) != 1 or len(entries) != count or len(values) != count:
        raise InputError(f"{name} must have one value for each of the {count} points")
    if any(isinstance(entry, str) or complex_number(name, entry).imag for entry in entries):
        return np.array([str(entry) for entry in entries])
    return real_array(name, entries)
