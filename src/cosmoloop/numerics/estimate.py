"""Numbers with errors, and the tolerances that they are held to."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosmoloop.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Estimate:
    """A real or complex value, or an array of them, with an absolute error.

    Quadrature errors are bounds on the modulus of the difference from the true value; sampling
    errors are one standard deviation. `method` names what made the value, and `converged` says,
    value by value, whether the tolerance was met.
    """

    value: Any
    error: Any
    method: str = ""
    converged: Any = True


@dataclass(frozen=True)
class Tolerance:
    """An error is small enough when it is at most `max(rtol * |value|, atol)`."""

    rtol: float
    atol: ArrayLike = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.rtol, Real) and math.isfinite(self.rtol) and 0 < self.rtol < 1):
            raise InputError(f"rtol must be a number between 0 and 1, not {self.rtol!r}")
        atol = np.asarray(self.atol)
        if atol.dtype.kind not in "iuf" or not np.all(np.isfinite(atol) & (atol >= 0)):
            raise InputError(f"atol must be finite and not negative, not {self.atol!r}")

    def allowed(self, value: ArrayLike) -> Floats:
        """The largest acceptable error on `value`."""
        return np.maximum(self.rtol * np.abs(value), self.atol)
