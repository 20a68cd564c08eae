import itertools
import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from cosmoloop.paper.figures import tropical as figures
from cosmoloop.tropical.parsing import parse_polynomial
from cosmoloop.tropical.polytopes import tropical_fan


def test_fan_of_the_papers_hull_example():
    fan = tropical_fan((parse_polynomial(figures.HULL_EXAMPLE, ["x1", "x2"]).support,))
    assert sorted(fan.monomials[fan.vertices].tolist()) == [[1, 2], [1, 3], [2, 1], [4, 1], [4, 3]]
    assert sorted(fan.rays[:, :2].tolist()) == [[-1, -1], [-1, 0], [0, -1], [0, 1], [1, 0]]
    assert fan.volumes.tolist() == [1] * 5


@pytest.mark.parametrize("seed", range(12))
def test_cones_tile_space_face_to_face_and_each_has_one_dominant_monomial(seed):
    random = np.random.default_rng(seed)
    dimension = 2 + seed % 4
    supports = [random.integers(0, 3, (size, dimension)) for size in (1, 2, 3, 2 * dimension + 2)]
    supports = [np.unique(support, axis=0) for support in supports]
    fan = tropical_fan(tuple(tuple(map(tuple, support.tolist())) for support in supports))
    normals = fan.rays[:, :dimension]

    points = random.normal(size=(dimension, 200))
    coordinates = np.linalg.solve(normals[fan.cones].transpose(0, 2, 1), points)
    assert ((coordinates > 0).all(axis=1).sum(axis=0) == 1).all()
    walls = [w for cone in np.sort(fan.cones) for w in itertools.combinations(cone, dimension - 1)]
    assert (np.unique(walls, axis=0, return_counts=True)[1] == 2).all()
    dominant = (fan.depths[:, fan.cones] == 0).all(axis=2)
    assert (np.add.reduceat(dominant, fan.starts, dtype=int) == 1).all()

    minkowski_sum = np.unique([sum(terms) for terms in itertools.product(*supports)], axis=0)
    facets = np.unique(ConvexHull(minkowski_sum).equations[:, :-1].round(7) + 0, axis=0)
    assert len(facets) == len(normals)


def test_permutohedron():
    corners = [tuple(row) for row in np.eye(6, 5, dtype=int).tolist()]
    fan = tropical_fan(tuple(itertools.combinations(corners, 2)))
    assert (len(fan.rays), len(fan.cones)) == (2**6 - 2, math.factorial(6))


def test_volumes_are_exact_where_floating_point_is_not():
    """A unimodular simplex, so sheared that its normals have entries near 1e9."""
    edges = np.eye(4, dtype=int) + 1000 * np.eye(4, k=1, dtype=int)
    fan = tropical_fan((((0, 0, 0, 0), *map(tuple, edges.tolist())),))
    assert np.abs(fan.rays).max() >= 10**9
    assert fan.volumes.tolist() == [1] * 5


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("tropical_fan", [5]),
        ("cone_triangulation", [1, 2]),
        ("newton_polytope", [1]),
        ("fan_and_polytope", [5, 1]),
        ("dual_polytope", [1]),
    ],
)
def test_figures(name, shapes, tmp_path):
    figure = getattr(figures, name)()
    assert [len(axes.patches) + len(axes.collections) for axes in figure.axes] == shapes
    figure.savefig(tmp_path / "figure.png", dpi=30)
