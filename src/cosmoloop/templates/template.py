"""A shape that is cheap to evaluate, and its netCDF form."""

import math
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cosmoloop.errors import InputError, ToleranceWarning
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.mass import Mass
from cosmoloop.physics.momenta import positive_arrays
from cosmoloop.templates import expansion, stored

_FORMAT = "cosmoloop template"
_OPTIONAL = ("frequency", "check_error")
_ROUNDING = 1e-9  # how far, in units of k_max, a folded triangle may fail to close


@dataclass(frozen=True, eq=False)
class Template:
    """A shape (k1 k2 k3)^2 B with its couplings stripped, not normalised. Call it with momenta.

    `method` made its nodes. `error` is relative to the shape's envelope: see `absolute_error`.
    `check_error` is, in the same units, the largest difference from direct evaluation at random
    points. `mass` is None unless the shape has just one, and `renormalization_scale` is None for a
    finite diagram. `notes` are the caveats that belong beside any result from this shape.
    """

    diagram: str
    mass: Mass | None
    method: str
    renormalization_scale: float | None
    rtol: float
    error: float
    _coefficients: Floats = field(repr=False)
    _amplitude: float = field(repr=False)
    squeezed_power: float = field(repr=False)
    smallest_ratio: float = field(repr=False, default=expansion.SMALLEST_RATIO)
    frequency: float | None = field(repr=False, default=None)
    check_error: float | None = field(repr=False, default=None)
    notes: tuple[str, ...] = field(repr=False, default=())

    @property
    def name(self) -> str:
        """The diagram, or for a model the product of couplings."""
        return self.diagram

    @property
    def converged(self) -> bool:
        return self.error <= self.rtol

    def __call__(self, k1: ArrayLike, k2: ArrayLike, k3: ArrayLike) -> Any:
        """The shape at closed triangles within its range. The arguments broadcast."""
        largest, middle, smallest = self._sorted(k1, k2, k3)
        r, y = smallest / (largest + middle), np.minimum((largest - middle) / smallest, 1.0)
        series = expansion.evaluate(self._coefficients, r.ravel(), y.ravel(), self.smallest_ratio)
        envelope = expansion.envelope(largest, middle, smallest, self.squeezed_power)
        return series.reshape(r.shape) * envelope

    def absolute_error(self, k1: ArrayLike, k2: ArrayLike, k3: ArrayLike) -> Any:
        """The estimated error of the shape at these momenta."""
        envelope = expansion.envelope(*self._sorted(k1, k2, k3), self.squeezed_power)
        return self.error * self._amplitude * envelope

    def _sorted(self, k1: ArrayLike, k2: ArrayLike, k3: ArrayLike) -> tuple[Floats, Floats, Floats]:
        a, b, c = positive_arrays(k1=k1, k2=k2, k3=k3)
        low, high = np.minimum(a, b), np.maximum(a, b)
        largest, middle, smallest = np.maximum(high, c), np.clip(c, low, high), np.minimum(low, c)
        for outside, reason in (
            (largest * (1 - _ROUNDING) > middle + smallest, "they close no triangle"),
            (
                smallest < largest * self.smallest_ratio * (1 - _ROUNDING),
                f"k_min / k_max is below {self.smallest_ratio:g}",
            ),
        ):
            if outside.any():
                example = ", ".join(f"{k[outside][0]:g}" for k in (a, b, c))
                raise InputError(
                    f"the momenta ({example}) are outside the template's range: {reason}. "
                    f"{self._direct_function} takes any positive momenta"
                )
        return largest, middle, smallest

    @property
    def _direct_function(self) -> str:
        return "Model.bispectrum" if self.mass is None else f"cosmoloop.{self.name}_bispectrum"

    def to_dataset(self) -> xr.Dataset:
        """The template as it is stored. `to_dataset().to_netcdf(path)` saves it."""
        orders = ("order_in_log_r", "order_in_y_squared")
        meaning = stored.described("Chebyshev coefficients of the shape over its envelope")
        optional = {name: getattr(self, name) for name in _OPTIONAL}
        optional["notes"] = "\n".join(self.notes) or None
        dataset = xr.Dataset(
            {"coefficients": (orders, self._coefficients, meaning)},
            attrs={
                **stored.header(_FORMAT, self.diagram, self.mass, self.renormalization_scale),
                "definition": (
                    "(k1 k2 k3)^2 B^st = k1 k2 / (k1 + k2)^2 r^squeezed_power sum_ij "
                    "coefficients_ij T_i(1 - 2 log(2 r) / log(smallest_ratio)) T_j(2 y^2 - 1), "
                    "where k1 >= k2 >= k3, r = k3 / (k1 + k2) and y = (k1 - k2) / k3"
                ),
                "method": self.method,
                "rtol": self.rtol,
                "error": self.error,
                "converged": int(self.converged),
                "amplitude": self._amplitude,
                "squeezed_power": self.squeezed_power,
                "smallest_ratio": self.smallest_ratio,
                **{name: value for name, value in optional.items() if value is not None},
            },
        )
        return dataset.assign_attrs(checksum=_checksum(dataset))

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, source: str = "the dataset") -> "Template":
        """The inverse of `to_dataset`. Errors call the dataset `source`."""
        stored.require_format(dataset, _FORMAT, source)
        given = dataset.attrs
        try:
            intact = given["checksum"] == _checksum(dataset)
        except KeyError as missing:
            raise InputError(f"{source} is damaged: {missing} is missing") from None
        if not intact:
            raise InputError(f"{source} is damaged: its content does not match its checksum")
        scale = float(given["renormalization_scale"])
        return cls(
            given["diagram"],
            Mass.parse(given["nu"]) if given["nu"] else None,
            given["method"],
            None if math.isnan(scale) else scale,
            float(given["rtol"]),
            float(given["error"]),
            dataset["coefficients"].to_numpy(),
            float(given["amplitude"]),
            float(given["squeezed_power"]),
            float(given["smallest_ratio"]),
            notes=tuple(given.get("notes", "").splitlines()),
            **{name: float(given[name]) for name in _OPTIONAL if name in given},
        )


def _checksum(dataset: xr.Dataset) -> str:
    names = ("diagram", "nu", "method", "renormalization_scale", "rtol", "error", "amplitude")
    return stored.checksum(dataset, "coefficients", (*names, "squeezed_power", "smallest_ratio"))


def load_template(path: str | Path) -> Template:
    """Read a template that the workflow wrote. It warns if the template missed its tolerance."""
    template = Template.from_dataset(stored.read(path), str(path))
    if not template.converged:
        message = f"{path} missed rtol = {template.rtol:g}: its error is {template.error:.1e}"
        warnings.warn(message, ToleranceWarning, stacklevel=2)
    return template
