"""What both likelihoods return: a Gaussian in the amplitudes of the shapes that they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import xarray

from cosmoloop.cmb.datasets import stamp
from cosmoloop.cmb.shapes import STANDARD_SHAPES, Shape
from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Floats

PAIR = ("shape", "other_shape")


class Likelihood(Protocol):
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The `measurement` of these shapes and of the standard templates."""


def measurement(
    names: Sequence[str],
    amplitudes: "Amplitudes",
    expansion_misfit: Floats,
    *,
    likelihood: str,
    data_label: str,
    is_planck: bool,
) -> xarray.Dataset:
    """For amplitudes f, chi^2(f) - chi^2(0) = f . information . f - 2 f . score."""
    return xarray.Dataset(
        {
            "fisher": (PAIR, amplitudes.fisher, {"long_name": "full Fisher matrix"}),
            "information": (PAIR, amplitudes.information, {"long_name": "part that is kept"}),
            "score": ("shape", amplitudes.score, {"long_name": "gradient of log L at f = 0"}),
            "expansion_misfit": ("shape", expansion_misfit, {"long_name": "relative mean square"}),
        },
        dict.fromkeys(PAIR, list(names)),
        stamp("measurement")
        | {"likelihood": likelihood, "data_label": data_label, "is_planck": int(is_planck)},
    )


@dataclass(frozen=True)
class Amplitudes:
    """The likelihood of a few amplitudes, with the others held at zero."""

    fisher: Floats
    information: Floats
    score: Floats

    @classmethod
    def select(cls, measured: xarray.Dataset, names: Sequence[str]) -> "Amplitudes":
        rows = measured.indexes["shape"].get_indexer(list(names))
        block = np.ix_(rows, rows)
        fisher, information = measured["fisher"].values, measured["information"].values
        return cls(fisher[block], information[block], measured["score"].values[rows])

    def combine(self, weights: Floats) -> "Amplitudes":
        """The likelihood for new shapes: each row of `weights` sums the present ones."""
        fisher, information = (weights @ m @ weights.T for m in (self.fisher, self.information))
        return Amplitudes(fisher, information, weights @ self.score)

    def marginalise_last(self) -> "Amplitudes":
        """Give the last amplitude a flat prior, and integrate it out."""

        def without_last(matrix: Floats) -> Floats:
            return np.column_stack([np.eye(len(matrix) - 1), -matrix[:-1, -1] / matrix[-1, -1]])

        kept = self.combine(without_last(self.information))
        full = self.combine(without_last(self.fisher))
        return Amplitudes(full.fisher, kept.information, kept.score)


def correlation(fisher: Floats) -> Floats:
    norms = np.sqrt(np.diag(fisher))
    return fisher / np.outer(norms, norms)


def gaussian_scores(information: Floats, count: int, random: np.random.Generator) -> Floats:
    """[draw, shape]: the scores of skies with no signal, whose covariance is the information."""
    variances, axes = np.linalg.eigh(correlation(information))
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return random.standard_normal((count, len(root))) @ root * np.sqrt(np.diag(information))


def with_standard_shapes(shapes: Mapping[str, Shape]) -> dict[str, Shape]:
    for name in shapes.keys() & STANDARD_SHAPES.keys():
        raise InputError(f"{name!r} names a standard template, which is always included: rename it")
    return {**shapes, **STANDARD_SHAPES}


def evaluate(name: str, shape: Shape, momenta: Floats) -> Floats:
    """The shape on rows k1, k2, k3, refused unless it is real, finite and somewhere not zero."""
    if not callable(shape):
        raise InputError(f"the shape {name!r} must be a function of (k1, k2, k3)")
    values = np.asarray(shape(*momenta))
    if values.dtype.kind not in "iuf" or values.shape not in ((), momenta.shape[1:]):
        raise InputError(f"the shape {name!r} must give one real number for each triangle")
    if not np.all(np.isfinite(values)):
        raise InputError(f"the shape {name!r} is NaN or infinite within Planck's range of momenta")
    if not np.any(values):
        raise InputError(f"the shape {name!r} is zero everywhere, so it cannot be constrained")
    return np.broadcast_to(values, momenta.shape[1:]).astype(np.float64)
