"""One-loop cosmological collider signals.

The names below are the public interface; everything else may change. They are imported on first
use, so that a workflow job loads only the packages that it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "tree_bispectrum": "bispectra",
    "bubble_bispectrum": "bispectra",
    "triangle_bispectrum": "bispectra",
    "tree_branches": "bispectra",
    "bubble_branches": "bispectra",
    "triangle_branches": "bispectra",
    "bubble_seed": "bispectra",
    "witten_diagram": "sweep.diagram",
    "bubble_pole": "sweep.diagram",
    "Vertex": "sweep.graph",
    "Line": "sweep.graph",
    "load_template": "templates.template",
    "build_template": "paper.templates",
    "Template": "templates.template",
    "Model": "model.model",
    "model_templates": "studies.integrals",
    "constrain_model": "studies.model_fit",
    "euler_mellin": "tropical.integrate",
    "power_spectrum_factor": "science.power_spectrum",
    "collider_signal": "science.signal",
    "signal_frequency": "science.signal",
    "constrain_coupling": "paper.constraints",
    "mass_scan": "paper.constraints",
    "constrain_shape": "cmb.shape_fit",
    "planck_likelihood": "cmb.default",
    "PlanckPR4Likelihood": "cmb.pr4",
    "fisher_matrix": "cmb.fisher",
    "PublishedLikelihood": "cmb.published",
    "CmbBestLikelihood": "cmb.cmbbest",
    "fit_coupling": "paper.fit",
    "Prediction": "cmb.prediction",
    "fit_prediction": "cmb.fit",
    "scan_predictions": "cmb.scan",
    "Kernel": "schwinger.kernel",
    "symanzik_polynomials": "schwinger.symanzik",
    "LaurentSeries": "tropical.series",
    "Estimate": "numerics.estimate",
    "InputError": "errors",
    "OmissionWarning": "errors",
    "RangeWarning": "errors",
    "ToleranceWarning": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cosmoloop' has no attribute {name!r}")
    return getattr(import_module(f"cosmoloop.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
