"""Whether a likelihood can represent a shape, and which other one can."""

import inspect
import warnings
from collections.abc import Mapping

import numpy as np
import xarray

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.bins import Bins, ideal_bins
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.likelihood import MISFIT_LIMIT
from cosmoloop.likelihoods.shape_input import evaluate, scale_dependence
from cosmoloop.likelihoods.shapes import Shape


def binned(shapes: Mapping[str, Shape], bins: Bins) -> tuple[Floats, Floats, Floats]:
    """The whitened shapes at the centres, [shape, bin], and how well these stand for the bins.

    The misfit is the mean square change when a shape is averaged across each bin, and the last
    result is the mean square that survives. Both are weighted by the data's errors, and relative.
    """
    triangles, average = bins.smoothing()
    values = np.stack([evaluate(name, shape, triangles) for name, shape in shapes.items()])
    whitener = bins.whitener().T
    centres, means = values[:, : len(bins.x)] @ whitener, values @ average.T @ whitener
    norms = np.sum(centres**2, axis=1)
    for name in np.array(list(shapes))[norms == 0]:
        raise InputError(f"the shape '{name}' is zero at the centre of every bin")
    misfit = np.sum((means - centres) ** 2, axis=1) / norms
    return centres, misfit, np.minimum(np.sum(means**2, axis=1) / norms, 1)


def warn_of_misfits(measured: xarray.Dataset, shapes: Mapping[str, Shape]) -> None:
    """One warning for all of `shapes` that the likelihood cannot represent."""
    misfit = measured["expansion_misfit"].values[: len(shapes)]
    missed = np.sum(misfit > MISFIT_LIMIT)
    if not missed:
        return
    name, worst = list(shapes)[misfit.argmax()], misfit.max()
    likelihood = measured.attrs["likelihood"]
    if likelihood == "planck_pr4":
        cause = (
            f"the shape {name!r} oscillates faster than the PR4 bins: averaging it across each "
            f"bin changes it by {np.sqrt(worst):.0%}"
        )
    else:
        cause = (
            f"the basis of the likelihood {likelihood!r} misses {worst:.0%} of the shape {name!r}"
        )
    others = f" The same holds for {missed - 1} more of the shapes." if missed > 1 else ""
    warn_caller(
        f"{cause}, so its fit is not to be trusted, and is marked as not represented.{others} "
        + _alternative(name, shapes[name], measured)
    )


def warn_caller(message: str) -> None:
    """A RangeWarning that points at the first line outside the library."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("cosmoloop.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RangeWarning, stacklevel=level)


def _alternative(name: str, shape: Shape, measured: xarray.Dataset) -> str:
    used = measured.attrs["likelihood"]
    try:
        if used == "planck_pr4":
            values = evaluate(name, shape, basis.expansion_nodes()[0])
            if basis.expand(values[None])[1][0] <= MISFIT_LIMIT:
                return "planck_likelihood() and CmbBestLikelihood can represent it"
            obstacle = "The basis of planck_likelihood() misses it too"
        elif scale_dependence(name, shape):
            obstacle = "PlanckPR4Likelihood cannot take it, as it is not scale invariant"
        elif binned({name: shape}, ideal_bins())[1][0] > MISFIT_LIMIT:
            obstacle = "It also oscillates faster than the bins of PlanckPR4Likelihood"
        else:
            return "PlanckPR4Likelihood (`likelihood: planck_pr4`) can represent it"
    except InputError:
        obstacle = "It is not defined on all the triangles that the other likelihoods need"
    if measured.attrs.get("basis") == "legendre_hires":
        return f"{obstacle}, so no likelihood here can represent it"
    return (
        f"{obstacle}. Only CmbBestLikelihood with basis='legendre_hires' may represent it: see "
        "whether it gives this warning"
    )
