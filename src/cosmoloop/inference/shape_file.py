"""A shape from a file: a template, or a plain table."""

from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods.bins import Bins, ideal_bins
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.likelihood import Likelihood
from cosmoloop.templates.table_shape import TableShape
from cosmoloop.templates.template import Template, load_template

_NETCDF = b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"


def load_shape(path: Path, symmetrise: bool = False) -> Template | TableShape:
    """The file's content says which kind it is. A pipe can only hold a table."""
    path = path.expanduser()
    try:
        if path.is_file():
            with path.open("rb") as file:
                if file.read(4) in _NETCDF or path.suffix == ".nc":
                    return load_template(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return TableShape(path, symmetrise)


def require_coverage(name: str, shape: Template | TableShape, likelihood: Likelihood) -> None:
    """Refuse a table that misses triangles which the likelihood weighs, and set its error."""
    if not isinstance(shape, TableShape):
        return
    bins: Bins | None = getattr(likelihood, "bins", None)
    if bins is None:
        (momenta, weights), what = basis.expansion_nodes(), "triangles that the basis is fitted on"
    else:
        momenta, weights, what = bins.momenta, 1 / np.diag(bins.covariance), "bins"
    if gap := shape.gap(momenta):
        covers_bins = bins is None and not shape.gap(ideal_bins().momenta)
        hint = ". It does cover the PR4 bins: use --likelihood planck_pr4" if covers_bins else ""
        raise InputError(f"{name} does not cover the {what}: {gap}{hint}")
    shape.prepare(momenta, weights)
