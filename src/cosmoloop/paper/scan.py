"""The fit of the coupling across masses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, require, stamp, whole_seed
from cosmoloop.core.errors import InputError
from cosmoloop.inference.amplitude_fit import single_fit
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.fit import coupling_variables
from cosmoloop.inference.prediction import Measured, measure_predictions
from cosmoloop.inference.scan import along, coupling_significances
from cosmoloop.inference.summary import data_summary
from cosmoloop.likelihoods.likelihood import Likelihood, correlation
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.paper.loop_pair import LOOPS, MEANINGS, LoopPair, coupling_bounds, loop_curves
from cosmoloop.paper.summary import plain_nu
from cosmoloop.templates.template import Template

SCALE_FACTORS = (0.1, 0.5, 2.0, 10.0)  # of the renormalization scale
_MEANINGS = {
    **MEANINGS,
    "mass": "mass parameter nu",
    "mass_squared": "m^2 / H^2",
    "scale_factor": "factor on the renormalization scale",
    "renormalization_scale": "mu_R / H",
    "rescaled_lower_2sigma": "least g with delta chi^2 <= 4, at the other scale",
    "rescaled_upper_2sigma": "greatest g with delta chi^2 <= 4, at the other scale",
    "scale_dependence": "largest shift of the limits with the scale, over the interval",
    **{
        f"{diagram}_{other}_correlation": f"Fisher correlation of the {diagram} and {other} shapes"
        for diagram in LOOPS
        for other in ("triangle", "counterterm", *PLANCK_SHAPES)
    },
    **{
        f"{diagram}_{name}": text.format(diagram)
        for diagram in LOOPS
        for name, text in {
            "equilateral_value": "S(k, k, k) of the stripped {}",
            "kept_fraction": "fraction of the {}'s Fisher information that is kept",
            "expansion_misfit": "relative mean square of the {} that the basis or the bins miss",
            "template_error": "relative numerical error of the {}'s template",
            "method": "method that made the {}'s template",
        }.items()
    },
}


@one_blas_thread()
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
    seed = whole_seed(seed)
    bounds = dict(zip(_pairs(templates), map(coupling_bounds, factors), strict=True))
    pairs = sorted(bounds, key=lambda pair: pair.mass.squared)
    masses = [pair.mass for pair in pairs]
    labels = [f" at nu = {mass.label}" for mass in masses]
    measured, parts = measure_predictions([p.prediction() for p in pairs], likelihood, labels)

    curves, rows = [], []
    for pair, part in zip(pairs, parts, strict=True):
        curves.append(loop_curves(part))
        shapes = _describe_shapes(pair, part, measured) | bounds[pair]
        rows.append(coupling_variables(part, curves[-1]) | {n: ((), v) for n, v in shapes.items()})
    variables = along("mass", rows)
    scan = xarray.Dataset(
        variables | coupling_significances(measured, curves, variables, seed),
        {
            "mass": [mass.label for mass in masses],
            "mass_squared": ("mass", [mass.squared for mass in masses]),
            "scale_factor": list(SCALE_FACTORS),
        },
        measured.attrs | stamp("mass_scan") | {"seed": seed},
    )
    rescaled = np.array([_rescaled_limits(part) for part in parts])
    scan["rescaled_lower_2sigma"] = ("mass", "scale_factor"), rescaled[..., 0]
    scan["rescaled_upper_2sigma"] = ("mass", "scale_factor"), rescaled[..., 1]
    limits = np.column_stack([scan["g_lower_2sigma"], scan["g_upper_2sigma"]])
    shifts = np.abs(rescaled - limits[:, None]).max(axis=(1, 2))
    scan["scale_dependence"] = "mass", shifts / np.ptp(limits, axis=1)
    return described(scan, _MEANINGS)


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
        values["renormalization_scale"] = scan["renormalization_scale"].values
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
        nu = pair.mass.label
        if nu in pairs:
            raise InputError(f"nu = {nu} appears twice in the scan")
        pairs[nu] = pair
    if not pairs:
        raise InputError("a scan needs at least one mass")
    return list(pairs.values())


def _describe_shapes(pair: LoopPair, part: Measured, measured: xarray.Dataset) -> dict[str, Any]:
    rows = [*part.rows, *measured.indexes["shape"].get_indexer(list(PLANCK_SHAPES))]
    overlaps = correlation(measured["fisher"].values[np.ix_(rows, rows)])
    kept = single_fit(part.vectors)[2]
    row: dict[str, Any] = {"renormalization_scale": pair.bubble.renormalization_scale}
    row["bubble_triangle_correlation"] = overlaps[0, 1]
    for i, (diagram, template) in enumerate(pair.templates.items()):
        for j, other in enumerate(["counterterm", *PLANCK_SHAPES], start=len(LOOPS)):
            row[f"{diagram}_{other}_correlation"] = overlaps[i, j]
        row[f"{diagram}_equilateral_value"] = float(template(1.0, 1.0, 1.0))
        row[f"{diagram}_kept_fraction"] = kept[i]
        row[f"{diagram}_expansion_misfit"] = measured["expansion_misfit"].values[rows[i]]
        row[f"{diagram}_template_error"] = template.error
        row[f"{diagram}_method"] = template.method
    return row


def _rescaled_limits(part: Measured) -> list[tuple[float, float]]:
    """A change of scale adds its logarithm times the counterterm's shape to the bubble."""
    limits, coefficients = [], part.prediction.coefficients()
    for factor in SCALE_FACTORS:
        coefficients[-1] = np.log(factor) * coefficients[0]
        pieces = CouplingCurve.of(part.vectors, coefficients, drop_noise=False).intervals(4.0)
        limits.append((pieces[0][0], pieces[-1][1]))
    return limits
