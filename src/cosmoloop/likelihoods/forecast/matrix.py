"""The Fisher matrix of one patch on the full sky, in a basis that suits its multipoles."""

from typing import NamedTuple

import numpy as np

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.estimate import Floats
from cosmoloop.core.progress import progress as progress_line
from cosmoloop.likelihoods.fisher.matrix import Progress, Resolution, mode_fisher
from cosmoloop.likelihoods.fisher.modes import mode_indices
from cosmoloop.likelihoods.fisher.transfer import Sky, Survey, run_camb
from cosmoloop.likelihoods.fisher.wide_basis import wide_functions

_FAINT = 3e-3  # multipoles beyond the last with this share of signal are left out
_TAIL = 0.08  # 1/Mpc: how far beyond l / distance a multipole still sees
_STEPS = {"fine": (64, 3.0), "coarse": (110, 4.0)}  # in l, and in distance times the largest k


class Reach(NamedTuple):
    """What a patch sees. `window` is the share of signal at momenta evenly spaced over `k`."""

    survey: Survey
    functions: int
    window: Floats


@one_blas_thread()
@progress_line("forecast's Fisher matrix")
def patch_arrays(
    noise: Floats, functions: int | None, progress: Progress | None = None
) -> dict[str, Floats]:
    """`fisher` at two resolutions, the range `k`, and the `window`."""
    sky = run_camb(largest=max(noise.shape[1] - 1, 600), lensing_accuracy=1)
    survey, count, window = reach_of(sky, noise, functions)
    basis, modes = wide_functions(survey.k_min, survey.k_max, count), mode_indices(count)
    matrices = [
        mode_fisher(sky, basis, modes, resolution_of(survey, name), report, survey)[1]
        for name, report in zip(_STEPS, (progress, None), strict=True)
    ]
    k = np.array([survey.k_min, survey.k_max])
    return {"fisher": np.stack(matrices), "k": k, "window": window}


def reach_of(sky: Sky, noise: Floats, functions: int | None = None) -> Reach:
    signal = sky.spectra[:2, : noise.shape[1]]
    share = signal / (signal + noise + 1e-300)
    (seen,) = np.nonzero(share.max(axis=0) >= _FAINT * share.max())
    low, high, distance = max(seen[0], 2), seen[-1], sky.last_scattering
    k_min, k_max = (low - 1) / distance / 2, high / distance + _TAIL
    # On a flat sky, the momenta of one length fall at l = k distance sin(angle).
    sines = np.sqrt(1 - ((np.arange(200) + 0.5) / 200) ** 2)
    ell = np.outer(np.linspace(k_min, k_max, 200) * distance, sines)
    window = np.interp(ell, np.arange(high + 1), share.mean(axis=0)[: high + 1], right=0).mean(1)
    survey = Survey(noise[:, : high + 1], 1.0, k_min, k_max)
    return Reach(survey, functions or round(13 + 14 * k_max), window / window.max())


def resolution_of(survey: Survey, name: str) -> Resolution:
    step, phase = _STEPS[name]
    low, high = survey.multipoles
    share = np.clip((high - low) / 1500, 0.3, max(1, high / 4000))
    return Resolution(round(step * share), phase / max(survey.k_max, 0.25))
