"""A shape measured in bins of the momentum ratios x = k_min / k_max and y = k_mid / k_max."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.polynomial.legendre import leggauss

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.shape_input import evaluate
from cosmoloop.likelihoods.shapes import Shape

STEP = math.log(2) / 8  # the width of Planck PR4's bins, in log x and in log y
_SQUEEZED_STEPS = 80
_CONSTANT_SIGMA = 30.0  # about Planck's error on the f_NL of a constant shape


@dataclass(frozen=True, eq=False)
class Bins:
    """`data` is f_NL S at the centres (x, y), and `sha256` the checksum of the file, if any."""

    x: Floats
    y: Floats
    data: Floats
    covariance: Floats
    sha256: str = ""
    is_release: bool = False
    is_simulated: bool = False

    @property
    def momenta(self) -> Floats:
        """The centres as rows k1 >= k2 >= k3, with no folded one left open by rounding."""
        return closed_triangles(self.x, self.y)

    def subset(self, kept: np.ndarray) -> "Bins":
        covariance = self.covariance[np.ix_(kept, kept)]
        return replace(
            self, x=self.x[kept], y=self.y[kept], data=self.data[kept], covariance=covariance
        )

    def whitener(self) -> Floats:
        """The matrix W that makes W . data independent numbers of unit variance."""
        sigma = np.sqrt(np.diag(self.covariance))
        root = np.linalg.cholesky(self.covariance / np.outer(sigma, sigma))
        return np.linalg.inv(root) / sigma

    def smoothing(self) -> tuple[Floats, Floats]:
        """Triangles, and the matrix [bin, triangle] that averages a shape on them across each bin.

        The average is taken along log x and along log y, and the two changes are added. A window is
        shortened at both ends where it would leave the domain, so a slope makes no change: only
        structure on the scale of a bin does.
        """
        _, y, x = self.momenta
        with np.errstate(divide="ignore"):
            room_in_x = np.log([y / x, x / np.maximum(1 - y, x.min())])
            room_in_y = np.log([1 / y, y / np.maximum(x, 1 - x)])
        nodes, weights = leggauss(4)
        triangles, columns = [self.momenta], [np.eye(len(x))]
        for room, direction in (room_in_x, (1, 0)), (room_in_y, (0, 1)):
            half = np.minimum(room.min(axis=0), STEP / 2)
            (wide,) = np.nonzero(half > STEP / 20)
            columns[0][wide, wide] -= 1
            for node, weight in zip(nodes, weights / 2, strict=True):
                along_x, along_y = np.exp(np.outer(direction, node * half[wide]))
                triangles.append(closed_triangles(x[wide] * along_x, y[wide] * along_y))
                columns.append(weight * np.eye(len(x))[:, wide])
        return np.hstack(triangles), np.hstack(columns)


class BinnedLikelihood(Protocol):
    """A likelihood whose data are the shape itself."""

    bins: Bins
    labels: dict[str, Any]

    def in_bins(self, shape: Shape) -> Floats:
        """The shape as it is compared with `bins.data`."""

    def restricted(self, known: np.ndarray) -> Any:
        """The likelihood of the bins that need only those of its triangles that are `known`."""


@cache
def ideal_bins() -> Bins:
    """PR4's lattice with no signal, and independent errors of roughly Planck's size.

    Each bin's weight is its area in (x, y), as it is for the modes of a flat sky.
    """
    n, m = np.tril_indices(_SQUEEZED_STEPS)
    x, y = 2.0 ** (-n / 8), 2.0 ** (-m / 8)
    closed = x + y > 1 - 1e-12
    x, y = x[closed], y[closed]
    half = math.exp(STEP / 2)
    area = x * (np.minimum(y * half, 1) - np.maximum(y / half, 1 - x * half))
    variance = _CONSTANT_SIGMA**2 * area.sum() / area
    return Bins(x, y, np.zeros(len(x)), np.diag(variance), is_simulated=True)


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


def closed_triangles(x: Floats, y: Floats) -> Floats:
    """Rows k1 >= k2 >= k3. An open triangle is moved to the folded edge."""
    return np.stack([np.ones_like(x), np.maximum(y, np.minimum(1 - x + 2e-16, 1)), x])
