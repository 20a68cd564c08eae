"""Integrating at many points, one at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.threads import thread_map


def with_tolerances(points: Floats, tolerance: Tolerance) -> list[tuple[Floats, Tolerance]]:
    """Each row of `points`, with that row's own absolute tolerance."""
    atols = np.broadcast_to(tolerance.atol, len(points))
    return [(row, Tolerance(tolerance.rtol, atol)) for row, atol in zip(points, atols, strict=True)]


def each_point(
    integrate: Callable[[Any, Tolerance], Estimate], points: Floats, tolerance: Tolerance
) -> list[Estimate]:
    """Integrate at each row of `points`, on threads."""
    return thread_map(lambda job: integrate(*job), with_tolerances(points, tolerance))


def by_name(names: Sequence[str], results: Sequence[Estimate]) -> dict[str, Estimate]:
    """Turn one estimate a point, with an entry for each name, into one estimate a name."""
    values = np.reshape([result.value for result in results], (-1, len(names)))
    errors = np.reshape([result.error for result in results], (-1, len(names)))
    return {name: Estimate(values[:, i], errors[:, i]) for i, name in enumerate(names)}
