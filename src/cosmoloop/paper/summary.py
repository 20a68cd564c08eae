"""The paper's fit: its main numbers as plain dictionaries, and as lines to read."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.datasets import require
from cosmoloop.expressions.mass import read_mass
from cosmoloop.inference.coupling import CouplingConstraint
from cosmoloop.likelihoods.labels import data_labels, kept_text
from cosmoloop.likelihoods.likelihood import WEAK_BELOW
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES, STANDARD_SHAPES
from cosmoloop.studies.validity.checks import describe_checks, record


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
        "g": _constraint(fit, "g"),
        "g_counterterm_marginalised": _constraint(fit, "marginalised"),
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
    yield "Constraints on g = c H^2 / Lambda^2, at delta chi^2 = 1"
    for mass in masses:
        g = mass["g"]
        yield (
            f"  nu = {mass['nu']}: {g['lower']:.2e} < g < {g['upper']:.2e}, best {g['best']:.2e}; "
            f"keeps {kept_text(g['kept_fraction'], labels)}{' (weak)' if g['weak'] else ''}"
        )
        yield (
            f"      bubble by {mass['bubble']['method']} at mu_R = "
            f"{mass['renormalization_scale']:g} H, triangle by {mass['triangle']['method']}"
        )
        yield from (f"      {line}" for line in describe_checks(g))


def _by_shape(variable: xarray.DataArray, names: list[str]) -> dict[str, float]:
    return {name: variable.loc[name].item() for name in names}


def _constraint(fit: xarray.Dataset, prefix: str) -> dict[str, Any]:
    """A fit that an earlier release stored lacks the last few fields."""
    names = [*(field.name for field in fields(CouplingConstraint)), "represented"]
    found = {name: fit[f"{prefix}_{name}"].item() for name in names if f"{prefix}_{name}" in fit}
    return found | record(fit, prefix)
