"""The stamp that says what a Dataset holds, and in which format."""

import xarray

from cosmoloop.errors import InputError

FORMAT_VERSION = 1


def stamp(kind: str) -> dict[str, str | int]:
    return {"kind": kind, "format_version": FORMAT_VERSION}


def require(dataset: object, kind: str) -> None:
    """Refuse anything but a Dataset of this kind, in a format that this version reads."""
    name = kind.replace("_", " ")
    if not isinstance(dataset, xarray.Dataset):
        raise InputError(f"expected a {name} as an xarray Dataset, not a {type(dataset).__name__}")
    if dataset.attrs.get("kind") != kind:
        raise InputError(
            f"expected a {name}, but the Dataset's kind is {dataset.attrs.get('kind')}"
        )
    version = dataset.attrs.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(f"the {name} has format {version}; this version reads {FORMAT_VERSION}")
