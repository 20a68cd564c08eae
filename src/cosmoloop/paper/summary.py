"""The paper's fit: its main numbers as plain dictionaries, and as lines to read."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.datasets import require
from cosmoloop.expressions.mass import read_mass
from cosmoloop.likelihoods.labels import data_labels, kept_text
from cosmoloop.likelihoods.likelihood import WEAK_BELOW
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, STANDARD_SHAPES
from cosmoloop.report.printout import describe_limit
from cosmoloop.report.summary import constraint_record

TREATMENTS = {"fixed": "g", "free": "g_counterterm_marginalised"}  # the keys of a mass


def likelihood_summary(fit: xarray.Dataset) -> dict[str, Any]:
    """What the fits at all masses share."""
    require(fit, "coupling_fit")
    sigma = {name: fit["fisher_sigma"].loc[f"tilted_{name}"].item() for name in PLANCK_SHAPES}
    return data_labels(fit.attrs) | {"fisher_sigma": sigma}


def plain_nu(label: str) -> float | str:
    """A number for a heavy field, and the label, such as "0.3j", for a light one."""
    mass = read_mass(label)
    return mass.label if mass.is_light else mass.nu.real


def fit_summary(fit: xarray.Dataset) -> dict[str, Any]:
    """What is particular to one mass."""
    require(fit, "coupling_fit")
    loops = fit["diagram"].values.tolist()
    pairs = [tuple(loops), *((loop, name) for loop in loops for name in STANDARD_SHAPES)]
    single = "f_nl", "sigma", "fisher_sigma", "kept_fraction"
    joint_sigma = np.sqrt(np.diag(fit["joint_covariance"]))
    summary: dict[str, Any] = {
        "nu": plain_nu(fit.attrs["nu"]),
        "correlations": {f"{a}_{b}": fit["correlation"].loc[a, b].item() for a, b in pairs},
        "g": constraint_record(fit, "g"),
        "g_counterterm_marginalised": constraint_record(fit, "marginalised"),
        "single": {loop: {name: fit[name].loc[loop].item() for name in single} for loop in loops},
        "joint": {
            **{
                loop: {"f_nl": fit["joint_f_nl"].loc[loop].item(), "sigma": float(sigma)}
                for loop, sigma in zip(loops, joint_sigma, strict=True)
            },
            "kept_fraction": fit["joint_kept_fraction"].item(),
            "weak": not fit["joint_kept_fraction"].item() >= WEAK_BELOW,
        },
        "bounds": {
            "perturbativity_paper": fit["paper_perturbativity_bound"].item(),
            "perturbativity": fit["perturbativity_bound"].item(),
            "power_spectrum_factor": fit["power_spectrum_factor"].item(),
            "fine_tuning": fit["fine_tuning_bound"].item(),
        },
        "convergence": {"misfit": _by_shape(fit["expansion_misfit"], loops)},
    }
    if "expansion_correlation" in fit:
        summary["convergence"]["correlation"] = _by_shape(fit["expansion_correlation"], loops)
    if "simulated_g" in fit:
        summary["simulations"] = {
            "count": fit.sizes["simulation"],
            "sigma": _by_shape(fit["sample_sigma"], loops),
            "g_scatter": fit["simulated_g"].std(ddof=1).item(),
        }
    return summary


def describe_masses(masses: Sequence[dict[str, Any]], labels: dict[str, Any]) -> Iterator[str]:
    """Lines to read. Each mass is a `fit_summary`, with its scale and its grids' methods."""
    yield "Constraints on g = c H^2 / Lambda^2"
    for mass in masses:
        yield (
            f"  nu = {mass['nu']}: bubble by {mass['bubble']['method']}, triangle by "
            f"{mass['triangle']['method']}; keeps {kept_text(mass['g']['kept_fraction'], labels)}"
        )
        for treatment, key in TREATMENTS.items():
            is_fixed = treatment == "fixed"
            scale = f", at mu_R = {mass['renormalization_scale']:g} H" * is_fixed
            lines = describe_limit(mass[key], "g", f" (counterterms {treatment}{scale})", is_fixed)
            yield from (f"    {line}" for line in lines)


def _by_shape(variable: xarray.DataArray, names: list[str]) -> dict[str, float]:
    return {name: variable.loc[name].item() for name in names}
