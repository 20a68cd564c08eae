"""The external momenta of a correlator, as users give them and as the integrals take them."""

from dataclasses import dataclass

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inputs import Numbers
from cosmoloop.core.momenta import require_triangles
from cosmoloop.core.points import Points
from cosmoloop.core.triangles import triangle_vectors

LARGEST_RATIO = 1e8
_UNITS = 1e-20, 1e20


@dataclass(frozen=True)
class Kinematics:
    """`momenta` is [point, leg, component]. The result is `norm` times the correlator."""

    points: Points
    momenta: Floats
    norm: Floats | float = 1.0

    def __post_init__(self) -> None:
        k = np.linalg.norm(self.momenta, axis=-1)
        if (far := k.min(axis=1) * LARGEST_RATIO <= k.max(axis=1)).any():
            point = int(far.argmax())
            raise InputError(
                f"k{k[point].argmin() + 1} vanishes{self.points.where(point)}, or is more than "
                f"{LARGEST_RATIO:g} times shorter than another momentum"
            )

    @property
    def legs(self) -> int:
        return self.momenta.shape[1]

    @property
    def is_planar(self) -> np.ndarray:
        """For each point, whether its momenta lie in a plane, to within their rounding."""
        units = self.momenta / np.linalg.norm(self.momenta, axis=-1, keepdims=True)
        return np.linalg.svd(units, compute_uv=False)[:, -1] < 1e-15


def pairs(k: Numbers, atol: Numbers) -> Kinematics:
    points = _in_range(Points({"k": k}, atol=atol))
    (length,) = points.columns
    return Kinematics(points, length[:, None, None] * [[1, 0, 0], [-1, 0, 0]], 2 * length**3)


def triangles(k1: Numbers, k2: Numbers, k3: Numbers, atol: Numbers) -> Kinematics:
    points = _in_range(Points({"k1": k1, "k2": k2, "k3": k3}, power=-6, atol=atol))
    require_triangles(points)
    return Kinematics(points, triangle_vectors(points.rows))


def quadrilaterals(k1: Numbers, k2: Numbers, k3: Numbers, atol: Numbers) -> Kinematics:
    named = {"k1": k1, "k2": k2, "k3": k3}
    points = _in_range(Points(named, power=-9, atol=atol, positive=False, vector=3))
    three = points.rows
    return Kinematics(points, np.concatenate([three, -three.sum(axis=1, keepdims=True)], axis=1))


def _in_range(points: Points) -> Points:
    rows = np.abs(points.rows)
    largest = rows.max(axis=tuple(range(1, rows.ndim)))
    if np.any((largest < _UNITS[0]) | (largest > _UNITS[1])):
        raise InputError(f"momenta must lie between {_UNITS[0]:g} and {_UNITS[1]:g}: rescale them")
    return points
