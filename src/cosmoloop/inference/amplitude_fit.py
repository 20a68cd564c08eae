"""The f_NL of each shape: alone, with the counterterms free, and together with the others."""

from typing import Any

import numpy as np
import xarray

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.prediction import Measured
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import PAIR, WEAK_BELOW
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES

Variables = dict[str, tuple[Any, Any]]  # names, and the dimensions and values of each


class AmplitudeFits:
    """The fits of f_NL that one measurement gives."""

    def __init__(self, measured: xarray.Dataset) -> None:
        self._misfit = measured["expansion_misfit"].values
        self._captured = np.asarray(measured.get("captured_fraction", 1 - self._misfit))
        fisher = measured["fisher"].values
        standard = measured.indexes["shape"].get_indexer(list(STANDARD_SHAPES))
        norms = np.sqrt(np.diag(fisher))
        self._standard = fisher[:, standard] / np.outer(norms, norms[standard])

    def variables(self, part: Measured) -> Variables:
        count = len(part.prediction.shapes)
        rows, vectors = part.rows[:count], part.vectors.combine(np.eye(count, len(part.rows)))
        represented = part.represented[:count]
        f_nl, sigma, kept = single_fit(vectors)
        free = part.without_counterterms
        free_f_nl, free_sigma, _ = (values[:count] for values in single_fit(free, free.noise))
        joint_f_nl, covariance, joint_kept = joint_fit(vectors)
        # What the basis or the bins lose is outside the Fisher matrix, and bounds what is kept.
        most = np.where(represented, 1.0, self._captured[rows])
        kept, joint_kept = np.minimum(kept, most), np.minimum(joint_kept, most)
        unit = vectors.full / np.linalg.norm(vectors.full, axis=1, keepdims=True)
        along_shape = {
            "f_nl": f_nl,
            "sigma": sigma,
            "significance": np.nan_to_num(np.abs(f_nl) / sigma),
            "kept_fraction": kept,
            "weak": (kept < WEAK_BELOW) | ~represented,
            "represented": represented,
            "expansion_misfit": self._misfit[rows],
            "template_error": part.prediction.relative_errors()[:count],
            "f_nl_template_error": vectors.noise * sigma * np.hypot(f_nl, sigma),
            "f_nl_marginalised": free_f_nl,
            "sigma_marginalised": free_sigma,
            "significance_marginalised": np.nan_to_num(np.abs(free_f_nl) / free_sigma),
            "joint_f_nl": joint_f_nl,
            "joint_sigma": np.where(np.isnan(joint_f_nl), np.inf, np.sqrt(np.diag(covariance))),
            "joint_kept_fraction": joint_kept,
            "degenerate": np.isnan(joint_f_nl),
        }
        return {name: (("shape",), values) for name, values in along_shape.items()} | {
            "joint_covariance": (PAIR, covariance),
            "correlation": (PAIR, unit @ unit.T),
            "standard_correlation": (("shape", "standard"), self._standard[rows]),
        }


def joint_fit(shapes: Whitened) -> tuple[Floats, Floats, Floats]:
    """f_NL, its covariance and the information kept. NaN marks a shape that the others mimic."""
    count = len(shapes.seen)
    estimators, kept = np.full(shapes.seen.shape, np.nan), np.zeros(count)
    degenerate = np.ones(count, dtype=bool)
    for i in range(count):
        rest = shapes.marginalise([j for j in range(count) if j != i])
        if not rest.vanishes[i]:
            information = rest.seen[i] @ rest.seen[i]
            estimators[i], degenerate[i] = rest.seen[i] / information, False
            kept[i] = min(information / (rest.full[i] @ rest.full[i]), 1)
    covariance = np.where(degenerate | degenerate[:, None], np.nan, estimators @ estimators.T)
    return np.where(degenerate, np.nan, estimators @ shapes.data), covariance, kept


def single_fit(shapes: Whitened, noise: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
    """f_NL, sigma and the information kept. A shape within `noise` gets NaN, inf and 0."""
    information = np.sum(shapes.seen**2, axis=1)
    information[information <= np.maximum(noise, shapes.rounding) ** 2] = np.nan
    kept = np.minimum(np.nan_to_num(information / np.sum(shapes.full**2, axis=1)), 1)
    sigma = np.where(np.isnan(information), np.inf, information**-0.5)
    return shapes.seen @ shapes.data / information, sigma, kept
