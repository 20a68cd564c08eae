"""The warning that a likelihood cannot represent a shape, and which other one can."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.likelihood import MISFIT_LIMIT
from cosmoloop.likelihoods.shapes import Shape

_BASIS = "the basis of the likelihood {likelihood!r} misses {misfit:.0%} of the shape {name!r}"


def warn_of_misfits(
    measured: xarray.Dataset, shapes: Mapping[str, Shape], cause: str = _BASIS
) -> None:
    """One warning for all of `shapes` that the likelihood cannot represent.

    `cause` is formatted with the worst one's `name`, its `misfit` and the `root` of that.
    """
    misfit = measured["expansion_misfit"].values[: len(shapes)]
    missed = np.sum(misfit > MISFIT_LIMIT)
    if not missed:
        return
    name, worst = list(shapes)[misfit.argmax()], misfit.max()
    used = measured.attrs["likelihood"]
    cause = cause.format(likelihood=used, name=name, misfit=worst, root=np.sqrt(worst))
    others = f" The same holds for {missed - 1} more of the shapes." if missed > 1 else ""
    warn(
        f"{cause}, so its fit is not to be trusted, and is marked as not represented.{others} "
        + _alternatives(name, shapes[name], measured.attrs),
        RangeWarning,
    )


def _alternatives(name: str, shape: Shape, failed: Mapping[str, Any]) -> str:
    found = []
    for entry in registry.entries().values():
        with suppress(InputError):  # the shape is not defined on all of that one's triangles
            found.append(entry.advice(name, shape, failed))
    given = [advice for advice in found if advice]
    able = [advice for advice in given if advice.can_represent]
    return " ".join(advice.sentence for advice in able or given)
