"""The general fit of one mass's two loops, in the paper's normalisation and beside its bounds."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray
from scipy.linalg import eigvalsh

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.inference.amplitude_fit import joint_fit, single_fit
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import PAIR, Amplitudes, Likelihood, correlation
from cosmoloop.paper.couplings import loop_amplitudes
from cosmoloop.paper.loop_pair import MEANINGS, LoopPair, fit_pairs, on_the_coupling
from cosmoloop.paper.methods import LOOPS
from cosmoloop.templates.template import Template


@usual_arithmetic
@one_blas_thread()
def fit_coupling(
    bubble: Template,
    triangle: Template,
    likelihood: Likelihood,
    power_spectrum_factor: float | None = None,
    *,
    confidence: float | str | None = None,
) -> xarray.Dataset:
    """Fit the two loop templates of one mass. docs/planck.md lists the variables.

    The stripped shapes are fitted, and the paper's normalisation S(k, k, k) = 1 is applied
    afterwards, so that nothing is singular where a shape's equilateral value vanishes.
    `power_spectrum_factor` is F_P, without which the power spectrum is not tested. `confidence`
    is the level of the interval from `g_lower_limit` to `g_upper_limit`, 0.95 by default.
    """
    pair = LoopPair(bubble, triangle, power_spectrum_factor)
    general, measured, (part,) = fit_pairs([pair], likelihood, confidence)
    curve = part.curves(drop_noise=False)["g"]
    normalisation = np.ones(measured.sizes["shape"])
    normalisation[:3] = [shape(1.0, 1.0, 1.0) for shape in (bubble, triangle, counterterm_shape)]
    variables: dict[Any, Any] = {
        "normalisation": ("shape", normalisation),
        **_single_fits(measured, normalisation),
        **_joint_fit(Amplitudes.select(measured, LOOPS), normalisation[:2]),
        **on_the_coupling(general).data_vars,
        **_profile(curve, normalisation[:2]),
        **general[["power_spectrum_series"]].data_vars,
        **pair.bounds(),
    }
    if "simulated_score" in measured:
        variables |= _simulations(measured, curve, normalisation)
    fit = measured.assign(variables).assign_coords(diagram=LOOPS, other_diagram=LOOPS)
    return described(fit, MEANINGS).assign_attrs(
        stamp("coupling_fit"),
        nu=pair.mass.label,
        confidence=general.attrs["confidence"],
        renormalization_scale=bubble.renormalization_scale,
        bubble_method=bubble.method,
        triangle_method=triangle.method,
        bubble_template_error=bubble.error,
        triangle_template_error=triangle.error,
    )


def _single_fits(measured: xarray.Dataset, normalisation: Floats) -> dict[str, Any]:
    amplitudes = Amplitudes.select(measured, measured["shape"].values.tolist())
    f_nl, sigma, kept = single_fit(Whitened.of(amplitudes))
    sign = np.where(normalisation < 0, -1, 1)
    return {
        "correlation": (PAIR, correlation(amplitudes.fisher) * np.outer(sign, sign)),
        "f_nl": ("shape", normalisation * f_nl),
        "sigma": ("shape", np.abs(normalisation) * sigma),
        "fisher_sigma": ("shape", np.abs(normalisation) / np.sqrt(np.diag(amplitudes.fisher))),
        "kept_fraction": ("shape", kept),
    }


def _joint_fit(loops: Amplitudes, normalisation: Floats) -> dict[str, Any]:
    """The information kept is that of the worst direction."""
    f_nl, covariance, _ = joint_fit(Whitened.of(loops))
    kept = eigvalsh(loops.information, loops.fisher)[0] if np.isfinite(f_nl).all() else np.nan
    return {
        "joint_f_nl": ("diagram", normalisation * f_nl),
        "joint_covariance": (
            ("diagram", "other_diagram"),
            covariance * np.outer(normalisation, normalisation),
        ),
        "joint_kept_fraction": np.minimum(kept, 1),
    }


def _profile(curve: CouplingCurve, normalisation: Floats) -> dict[str, Any]:
    reach = 1.25 * np.abs(curve.intervals(4.0)).max()
    g = np.linspace(-reach, reach, 801)
    return {
        "g": g,
        "delta_chi_squared": ("g", curve.delta_chi_squared(g)),
        "theory_f_nl": (("diagram", "g"), normalisation[:, None] * loop_amplitudes(g)),
    }


def _simulations(
    measured: xarray.Dataset, curve: CouplingCurve, normalisation: Floats
) -> dict[str, Any]:
    scores = measured["simulated_score"].values
    scatter = np.abs(normalisation) * scores.std(axis=1, ddof=1) / np.diag(measured["information"])
    best = [curve.shifted(change).best for change in scores.T - measured["score"].values]
    return {"sample_sigma": ("shape", scatter), "simulated_g": ("simulation", best)}
