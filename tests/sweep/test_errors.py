"""The sweep's error estimates, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest
from sweep.diagrams import random_diagram, ring, triangle_momenta
from sweep.honesty import trial

import cosmoloop as cl
from cosmoloop.sweep import ring as ring_module
from cosmoloop.sweep.diagram import evaluate

TRIANGLE = [cl.Vertex(k) for k in triangle_momenta(1, 0.8, 0.5)]
PAIR = [cl.Vertex((1, 0, 0)), cl.Vertex((-1, 0, 0))]
SEVEN = [cl.Vertex((np.cos(t), np.sin(t), 0)) for t in np.arange(7) * 2 * np.pi / 7]
FIVE = [cl.Vertex((np.cos(t), np.sin(t), 0)) for t in np.arange(5) * 2 * np.pi / 5]


@pytest.mark.parametrize(
    "counts",
    [
        {"tree": 60, "bubble": 20, "triangle": 2},
        pytest.param(
            {"tree": 100, "bubble": 100, "triangle": 40, "box": 6}, marks=pytest.mark.slow
        ),
    ],
)
def test_the_estimate_covers_the_true_error(counts):
    ratios = np.array([trial(kind, seed)[2] for kind, n in counts.items() for seed in range(n)])
    assert np.mean(ratios <= 1) >= 0.95 and ratios.max() < 10


@pytest.mark.parametrize(("kind", "seeds"), [("triangle", range(2, 8)), ("box", (0, 8))])
def test_the_estimate_of_a_rough_loop_covers_its_true_error(kind, seeds):
    for seed in seeds:
        vertices, lines, options = random_diagram(kind, seed)
        found, truth = (evaluate(vertices, lines, rtol, **options) for rtol in (0.1, 3e-3))
        assert abs(found.value - truth.value) <= found.error + truth.error


def test_where_rounding_wins_it_says_so():
    vertices, lines, options = random_diagram("tree", 71)
    with pytest.warns(cl.ToleranceWarning, match="rounding"):
        found = cl.witten_diagram(vertices, lines, 1e-11, **options)
    coarse = cl.witten_diagram(vertices, lines, 1e-6, **options)
    assert not found.converged and abs(found.value - coarse.value) <= found.error + coarse.error


def test_a_helicity_that_is_not_amplified_still_counts():
    """A frequency lifts it. Leaving it out moved this bubble by 8e-8."""
    vertices, lines, options = random_diagram("bubble", 71)
    found, truth = (cl.witten_diagram(vertices, lines, rtol, **options) for rtol in (1e-7, 1e-9))
    assert abs(found.value - truth.value) <= found.error


def test_a_loop_in_pieces_gives_the_same_number(monkeypatch):
    whole = cl.witten_diagram(TRIANGLE, ring(3, 1), 1e-3).value
    monkeypatch.setattr(ring_module, "_HELD_NUMBERS", 2e5)
    assert cl.witten_diagram(TRIANGLE, ring(3, 1), 1e-3).value == pytest.approx(whole, rel=1e-10)


def changed(items, index, **changes):
    return [replace(item, **changes) if i == index else item for i, item in enumerate(items)]


@pytest.mark.parametrize(
    ("vertices", "lines", "message"),
    [
        (changed(TRIANGLE, 0, momentum=(1, 0, 0.1)), ring(3, 1), "sum to zero"),
        (TRIANGLE, [cl.Line(0, 1, 1)], "disconnected.*vertex 2"),
        (PAIR, [cl.Line(0, 1, 1)] * 3, "2 loops.*line 2"),
        (PAIR, [cl.Line(0, 1, 1), cl.Line(1, 1, 1)], "line 1.*tadpole"),
        (TRIANGLE, [*ring(2, 1), cl.Line(1, 2, 1)], "vertex 2 hangs off"),
        (SEVEN, ring(7, 1)[:-1], "7 vertices.*size limit"),
        (FIVE, ring(5, 1), "5 vertices.*size limit"),
        (changed(TRIANGLE, 1, power=-4), ring(3, 1), "vertex 1 diverges at late times"),
        (
            [*PAIR, cl.Vertex((0, 0, 0), 1)],
            ring(3, 0.8j),
            "infrared.*lines 1 and 2",
        ),
        (PAIR, [cl.Line(0, 2, 1)], "line 0 ends at 2"),
        (PAIR, [cl.Line(0, 1, 9)], "line 0"),
        (PAIR, [cl.Line(0, 1, 1, sound_speed=0)], "sound speed of line 0"),
        (PAIR, [cl.Line(0, 1, 1, chemical_potential=20)], "chemical potential of line 0"),
        (PAIR, [cl.Line(0, 1, 1, spin=1)], "line 0 has spin 1"),
        (changed(PAIR, 1, energy=-1), [cl.Line(0, 1, 1)], "energy of vertex 1"),
        (changed(PAIR, 1, energy=np.nan), [cl.Line(0, 1, 1)], "energy of vertex 1"),
        (changed(PAIR, 0, power=40j), [cl.Line(0, 1, 1)], "power of vertex 0"),
        (changed(PAIR, 0, momentum=1), [cl.Line(0, 1, 1)], "momentum of vertex 0"),
        (changed(PAIR, 0, polynomial="1 + x"), [cl.Line(0, 1, 1)], "polynomial of vertex 0"),
    ],
)
def test_bad_input_names_its_cause(vertices, lines, message):
    with pytest.raises(cl.InputError, match=message):
        cl.witten_diagram(vertices, lines)


def test_a_value_beyond_the_tested_range_warns():
    with pytest.warns(cl.RangeWarning, match="line 0 has a chemical potential"):
        assert cl.witten_diagram(PAIR, [cl.Line(0, 1, 1, chemical_potential=6)], 1e-3).converged


def test_single_precision_momenta_sum_to_zero_within_their_rounding():
    rounded = [cl.Vertex(np.float32(v.momentum)) for v in TRIANGLE]
    found, exact = (cl.witten_diagram(v, ring(3, 1)[:2]).value for v in (rounded, TRIANGLE))
    assert found == pytest.approx(exact, rel=1e-5)
