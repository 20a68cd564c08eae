"""Numbers with errors, and the tolerances that they are held to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import real_array, real_number

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Estimate:
    """A real or complex value, or an array of them, with an absolute error.

    Quadrature errors are bounds on the modulus of the difference from the true value; sampling
    errors are one standard deviation. `method` names what made the value, and `converged` says,
    value by value, whether the tolerance was met. `unit` is the unit of the value and the error if
    the momenta had one, and otherwise None.
    """

    value: Any
    error: Any
    method: str = ""
    converged: Any = True
    unit: ClassVar[Any] = None  # `Points.wrap` sets it on an instance

    def __repr__(self) -> str:
        entries = ", ".join(f"{name}={entry!r}" for name, entry in vars(self).items())
        return f"{type(self).__name__}({entries})"


@dataclass(frozen=True)
class Tolerance:
    """An error is small enough when it is at most `max(rtol * |value|, atol)`.

    Both may be given in any numeric type, and are kept as floats.
    """

    rtol: float
    atol: ArrayLike = 0.0

    def __post_init__(self) -> None:
        rtol, atol = real_number("rtol", self.rtol), real_array("atol", self.atol)
        if not 0 < rtol < 1:
            raise InputError(f"rtol must be a number between 0 and 1, not {self.rtol!r}")
        if not np.all(np.isfinite(atol) & (atol >= 0)):
            raise InputError(f"atol must be finite and not negative, not {self.atol!r}")
        object.__setattr__(self, "rtol", rtol)
        object.__setattr__(self, "atol", atol if atol.ndim else float(atol))

    def allowed(self, value: ArrayLike) -> Floats:
        """The largest acceptable error on `value`."""
        return np.maximum(self.rtol * np.abs(value), self.atol)
