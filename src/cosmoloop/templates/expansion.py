"""A shape as a Chebyshev series over closed triangles (docs/templates.md).

With k1 >= k2 >= k3, the variables are log r, where r = k3 / (k1 + k2), and y^2, where
y = (k1 - k2) / k3. The series is of the shape divided by its `envelope`.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cosmoloop.numerics.estimate import Floats
from cosmoloop.physics.mass import Mass

SMALLEST_RATIO = 4e-4  # k_min / k_max. Planck's range ends at 1e-3.
_CHUNK = 4096


def node_counts(mass: Mass, rtol: float) -> tuple[int, int]:
    """Nodes in log r and y^2 for a truncation error of `rtol`.

    The rates come from the singularity at k2 = 0. The oscillation adds nodes while it is larger
    than `rtol`.
    """
    digits, nu = -math.log(rtol), mass.nu.real
    oscillation = min(nu, digits / 5) * 4.0
    return math.ceil(1.5 * digits + oscillation + 2), math.ceil(digits / 2.7 + 0.4)


def node_momenta(counts: tuple[int, int]) -> Floats:
    """One row (k1, k2, k3) a node, with y^2 running fastest."""
    r = SMALLEST_RATIO ** ((1 - chebpts1(counts[0])[:, None]) / 2) / 2
    y = np.sqrt((1 + chebpts1(counts[1])) / 2)
    legs = np.broadcast_arrays((1 + r * y) / 2, (1 - r * y) / 2, r)
    return np.stack(legs, axis=-1).reshape(-1, 3)


def squeezed_power(mass: Mass) -> float:
    """The shape falls as r to this power. Only fields lighter than conformal ones give below 1."""
    return min(1.0, 2 - 2 * mass.mu.real)


def envelope(k1: Floats, k2: Floats, k3: Floats, power: float) -> Floats:
    """The size to expect of a shape, up to a constant, for k3 the smallest momentum."""
    total = k1 + k2
    return (k1 / total) * (k2 / total) * (k3 / total) ** power


def fit(values: Floats) -> Floats:
    """The coefficients of the series through `values` at the nodes."""
    rows, columns = (np.linalg.inv(chebvander(chebpts1(n), n - 1)) for n in values.shape)
    return rows @ values @ columns.T


def truncation_error(coefficients: Floats) -> float:
    """A bound on the terms left out: the last two in log r and the last in y^2 stand for them."""
    size = np.abs(coefficients)
    return float(size[-2:].sum() + size[:-2, -1].sum() / 2)


def noise_gain(counts: tuple[int, ...]) -> float:
    """The most by which the series can amplify errors at its nodes (the Lebesgue constant)."""
    return math.prod(1 + 2 / math.pi * math.log(n) for n in counts)


def evaluate(coefficients: Floats, r: Floats, y: Floats, smallest_ratio: float) -> Floats:
    """The series at flat arrays of r and y."""
    result = np.empty(len(r))
    rows, columns = coefficients.shape
    for start in range(0, len(r), _CHUNK):
        part = slice(start, start + _CHUNK)
        along_r = chebvander(1 - 2 * np.log(2 * r[part]) / math.log(smallest_ratio), rows - 1)
        along_y = chebvander(2 * y[part] ** 2 - 1, columns - 1)
        result[part] = (coefficients.T @ along_r.T * along_y.T).sum(axis=0)
    return result
