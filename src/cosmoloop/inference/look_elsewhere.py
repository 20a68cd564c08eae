"""How often noise alone would give the best fit of a whole scan."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dpstrf
from scipy.special import ndtri

from cosmoloop.core.datasets import random_generator
from cosmoloop.core.estimate import Floats
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.coverage import spaced
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import correlation, symmetric_root

DRAWS = 20_000
_FEW_SHAPES = 200  # beyond this there are more shapes than the data have independent numbers
_REACH, _STEPS = 6.0, 241  # trial signals run to six sigma either way
_LARGEST_STEP = 0.1  # sigma between neighbouring trials
_BATCH = 500


class NullSkies:
    """Skies with no signal: Gaussian scores, with the covariance that the likelihood gives them.

    `information` is that of the whole measurement, and `points` hold the shapes that are needed.
    """

    def __init__(self, information: Floats, points: Sequence[Whitened], seed: int) -> None:
        rows = np.unique(np.concatenate([point.sources for point in points]))
        rows = rows[np.diag(information)[rows] > 0]
        block = information[np.ix_(rows, rows)]
        root = symmetric_root(block) if len(rows) <= _FEW_SHAPES else _low_rank_root(block)
        self._root = np.zeros((len(root), len(information)))
        self._root[:, rows] = root
        self._normals = random_generator(seed).standard_normal((DRAWS, len(root)))

    def for_coupling(self, curves: Sequence[CouplingCurve], local: float) -> dict[str, float]:
        """The chance that the best g of some curve reaches the significance `local`."""
        reached = np.full(DRAWS, local == 0)
        limited = [curve for curve in curves if curve.powers.size]
        for start in range(0, len(limited), 50):
            batch = limited[start : start + 50]
            maps = [self._map(curve.terms) for curve in batch]
            edges = np.cumsum([each.shape[1] for each in maps])[:-1]
            skies = np.split(np.hstack(maps).T @ self._normals.T, edges)
            for curve, data in zip(batch, skies, strict=True):
                # No signal can gain more than the data's whole chi^2, so most draws need no fit.
                (open_,) = np.nonzero(~reached & (np.sum(data**2, axis=0) >= local**2))
                if open_.size:
                    reached[open_] = _largest_gain(curve, data[:, open_].T) >= local**2
        return significances(local, reached)

    def for_amplitude(self, points: Sequence[Whitened], row: int, local: float) -> dict[str, float]:
        """The chance that the f_NL of the shape `row` reaches `local` at some point."""
        reached = np.full(DRAWS, local == 0)
        axes = [self._map(p) @ p.seen[row] / np.linalg.norm(p.seen[row]) for p in points]
        for start in range(0, len(axes), 100):
            (open_,) = np.nonzero(~reached)
            found = self._normals[open_] @ np.transpose(axes[start : start + 100])
            reached[open_] = np.abs(found).max(axis=1, initial=0) >= local
        return significances(local, reached)

    def _map(self, point: Whitened) -> Floats:
        """From a draw's random numbers to the data of this point."""
        return self._root[:, point.sources] @ point.estimator


def largest_gains(families: Sequence[tuple[Floats, Floats]], seed: int, is_free: bool) -> Floats:
    """On each sky with no signal, the most that chi^2 falls for any of some whitened signals.

    Each family is the components of its signals, and the directions of those. If the amplitude
    `is_free`, the signals have unit length. The skies depend only on the seed and the likelihood.
    """
    gains, families = np.zeros(DRAWS), [family for family in families if family[0].size]
    if not families:
        return gains
    generator, axes = random_generator(seed), np.vstack([own for _, own in families])
    edges = np.cumsum([len(own) for _, own in families])[:-1]
    for batch in np.split(gains, DRAWS // (4 * _BATCH)):
        skies = axes @ generator.standard_normal((len(batch), axes.shape[1])).T
        for (signals, _), data in zip(families, np.split(skies, edges), strict=True):
            # No signal can gain more than the data's whole chi^2, so most skies need no fit.
            (open_,) = np.nonzero(np.sum(data**2, axis=0) > batch)
            overlaps, costs = signals @ data[:, open_], np.sum(signals**2, axis=1)[:, None]
            own = overlaps**2 if is_free else 2 * overlaps - costs
            batch[open_] = np.maximum(batch[open_], own.max(axis=0))
    return gains


def significances(local: float, reached: np.ndarray) -> dict[str, float]:
    """Chances and significances are related by the two tails of a Gaussian."""
    # Counting the data as one more draw keeps the chance above zero.
    chance = (1 + np.sum(reached)) / (1 + DRAWS)
    error = np.sqrt(chance * (1 - chance) / DRAWS)
    significance = abs(ndtri(chance / 2))
    return {
        "local_significance": local,
        "global_p_value": chance,
        "global_p_value_error": error,
        # A signal of one sign is reached half as often, which two tails would count in its favour.
        "global_significance": min(significance, local),
        "global_significance_error": error * np.sqrt(np.pi / 2) * np.exp(significance**2 / 2),
    }


def _low_rank_root(matrix: Floats) -> Floats:
    factor, order, rank, _ = dpstrf(correlation(matrix), tol=1e-14)
    return np.triu(factor[:rank])[:, np.argsort(order)] * np.sqrt(np.diag(matrix))


def _largest_gain(curve: CouplingCurve, data: Floats) -> Floats:
    """For each row of `data`, the most that chi^2 falls for any coupling."""
    signals = curve.signal(_trials(curve))
    cost = np.sum(signals**2, axis=1)
    batches = np.array_split(data, 1 + len(data) // _BATCH)
    return np.concatenate(
        [(2 * batch @ signals.T - cost).max(axis=1, initial=0) for batch in batches]
    )


def _trials(curve: CouplingCurve) -> Floats:
    """Values of u whose signals are closely spaced, wherever they are under six sigma."""
    even = np.linspace(-_REACH, _REACH, _STEPS)
    u = np.sign(even) * np.abs(even) ** (1 / curve.leading_power)
    if len(curve.powers) == 1 and not curve.signal(0.0).any():
        return u
    # Terms may cancel, which brings the curve back from afar, or add up, which widens the steps.
    silent = curve.with_data(np.zeros_like(curve.terms.data))
    near = np.array(silent.crossings(_REACH**2))
    u = spaced(np.concatenate([u, silent.turning_points]), curve.signal, [near], _LARGEST_STEP)
    return u[np.linalg.norm(curve.signal(u), axis=1) <= 1.1 * _REACH]
