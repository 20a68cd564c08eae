"""One template for each of many points, in one Dataset: a group for each would be slow."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.netcdf import described
from cosmoloop.templates import stored

_ORDERS = "order_in_log_r", "order_in_y_squared"
_MEANINGS = {
    "packed_coefficients": "Chebyshev coefficients of each point's template, padded with NaN",
    "packed_attributes": "attributes of each point's template, as JSON",
}


def pack(templates: Sequence[Any]) -> xr.Dataset:
    """Each is a `Template`, or None for a point that has none."""
    found = {i: each.to_dataset() for i, each in enumerate(templates) if each is not None}
    shapes = [each["coefficients"].shape for each in found.values()]
    coefficients = np.full((len(templates), *np.max([(1, 1), *shapes], axis=0)), np.nan)
    attributes = ["{}"] * len(templates)
    for (i, own), (rows, columns) in zip(found.items(), shapes, strict=True):
        coefficients[i, :rows, :columns] = own["coefficients"].values
        attributes[i] = json.dumps(own.attrs, default=float)
    variables = {
        "packed_coefficients": (("point", *_ORDERS), coefficients),
        "packed_attributes": ("point", np.array(attributes, object)),
    }
    return described(xr.Dataset(variables), _MEANINGS)


def collection(templates: Sequence[Any], name: str, parameters: Sequence[Any]) -> xr.Dataset:
    """A model's file, whose one term has this `name`. `parameters` are those of each point."""
    return pack(templates).assign_attrs(
        format=stored.COLLECTION,
        format_version=stored.FORMAT_VERSION,
        terms=name,
        points=len(templates),
        scan=json.dumps(list(enumerate(parameters))),
    )


def is_packed(dataset: xr.Dataset) -> bool:
    return "packed_coefficients" in dataset


def unpack(dataset: xr.Dataset, point: int) -> xr.Dataset | None:
    """What `Template.from_dataset` reads, if that point has a template."""
    if not (attributes := json.loads(str(dataset.variables["packed_attributes"].values[point]))):
        return None
    padded = dataset.variables["packed_coefficients"].values[point]
    known = np.isfinite(padded)
    coefficients = padded[: known[:, 0].sum(), : known[0].sum()]
    return xr.Dataset({"coefficients": (_ORDERS, coefficients)}, attrs=attributes)
