import numpy as np
import pytest

from cosmoloop.core.errors import InputError
from cosmoloop.paper.schwinger.symanzik import BOX, BUBBLE, TRIANGLE, symanzik_polynomials


def kinematics(legs):
    rng = np.random.default_rng(legs)
    momenta = rng.normal(size=(legs, 3))
    return rng.uniform(0.1, 2, legs), momenta - momenta.mean(axis=0)


def square(vector):
    return vector @ vector


def test_bubble():
    (b1, b2), k = kinematics(2)
    graph = symanzik_polynomials(BUBBLE)
    assert graph.u([b1, b2]) == pytest.approx(b1 + b2)
    assert graph.f([b1, b2], k) == pytest.approx(b1 * b2 * square(k[0]))


def test_triangle():
    beta, k = kinematics(3)
    b1, b2, b3 = beta
    printed = b1 * b2 * square(k[1]) + b2 * b3 * square(k[2]) + b1 * b3 * square(k[0])
    graph = symanzik_polynomials(TRIANGLE)
    assert graph.u(beta) == pytest.approx(beta.sum())
    assert graph.f(beta, k) == pytest.approx(printed)


def test_box():
    beta, k = kinematics(4)
    b1, b2, b3, b4 = beta
    printed = b1 * b3 * square(k[1] + k[2]) + b2 * b4 * square(k[2] + k[3])
    printed += b1 * b2 * square(k[1]) + b2 * b3 * square(k[2])
    printed += b3 * b4 * square(k[3]) + b4 * b1 * square(k[0])
    graph = symanzik_polynomials(BOX)
    assert graph.u(beta) == pytest.approx(beta.sum())
    assert graph.f(beta, k) == pytest.approx(printed)


def test_two_loop_sunrise():
    graph = symanzik_polynomials([(0, 1)] * 3)
    assert sorted(graph.u_terms) == [(0, 1), (0, 2), (1, 2)]
    assert list(graph.f_terms) == [(0, 1, 2)]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([], "1 to 16 edges"),
        ([(0, 1), (2, 3), (2, 3)], "not connected"),
        ([(1, 2), (1, 2)], "skips a vertex"),
        ([(0, 10**9)], "not connected"),
        ([(0, 1, 2)], "two vertex numbers"),
    ],
)
def test_bad_graphs_are_refused(edges, cause):
    with pytest.raises(InputError, match=cause):
        symanzik_polynomials(edges)


def test_momentum_must_be_conserved():
    with pytest.raises(InputError, match="sum to zero"):
        symanzik_polynomials(BUBBLE).f([1, 1], [[1, 0], [1, 0]])
