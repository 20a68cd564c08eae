"""Interpolation between scattered points in a plane, with an estimate of its error.

SciPy's interpolants give nothing outside the convex hull, and no error. Tables of shapes are often
ragged at the edges, and much finer in one direction than in the other.
"""

import numpy as np
from scipy.spatial import KDTree

from cosmoloop.core.estimate import Floats

_POWERS = np.array([(i, degree - i) for degree in (1, 2, 3) for i in range(degree + 1)])
_QUADRATIC = 5  # the terms below the third degree
_RIDGE = 1e-16 * 1e3 ** _POWERS.sum(axis=1)  # where the points cannot tell, the lower degree wins
_FACTORIALS = np.array([1, 2, 6])[_POWERS.sum(axis=1) - 1]
_ROUGHNESS = np.array([3.0, 1.0])  # the rate of change to expect along each axis
_UNTOLD = 1e3  # the weight, in a choice, of terms that the points cannot tell
_NEIGHBOURS = 24
_STRETCHES = 3.0 ** np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5])
_TRIALS = [(stretch, 1.0) for stretch in _STRETCHES] + [(1.0, 1e6), (1.0, 1e9)]  # and ridges
_GOOD_GAIN, _WORST_GAIN, _NOISE = 2.0, 8.0, 1e-5  # a gain amplifies the errors of the points
_BATCH = 10_000


class Scattered:
    """At each place, a cubic through the nearest point that is fitted to the next nearest.

    Those must surround the place. Where they do not, distances are measured again with the second
    axis stretched or shrunk, and the choice that would suit a smooth function best is taken.
    """

    def __init__(self, points: Floats, values: Floats) -> None:
        if len(points) < 3:
            raise ValueError("too few points")
        self._points, self._values = points, values
        self._trees = {1.0: KDTree(points)}

    def nearest(self, places: Floats) -> np.ndarray:
        """The index of the nearest point."""
        return np.asarray(self._trees[1.0].query(places)[1])

    def __call__(self, places: Floats) -> tuple[Floats, Floats]:
        """The values and their errors, which vanish at the given points."""
        best = np.full((3, len(places)), np.inf)
        for start in range(0, len(places), _BATCH):
            open_ = np.arange(start, min(start + _BATCH, len(places)))
            for stretch, ridge in _TRIALS:
                found, is_good = self._fit(places[open_], stretch, ridge)
                better = found[2] < best[2, open_]
                best[:, open_[better]] = found[:, better]
                if not len(open_ := open_[~is_good]):
                    break
        return best[0], best[1]

    def _fit(self, places: Floats, stretch: float, ridge: float) -> tuple[Floats, np.ndarray]:
        """Rows of the value, its error, and a bound that depends on the points alone."""
        scale = np.array([1, stretch])
        if stretch not in self._trees:
            self._trees[stretch] = KDTree(self._points * scale)
        count = min(_NEIGHBOURS, len(self._points))
        distances, near = self._trees[stretch].query(places * scale, count)
        anchor, radius = self._points[near[:, 0]], distances[:, -1:]
        offsets, wanted = self._points[near[:, 1:]] - anchor[:, None], places - anchor
        changes = self._values[near[:, 1:]] - self._values[near[:, :1]]

        units = _monomials(radius / scale)
        terms, target = _monomials(offsets), _monomials(wanted)
        weights = (distances[:, 1:] / radius + 0.02) ** -3
        design = (weights / weights[:, -1:])[..., None] * terms / units[:, None]
        normal = design.transpose(0, 2, 1) @ design + np.diag(ridge * _RIDGE)
        weighted = (weights / weights[:, -1:])[..., None] * design
        right = np.stack([target / units, np.einsum("pnt,pn->pt", weighted, changes)], axis=-1)
        cubic = np.linalg.solve(normal, right)
        low = slice(_QUADRATIC)
        quadratic = np.linalg.solve(normal[:, low, low], right[:, low, 1:])[..., 0]
        shares = np.einsum("pnt,pt->pn", weighted, cubic[..., 0])
        change = np.sum(shares * changes, axis=1)

        # The error is the largest of: the step from a quadratic, what the cubic leaves unexplained
        # at the points, and the terms that these points cannot tell.
        step = change - np.sum(quadratic * right[:, low, 0], axis=1)
        left = changes - np.einsum("pnt,pt->pn", terms, cubic[..., 1] / units)
        untold = np.abs(np.einsum("pn,pnt->pt", shares, terms) - target) @ (1 / _FACTORIALS)
        size = np.abs(self._values[near]).mean(axis=1)
        error = np.max([np.abs(step), 2 * np.abs(shares * left).sum(axis=1), untold * size], axis=0)
        reach = (offsets - wanted[:, None]) ** 4 @ _ROUGHNESS**4
        gain = np.abs(shares).sum(axis=1)
        bound = np.sum(np.abs(shares) * reach, axis=1) + _UNTOLD * untold + _NOISE * gain
        bound += 1e6 * np.maximum(gain - _WORST_GAIN, 0)
        found = np.stack([self._values[near[:, 0]] + change, error, bound])
        return found, (gain < _GOOD_GAIN) & (untold < _NOISE / 100)


def _monomials(offsets: Floats) -> Floats:
    u, v = (
        np.stack([np.ones_like(w), w, w * w, w * w * w], -1) for w in np.moveaxis(offsets, -1, 0)
    )
    return u[..., _POWERS[:, 0]] * v[..., _POWERS[:, 1]]
