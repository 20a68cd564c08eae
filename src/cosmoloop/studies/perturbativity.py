"""The correction to the power spectrum at the limits on a coupling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.polynomial import Polynomial

from cosmoloop.core.estimate import Estimate
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.model.diagrams import Term
from cosmoloop.studies.ties import product_of

LIMITS = ["lower", "upper", "lower_2sigma", "upper_2sigma"]
MEANINGS = {
    "limit": "which limit on g",
    "power": "power of g",
    "power_spectrum_series": "coefficient of that power of g in Delta P / P",
    "perturbativity_bound": "least |g| at which |Delta P / P| reaches 1",
    "g_power_spectrum": "Delta P / P at each limit on g",
    "g_power_spectrum_error": "absolute error of Delta P / P at each limit on g",
    "g_perturbative": "whether |Delta P / P| < 1 for every g with delta chi^2 <= 4",
}
MEANINGS |= {
    f"marginalised_{name[2:]}": f"{text}, with the counterterms free"
    for name, text in MEANINGS.items()
    if name.startswith("g_")
}


@dataclass(frozen=True)
class Correction:
    """Delta P / P as a polynomial in the coupling g, and its error as one in |g|."""

    value: Polynomial
    error: Polynomial

    @classmethod
    def of(
        cls, terms: Mapping[str, Term], found: Mapping[str, Estimate], ties: dict[str, Polynomial]
    ) -> "Correction":
        value = error = Polynomial([0.0])
        for name, term in terms.items():
            product = product_of(ties, term.powers)
            value = value + product * found[name].value
            error = error + Polynomial(np.abs(product.coef)) * found[name].error
        return cls(value.trim(), error.trim())

    def perturbative_range(self) -> tuple[float, float]:
        """The couplings about zero for which the correction is smaller than the tree."""
        series = np.asarray(self.value.coef, float)
        if abs(series[0]) >= 1:
            return 0.0, 0.0
        if len(series) == 1:
            return -math.inf, math.inf
        powers = np.arange(len(series))
        unit = 1 / np.max(np.abs(series[1:]) ** (1 / powers[1:]))
        scaled = Polynomial(series * unit**powers)
        # These are 1 / g, so the roots that matter are the largest, which come out best.
        roots = np.concatenate([np.roots((scaled - level).coef) for level in (-1, 1)])
        real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots != 0)]
        ends = unit / real
        return float(ends[ends < 0].max(initial=-np.inf)), float(ends[ends > 0].min(initial=np.inf))

    def variables(self, fit: xr.Dataset, degree: int) -> Variables:
        """`fit` is that of one point. An infinite limit gets NaN."""
        least, most = self.perturbative_range()
        series = np.pad(self.value.coef, (0, degree - self.value.degree()))
        found: Variables = {"perturbativity_bound": ((), min(-least, most))}
        found["power_spectrum_series"] = ("power",), series
        for prefix in "g", "marginalised":
            g = np.array([fit[f"{prefix}_{limit}"].item() for limit in LIMITS])
            found[f"{prefix}_perturbative"] = (), bool(least <= g.min() and g.max() <= most)
            g[~np.isfinite(g)] = np.nan
            found[f"{prefix}_power_spectrum"] = ("limit",), self.value(g)
            found[f"{prefix}_power_spectrum_error"] = ("limit",), self.error(np.abs(g))
        return found
