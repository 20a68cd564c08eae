"""Tables that are saved as arrays: .npy, .npz and plain netCDF."""

import io
import zipfile
from collections.abc import Mapping
from itertools import product
from pathlib import Path

import numpy as np
import xarray

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.templates.table_columns import ADVICE, Block

_MOST_SLICES = 200


class ArrayTable:
    """Arrays by name. The momenta may be columns, the axes of a grid, or a mesh.

    An axis of a shape along which no momentum runs counts several shapes. A `dataset` names each
    array's axes, and without it they are told by their lengths.
    """

    unit = "entry"

    def __init__(
        self,
        path: Path,
        arrays: Mapping[str, np.ndarray],
        dataset: xarray.Dataset | None = None,
    ) -> None:
        numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc"}
        if not numeric:
            raise InputError(f"{path} holds no numbers. {ADVICE}")
        self._path, self._dataset, self._arrays = path, dataset, list(numeric.values())
        self.names = ["" if name.startswith("arr_") else name for name in numeric]
        self.comments: list[str] = []

    def blocks(self, momenta: list[int], value: int, is_ordered: bool) -> list[Block]:
        if self._dataset is None:
            *k, shape = self._by_lengths(momenta, value, is_ordered)
        else:
            *k, shape = (self._dataset[self.names[i]] for i in (*momenta, value))
        spanned = {name for each in k for name in each.dims}
        if not spanned or not spanned <= set(shape.dims):
            return []
        extra = [name for name in shape.dims if name not in spanned]
        if np.prod([shape.sizes[name] for name in extra]) > _MOST_SLICES:
            raise InputError(f"{self._path} has over {_MOST_SLICES} shapes in one array")
        blocks = []
        for indices in product(*(range(shape.sizes[name]) for name in extra)):
            where = dict(zip(extra, indices, strict=True))
            part = shape.isel(where).variable
            rows = [self._real(each.variable.set_dims(part.sizes).values) for each in k]
            label = ", ".join(f"{name}={shape[name].values[i]}" for name, i in where.items())
            numbers = np.stack([*rows, self._real(part.values)])
            blocks.append(Block(numbers, np.arange(part.size), label and f"[{label}]"))
        return blocks

    def _by_lengths(
        self, momenta: list[int], value: int, is_ordered: bool
    ) -> list[xarray.DataArray]:
        values = np.squeeze(self._arrays[value])
        axes = [f"axis{i}" for i in range(values.ndim)]
        given = [self._arrays[i] for i in momenta]
        are_alike = all(np.array_equal(given[0], k) for k in given if k.size > 1)
        is_grid = sum(k.size > 1 for k in given) <= values.ndim
        found, taken = [], set()
        for k in given:
            if k.ndim == values.ndim > 1 and all(
                n in (1, m) for n, m in zip(k.shape, values.shape, strict=True)
            ):
                dimensions = [axis for axis, n in zip(axes, k.shape, strict=True) if n > 1]
            elif np.squeeze(k).shape == values.shape[values.ndim - np.squeeze(k).ndim :] and (
                np.squeeze(k).ndim != 1
            ):
                dimensions = axes[values.ndim - np.squeeze(k).ndim :]
            else:
                fitting = [a for a, n in zip(axes, values.shape, strict=True) if n == k.size]
                if not fitting:
                    return [xarray.DataArray(0.0)] * (len(momenta) + 1)
                free = [axis for axis in fitting if not (is_grid and axis in taken)] or fitting
                if len(free) > 1 and not (is_ordered or are_alike):
                    first, second = (self.names[i] or i + 1 for i in momenta[:2])
                    raise InputError(
                        f"the grid in {self._path} is square, so it does not show which momentum "
                        f"runs along its first axis. Name that one first: --momenta {first},"
                        f"{second} or --momenta {second},{first}"
                    )
                dimensions = free[:1]
                taken.add(free[0])
            found.append(xarray.DataArray(np.squeeze(k), dims=dimensions))
        return [*found, xarray.DataArray(values, dims=axes)]

    def _real(self, array: np.ndarray) -> Floats:
        if array.dtype == np.float16:
            raise InputError(f"{self._path} is in half precision, which has too few digits")
        finite = array[np.isfinite(array)]
        if np.abs(finite.imag).max(initial=0) > 1e-12 * np.abs(finite).max(initial=0):
            raise InputError(f"{self._path} holds complex numbers, and a shape is real")
        return array.real.astype(np.float64).ravel()


def from_numpy(path: Path, content: bytes) -> ArrayTable:
    """An array of Python objects is never unpickled."""
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else _members(loaded)
    except Exception as error:  # NumPy and zipfile report damage through many kinds of exception.
        raise InputError(f"{path} is damaged, or holds more than numbers: {error}") from None
    large = [array for array in arrays.values() if array.size > 1]
    if len(large) != 1:
        return ArrayTable(path, arrays)
    (array,) = large
    if array.dtype.names:
        return ArrayTable(path, {name: array[name] for name in array.dtype.names})
    if array.ndim < 2 or not 2 < min(array.shape[0], array.shape[-1]) <= _MOST_SLICES:
        raise InputError(f"the array in {path} has the size {array.shape}. {ADVICE}")
    columns = array if array.shape[0] < array.shape[-1] else np.moveaxis(array, -1, 0)
    return ArrayTable(path, {f"arr_{i}": column.ravel() for i, column in enumerate(columns)})


def holds_arrays(content: bytes) -> bool:
    """Whether a zip file, even a damaged one, is NumPy's and not a spreadsheet's."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return b".npy" in content[:200]


def from_netcdf(path: Path, dataset: xarray.Dataset) -> ArrayTable:
    """A plain HDF5 file names no axes, so netCDF makes names up."""
    arrays = {str(name): variable.values for name, variable in dataset.variables.items()}
    is_named = not any(str(name).startswith("phony_dim") for name in dataset.dims)
    return ArrayTable(path, arrays, dataset if is_named else None)


def _members(archive: np.lib.npyio.NpzFile) -> dict[str, np.ndarray]:
    arrays = {}
    for name in archive.files:
        try:
            arrays[name] = np.asarray(archive[name])
        except ValueError as error:
            if "pickle" not in str(error):
                raise
    return arrays
