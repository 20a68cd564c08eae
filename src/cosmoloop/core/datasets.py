"""What the Datasets of the fits share: a stamp of their kind and format, and descriptions."""

import numpy as np
import xarray

from cosmoloop.core import netcdf
from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import whole_number

FORMAT_VERSION = 1

_INTERVAL = {
    "best": "coupling g of least chi^2",
    "lower": "least g with delta chi^2 <= 1",
    "upper": "greatest g with delta chi^2 <= 1",
    "lower_2sigma": "least g with delta chi^2 <= 4",
    "upper_2sigma": "greatest g with delta chi^2 <= 4",
    "disjoint": "whether the g with delta chi^2 <= 1 form separate intervals",
    "disjoint_2sigma": "whether the g with delta chi^2 <= 4 form separate intervals",
    "intervals": "ends of each separate interval of g",
    "significance": "sqrt(chi^2(g = 0) - least chi^2)",
    "kept_fraction": "fraction of the Fisher information on g that is kept",
    "weak": "whether the constraint on g keeps too little of the information",
    "absorbed": "whether no signal is left that depends on g",
    "represented": "whether the likelihood represents every shape that g scales",
    "template_error": "relative error of the limits on g from the templates' errors",
}
_SINGLE = {
    "f_nl": "f_NL of the shape, fitted alone",
    "sigma": "standard error of f_NL",
    "significance": "|f_NL| / sigma",
}
_GLOBAL = {
    "local_significance": "largest significance in the scan",
    "global_significance": "significance after the look-elsewhere effect",
    "global_significance_error": "Monte Carlo error of the global significance",
    "global_p_value": "chance that noise alone gives the largest significance",
    "global_p_value_error": "Monte Carlo error of the global p-value",
}
_FREE = ", with the counterterms free"
_MEANINGS = {
    **{f"g_{name}": text for name, text in _INTERVAL.items()},
    **{f"marginalised_{name}": text + _FREE for name, text in (_INTERVAL | _GLOBAL).items()},
    **_SINGLE,
    **_GLOBAL,
    **{f"f_nl_{name}": f"{text}, for f_NL" for name, text in _GLOBAL.items()},
    **{f"f_nl_{name}_marginalised": f"{text}, for f_NL{_FREE}" for name, text in _GLOBAL.items()},
    **{f"{name}_marginalised": text + _FREE for name, text in _SINGLE.items()},
    "shape": "name of the shape",
    "standard": "name of the standard template",
    "point": "index of the point in the scan",
    "level": "delta chi^2",
    "piece": "index of the interval",
    "end": "end of the interval",
    "mode": "index of the basis mode",
    "resolution": "resolution of the sums over multipoles and distances",
    "fields": "CMB fields used",
    "fisher": "full Fisher matrix",
    "coarse_fisher": "Fisher matrix at a lower resolution, for the numerical error",
    "information": "part of the Fisher matrix that is kept",
    "score": "gradient of log L at zero amplitudes",
    "simulated_score": "score of each simulated map",
    "simulated_g": "best g of each simulated map",
    "sample_sigma": "scatter of f_NL over the simulated maps",
    "expansion_misfit": "relative mean square of the shape that the basis or the bins miss",
    "expansion_correlation": "correlation of the shape with its expansion",
    "expansion_converged": "whether one more step leaves the expansion's CMB signal as it is",
    "expansion_error": "relative change of the CMB signal in one more step of the expansion",
    "captured_fraction": "relative mean square of the shape that the basis or the bins hold",
    "represented": "whether the basis or the bins can represent the shape",
    "correlation": "Fisher correlation of two shapes",
    "standard_correlation": "Fisher correlation with a standard template",
    "fisher_sigma": "standard error of f_NL with all the Fisher information",
    "kept_fraction": "fraction of the shape's Fisher information that is kept",
    "weak": "whether the fit keeps too little of the information",
    "template_error": "relative numerical error of the template",
    "f_nl_template_error": "error of f_NL from the template's error",
    "joint_f_nl": "f_NL of the shapes, fitted together",
    "joint_sigma": "standard error of f_NL in the joint fit",
    "joint_covariance": "covariance of f_NL in the joint fit",
    "joint_kept_fraction": "fraction of the Fisher information that the joint fit keeps",
    "degenerate": "whether the other shapes can stand in for this one",
    "g": "coupling g",
    "delta_chi_squared": "chi^2(g) - least chi^2",
    "marginalised_g": "coupling g",
    "marginalised_delta_chi_squared": "chi^2(g) - least chi^2" + _FREE,
    "theory_f_nl": "f_NL that the coupling g predicts",
}


def stamp(kind: str) -> dict[str, str | int]:
    return {"kind": kind, "format_version": FORMAT_VERSION}


def require(dataset: object, kind: str) -> None:
    """Refuse anything but a Dataset of this kind, in a format that this version reads."""
    name = kind.replace("_", " ")
    if not isinstance(dataset, xarray.Dataset):
        raise InputError(f"expected a {name} as an xarray Dataset, not a {type(dataset).__name__}")
    if dataset.attrs.get("kind") != kind:
        raise InputError(
            f"expected a {name}, but the Dataset's kind is {dataset.attrs.get('kind')}"
        )
    version = dataset.attrs.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(f"the {name} has format {version}; this version reads {FORMAT_VERSION}")


def described(dataset: xarray.Dataset, meanings: dict[str, str] | None = None) -> xarray.Dataset:
    """Give each variable its `long_name` and `units`. A user's parameter is named after itself."""
    known = _MEANINGS | (meanings or {})
    bare = [str(name) for name, found in dataset.variables.items() if not found.attrs]
    return netcdf.described(dataset, {n: known.get(n.removeprefix("other_"), n) for n in bare})


def whole_seed(seed: int) -> int:
    return whole_number("seed", seed, least=0)


def random_generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_seed(seed))
