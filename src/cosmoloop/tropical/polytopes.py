"""The normal fan of a Minkowski sum of Newton polytopes, and its triangulation (Appendix B.4).

Normaliz finds the facets, in exact integers, from the Cayley cone: the cone over the points
(v, e_j) for each monomial v of each polynomial j. Its facets are those of the Minkowski sum, whose
far more numerous points are never listed. The rest is combinatorics on sets of rays, held as the
bits of an integer. (Normaliz's own triangulations cannot be stopped at a size limit, and those of
separate cones need not meet face to face, which a rotated contour requires.)
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

import numpy as np
import PyNormaliz
from numpy.typing import NDArray

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.expressions.polynomial import Powers

PyNormaliz.NmzSetNumberOfNormalizThreads(1)

Integers = NDArray[np.int64]

MOST_RAYS = 4000
MOST_CONES = 300_000
MOST_SET_OPERATIONS = 20_000_000
LARGEST_RAY_ENTRY = 2**31


@dataclass(frozen=True)
class Fan:
    """The tropical fan of J polynomials in n variables, in the coordinates z = log x."""

    monomials: Integers  # (monomial, n): the supports, one after another
    owners: Integers  # (monomial,): the polynomial that each belongs to
    rays: Integers  # (ray, n + J): a primitive outer normal r, then max(v . r) for each polynomial
    depths: Integers  # (monomial, ray): max(v . r) - v . r, which is zero where v dominates
    vertices: Integers  # the monomials that are vertices of their Newton polytope
    cones: NDArray[np.int32]  # (simplicial cone, n): its rays
    volumes: Floats  # (simplicial cone,): the determinant of its rays, a whole number

    @property
    def dimension(self) -> int:
        return self.monomials.shape[1]

    @property
    def starts(self) -> Integers:
        """The first monomial of each polynomial."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1))


@lru_cache(maxsize=32)
def tropical_fan(supports: tuple[tuple[Powers, ...], ...]) -> Fan:
    """The fan of polynomials with these monomials. Their Minkowski sum must have full dimension."""
    monomials = np.concatenate(supports, dtype=np.int64)
    owners = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
    dimension = monomials.shape[1]
    rays = _rays(np.hstack([monomials, np.eye(len(supports), dtype=np.int64)[owners]]), dimension)
    depths = rays[:, dimension + owners].T - monomials @ rays[:, :dimension].T
    packed = np.packbits(depths == 0, axis=1, bitorder="little")
    dominance = [int.from_bytes(row.tobytes(), "little") for row in packed]

    faces = _Faces()
    maximal_cones = [(1 << len(rays)) - 1]
    vertices: list[int] = []
    for owner in range(len(supports)):
        monomial_of = {dominance[m]: int(m) for m in np.flatnonzero(owners == owner)}
        regions = faces.largest(monomial_of, dimension)
        vertices += sorted(monomial_of[region] for region in regions)
        maximal_cones = faces.refine(maximal_cones, regions, dimension)
    walls = [dominance[vertex] for vertex in vertices]
    simplices: list[tuple[int, ...]] = []
    for cone in maximal_cones:
        simplices += faces.triangulate(cone, dimension, walls)
        _check_cones(len(simplices))
    cones = np.array(simplices, dtype=np.int32)
    volumes = _volumes(rays[:, :dimension], cones)
    return Fan(monomials, owners, rays, depths, np.array(vertices), cones, volumes)


@lru_cache(maxsize=32)
def flat_directions(supports: tuple[tuple[Powers, ...], ...], dimension: int) -> list[list[int]]:
    """A basis of the directions in z along which every polynomial is homogeneous."""
    edges = {tuple(edge) for s in supports for edge in np.subtract(s[1:] or s, s[0]).tolist()}
    span = PyNormaliz.NmzCone(subspace=[[0] * dimension, *map(list, sorted(edges))])
    return PyNormaliz.NmzResult(span, "Equations")


def _too_large(what: str) -> NoReturn:
    raise InputError(f"the Newton polytopes are too large: {what}")


