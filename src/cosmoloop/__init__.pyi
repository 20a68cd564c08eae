"""What editors and type checkers see. At run time `__init__.py` imports each name on first use."""

from cosmoloop.core.errors import InputError, OmissionWarning, RangeWarning, ToleranceWarning
from cosmoloop.core.estimate import Estimate
from cosmoloop.inference.fit import fit_prediction
from cosmoloop.inference.prediction import Prediction
from cosmoloop.inference.scan import scan_predictions
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods.cmbbest.likelihood import CmbBestLikelihood
from cosmoloop.likelihoods.fisher.matrix import fisher_matrix
from cosmoloop.likelihoods.forecast.likelihood import ForecastLikelihood
from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood
from cosmoloop.likelihoods.published.default import planck_likelihood
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood
from cosmoloop.likelihoods.separable import SeparableSum
from cosmoloop.paper.bispectra import (
    bubble_bispectrum,
    bubble_branches,
    bubble_seed,
    tree_bispectrum,
    tree_branches,
    triangle_bispectrum,
    triangle_branches,
)
from cosmoloop.paper.constraints import constrain_coupling, mass_scan
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.power_spectrum import power_spectrum_factor
from cosmoloop.paper.schwinger.kernel import Kernel
from cosmoloop.paper.schwinger.symanzik import symanzik_polynomials
from cosmoloop.paper.signal import collider_signal, signal_frequency
from cosmoloop.paper.templates import build_template
from cosmoloop.report.figures.captions import figure_caption
from cosmoloop.report.figures.data import plot_data
from cosmoloop.report.figures.diagrams import plot_diagram
from cosmoloop.report.figures.limits import plot_limits, plot_profile
from cosmoloop.report.figures.regions import plot_region
from cosmoloop.report.figures.scans import plot_amplitudes, plot_scan, plot_significance
from cosmoloop.report.figures.shapes import plot_shape, plot_squeezed
from cosmoloop.report.model_fit import constrain_model
from cosmoloop.studies.export import export_shape, separable_sum
from cosmoloop.studies.integrals import model_templates
from cosmoloop.studies.model import Model
from cosmoloop.sweep.diagram import bubble_pole, witten_diagram
from cosmoloop.sweep.graph import Line, Vertex
from cosmoloop.templates.template import Template, load_template
from cosmoloop.tropical.integrate import euler_mellin
from cosmoloop.tropical.series import LaurentSeries

__version__: str
_HOMES: dict[str, str]
__all__ = [
    "tree_bispectrum",
    "bubble_bispectrum",
    "triangle_bispectrum",
    "tree_branches",
    "bubble_branches",
    "triangle_branches",
    "bubble_seed",
    "witten_diagram",
    "bubble_pole",
    "Vertex",
    "Line",
    "load_template",
    "build_template",
    "Template",
    "Model",
    "model_templates",
    "constrain_model",
    "euler_mellin",
    "plot_profile",
    "plot_limits",
    "plot_amplitudes",
    "plot_significance",
    "plot_region",
    "plot_scan",
    "plot_shape",
    "plot_squeezed",
    "plot_data",
    "plot_diagram",
    "figure_caption",
    "power_spectrum_factor",
    "collider_signal",
    "signal_frequency",
    "constrain_coupling",
    "mass_scan",
    "constrain_shape",
    "planck_likelihood",
    "PlanckPR4Likelihood",
    "ForecastLikelihood",
    "export_shape",
    "separable_sum",
    "SeparableSum",
    "fisher_matrix",
    "PublishedLikelihood",
    "CmbBestLikelihood",
    "fit_coupling",
    "Prediction",
    "fit_prediction",
    "scan_predictions",
    "Kernel",
    "symanzik_polynomials",
    "LaurentSeries",
    "Estimate",
    "InputError",
    "OmissionWarning",
    "RangeWarning",
    "ToleranceWarning",
]
