"""How often noise alone would give the best fit of a whole scan."""

from dataclasses import replace

import numpy as np
from scipy.stats import norm

from cosmoloop.cmb.coupling import chi_squared, coupling_unit
from cosmoloop.cmb.likelihood import Amplitudes, gaussian_scores
from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.couplings import loop_amplitudes

DRAWS = 20_000
_BATCH = 500
# In units of `coupling_unit`: the triangle's signal runs to six sigma in even steps.
_TRIAL_COUPLINGS = np.cbrt(np.linspace(-6, 6, 241))


def global_significance(scan: Amplitudes, local: float, seed: int) -> dict[str, float]:
    """The chance that some mass reaches the significance `local` when g is zero.

    `scan` holds the bubble and the triangle of each mass in turn. Scores are drawn with the
    covariance that the likelihood gives them, and g is fitted to each draw at every mass. Chances
    and significances are related by the two tails of a Gaussian.
    """
    random = np.random.default_rng(seed)
    largest = _largest_gain(scan, gaussian_scores(scan.information, DRAWS, random))
    # Counting the data as one more draw keeps the chance above zero.
    chance = (1 + np.sum(largest >= local**2)) / (1 + DRAWS)
    error = np.sqrt(chance * (1 - chance) / DRAWS)
    significance = norm.isf(chance / 2)
    return {
        "global_p_value": chance,
        "global_p_value_error": error,
        "global_significance": significance,
        "global_significance_error": error / (2 * norm.pdf(significance)),
    }


def _largest_gain(scan: Amplitudes, scores: Floats) -> Floats:
    """For each row of `scores`, the most that chi^2 falls for any mass and coupling."""
    gain = np.zeros(len(scores))
    for first in range(0, len(scan.score), 2):
        loops = scan.combine(np.eye(2, len(scan.score), first))
        g = coupling_unit(loops) * _TRIAL_COUPLINGS
        cost = chi_squared(replace(loops, score=np.zeros(2)), g)
        signal = 2 * loop_amplitudes(g)
        for start in range(0, len(scores), _BATCH):
            rows = slice(start, start + _BATCH)
            here = (scores[rows, first : first + 2] @ signal - cost).max(axis=1)
            gain[rows] = np.maximum(gain[rows], here)
    return gain
