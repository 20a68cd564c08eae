"""One-loop cosmological collider signals.

The names below are the public interface; everything else may change. They are imported on first
use, so that a workflow job loads only the packages that it needs.
"""

import sys
from importlib import import_module
from typing import Any

from cosmoloop.released import ReleasedPaths

__version__ = "0.1.0"

_HOMES = {
    "tree_bispectrum": "paper.bispectra",
    "bubble_bispectrum": "paper.bispectra",
    "triangle_bispectrum": "paper.bispectra",
    "tree_branches": "paper.bispectra",
    "bubble_branches": "paper.bispectra",
    "triangle_branches": "paper.bispectra",
    "bubble_seed": "paper.bispectra",
    "witten_diagram": "sweep.diagram",
    "bubble_pole": "sweep.diagram",
    "Vertex": "sweep.graph",
    "Line": "sweep.graph",
    "load_template": "templates.template",
    "build_template": "paper.templates",
    "Template": "templates.template",
    "Model": "studies.model",
    "model_templates": "studies.integrals",
    "constrain_model": "report.model_fit",
    "euler_mellin": "tropical.integrate",
    "power_spectrum_factor": "paper.power_spectrum",
    "collider_signal": "paper.signal",
    "signal_frequency": "paper.signal",
    "constrain_coupling": "paper.constraints",
    "mass_scan": "paper.constraints",
    "constrain_shape": "inference.shape_fit",
    "export_shape": "studies.export",
    "separable_sum": "studies.export",
    "SeparableSum": "likelihoods.separable",
    "planck_likelihood": "likelihoods.published.default",
    "PlanckPR4Likelihood": "likelihoods.planck_pr4.likelihood",
    "ForecastLikelihood": "likelihoods.forecast.likelihood",
    "fisher_matrix": "likelihoods.fisher.matrix",
    "PublishedLikelihood": "likelihoods.published.likelihood",
    "CmbBestLikelihood": "likelihoods.cmbbest.likelihood",
    "fit_coupling": "paper.fit",
    "Prediction": "inference.prediction",
    "fit_prediction": "inference.fit",
    "scan_predictions": "inference.scan",
    "plot_profile": "report.figures.limits",
    "plot_limits": "report.figures.limits",
    "plot_region": "report.figures.regions",
    "plot_amplitudes": "report.figures.scans",
    "plot_significance": "report.figures.scans",
    "plot_scan": "report.figures.scans",
    "plot_shape": "report.figures.shapes",
    "plot_squeezed": "report.figures.shapes",
    "plot_data": "report.figures.data",
    "plot_diagram": "report.figures.diagrams",
    "figure_caption": "report.figures.captions",
    "Kernel": "paper.schwinger.kernel",
    "symanzik_polynomials": "paper.schwinger.symanzik",
    "LaurentSeries": "tropical.series",
    "Estimate": "core.estimate",
    "InputError": "core.errors",
    "OmissionWarning": "core.errors",
    "RangeWarning": "core.errors",
    "ToleranceWarning": "core.errors",
}
__all__ = list(_HOMES)

sys.meta_path.insert(0, ReleasedPaths())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cosmoloop' has no attribute {name!r}")
    return getattr(import_module(f"cosmoloop.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
