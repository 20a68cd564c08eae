"""What made a result, as a plain dictionary."""

from typing import Any

import xarray

from cosmoloop.likelihoods.labels import data_labels


def data_summary(result: xarray.Dataset) -> dict[str, Any]:
    """Which likelihood and which data made a result, with the data's credit and checksum if any."""
    return data_labels(result.attrs)
