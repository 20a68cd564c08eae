"""The default likelihood, whose Fisher matrix is kept on disk between processes."""

from __future__ import annotations

from functools import cache

import xarray

from cosmoloop.core.datasets import stamp
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.likelihoods.fisher.stored import Arrays, remembered
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood

_DIMENSIONS = "resolution", "fields", "mode", "other_mode"


@cache
@usual_arithmetic
def planck_likelihood() -> PublishedLikelihood:
    """The published-estimates likelihood.

    The first call ever runs CAMB, which takes some seconds, and keeps the result in the user's
    cache, or in `$COSMOLOOP_CACHE_DIR`.
    """
    arrays = remembered("fisher", _computed)
    labels = {name: arrays[name] for name in _DIMENSIONS[:2]}
    variables = {"fisher": (_DIMENSIONS, arrays["fisher"])}
    attributes = stamp("fisher_matrix") | {"quick": 0}
    return PublishedLikelihood(xarray.Dataset(variables, labels, attributes))


def _computed() -> Arrays:
    from cosmoloop.likelihoods.fisher.matrix import fisher_matrix

    fisher = fisher_matrix()
    return {name: fisher[name].values for name in ("fisher", *_DIMENSIONS[:2])}
