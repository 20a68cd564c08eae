"""Line up xarray and pandas arguments by their labels, and put the labels back on a result."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import is_pandas


class Layout(NamedTuple):
    """Where the cells of each labelled argument go in the result."""

    shape: tuple[int, ...]
    arrange: dict[str, np.ndarray]  # for each cell of the result, the argument's flat index
    label: Callable[[np.ndarray], Any]
    one_order: bool  # whether every argument with axes has the result's, in the same order


def line_up(named: dict[str, Any]) -> Layout:
    """Broadcast by the names of the axes. Labels may differ in their order, and in nothing else."""
    if all(is_pandas(given) or not given.ndim for given in named.values()) and any(
        map(is_pandas, named.values())
    ):
        return _pandas_layout(named)
    import xarray as xr

    arrays = {name: _positions(name, given) for name, given in named.items()}
    seen: dict[Any, tuple[str, Any]] = {}
    for name, array in arrays.items():
        for dim in array.dims:
            if dim in array.indexes:
                first, index = seen.setdefault(dim, (name, array.indexes[dim]))
                order = _order(index, array.indexes[dim], f"{first} and {name}", f"along {dim!r}")
                array = array.isel({dim: order})
        arrays[name] = array
    try:
        frame = sum(xr.align(*arrays.values(), join="exact"))
    except ValueError as error:
        raise InputError(f"the labelled arguments {', '.join(named)} disagree: {error}") from None
    assert isinstance(frame, xr.DataArray)
    return Layout(
        frame.shape,
        {name: a.variable.set_dims(dict(frame.sizes)).to_numpy() for name, a in arrays.items()},
        lambda data: xr.DataArray(data, frame.coords, frame.dims),
        all(array.dims in ((), frame.dims) for array in arrays.values()),
    )


def _positions(name: str, given: Any) -> Any:
    """A DataArray with the labels of `given`, which holds the flat index of each cell."""
    import xarray as xr

    positions = np.arange(given.size).reshape(given.shape)
    if not is_pandas(given):
        return xr.DataArray(positions, getattr(given, "coords", None), given.dims)
    if any(axis.name is None for axis in given.axes):
        raise InputError(f"{name} stands beside a DataArray, so its index needs a dimension's name")
    return xr.DataArray(positions, [(axis.name, axis) for axis in given.axes])


def _pandas_layout(named: dict[str, Any]) -> Layout:
    import pandas as pd

    first, model = next((name, given) for name, given in named.items() if given.ndim)
    arrange = {}
    for name, given in named.items():
        positions = np.arange(given.size).reshape(given.shape)
        if given.ndim not in (0, model.ndim):
            raise InputError(f"{first} and {name} mix a Series with a DataFrame: use xarray")
        for axis in range(given.ndim):
            where = ("in their index", "in their columns")[axis]
            order = _order(model.axes[axis], given.axes[axis], f"{first} and {name}", where)
            positions = positions.take(order, axis)
        arrange[name] = np.broadcast_to(positions, model.shape)
    kind = pd.Series if model.ndim == 1 else pd.DataFrame
    return Layout(model.shape, arrange, lambda data: kind(data, *model.axes), True)


def _order(wanted: Any, index: Any, who: str, where: str) -> np.ndarray:
    """The order in which the pandas index `index` has the labels of `wanted`."""
    if index.equals(wanted):
        return np.arange(len(index))
    if len(index) == len(wanted) and index.is_unique and wanted.is_unique:
        order = index.get_indexer(wanted)
        if (order >= 0).all():
            return order
    raise InputError(
        f"{who} have different labels {where}. Align them first, or name their axes apart to get "
        "every combination"
    )
