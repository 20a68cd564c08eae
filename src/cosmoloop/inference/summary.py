"""What made a result, as a plain dictionary."""

from typing import Any

import xarray

_IF_ANY = "data_credit", "data_sha256", "cmbbest_version"


def data_summary(result: xarray.Dataset) -> dict[str, Any]:
    """Which likelihood and which data made a result, with the data's credit and checksum if any."""
    given = result.attrs
    return {
        "likelihood": given["likelihood"],
        "data_label": given["data_label"],
        "is_planck": bool(given["is_planck"]),
        **{name: given[name] for name in _IF_ANY if given.get(name)},
    }
