"""Any shape against the data, in one call."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pandas

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.warning import warn
from cosmoloop.inference.amplitude_fit import AmplitudeFits
from cosmoloop.inference.prediction import Prediction, measure_predictions
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.labels import kept_text, source_lines
from cosmoloop.likelihoods.likelihood import WEAK_BELOW, Likelihood
from cosmoloop.likelihoods.shape_input import symmetrised
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, STANDARD_SHAPES, Shape

_LABELS = (
    *("likelihood", "data_label", "data_credit", "data_sha256"),
    *("data_caveat", "kept_fraction_of"),
)


@dataclass(frozen=True)
class ShapeFit:
    """The amplitude f_NL of one shape, as it was given."""

    f_nl: float
    sigma: float
    significance: float  # |f_nl| / sigma
    kept_fraction: float  # of the shape's Fisher information, or else of `kept_fraction_of`
    weak: bool  # under 80% is kept, or the shape is not represented
    represented: bool  # False if the basis misses the shape, or it is faster than the bins
    misfit: float  # the relative mean square that the basis or the bins miss
    template_error: float  # the error of f_nl that comes from the shape's own `error`
    correlations: dict[str, float]  # with the local, equilateral and orthogonal templates
    notes: tuple[str, ...]  # the caveats that a template carries
    likelihood: str
    data_label: str
    is_planck: bool
    data_credit: str
    data_sha256: str
    data_caveat: str = ""
    kept_fraction_of: str = ""
    is_forecast: bool = False

    def __str__(self) -> str:
        overlaps = ", ".join(f"{name} {value:.3f}" for name, value in self.correlations.items())
        lines = [
            _line(self, self.f_nl, self.sigma, self.kept_fraction, self.weak, self.represented),
            f"Correlations: {overlaps}",
        ]
        return "\n".join([*lines, *_source(self, self.notes)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, eq=False)
class JointFit:
    """The amplitudes of several shapes, fitted together. Each Series is indexed as the shapes were.

    A shape is `degenerate` if the others can mimic it. Its f_nl is then NaN and its sigma infinite.
    """

    f_nl: pandas.Series
    sigma: pandas.Series  # with the other amplitudes free
    significance: pandas.Series
    kept_fraction: pandas.Series
    weak: pandas.Series
    represented: pandas.Series
    degenerate: pandas.Series
    covariance: pandas.DataFrame
    correlations: pandas.DataFrame  # [shape, standard template]
    alone: dict[Any, ShapeFit]  # the fit of each shape without the others
    likelihood: str
    data_label: str
    is_planck: bool
    data_credit: str
    data_sha256: str
    data_caveat: str = ""
    kept_fraction_of: str = ""
    is_forecast: bool = False

    def __str__(self) -> str:
        columns = self.f_nl, self.sigma, self.kept_fraction, self.weak, self.represented
        lines = [f"{key}: {_line(self, *(each[key] for each in columns))}" for key in self.alone]
        notes = dict.fromkeys(note for fit in self.alone.values() for note in fit.notes)
        return "\n".join([*lines, *_source(self, notes)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@overload
def constrain_shape(
    shape: Shape, likelihood: Likelihood | None = None, *, symmetrise: bool = False
) -> ShapeFit: ...
@overload
def constrain_shape(
    shape: Mapping[str, Shape] | Sequence[Shape],
    likelihood: Likelihood | None = None,
    *,
    symmetrise: bool = False,
) -> JointFit: ...
@usual_arithmetic
@one_blas_thread()
def constrain_shape(
    shape: Shape | Mapping[str, Shape] | Sequence[Shape],
    likelihood: Likelihood | None = None,
    *,
    symmetrise: bool = False,
) -> ShapeFit | JointFit:
    """Fit f_NL in B_zeta = f_NL (18/5) (2 pi^2 A_s)^2 S(k1, k2, k3) / (k1 k2 k3)^2.

    The function S is used as it is given, and is not normalised. A dictionary or a list of shapes
    is fitted jointly. The likelihood defaults to `planck_likelihood()`. A shape that is not
    symmetric is refused, unless `symmetrise` asks for its mean over the six orderings.
    """
    given = _keyed(shape)
    shapes = {str(key): function for key, function in given.items()}
    errors = dict(zip(shapes, Prediction(shapes).relative_errors(), strict=True))
    if symmetrise:
        shapes = {name: symmetrised(function, name) for name, function in shapes.items()}
    if likelihood is None:
        default = registry.find()
        likelihood = default.build(default.settings())
    measured, (part,) = measure_predictions([Prediction(shapes, errors=errors)], likelihood)
    found = {name: value for name, (_, value) in AmplitudeFits(measured).variables(part).items()}
    source: dict[str, Any] = {name: measured.attrs.get(name, "") for name in _LABELS}
    source |= {name: bool(measured.attrs.get(name)) for name in ("is_planck", "is_forecast")}
    overlaps = pandas.DataFrame(found["standard_correlation"], list(given), list(STANDARD_SHAPES))
    overlaps = overlaps[list(PLANCK_SHAPES)]
    # A relative error e of the shape moves f_NL by at most e sqrt(f_NL^2 + sigma^2).
    sampling = measured.get("sampling_error", 0 * measured["score"]).values[part.rows]
    with np.errstate(invalid="ignore"):
        shifts = found["f_nl_template_error"] + sampling * np.hypot(found["f_nl"], found["sigma"])
    fields = "f_nl", "sigma", "significance", "kept_fraction", "weak", "represented"
    alone = {
        key: ShapeFit(
            **{name: found[name][i].item() for name in fields},
            misfit=found["expansion_misfit"][i].item(),
            template_error=shifts[i].item(),
            correlations=overlaps.iloc[i].to_dict(),
            notes=tuple(getattr(given[key], "notes", ())),
            **source,
        )
        for i, key in enumerate(given)
    }
    return alone["S"] if callable(shape) else _joint(found, overlaps, alone, source)


def _keyed(shape: Any) -> dict[Any, Shape]:
    if callable(shape):
        return {"S": shape}
    if isinstance(shape, Mapping) and len(set(map(str, shape))) == len(shape):
        return dict(shape)
    if isinstance(shape, list | tuple):
        return dict(enumerate(shape))
    raise InputError(
        "the shape must be a function of (k1, k2, k3), or a dictionary or a list of them, not "
        f"{shape!r}"
    )


def _joint(
    found: dict[str, Any],
    overlaps: pandas.DataFrame,
    alone: dict[Any, ShapeFit],
    source: dict[str, Any],
) -> JointFit:
    keys = list(alone)
    if degenerate := [key for key, flag in zip(keys, found["degenerate"], strict=True) if flag]:
        message = f"these data cannot tell {degenerate} from a sum of the other shapes"
        warn(f"{message}: only their fits alone mean anything", RangeWarning)
    columns = {
        "f_nl": found["joint_f_nl"],
        "sigma": found["joint_sigma"],
        "significance": np.nan_to_num(np.abs(found["joint_f_nl"]) / found["joint_sigma"]),
        "kept_fraction": found["joint_kept_fraction"],
        "weak": (found["joint_kept_fraction"] < WEAK_BELOW) | ~found["represented"].all(),
        "represented": found["represented"],
        "degenerate": found["degenerate"],
    }
    return JointFit(
        **{name: pandas.Series(values, keys, name=name) for name, values in columns.items()},
        covariance=pandas.DataFrame(found["joint_covariance"], keys, keys),
        correlations=overlaps,
        alone=alone,
        **source,
    )


def _line(
    fit: ShapeFit | JointFit, f_nl: float, sigma: float, kept: float, weak: bool, represented: bool
) -> str:
    if np.isnan(f_nl):
        return "f_NL is not constrained"
    remark = "" if not weak else " (weak)" if represented else " (weak: NOT REPRESENTED)"
    if fit.is_forecast:
        return f"The forecast error of f_NL is {sigma:.3g}{remark}"
    return (
        f"f_NL = {f_nl:.5g} +- {sigma:.5g} ({abs(f_nl) / sigma:.2f} sigma), "
        f"keeping {kept_text(kept, vars(fit))}{remark}"
    )


def _source(fit: ShapeFit | JointFit, notes: Iterable[str]) -> list[str]:
    return source_lines(vars(fit)) + [f"Note: {note}" for note in notes]
