"""A shape that is cheap to evaluate, and its netCDF form."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, real_number
from cosmoloop.core.mass import Mass
from cosmoloop.core.netcdf import described
from cosmoloop.core.points import Points
from cosmoloop.core.warning import warn
from cosmoloop.expressions.mass import read_mass
from cosmoloop.templates import choice, expansion, packed, stored

_FORMAT = "cosmoloop template"
_OPTIONAL = ("frequency", "check_error")


@usual_arithmetic
@dataclass(frozen=True, eq=False)
class Template:
    """A shape (k1 k2 k3)^2 B with its couplings stripped, not normalised. Call it with momenta.

    `method` made its nodes. `error` is relative to the shape's envelope (see `absolute_error`), and
    was meant to be below `rtol`. `check_error` is, in the same units, the largest difference from
    direct evaluation at random points. The envelope falls as (k_min / k_max)^`squeezed_power`, the
    range ends at k_min / k_max = `smallest_ratio`, and `frequency` is the fastest oscillation in
    log k that the nodes allow for.

    `mass` is None unless the shape is one of the paper's, and `renormalization_scale` is None for a
    finite diagram. `parameters` are the values that a model had: those of its scan, and its masses
    as in "s.nu". `notes` are the caveats that belong beside any result from this shape.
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
    parameters: choice.Parameters = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The diagram, or for a model the product of couplings."""
        return self.diagram

    @property
    def converged(self) -> bool:
        return self.error <= self.rtol

    def __call__(self, k1: Numbers, k2: Numbers, k3: Numbers) -> Any:
        """The shape at triangles within its range, which goes a little past the folded ones.

        The arguments broadcast, and keep their labels and masks. They may have units.
        """
        points = Points({"k1": k1, "k2": k2, "k3": k3})
        largest, middle, smallest, y = self._sorted(points)
        r = smallest / (largest + middle)
        series = expansion.evaluate(self._coefficients, r, y, self.smallest_ratio)
        envelope = expansion.envelope(largest, middle, smallest, self.squeezed_power)
        return points.wrap(series * envelope)

    def absolute_error(self, k1: Numbers, k2: Numbers, k3: Numbers) -> Any:
        """The estimated error of the shape at these momenta."""
        points = Points({"k1": k1, "k2": k2, "k3": k3})
        largest, middle, smallest, y = self._sorted(points)
        envelope = expansion.envelope(largest, middle, smallest, self.squeezed_power)
        growth = expansion.growth_past_the_fold(y, self._coefficients.shape[1])
        return points.wrap(self.error * self._amplitude * envelope * growth)

    def scaled(self, factor: Scalar) -> Template:
        """The same shape times a number."""
        factor = real_number("factor", factor)
        coefficients, amplitude = factor * self._coefficients, abs(factor) * self._amplitude
        return replace(self, _coefficients=coefficients, _amplitude=amplitude)

    def _sorted(self, points: Points) -> tuple[Floats, Floats, Floats, Floats]:
        """The momenta from the largest down, and y. What rounding puts past the fold is on it."""
        a, b, c = points.columns
        low, high = np.minimum(a, b), np.maximum(a, b)
        largest, middle, smallest = np.maximum(high, c), np.clip(c, low, high), np.minimum(low, c)
        reduced = largest * (1 - points.rounding)
        for outside, reason in (
            (reduced > middle + expansion.LARGEST_Y * smallest, "they close no triangle"),
            (
                smallest < reduced * self.smallest_ratio,
                f"k_min / k_max is below {self.smallest_ratio:g}",
            ),
        ):
            if outside.any():
                first = int(outside.argmax())
                example = ", ".join(f"{k[first]:g}" for k in (a, b, c))
                raise InputError(
                    f"the momenta ({example}) are outside the template's range: {reason}"
                    f"{points.where(first)}. Evaluate them with {self._direct_function}"
                )
        y = (largest - middle) / smallest
        y = np.minimum(y, np.where(reduced > middle + smallest, expansion.LARGEST_Y, 1.0))
        return largest, middle, smallest, y

    @property
    def _direct_function(self) -> str:
        return "Model.bispectrum" if self.mass is None else f"cosmoloop.{self.name}_bispectrum"

    def to_dataset(self) -> xr.Dataset:
        """The template as it is stored. `to_dataset().to_netcdf(path)` saves it."""
        orders = ("order_in_log_r", "order_in_y_squared")
        optional = {name: getattr(self, name) for name in _OPTIONAL}
        optional["notes"] = "\n".join(self.notes) or None
        optional["parameters"] = json.dumps(self.parameters) if self.parameters else None
        dataset = xr.Dataset(
            {"coefficients": (orders, self._coefficients)},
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
        meanings = {"coefficients": "Chebyshev coefficients of the shape over its envelope"}
        return described(dataset, meanings).assign_attrs(checksum=_checksum(dataset))

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, source: str = "the dataset") -> Template:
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
            read_mass(given["nu"]) if given["nu"] else None,
            given["method"],
            None if math.isnan(scale) else scale,
            float(given["rtol"]),
            float(given["error"]),
            dataset["coefficients"].to_numpy(),
            float(given["amplitude"]),
            float(given["squeezed_power"]),
            float(given["smallest_ratio"]),
            notes=tuple(given.get("notes", "").splitlines()),
            parameters=stored.json_attribute(dataset, "parameters", source),
            **{name: float(given[name]) for name in _OPTIONAL if name in given},
        )


def _checksum(dataset: xr.Dataset) -> str:
    names = ("diagram", "nu", "method", "renormalization_scale", "rtol", "error", "amplitude")
    return stored.checksum(dataset, "coefficients", (*names, "squeezed_power", "smallest_ratio"))


@usual_arithmetic
def load_template(
    path: str | Path,
    term: str | None = None,
    point: int | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> Template:
    """Read a template that the workflow wrote. It warns if the template missed its tolerance.

    A model's file holds many. `term` then names the product of couplings, such as "g^2 h". Choose
    the point of a scan by its number in the fit, `point`, or by the values of its `parameters`,
    such as {"m": 2}. Term and point may be left out if there is only one.
    """
    dataset, source = stored.read(path), str(path)
    if str(dataset.attrs.get("format")) == stored.COLLECTION:
        stored.require_format(dataset, stored.COLLECTION, source)
        column = choice.choose_term(dataset.attrs.get("terms", "").splitlines(), term, source)
        row, values = choice.choose_point(_points(dataset, path), point, parameters, source)
        template = _one_of(dataset, source, row, column, values)
        if point is not None and "scan" not in dataset.attrs:
            _warn_if_renumbered(dataset, Path(path), row, values)
    elif point or term not in (None, dataset.attrs.get("diagram")):
        raise InputError(f"{path} is not a model's file, so it has no other terms or points")
    else:
        template = Template.from_dataset(dataset, source)
        values = ({"nu": template.mass.label} if template.mass else {}) | template.parameters
        choice.choose_point([("", values)], None, parameters, source)
    if not template.converged:
        message = f"{path} missed rtol = {template.rtol:g}: its error is {template.error:.1e}"
        warn(message, ToleranceWarning)
    return template


def _one_of(
    root: xr.Dataset, path: str, row: int, column: int, values: choice.Parameters
) -> Template:
    """A packed template also knows the couplings at which it was made."""
    if not packed.is_packed(root):
        template = Template.from_dataset(stored.read(path, stored.group(row, column)), path)
        return replace(template, parameters=values)
    if (found := packed.unpack(root, row)) is None:
        raise InputError(f"point {row} of {path} has no signal: its fit's `remarks` say why")
    return Template.from_dataset(found, path)


def _points(root: xr.Dataset, path: str | Path) -> list[tuple[str, choice.Parameters]]:
    """Without the attribute `scan`, a file holds each model once, and knows only its numbers."""
    if "scan" in root.attrs:
        return [(key, values) for key, values in stored.json_attribute(root, "scan", str(path))]
    groups = stored.read_tree(path).children
    nodes = (groups.get(stored.group(i), root) for i in range(root.attrs.get("points", 0)))
    models = (stored.json_attribute(node, "model", str(path)) for node in nodes)
    return [(str(i), choice.model_numbers(model)) for i, model in enumerate(models)]


def _warn_if_renumbered(
    root: xr.Dataset, path: Path, point: int, values: choice.Parameters
) -> None:
    fit = path.with_name("fit.nc")
    with suppress(InputError):
        if (count := stored.read(fit).sizes.get("point", 1)) != root.attrs["points"]:
            warn(
                f"{path} does not number its points as {fit} does, which has {count}. Its point "
                f"{point} has {choice.label(values)}. Choose by `parameters`, or run the workflow "
                "again"
            )
