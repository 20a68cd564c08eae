"""The paper's Appendix C: the four-point bubble seed by its series and by both numerical methods.

The quantity is Y = (r1 r2)^-4 Re J^{00} in the paper's mixed scheme, at nu = mu_R = 1 and
r2 = 0.9, against x = -log10 r1.
"""

import math

import numpy as np
import xarray as xr
from scipy.special import digamma

from cosmoloop.core.netcdf import described
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import four_point as series
from cosmoloop.paper.bispectra import bubble_seed
from cosmoloop.paper.validation.table import Check, compare
from cosmoloop.paper.validation.verdicts import without_accuracy_warnings

NU, R2 = 1.0, 0.9
ATOL = 1e-7
METHODS = ("series", "reduced_schwinger", "radial")
# The paper's table, for comparison only: x, analytic, reduced Schwinger and its delta_rung.
_PRINTED = np.array(
    [
        (0.5, 0.009528486, 0.009529284, 6.24e-9),
        (1.0, 0.012329972, 0.012329972, 2.10e-8),
        (1.5, 0.012980731, 0.012980730, 7.27e-8),
        (2.0, 0.027529645, 0.027529623, 3.80e-6),
        (2.5, -0.007289204, -0.007289870, 8.30e-6),
        (3.0, 0.004211492, 0.004199399, 2.16e-4),
        (3.5, 0.011308339, 0.011304186, 9.92e-4),
        (4.0, -0.015441295, -0.015139988, 1.25e-3),
    ]
)
_PRINTED_COLUMNS = ("paper_analytic", "paper_reduced_schwinger", "paper_delta_rung")
_MEANINGS = {
    **dict.fromkeys(["x", "x_curve"], "x = -log10(r1), the squeezing"),
    **{method: f"Y by the method {method}" for method in METHODS},
    "series_curve": "Y by the method series",
    "paper_analytic": "Y as the paper prints it, from its series",
    "paper_reduced_schwinger": "Y as the paper prints it, from its integration",
    "paper_delta_rung": "the paper's error estimate of its integration",
}


def run(nu: complex, quick: bool, seed: int) -> list[Check]:
    """The appendix fixes its own mass, so `nu` and `seed` play no part."""
    return checks(comparison(quick))


@without_accuracy_warnings()
def comparison(quick: bool = False) -> xr.Dataset:
    """The appendix's table, over `x`, and the curve of its figure, over `x_curve`."""
    x = _PRINTED[:, 0]
    x_curve = np.linspace(0.4, 4.1, 75 if quick else 223)
    data = xr.Dataset(
        coords={"x": x, "x_curve": x_curve},
        attrs={"format_version": 1, "kind": "four_point", "nu": NU, "r2": R2, "mu_R": NU},
    )
    for method in METHODS:
        values, errors = np.transpose([_y(point, method) for point in x])
        data[method], data[f"{method}_error"] = ("x", values), ("x", errors)
    for name, column in zip(_PRINTED_COLUMNS, _PRINTED[:, 1:].T, strict=True):
        data[name] = ("x", column)
    data["series_curve"] = ("x_curve", [_y(point, "series")[0] for point in x_curve])
    return described(data, _MEANINGS)


def checks(data: xr.Dataset) -> list[Check]:
    """Each pair of methods in `comparison`'s result, at each x."""
    return [
        compare(
            f"Y(x = {x:g}), {method} against {reference}",
            data[method].values[i],
            data[reference].values[i],
            data[f"{method}_error"].values[i] + data[f"{reference}_error"].values[i],
            ATOL,
        )
        for i, x in enumerate(data["x"].values)
        for method, reference in (
            ("reduced_schwinger", "series"),
            ("radial", "series"),
            ("reduced_schwinger", "radial"),
        )
    ]


def _y(x: float, method: str) -> tuple[float, float]:
    r1 = 10.0**-x
    if method == "series":
        seed = series.seed(r1, R2, read_mass(NU), NU)
    else:
        seed = bubble_seed(1 / r1, 1 / R2, NU, method, rtol=1e-8, renormalization_scale=NU)
    conversion = 2 * series.pole(r1, R2) * (math.log(1 / r1 + 1 / R2) - digamma(5))
    return (seed.value + conversion) / (r1 * R2) ** 4, seed.error / (r1 * R2) ** 4
