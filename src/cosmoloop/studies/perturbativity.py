"""The correction to the power spectrum at the limits on a coupling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from cosmoloop.core.estimate import Estimate
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.series import values
from cosmoloop.model.diagrams import Term
from cosmoloop.studies.ties import product_of

LIMITS = ["lower", "upper", "lower_2sigma", "upper_2sigma"]
NEEDED = [f"{prefix}_{limit}" for prefix in ("g", "marginalised") for limit in LIMITS]
MEANINGS = {
    "limit": "which limit on g",
    "power": "power of g",
    "power_spectrum_series": "coefficient of that power of g in Delta P / P",
    "perturbativity_bound": "least |g| at which |Delta P / P| reaches 1",
    "g_power_spectrum": "Delta P / P at each limit on g",
    "g_power_spectrum_error": "absolute error of Delta P / P at each limit on g",
}
MEANINGS |= {
    f"marginalised_{name[2:]}": f"{text}, with the counterterms free"
    for name, text in MEANINGS.items()
    if name.startswith("g_")
}


@dataclass(frozen=True)
class Correction:
    """Delta P / P: each of its products of couplings as a polynomial in g, and its coefficient."""

    products: dict[str, Polynomial]
    coefficients: Mapping[str, Estimate]
    is_known: bool

    @classmethod
    def of(
        cls,
        terms: Mapping[str, Term],
        found: Mapping[str, Estimate] | None,
        ties: dict[str, Polynomial],
    ) -> "Correction":
        """If the coefficients are not `found`, every result is NaN."""
        products = {name: product_of(ties, term.powers) for name, term in terms.items()}
        unknown = dict.fromkeys(terms, Estimate(math.nan, math.nan))
        return cls(products, unknown if found is None else found, found is not None)

    @property
    def degree(self) -> int:
        return max((product.degree() for product in self.products.values()), default=0)

    def terms(self, g: float, part: str = "value") -> dict[str, float]:
        return {
            name: float(values(product.coef, g)) * float(getattr(self.coefficients[name], part))
            for name, product in self.products.items()
        }

    @property
    def series(self) -> Polynomial:
        parts = (
            Polynomial(product.coef.astype(float)) * self.coefficients[name].value
            for name, product in self.products.items()
        )
        return sum(parts, Polynomial([0.0]))

    def bound(self) -> float:
        """The least |g| at which the correction is as large as the tree."""
        if not self.is_known:
            return math.nan
        series = np.asarray(self.series.trim().coef, float)
        if abs(series[0]) >= 1:
            return 0.0
        if len(series) == 1:
            return math.inf
        powers = np.arange(len(series))
        unit = 1 / np.max(np.abs(series[1:]) ** (1 / powers[1:]))
        scaled = Polynomial(series * unit**powers)
        # These are 1 / g, so the roots that matter are the largest, which come out best.
        roots = np.concatenate([np.roots((scaled - level).coef) for level in (-1, 1)])
        real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots != 0)]
        return float(np.abs(unit / real).min(initial=np.inf))

    def variables(self, limits: Mapping[str, float], degree: int) -> Variables:
        """`limits` are the `NEEDED` variables at one point. An infinite limit gets NaN."""
        series = self.series.coef
        found: Variables = {"perturbativity_bound": ((), self.bound())}
        found["power_spectrum_series"] = ("power",), np.pad(series, (0, degree + 1 - len(series)))
        for prefix in "g", "marginalised":
            rows = np.array([self._total(limits[f"{prefix}_{limit}"]) for limit in LIMITS])
            found[f"{prefix}_power_spectrum"] = ("limit",), rows[:, 0]
            found[f"{prefix}_power_spectrum_error"] = ("limit",), rows[:, 1]
        return found

    def _total(self, g: float) -> tuple[float, float]:
        if not math.isfinite(g):
            return math.nan, math.nan
        return math.fsum(self.terms(g).values()), sum(map(abs, self.terms(g, "error").values()))
