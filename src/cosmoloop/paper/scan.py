"""The fit of the coupling across masses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, require, stamp, whole_seed
from cosmoloop.core.errors import InputError
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.prediction import Measured
from cosmoloop.likelihoods.labels import data_labels
from cosmoloop.likelihoods.likelihood import Likelihood, correlation
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES
from cosmoloop.paper.loop_pair import MEANINGS, LoopPair, fit_pairs, on_the_coupling
from cosmoloop.paper.methods import LOOPS
from cosmoloop.paper.summary import plain_nu
from cosmoloop.report.summary import verdict_counts
from cosmoloop.studies.validity import checks
from cosmoloop.templates.template import Template

SCALE_FACTORS = (0.1, 0.5, 2.0, 10.0)  # of the renormalization scale
_OF_A_SHAPE = "kept_fraction", "expansion_misfit", "template_error"
_LAST = (
    *("_limit", "_origin", "_excess_chi_squared", "_verdict", "_perturbative", "_theory_error"),
    *("_best_cls", "_excluded_everywhere"),
)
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
            "kept_fraction": "fraction of the likelihood's information on the {} that is kept",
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
    confidence: float | str | None = None,
) -> xarray.Dataset:
    """Fit g at each mass, lightest first. docs/mass-scan.md lists the variables.

    Each item of `templates` holds the "bubble" and the "triangle" of one mass, and
    `power_spectrum_factors` holds F_P in the same order. `seed` fixes the draws behind the global
    significance.
    """
    factors = [None] * len(templates) if power_spectrum_factors is None else power_spectrum_factors
    if len(factors) != len(templates):
        raise InputError(f"there are {len(templates)} masses but {len(factors)} values of F_P")
    seed, pairs = whole_seed(seed), _pairs(templates, factors)
    general, measured, parts = fit_pairs(pairs, likelihood, confidence, seed)
    rows = [
        _describe_shapes(pair, general.isel(point=i), part) | pair.bounds()
        for i, (pair, part) in enumerate(zip(pairs, parts, strict=True))
    ]
    scan = (
        on_the_coupling(general)
        .rename(point="mass")
        .assign_coords(
            mass=[pair.mass.label for pair in pairs],
            mass_squared=("mass", [pair.mass.squared for pair in pairs]),
            scale_factor=list(SCALE_FACTORS),
        )
    )
    scan = scan.assign({name: ("mass", [row[name] for row in rows]) for name in rows[0]})
    scan.attrs = measured.attrs | stamp("mass_scan") | {"seed": seed}
    scan.attrs["confidence"] = general.attrs["confidence"]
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
    rows = [
        {name: column.values[i : i + 1].item() for name, column in columns.items()}
        | data_labels(scan.attrs)
        for i in range(scan.sizes["mass"])
    ]
    return [
        dict(sorted(row.items(), key=lambda item: item[0].endswith(_LAST)))
        | _checks(scan.isel(mass=i))
        for i, row in enumerate(rows)
    ]


def scan_summary(scan: xarray.Dataset) -> dict[str, Any]:
    """The scan's main findings, as a plain dictionary."""
    require(scan, "mass_scan")
    labels = scan["mass"].values.astype(str)
    limit = np.maximum(-scan["g_lower_2sigma"].values, scan["g_upper_2sigma"].values)

    verdicts = checks.verdicts(scan, "g")

    def at(index: np.intp, **values: np.ndarray) -> dict[str, Any]:
        values["renormalization_scale"] = scan["renormalization_scale"].values
        values["verdict"] = verdicts
        return {"nu": plain_nu(labels[index])} | {k: v[index].item() for k, v in values.items()}

    kept, significance = scan["g_kept_fraction"].values, scan["g_significance"].values
    return data_labels(scan.attrs) | {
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
        **verdict_counts(scan, "g"),
        "largest_scale_dependence": scan["scale_dependence"].max().item(),
    }


def _checks(point: xarray.Dataset) -> dict[str, Any]:
    row = {}
    for prefix in "g", "marginalised":
        found = checks.record(point, prefix)
        row[f"{prefix}_failed_checks"] = " ".join(found["failed"])
        row |= {f"{prefix}_check_{name}": own["value"] for name, own in found["checks"].items()}
    return row


def _pairs(
    templates: Sequence[Mapping[str, Template]], factors: Sequence[float | None]
) -> list[LoopPair]:
    pairs = {}
    for both, factor in zip(templates, factors, strict=True):
        if not isinstance(both, Mapping) or not all(diagram in both for diagram in LOOPS):
            raise InputError('each mass needs its templates under "bubble" and "triangle"')
        pair = LoopPair(both["bubble"], both["triangle"], factor)
        nu = pair.mass.label
        if nu in pairs:
            raise InputError(f"nu = {nu} appears twice in the scan")
        pairs[nu] = pair
    if not pairs:
        raise InputError("a scan needs at least one mass")
    return sorted(pairs.values(), key=lambda pair: pair.mass.squared)


def _describe_shapes(pair: LoopPair, point: xarray.Dataset, part: Measured) -> dict[str, Any]:
    """The general fit's numbers for each loop, under names that begin with that loop."""
    overlaps = correlation(part.amplitudes.fisher)
    row: dict[str, Any] = {"renormalization_scale": pair.bubble.renormalization_scale}
    row["bubble_triangle_correlation"] = overlaps[0, 1]
    for i, (diagram, template) in enumerate(pair.templates.items()):
        own = {"counterterm_correlation": overlaps[i, -1]}
        standard = point["standard_correlation"][i].to_series()
        own |= {f"{name}_correlation": standard[name] for name in PLANCK_SHAPES}
        own["equilateral_value"] = float(template(1.0, 1.0, 1.0))
        own |= {name: point[name].values[i] for name in _OF_A_SHAPE} | {"method": template.method}
        row |= {f"{diagram}_{name}": value for name, value in own.items()}
    return row


def _rescaled_limits(part: Measured) -> list[tuple[float, float]]:
    """A change of scale adds its logarithm times the counterterm's shape to the bubble."""
    limits, coefficients = [], part.prediction.coefficients()
    for factor in SCALE_FACTORS:
        coefficients[-1] = np.log(factor) * coefficients[0]
        pieces = CouplingCurve.of(part.vectors, coefficients, drop_noise=False).intervals(4.0)
        limits.append((pieces[0][0], pieces[-1][1]))
    return limits
