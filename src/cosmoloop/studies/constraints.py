"""From a model's templates to its fit, or to the fits along its scan."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from cosmoloop.core.datasets import described
from cosmoloop.core.errors import InputError
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.fit import fit_prediction
from cosmoloop.inference.prediction import Prediction
from cosmoloop.inference.scan import along, scan_predictions
from cosmoloop.inference.series import exact
from cosmoloop.likelihoods.bins import ideal_bins
from cosmoloop.likelihoods.likelihood import Likelihood
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.studies import oscillation
from cosmoloop.studies.collection import ModelTemplates, for_cases
from cosmoloop.studies.family import Case, plain_data
from cosmoloop.studies.study import Study
from cosmoloop.studies.tied import with_validity
from cosmoloop.studies.tied_stretches import with_stretches
from cosmoloop.studies.ties import product_of
from cosmoloop.templates.template import Template

F_NL_PER_SHAPE = 10 / 9 * ROLLING_RATE  # f_NL S over (k1 k2 k3)^2 B, for B of delta phi / H
MEANINGS = {
    "normalisation": "value of (k1 k2 k3)^2 B by which the shape is divided",
    "normalised_at_peak": "whether that is its peak, because the equilateral value is near zero",
    "template_converged": "whether the template met its tolerance",
    "template_check_error": "largest relative difference of the template from direct evaluation",
    "renormalization_scale": "MS-bar scale mu_R / H",
    "power_spectrum_term": "name of a product of couplings in the power spectrum",
    "power_spectrum": "coefficient of that product in Delta P / P",
    "power_spectrum_error": "absolute error of that coefficient",
    **oscillation.MEANINGS,
}


def fit_study(
    study: Study, templates: Sequence[ModelTemplates], likelihood: Likelihood, seed: int = 0
) -> xr.Dataset:
    """docs/model-workflow.md lists the variables. A scan has them along `point`."""
    family, own = study.family, for_cases(study.family, templates)
    predicted, is_scan, level = predictions(study, own), len(own) > 1, study.confidence
    if is_scan:
        fit = scan_predictions(
            predicted, likelihood, family.coordinates, seed=seed, confidence=level
        )
    else:
        fit = fit_prediction(predicted[0], likelihood, confidence=level)
    names = list(dict.fromkeys(name for each in own for name in each.power_spectrum))
    rows = [_properties(case, each, names) for case, each in zip(family.cases, own, strict=True)]
    coordinates = {"power_spectrum_term": np.array(names, str)}
    for name in family.coordinates.keys() & {*rows[0], *coordinates}:
        raise InputError(f"the parameter {name!r} has the name of a result: rename it")
    fit = fit.assign(along("point", rows) if is_scan else rows[0]).assign_coords(coordinates)
    fit = described(fit, MEANINGS)
    if study.coupling:
        spectra = [each.power_spectrum for each in own]
        fit = with_stretches(with_validity(fit, study, spectra, own), study, spectra, own)
    return fit.assign_attrs(
        model=json.dumps(family.entry, default=plain_data),
        coupling=study.coupling or "",
        parameters=json.dumps(list(family.coordinates)),
        notes="\n".join(family.notes),
        method="sweep",
        rtol=max(template.rtol for each in own for template in each.values()),
    )


def predictions(study: Study, templates: Sequence[ModelTemplates]) -> list[Prediction]:
    """One for each case, with its shapes normalised so that their amplitudes are the usual f_NL."""
    terms, found = study.family.terms, []
    counterterms: dict[str, Shape] = {}
    for case, own, ties in zip(
        study.family.cases, for_cases(study.family, templates), study.ties, strict=True
    ):
        sizes = {name: normalisation(template)[0] for name, template in own.items()}
        amplitudes = study.coupling and {
            name: exact([F_NL_PER_SHAPE * sizes[name]]) * product_of(ties, term.powers).coef
            for name, term in terms.items()
        }
        # The same function at every point, so that the likelihood measures it once.
        free = {
            f"counterterm {name}": counterterms.setdefault(name, shape)
            for name, shape in case.model.counterterms().items()
        }
        shapes = {name: template.scaled(1 / sizes[name]) for name, template in own.items()}
        errors = {name: visible_error(template) for name, template in own.items()}
        found.append(Prediction(shapes, amplitudes or None, free, errors))
    return found


def normalisation(template: Template) -> tuple[float, bool]:
    """The equilateral value; or, if that is under 1% of it, the peak at k_min / k_max >= 0.1."""
    k1, k2, k3 = ideal_bins().momenta
    values = template(k1, k2, k3)[k3 >= 0.1]
    peak, equilateral = float(values[np.abs(values).argmax()]), float(template(1.0, 1.0, 1.0))
    if not peak:
        raise InputError(f"the term {template.name!r} is zero everywhere, so it cannot be fitted")
    return (peak, True) if abs(equilateral) < 0.01 * abs(peak) else (equilateral, False)


def visible_error(template: Template) -> float:
    """The template's error over its size, with each triangle weighted roughly as the data do."""
    bins = ideal_bins()
    sigma = np.sqrt(np.diag(bins.covariance))
    error, size = template.absolute_error(*bins.momenta), template(*bins.momenta)
    return float(np.linalg.norm(error / sigma) / np.linalg.norm(size / sigma))


def _properties(case: Case, own: ModelTemplates, power_spectrum: list[str]) -> Variables:
    terms, has_vectors = case.model.terms(3), any(f["spin"] for f in case.model.fields.values())
    rows = [
        dict(zip(("normalisation", "normalised_at_peak"), normalisation(template), strict=True))
        | {"template_converged": template.converged, "template_check_error": template.check_error}
        | oscillation.measure(template, terms[name], has_vectors)
        for name, template in own.items()
    ]
    found: Variables = {name: (("shape",), [row[name] for row in rows]) for name in rows[0]}
    for name, part in ("power_spectrum", "value"), ("power_spectrum_error", "error"):
        column = [getattr(own.power_spectrum.get(term), part, 0.0) for term in power_spectrum]
        found[name] = ("power_spectrum_term",), np.array(column, float)
    return found | {"renormalization_scale": ((), case.renormalization_scale)}
