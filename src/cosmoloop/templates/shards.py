"""What every kind of shard shares. Shard i of n holds every n-th row, from row i on."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.templates import stored

Shard = TypeVar("Shard", xr.Dataset, xr.DataTree)


def header(kind: str, index: int, count: int) -> dict[str, Any]:
    if not 0 <= index < count:
        raise InputError(f"shard {index} is not one of {count}, counted from 0")
    version = stored.FORMAT_VERSION
    return {"format": kind, "format_version": version, "shard": index, "shards": count}


def in_order(shards: Sequence[Shard], kind: str, whole: str) -> list[Shard]:
    """Refuse shards that are not one complete set. Messages call that set a `whole`."""
    for shard in shards:
        stored.require_format(shard, kind, "a shard")
    ordered = sorted(shards, key=lambda shard: shard.attrs["shard"])
    numbers = [int(shard.attrs["shard"]) for shard in ordered]
    counts = {int(shard.attrs["shards"]) for shard in ordered}
    if counts != {len(ordered)} or numbers != list(range(len(ordered))):
        raise InputError(f"the shards {numbers} do not make a whole {whole}")
    return ordered


def interleaved(parts: Sequence[xr.Dataset], names: Sequence[str]) -> Floats:
    """[name, row], from the parts in order."""
    columns = np.empty((len(names), sum(part[names[0]].size for part in parts)))
    for index, part in enumerate(parts):
        columns[:, index :: len(parts)] = [part[name].values for name in names]
    return columns
