"""The Fisher matrix of the CMB bispectrum for the modes of the separable basis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.progress import progress as progress_line
from cosmoloop.core.progress import tracked
from cosmoloop.likelihoods import planck
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.fisher.modes import Functions
from cosmoloop.likelihoods.fisher.multipoles import multipole_triangles
from cosmoloop.likelihoods.fisher.transfer import (
    Sky,
    Survey,
    line_of_sight,
    planck_survey,
    run_camb,
    whitened_filters,
)
from cosmoloop.likelihoods.shapes import ZETA_NORMALISATION

Progress = Callable[[int, int], None]

_BATCH = 500  # columns of bispectra that are added to the matrix at once


@dataclass(frozen=True)
class Resolution:
    multipole_step: int
    distance_step: float  # Mpc, at last scattering


FULL = {"fine": Resolution(48, 12.0), "coarse": Resolution(80, 16.0)}
QUICK = {"fine": Resolution(130, 20.0), "coarse": Resolution(200, 28.0)}


@usual_arithmetic
@one_blas_thread()
@progress_line("CMB Fisher matrix")
def fisher_matrix(quick: bool = False, progress: Progress | None = None) -> xarray.Dataset:
    """The Fisher matrix of an idealised Planck, for `PublishedLikelihood`.

    It is computed for temperature alone and with polarization, and at two resolutions, whose
    difference is the numerical error. `quick` gives a rough matrix for tests, and marks it as such.
    `progress(done, total)` is called as the work goes on.
    """
    sky = run_camb(accuracy=0.6 if quick else 1.0)
    resolutions = QUICK if quick else FULL
    matrices = [
        mode_fisher(sky, basis.basis_functions, basis.MODES, resolution, report)
        for resolution, report in zip(resolutions.values(), (progress, None), strict=True)
    ]
    fine = resolutions["fine"]
    dataset = xarray.Dataset(
        {"fisher": (("resolution", "fields", "mode", "other_mode"), np.stack(matrices))},
        {"resolution": list(resolutions), "fields": ["T", "T+E"]},
        stamp("fisher_matrix")
        | {
            "description": "Fisher matrix for the f_NL of each mode, sky fraction included",
            "quick": int(quick),
            "sky_fraction": planck.SKY_FRACTION,
            "multipole_step": fine.multipole_step,
            "distance_step": fine.distance_step,
            **planck.COSMOLOGY,
        },
    )
    return described(dataset)


def mode_fisher(
    sky: Sky,
    functions: Functions,
    modes: np.ndarray,
    resolution: Resolution,
    progress: Progress | None = None,
    survey: Survey | None = None,
) -> Floats:
    """[T or T+E, mode, mode] for the symmetrised products of `functions` that `modes` lists.

    For each pair (l1, l2) the line-of-sight integrals of every mode and every l3 are one matrix
    product. Another adds many pairs to the Fisher matrix. The survey is by default Planck's.
    """
    survey = survey or planck_survey()
    distances, volumes = line_of_sight(sky, resolution.distance_step)
    filters = whitened_filters(sky, functions, distances, survey)
    count = filters.shape[1]
    first, second = np.tril_indices(count)
    pair_index = np.zeros((count, count), dtype=int)
    pair_index[first, second] = pair_index[second, first] = np.arange(len(first))
    p, q, s = modes.T
    terms = (pair_index[q, s], p), (pair_index[p, s], q), (pair_index[p, q], s)

    fisher = np.zeros((2, len(modes), len(modes)))
    triangles = list(multipole_triangles(*survey.multipoles, resolution.multipole_step))
    waiting = []
    for done, (l1, l2, l3, weights) in enumerate(tracked(triangles), start=1):
        a, b = (filters[l1] * volumes)[:, :, None], filters[l2][:, None]
        pairs = a[first] * b[second] + a[second] * b[first]
        third = filters[l3].transpose(1, 2, 0, 3) * np.sqrt(weights)[:, None]
        integrals = pairs.reshape(-1, len(distances)) @ third.reshape(-1, len(distances)).T
        integrals = integrals.reshape(len(first), 4, count, -1)
        bispectra = np.add.reduce([integrals[pair, :, single] for pair, single in terms])
        waiting.append(bispectra)  # [mode, the first two fields, (the third, l3)]
        if sum(each.shape[2] for each in waiting) > _BATCH or done == len(triangles):
            flat = [each.reshape(len(modes), 8, -1) for each in waiting]
            joined = np.concatenate(flat, axis=2)
            for matrix, part in zip(fisher, np.split(joined, [1], axis=1), strict=True):
                part = part.reshape(len(modes), -1)
                matrix += part @ part.T
            waiting.clear()
        if progress and (done % 100 == 0 or done == len(triangles)):
            progress(done, len(triangles))
    return np.cumsum(fisher, axis=0) * (ZETA_NORMALISATION / 6) ** 2 * survey.sky_fraction / 6
