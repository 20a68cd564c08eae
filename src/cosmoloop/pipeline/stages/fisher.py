"""The CMB Fisher matrix."""

from typing import Any

from cosmoloop.likelihoods.fisher.matrix import fisher_matrix
from cosmoloop.pipeline.progress import progress_lines


def fisher(quick: bool) -> dict[str, Any]:
    return {"fisher": fisher_matrix(quick, progress_lines())}
