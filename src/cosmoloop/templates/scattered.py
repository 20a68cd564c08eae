"""Interpolation between scattered points in a plane, with an estimate of its error.

SciPy's interpolants give nothing outside the convex hull, and no error. Tables of shapes are often
ragged at the edges, and much finer in one direction than in the other.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from cosmoloop.core.estimate import Floats

_POWERS = np.array([(i, degree - i) for degree in (1, 2, 3) for i in range(degree + 1)])
_QUADRATIC = 5  # the terms below the third degree
_RIDGE = 1e-15 * 1e3 ** _POWERS.sum(axis=1)  # where the points cannot tell, the lower degree wins
_MOST_NEIGHBOURS = 32
_BATCH = 20_000


class Scattered:
    """Each point has a cubic through it, fitted to its neighbours in a triangulation and theirs."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self._points, self._values, self._tree = points, values, KDTree(points)
        starts, neighbours = Delaunay(points, qhull_options="QJ").vertex_neighbor_vertices
        step = sparse.csr_array((np.ones(len(neighbours)), neighbours, starts), (len(points),) * 2)
        self._near = step @ step + step
        self._fits = np.full((len(points), 2, len(_POWERS)), np.nan)

    def nearest(self, places: Floats) -> Floats:
        return self._points[self._tree.query(places)[1]]

    def __call__(self, places: Floats) -> tuple[Floats, Floats]:
        """The values and their errors, which vanish at the given points.

        An error is the difference from a quadratic, or from the next point's cubic if that is more.
        """
        distances, pairs = self._tree.query(places, 2)
        missing = np.unique(pairs[np.isnan(self._fits[pairs, 0, 0])])
        for start in range(0, len(missing), _BATCH):
            self._fit(missing[start : start + _BATCH])
        terms = _monomials(places[:, None] - self._points[pairs])
        found = self._values[pairs, None] + np.einsum("pnt,pnft->pnf", terms, self._fits[pairs])
        cubic, quadratic, other = found[:, 0, 0], found[:, 0, 1], found[:, 1, 0]
        share = distances[:, 0] / distances[:, 1]
        return cubic, np.maximum(np.abs(cubic - quadratic), share * np.abs(cubic - other))

    def _fit(self, centres: np.ndarray) -> None:
        stencils = np.repeat(centres[:, None], _MOST_NEIGHBOURS, axis=1)
        for stencil, centre in zip(stencils, centres, strict=True):
            near = self._near.indices[self._near.indptr[centre] : self._near.indptr[centre + 1]]
            if len(near) > _MOST_NEIGHBOURS:
                distances = np.linalg.norm(self._points[near] - self._points[centre], axis=1)
                near = near[np.argsort(distances)[:_MOST_NEIGHBOURS]]
            stencil[: len(near)] = near
        offsets = self._points[stencils] - self._points[centres, None]
        weights = 1 / (np.linalg.norm(offsets, axis=2) + 3e-3) ** 3
        changes = weights * (self._values[stencils] - self._values[centres, None])
        design = weights[..., None] * _monomials(offsets)
        norms = np.linalg.norm(design, axis=1) + 1e-9
        design /= norms[:, None]
        normal = design.transpose(0, 2, 1) @ design + np.diag(_RIDGE)
        right = np.einsum("cnt,cn->ct", design, changes)[..., None]
        self._fits[centres] = 0
        for i, n in enumerate((len(_POWERS), _QUADRATIC)):
            solved = np.linalg.solve(normal[:, :n, :n], right[:, :n])[..., 0]
            self._fits[centres, i, :n] = solved / norms[:, :n]


def _monomials(offsets: Floats) -> Floats:
    u, v = (
        np.stack([np.ones_like(w), w, w * w, w * w * w], -1) for w in np.moveaxis(offsets, -1, 0)
    )
    return u[..., _POWERS[:, 0]] * v[..., _POWERS[:, 1]]
