"""Open a file that holds a table. Its content says which kind it is, whatever its name."""

import bz2
import gzip
import lzma
import zlib
from pathlib import Path

import xarray

from cosmoloop.core.errors import InputError
from cosmoloop.templates import table_arrays
from cosmoloop.templates.table_columns import Table
from cosmoloop.templates.table_text import Layout, TextTable

_NETCDF = b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"
_COMPRESSED = {b"\x1f\x8b": gzip.decompress, b"BZh": bz2.decompress, b"\xfd7zXZ": lzma.decompress}


def read_content(path: Path) -> bytes | xarray.Dataset:
    """The file's bytes after any decompression, or its root if it is netCDF."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    for start, decompress in _COMPRESSED.items():
        try:
            content = decompress(content) if content.startswith(start) else content
        except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{path} is damaged: {error}") from None
    if not (content.startswith(_NETCDF) or path.suffix == ".nc"):
        return content
    try:
        return xarray.load_dataset(content, engine="netcdf4", decode_times=False)
    except Exception as error:  # HDF5 reports damage through many kinds of exception.
        raise InputError(f"{path} is damaged, or is not a netCDF file: {error}") from None


def as_columns(path: Path, content: bytes | xarray.Dataset) -> Table:
    if isinstance(content, xarray.Dataset):
        return table_arrays.from_netcdf(path, content)
    is_zip = content.startswith(b"PK\3\4")
    if content.startswith(b"\x93NUMPY") or (is_zip and table_arrays.holds_arrays(content)):
        return table_arrays.from_numpy(path, content)
    return TextTable(path, content, Layout())
