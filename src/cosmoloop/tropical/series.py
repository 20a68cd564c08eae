"""A Laurent series in eps with an error on each coefficient."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

from cosmoloop.core.estimate import Estimate


@dataclass(frozen=True, eq=False)
class LaurentSeries(Mapping[int, Estimate]):
    """`series[k]` is the coefficient of eps^k, with one standard deviation as its error.

    Iteration goes from the leading power to `order`. A lower power gives an exact zero, and a
    higher one a KeyError. `samples` is the number of points used out of `budget`. `substitution`
    is "complex" if the cones were rotated as in the paper's Appendix B.2, and otherwise "real".
    """

    coefficients: dict[int, Estimate]
    order: int
    samples: int
    budget: int
    substitution: str

    @property
    def converged(self) -> bool:
        """True if every coefficient met the tolerance; false if the budget ran out first."""
        return all(coefficient.converged for coefficient in self.values())

    @property
    def status(self) -> str:
        """Why sampling stopped, in words."""
        outcome = "tolerance met" if self.converged else "budget spent before the tolerance was met"
        return f"{outcome} ({self.samples:,} of {self.budget:,} samples)"

    def __getitem__(self, power: int) -> Estimate:
        if not isinstance(power, Integral) or power > self.order:
            raise KeyError(f"{power!r}: the series has whole powers up to order = {self.order}")
        return self.coefficients.get(power, Estimate(0.0, 0.0, "tropical"))

    def __contains__(self, power: object) -> bool:
        return power in self.coefficients

    def __iter__(self) -> Iterator[int]:
        return iter(self.coefficients)

    def __len__(self) -> int:
        return len(self.coefficients)

    def __str__(self) -> str:
        rows = [f"eps^{k:<3} {c.value:.10g} +- {c.error:.2g}" for k, c in self.items()]
        return "\n".join([*(rows or [f"0 through eps^{self.order}"]), self.status])