def _check_cones(count: int) -> None:
    if count > MOST_CONES:
        _too_large(f"their fan passes the limit of {MOST_CONES:,} simplicial cones")


def _rays(cayley_points: Integers, dimension: int) -> Integers:
    # Normaliz cannot be interrupted, so a hull that explodes is caught on a part of its points.
    points = cayley_points.tolist()
    count = cayley_points.shape[1] + 12
    while True:
        hull = PyNormaliz.NmzCone(cone=points[:count])
        facets = PyNormaliz.NmzResult(hull, "SupportHyperplanes")
        if len(facets) > (MOST_RAYS if count >= len(points) else 3 * MOST_RAYS):
            _too_large(f"their hull passes the limit of {MOST_RAYS:,} facets")
        if count >= len(points):
            break
        count += count // 2 if len(facets) < MOST_RAYS // 4 else count // 6
    if max(abs(entry) for facet in facets for entry in facet) > LARGEST_RAY_ENTRY:
        _too_large(f"a facet's normal has an entry past the limit of {LARGEST_RAY_ENTRY:.1e}")
    # Rays that lie in many cones come first: pulling those gives the fewest simplices.
    rays = np.array([facet for facet in facets if any(facet[:dimension])], dtype=np.int64)
    rays = rays[np.argsort(np.count_nonzero(cayley_points @ rays.T, axis=0), kind="stable")]
    rays[:, :dimension] *= -1
    return rays


class _Faces:
    """Cuts and triangulates cones, each given as the set of its rays, within a limit on work."""

    def __init__(self) -> None:
        self._operations = 0
        self._triangulations: dict[int, list[tuple[int, ...]]] = {}

    def largest(self, faces: Iterable[int], dimension: int) -> list[int]:
        """The faces that lie in no other, all of which have this dimension."""
        given = list(faces)
        candidates = sorted({face for face in given if face.bit_count() >= dimension})
        kept: list[int] = []
        for face in reversed(candidates):
            for other in kept:
                if face & other == face:
                    break
            else:
                kept.append(face)
        self._operations += 10 + len(given) + len(candidates) * len(kept) // 2
        if self._operations > MOST_SET_OPERATIONS:
            _too_large(f"triangulating their fan passes the limit of {MOST_SET_OPERATIONS:,} steps")
        return kept

    def refine(self, cones: list[int], regions: list[int], dimension: int) -> list[int]:
        """The maximal cones of the common refinement of two fans."""
        pieces: list[int] = []
        for cone in cones:
            pieces += self.largest([cone & region for region in regions], dimension)
            _check_cones(len(pieces))
        return pieces

    def triangulate(self, face: int, dimension: int, walls: list[int]) -> list[tuple[int, ...]]:
        """Join the face's first ray to each facet without it (the pulling triangulation)."""
        if face.bit_count() == dimension:
            rays = []
            while face:
                rays.append(face.bit_length() - 1)
                face ^= 1 << rays[-1]
            return [tuple(rays)]
        if face not in self._triangulations:
            facets = self.largest([face & w for w in walls if face & w != face], dimension - 1)
            first = (face & -face).bit_length() - 1
            simplices = [
                (*simplex, first)
                for facet in facets
                if not facet >> first & 1
                for simplex in self.triangulate(facet, dimension - 1, facets)
            ]
            _check_cones(len(simplices))
            self._triangulations[face] = simplices
        return self._triangulations[face]


def _volumes(normals: Integers, cones: NDArray[np.int32]) -> Floats:
    """Rounding is exact where Hadamard's bound is small. Normaliz takes the other cones."""
    blocks = np.array_split(cones, 1 + len(cones) // 20_000)
    volumes = np.concatenate([np.abs(np.linalg.det(normals[block])).round() for block in blocks])
    for index in np.flatnonzero(np.linalg.norm(normals, axis=1)[cones].prod(axis=1) > 1e11):
        cone = PyNormaliz.NmzCone(cone=normals[cones[index]].tolist())
        volumes[index] = PyNormaliz.NmzResult(cone, "TriangulationDetSum")
    return volumes
