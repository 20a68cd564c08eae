"""What every likelihood returns: a Gaussian in the amplitudes of the shapes that it is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
import xarray
from numpy.typing import ArrayLike

from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import real_array
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.planck import K_MAX
from cosmoloop.likelihoods.shape_input import require_symmetric, values_of
from cosmoloop.likelihoods.shapes import STANDARD_SHAPES, Shape

PAIR = ("shape", "other_shape")
# A shape is represented if the basis or the bins miss no more than this share of its mean square.
# For the PR4 bins that takes a little over three bins a period.
MISFIT_LIMIT = 0.02
WEAK_BELOW = 0.8  # a constraint is weak if it keeps less of the Fisher information than this


class Likelihood(Protocol):
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The `measurement` of these shapes and of the standard templates."""


@usual_arithmetic
class ShapeLikelihood(ABC):
    """What our likelihoods share. Each is Gaussian in a shape's values at its `triangles`."""

    triangles: Floats  # closed, as rows k1 >= k2 >= k3
    weights: Floats  # roughly the information that each triangle holds

    @abstractmethod
    def measure(self, shapes: Mapping[str, Shape]) -> xarray.Dataset:
        """The likelihood of the amplitudes of `shapes` and of the standard templates."""

    def log_likelihood(self, shape: Shape | ArrayLike) -> Any:
        """The log of the likelihood ratio of the signal f_NL S against no signal.

        `shape` is a function of (k1, k2, k3), or its values at `triangles`. Values may have leading
        axes, for many signals at once, and the result then has those axes.
        """
        values = self._values(shape) if callable(shape) else real_array("the shape", shape)
        count = self.triangles.shape[1]
        if values.shape[-1:] != (count,) or not np.isfinite(values).all():
            raise InputError(
                "the shape must be a function of (k1, k2, k3), or its finite values at the "
                f"likelihood's {count} `triangles`, along the last axis"
            )
        rows = values.reshape(-1, count)
        result, (signals,) = np.zeros(len(rows)), np.nonzero(rows.any(axis=1))
        if len(signals):
            signal, data = self.whitened(rows[signals])
            result[signals] = np.sum(signal * (data - signal / 2), axis=1)
            if (misfit := self.misfit(rows[signals]).max()) > MISFIT_LIMIT:
                message = f"this likelihood misses {misfit:.0%} of the shape"
                warn(f"{message}, so its value is not to be trusted", RangeWarning)
        return result.reshape(values.shape[:-1]) if values.ndim > 1 else float(result[0])

    def _values(self, shape: Shape) -> Floats:
        require_symmetric("S", shape, largest=K_MAX / 2)
        return values_of("S", shape, self.triangles)

    @abstractmethod
    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        """The signal of values at `triangles`, and the data, along directions of unit noise.

        The log-likelihood is signal . (data - signal / 2). The signal is linear in `values`, and
        keeps their leading axes. Nothing is checked.
        """

    @abstractmethod
    def misfit(self, values: Floats) -> Floats:
        """The relative mean square that is seen to be missed of each row of values, none zero."""


def measurement(
    names: Sequence[str],
    amplitudes: "Amplitudes",
    misfit: Floats,
    captured: Floats | None = None,
    *,
    likelihood: str,
    data_label: str,
    is_planck: bool,
    **attributes: Any,
) -> xarray.Dataset:
    """For amplitudes f, chi^2(f) - chi^2(0) = f . information . f - 2 f . score.

    `misfit` and `captured` are the relative mean squares of each shape that the likelihood misses
    and holds. They add up to one if it projects the shape on a basis.
    """
    held = np.clip(1 - misfit, 0, 1) if captured is None else captured
    labels = {"likelihood": likelihood, "data_label": data_label, "is_planck": int(is_planck)}
    variables = {
        "fisher": (PAIR, amplitudes.fisher),
        "information": (PAIR, amplitudes.information),
        "score": ("shape", amplitudes.score),
        "expansion_misfit": ("shape", misfit),
        "captured_fraction": ("shape", held),
        "represented": ("shape", misfit <= MISFIT_LIMIT),
    }
    coordinates = dict.fromkeys(PAIR, list(names))
    attributes = stamp("measurement") | labels | attributes
    return described(xarray.Dataset(variables, coordinates, attributes))


def require_likelihood(likelihood: object) -> None:
    if isinstance(likelihood, type) or not hasattr(likelihood, "measure"):
        raise InputError(
            "likelihood must be an object with the method `measure`, such as planck_likelihood() "
            f"or PlanckPR4Likelihood(), not {likelihood!r}"
        )


@dataclass(frozen=True)
class Amplitudes:
    """The likelihood of a few amplitudes, with the others held at zero."""

    fisher: Floats
    information: Floats
    score: Floats

    @classmethod
    def select(cls, measured: xarray.Dataset, names: Sequence[str]) -> "Amplitudes":
        whole = cls(*(measured[name].values for name in ("fisher", "information", "score")))
        return whole.take(measured.indexes["shape"].get_indexer(list(names)))

    def take(self, rows: np.ndarray) -> "Amplitudes":
        block = np.ix_(rows, rows)
        return Amplitudes(self.fisher[block], self.information[block], self.score[rows])


def correlation(fisher: Floats) -> Floats:
    norms = np.sqrt(np.diag(fisher))
    return fisher / np.outer(norms, norms)


def matrix_root(matrix: Floats, floor: float = 0.0) -> Floats:
    """Vectors, one a row, whose products give a positive semi-definite matrix.

    A direction is left out if its eigenvalue is at most `floor`, once the diagonal is scaled to 1.
    """
    norms = np.sqrt(np.maximum(np.diag(matrix), 0))
    scale = np.where(norms > 0, norms, 1)
    variances, axes = np.linalg.eigh(matrix / np.outer(scale, scale))
    return norms[:, None] * axes[:, variances > floor] * np.sqrt(variances[variances > floor])


def symmetric_root(information: Floats) -> Floats:
    """The matrix that turns independent Gaussian numbers into scores with this covariance."""
    variances, axes = np.linalg.eigh(correlation(information))
    return (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T * np.sqrt(np.diag(information))


def with_standard_shapes(
    shapes: Mapping[str, Shape], check: Callable[[str, Shape], None] | None = None
) -> dict[str, Shape]:
    """The user's shapes, once each has passed `check` or is found symmetric, and then ours."""
    if not isinstance(shapes, Mapping):
        raise InputError("the shapes must be a dictionary of names and functions of (k1, k2, k3)")
    for name in shapes.keys() & STANDARD_SHAPES.keys():
        raise InputError(f"{name!r} names a standard template, which is always included: rename it")
    for name, shape in shapes.items():
        (check or partial(require_symmetric, largest=K_MAX / 2))(name, shape)
    return {**shapes, **STANDARD_SHAPES}
