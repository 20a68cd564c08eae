"""The fit of the coupling across masses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import xarray

from cosmoloop.cmb.coupling import constrain
from cosmoloop.cmb.datasets import require, stamp
from cosmoloop.cmb.likelihood import Amplitudes, Likelihood, correlation
from cosmoloop.cmb.look_elsewhere import global_significance
from cosmoloop.cmb.loop_pair import LOOPS, LoopPair, coupling_bounds
from cosmoloop.cmb.shapes import PLANCK_SHAPES
from cosmoloop.cmb.summary import data_summary, plain_nu
from cosmoloop.errors import InputError
from cosmoloop.templates.template import Template

SCALE_FACTORS = (0.1, 0.5, 2.0, 10.0)  # of the renormalization scale


def fit_scan(
    templates: Sequence[Mapping[str, Template]],
    likelihood: Likelihood,
    power_spectrum_factors: Sequence[float] | None = None,
    seed: int = 0,
) -> xarray.Dataset:
    """Fit g at each mass, lightest first. docs/mass-scan.md lists the variables.

    Each item of `templates` holds the "bubble" and the "triangle" of one mass, and
    `power_spectrum_factors` holds F_P in the same order. `seed` fixes the draws behind the global
    significance.
    """
    factors = [None] * len(templates) if power_spectrum_factors is None else power_spectrum_factors
    if len(factors) != len(templates):
        raise InputError(f"there are {len(templates)} masses but {len(factors)} values of F_P")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number that is not negative, not {seed!r}")
    bounds = dict(zip(_pairs(templates), map(coupling_bounds, factors), strict=True))
    pairs = sorted(bounds, key=lambda pair: pair.bubble.mass.squared)
    measured = likelihood.measure(
        {n: shape for pair in pairs for n, shape in pair.shapes().items()}
    )

    rows = [_fit_mass(pair, measured) | bounds[pair] for pair in pairs]
    masses = [pair.bubble.mass for pair in pairs]
    scan = xarray.Dataset(
        {name: ("mass", [row[name] for row in rows]) for name in rows[0]},
        {
            "mass": [mass.label for mass in masses],
            "mass_squared": ("mass", [mass.squared for mass in masses]),
            "scale_factor": list(SCALE_FACTORS),
        },
        measured.attrs | stamp("mass_scan") | {"seed": int(seed)},
    )
    rescaled = np.array([_rescaled_limits(pair, measured) for pair in pairs])
    scan["rescaled_lower_2sigma"] = ("mass", "scale_factor"), rescaled[..., 0]
    scan["rescaled_upper_2sigma"] = ("mass", "scale_factor"), rescaled[..., 1]
    limits = np.column_stack([scan["g_lower_2sigma"], scan["g_upper_2sigma"]])
    shifts = np.abs(rescaled - limits[:, None]).max(axis=(1, 2))
    scan["scale_dependence"] = "mass", shifts / np.ptp(limits, axis=1)

    local = scan["g_significance"].max().item()
    everything = Amplitudes.select(measured, [name for pair in pairs for name in pair.names])
    return scan.assign(local_significance=local, **global_significance(everything, local, seed))


def scan_rows(scan: xarray.Dataset) -> list[dict[str, Any]]:
    """One row a mass, for a CSV table."""
    require(scan, "mass_scan")
    columns = {"nu": scan["mass"], "mass_squared": scan["mass_squared"]}
    columns |= {str(name): v for name, v in scan.data_vars.items() if v.dims == ("mass",)}
    for factor in scan["scale_factor"].values:
        for end in "lower_2sigma", "upper_2sigma":
            columns[f"g_{end}_scale_x{factor:g}"] = scan[f"rescaled_{end}"].sel(scale_factor=factor)
    return [
        {name: column.values[i : i + 1].item() for name, column in columns.items()}
        | data_summary(scan)
        for i in range(scan.sizes["mass"])
    ]


def scan_summary(scan: xarray.Dataset) -> dict[str, Any]:
    """The scan's main findings, as a plain dictionary."""
    require(scan, "mass_scan")
    labels = scan["mass"].values.astype(str)
    limit = np.maximum(-scan["g_lower_2sigma"].values, scan["g_upper_2sigma"].values)

    def at(index: np.intp, **values: np.ndarray) -> dict[str, Any]:
        return {"nu": plain_nu(labels[index])} | {k: v[index].item() for k, v in values.items()}

    kept, significance = scan["g_kept_fraction"].values, scan["g_significance"].values
    return data_summary(scan) | {
        "masses": len(labels),
        "tightest_2sigma_limit": at(limit.argmin(), g=limit, kept_fraction=kept),
        "loosest_2sigma_limit": at(limit.argmax(), g=limit, kept_fraction=kept),
        "local": at(significance.argmax(), significance=significance, kept_fraction=kept),
        "global": {
            name: scan[f"global_{name}"].item()
            for name in ("significance", "significance_error", "p_value", "p_value_error")
        },
        "weak": [plain_nu(label) for label in labels[scan["g_weak"].values]],
        "weak_if_marginalised": [plain_nu(nu) for nu in labels[scan["marginalised_weak"].values]],
        "largest_scale_dependence": scan["scale_dependence"].max().item(),
    }


def _pairs(templates: Sequence[Mapping[str, Template]]) -> list[LoopPair]:
    pairs = {}
    for both in templates:
        if not isinstance(both, Mapping) or not all(diagram in both for diagram in LOOPS):
            raise InputError('each mass needs its templates under "bubble" and "triangle"')
        pair = LoopPair(both["bubble"], both["triangle"])
        nu = pair.bubble.mass.label
        if nu in pairs:
            raise InputError(f"nu = {nu} appears twice in the scan")
        pairs[nu] = replace(pair, suffix=f" at nu = {nu}")
    if not pairs:
        raise InputError("a scan needs at least one mass")
    return list(pairs.values())


def _fit_mass(pair: LoopPair, measured: xarray.Dataset) -> dict[str, Any]:
    names = [*pair.names, "counterterm"]
    row = pair.constraints(measured) | {"renormalization_scale": pair.bubble.renormalization_scale}
    everything = Amplitudes.select(measured, [*names, *PLANCK_SHAPES])
    overlaps = correlation(everything.fisher)
    row["bubble_triangle_correlation"] = overlaps[0, 1]
    for i, (diagram, template) in enumerate(pair.templates.items()):
        for j, other in enumerate(["counterterm", *PLANCK_SHAPES], start=len(LOOPS)):
            row[f"{diagram}_{other}_correlation"] = overlaps[i, j]
        row[f"{diagram}_equilateral_value"] = float(template(1.0, 1.0, 1.0))
        row[f"{diagram}_kept_fraction"] = everything.information[i, i] / everything.fisher[i, i]
        row[f"{diagram}_expansion_misfit"] = measured["expansion_misfit"].loc[names[i]].item()
        row[f"{diagram}_template_error"] = template.error
        row[f"{diagram}_method"] = template.method
    return row


def _rescaled_limits(pair: LoopPair, measured: xarray.Dataset) -> list[tuple[float, float]]:
    """A change of scale adds its logarithm times the counterterm's shape to the bubble."""
    amplitudes = Amplitudes.select(measured, [*pair.names, "counterterm"])
    mixtures = (np.array([[1, 0, np.log(factor)], [0, 1, 0]]) for factor in SCALE_FACTORS)
    found = [constrain(amplitudes.combine(mixture)) for mixture in mixtures]
    return [(constraint.lower_2sigma, constraint.upper_2sigma) for constraint in found]
