"""What editors and type checkers see. At run time `__init__.py` imports each name on first use."""

from cosmoloop.bispectra import (
    bubble_bispectrum,
    bubble_branches,
    bubble_seed,
    tree_bispectrum,
    tree_branches,
    triangle_bispectrum,
    triangle_branches,
)
from cosmoloop.cmb.cmbbest import CmbBestLikelihood
from cosmoloop.cmb.default import planck_likelihood
from cosmoloop.cmb.fisher import fisher_matrix
from cosmoloop.cmb.fit import fit_prediction
from cosmoloop.cmb.pr4 import PlanckPR4Likelihood
from cosmoloop.cmb.prediction import Prediction
from cosmoloop.cmb.published import PublishedLikelihood
from cosmoloop.cmb.scan import scan_predictions
from cosmoloop.cmb.shape_fit import constrain_shape
from cosmoloop.errors import InputError, OmissionWarning, RangeWarning, ToleranceWarning
from cosmoloop.model.model import Model
from cosmoloop.numerics.estimate import Estimate
from cosmoloop.paper.constraints import constrain_coupling, mass_scan
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.templates import build_template
from cosmoloop.schwinger.kernel import Kernel
from cosmoloop.schwinger.symanzik import symanzik_polynomials
from cosmoloop.science.power_spectrum import power_spectrum_factor
from cosmoloop.science.signal import collider_signal, signal_frequency
from cosmoloop.studies.integrals import model_templates
from cosmoloop.studies.model_fit import constrain_model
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
    "power_spectrum_factor",
    "collider_signal",
    "signal_frequency",
    "constrain_coupling",
    "mass_scan",
    "constrain_shape",
    "planck_likelihood",
    "PlanckPR4Likelihood",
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
