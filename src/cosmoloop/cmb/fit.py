"""The paper's fit at one mass: each shape alone, both together, and the coupling g."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray
from scipy.linalg import eigvalsh

from cosmoloop.cmb.coupling import chi_squared, constrain
from cosmoloop.cmb.datasets import stamp
from cosmoloop.cmb.likelihood import PAIR, Amplitudes, Likelihood, correlation
from cosmoloop.cmb.loop_pair import LOOPS, LoopPair, coupling_bounds
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.couplings import loop_amplitudes
from cosmoloop.physics.renormalization import counterterm_shape
from cosmoloop.templates.template import Template


def fit_coupling(
    bubble: Template,
    triangle: Template,
    likelihood: Likelihood,
    power_spectrum_factor: float | None = None,
) -> xarray.Dataset:
    """Fit the two loop templates of one mass. docs/planck.md lists the variables.

    The stripped shapes are fitted, and the paper's normalisation S(k, k, k) = 1 is applied
    afterwards, so that nothing is singular where a shape's equilateral value vanishes.
    `power_spectrum_factor` is F_P, for a perturbativity bound beside the paper's.
    """
    pair, bounds = LoopPair(bubble, triangle), coupling_bounds(power_spectrum_factor)
    everything = likelihood.measure(pair.shapes())
    measured = everything.drop_sel(dict.fromkeys(PAIR, pair.remainder_names))
    normalisation = np.ones(measured.sizes["shape"])
    normalisation[:3] = [shape(1.0, 1.0, 1.0) for shape in (bubble, triangle, counterterm_shape)]
    loops = Amplitudes.select(measured, LOOPS)
    variables = {
        "normalisation": ("shape", normalisation),
        **_single_fits(measured, normalisation),
        **_joint_fit(loops, normalisation[:2]),
        **pair.constraints(everything),
        **_profile(loops, normalisation[:2]),
        **bounds,
    }
    if "simulated_score" in measured:
        variables |= _simulations(measured, loops, normalisation)
    fit = measured.assign(variables).assign_coords(diagram=LOOPS, other_diagram=LOOPS)
    return fit.assign_attrs(
        stamp("coupling_fit"),
        nu=bubble.mass.label,
        renormalization_scale=bubble.renormalization_scale,
        bubble_method=bubble.method,
        triangle_method=triangle.method,
        bubble_template_error=bubble.error,
        triangle_template_error=triangle.error,
    )


def _single_fits(measured: xarray.Dataset, normalisation: Floats) -> dict[str, Any]:
    fisher, information = measured["fisher"].values, np.diag(measured["information"])
    sign = np.where(normalisation < 0, -1, 1)
    return {
        "correlation": (PAIR, correlation(fisher) * np.outer(sign, sign)),
        "f_nl": ("shape", normalisation * measured["score"].values / information),
        "sigma": ("shape", np.abs(normalisation) / np.sqrt(information)),
        "fisher_sigma": ("shape", np.abs(normalisation) / np.sqrt(np.diag(fisher))),
        "kept_fraction": ("shape", information / np.diag(fisher)),
    }


def _joint_fit(loops: Amplitudes, normalisation: Floats) -> dict[str, Any]:
    if 1 - correlation(loops.information)[0, 1] ** 2 > 1e-12:
        covariance = np.linalg.inv(loops.information)
        kept = eigvalsh(loops.information, loops.fisher)[0]
    else:
        covariance, kept = np.full((2, 2), np.nan), np.nan
    return {
        "joint_f_nl": ("diagram", normalisation * (covariance @ loops.score)),
        "joint_covariance": (
            ("diagram", "other_diagram"),
            covariance * np.outer(normalisation, normalisation),
        ),
        "joint_kept_fraction": kept,
    }


def _profile(loops: Amplitudes, normalisation: Floats) -> dict[str, Any]:
    found = constrain(loops)
    reach = 1.25 * max(-found.lower_2sigma, found.upper_2sigma)
    g = np.linspace(-reach, reach, 801)
    return {
        "g": g,
        "delta_chi_squared": ("g", chi_squared(loops, g) + found.significance**2),
        "theory_f_nl": (("diagram", "g"), normalisation[:, None] * loop_amplitudes(g)),
    }


def _simulations(
    measured: xarray.Dataset, loops: Amplitudes, normalisation: Floats
) -> dict[str, Any]:
    scores = measured["simulated_score"].values
    scatter = np.abs(normalisation) * scores.std(axis=1, ddof=1) / np.diag(measured["information"])
    best = [constrain(replace(loops, score=score)).best for score in scores[:2].T]
    return {"sample_sigma": ("shape", scatter), "simulated_g": ("simulation", best)}
