"""Read and write the workflow's products. Each appears whole, with its provenance, or not at all.

The file's suffix chooses the format (docs/formats.md). Heavy packages are imported on use, because
most jobs need only some of them.
"""

import csv
import hashlib
import html
import json
import math
import os
import re
import shutil
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError

FORMAT_VERSION = 1
ZIP_STAMP = "provenance.json"  # the member of a zip file that holds its stamp
SIDECAR = ".provenance.json"  # ends the name of the file that holds the stamp of a CSV table
Record = dict[str, Any]

_FIGURE_FIELDS = {".pdf": "Subject", ".png": "Description", ".svg": "Description"}
_NO_DATE = {".pdf": {"CreationDate": None}, ".png": {}, ".svg": {"Date": None}}
_ENDINGS = {".pdf": b"%%EOF", ".png": b"IEND", ".svg": b"</svg>"}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` once its content is safely on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for leftover in path.parent.glob(f".{path.name}.*.partial"):
        leftover.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_product(path: Path, product: Any, provenance: Record) -> None:
    """Store a Dataset (.nc), a dict (.json), rows (.csv), text, or a figure's or zip's writer.

    A product that has several formats gives one of these through its method `in_format`.
    """
    if hasattr(type(product), "in_format"):
        product = product.in_format(path.suffix)
    stamp = {"format_version": FORMAT_VERSION, "provenance": provenance}
    line = json.dumps(stamp)
    with atomic(path) as partial:
        match path.suffix:
            case ".nc":
                stamped = product.copy()
                stamped.attrs = stamp | product.attrs | {"provenance": json.dumps(provenance)}
                _write_netcdf(partial, stamped)
            case ".json":
                _write_json(partial, {"format_version": FORMAT_VERSION} | product | stamp)
            case ".csv":
                _write_csv(partial, product)
                # A comment line would trip spreadsheets and plain CSV readers.
                with atomic(sidecar(path)) as beside:
                    _write_json(beside, stamp | {"sha256": sha256(partial)})
            case ".tex" | ".yaml":
                comment = "%" if path.suffix == ".tex" else "#"
                partial.write_text(f"{comment} {line}\n{product}", encoding="utf-8")
            case ".html":
                comment = html.escape(line, quote=False).replace("--", "-&#45;")
                partial.write_text(f"<!-- {comment} -->\n{product}", encoding="utf-8")
            case ".zip":
                product(partial, line)
            case suffix if suffix in _FIGURE_FIELDS:
                metadata = {_FIGURE_FIELDS[suffix]: line, **_NO_DATE[suffix]}
                product(partial, format=suffix[1:], metadata=metadata)
            case _:
                raise ValueError(f"no format is known for {path}")


def read_product(path: Path) -> Any:
    """A Dataset or a tree of them, a dict without its stamp, or rows of text; or else the path."""
    try:
        match path.suffix:
            case ".nc":
                import xarray

                # From memory, because HDF5 would lock the file, which some disks cannot do.
                tree = xarray.load_datatree(path.read_bytes(), engine="netcdf4")
                tree.attrs.pop("provenance", None)
                return tree if tree.children else tree.to_dataset()
            case ".json":
                content = json.loads(path.read_text(encoding="utf-8"))
                return {
                    k: v for k, v in content.items() if k not in ("format_version", "provenance")
                }
            case ".csv":
                with path.open(newline="", encoding="utf-8") as file:
                    return list(csv.DictReader(file))
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged ({error}). Delete it and run again") from None
    return path


def read_provenance(path: Path) -> Record:
    """What made a product, for any format that `write_product` stamps."""
    try:
        if path.suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                return parse_provenance(Path(ZIP_STAMP), archive.read(ZIP_STAMP))
        holder = sidecar(path) if path.suffix == ".csv" else path
        return parse_provenance(holder, holder.read_bytes())
    except (OSError, KeyError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"cannot read the provenance of {path}: {error}") from None


def parse_provenance(path: Path, content: bytes) -> Record:
    """The same from the bytes of the file that holds the stamp."""
    try:
        if path.suffix == ".nc":
            return _netcdf_provenance(content)
        if path.suffix == ".json":
            return dict(json.loads(content)["provenance"])
        # The other formats hold the stamp as ASCII, escaped as XML or as a PDF string.
        text = content[content.index(b'{"format_version"') :].decode("latin-1")
        if path.suffix == ".pdf":
            text = re.sub(r"\\([\\()])", r"\1", text)
        elif path.suffix in (".html", ".svg"):
            text = html.unescape(text)
        return dict(json.JSONDecoder().raw_decode(text)[0]["provenance"])
    except (OSError, ValueError, LookupError, AttributeError, TypeError, RuntimeError):
        raise InputError(f"{path} has no readable provenance") from None


def _netcdf_provenance(content: bytes) -> Record:
    """Without netCDF4, which Snakemake's Python may lack. HDF5 stores an attribute's text whole."""
    start = {0: 40, 1: 44}.get(content[8], 28)  # of the file's length, by the header's version
    if int.from_bytes(content[start : start + 8], "little") > len(content):
        raise ValueError("it was cut short")
    text = content[content.index(b'{"stage": ') :].partition(b"\0")[0].decode("latin-1")
    return dict(json.JSONDecoder().raw_decode(text)[0])


def check_whole(path: Path) -> None:
    """Refuse a figure that was cut short or a table that was changed, whose stamps still read."""
    try:
        if path.suffix == ".csv":
            whole = json.loads(sidecar(path).read_bytes())["sha256"] == sha256(path)
        else:
            whole = path.suffix not in _ENDINGS or _ENDINGS[path.suffix] in path.read_bytes()[-16:]
    except (OSError, ValueError, LookupError, TypeError):
        whole = False
    if not whole:
        raise InputError(f"{path} is damaged")


def sidecar(table: Path) -> Path:
    return table.with_name(table.name + SIDECAR)


def _write_netcdf(path: Path, dataset: Any) -> None:
    """HDF5 reports a full disk badly, and a file that it builds in memory takes no appending."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "product.nc")
        try:
            dataset.to_netcdf(scratch, engine="netcdf4")
        except RuntimeError as error:
            raise OSError(f"cannot write in {Path(folder).parent} ({error}). Is it full?") from None
        shutil.copyfile(scratch, path)


def _write_json(path: Path, content: Record) -> None:
    path.write_text(json.dumps(_strict(content), indent=1) + "\n", encoding="utf-8")


def _strict(value: Any) -> Any:
    """`value` in plain types, with null for NaN and infinity, which JSON lacks."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_csv(path: Path, rows: list[Record]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        columns = list(dict.fromkeys(name for row in rows for name in row))
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
