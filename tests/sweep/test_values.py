"""The sweep against reference values, and against routes that share nothing with it."""

from dataclasses import replace

import numpy as np
import pytest
from sweep import series, spectral
from sweep.conformal import rational
from sweep.definition import time_integrals
from sweep.diagrams import REFERENCE, number, reference, ring, triangle_momenta
from sweep.plain_rule import plain_rule

import cosmoloop as cl
from cosmoloop.sweep import lattice
from cosmoloop.sweep.lattice import TimeScales
from cosmoloop.sweep.parsing import parse
from cosmoloop.sweep.ring import Nodes, integrand

SKEW = np.array([[1, 0, 0], [-0.3, 0.8, 0], [-0.4, -0.3, 0.6], [-0.3, -0.5, -0.6]])


def assert_covers(found, expected, rtol, slack=0.0):
    assert found.converged and found.error <= rtol * abs(found.value)
    assert abs(found.value - expected) <= found.error + slack * abs(expected)


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_diagrams(name):
    vertices, lines, options = reference(name)
    accuracy = REFERENCE[name]["accuracy"]
    found = cl.witten_diagram(vertices, lines, accuracy, **options)
    assert found.converged and found.method == "sweep"
    assert found.value == pytest.approx(number(REFERENCE[name]["value"]), rel=accuracy, abs=0)


@pytest.mark.parametrize(
    "name",
    ["bub_w8", *(pytest.param(n, marks=pytest.mark.slow) for n in ("bub_unequal", "bub_w4"))],
)
def test_bubbles_against_the_spectral_integral(name):
    (hard, soft), lines, _ = reference(name)
    expected = spectral.bubble(1, 1.3, hard.energy, hard.power, soft.power)
    assert_covers(cl.witten_diagram([hard, soft], lines, 1e-8), expected, 1e-8, slack=1e-10)
    row = REFERENCE[name]
    assert number(row["value"]) == pytest.approx(expected, rel=row["accuracy"], abs=0)


@pytest.mark.parametrize("nu", [0.866j, 0.5j, 0, 0.5, 2, 5])
@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_the_papers_diagrams_match_the_radial_method(diagram, nu):
    function = getattr(cl, f"{diagram}_bispectrum")
    k = np.array([[1, 0.8, 0.5], [1, 0.5, 0.5], [1, 1, 1e-4]]).T
    k = k if diagram == "tree" or nu == 0.5 else k[:, :1]
    found, radial = function(*k, nu, "sweep", 1e-7), function(*k, nu, "radial", 1e-9)
    assert found.method == "sweep" and found.converged.all()
    assert np.all(np.abs(found.value - radial.value) <= found.error + radial.error)
    np.testing.assert_allclose(found.value, radial.value, rtol=1e-7)


def test_the_papers_diagrams_need_a_triangle():
    with pytest.raises(cl.InputError, match="triangle"):
        cl.triangle_bispectrum(1, 0.3, 0.3, 0.5, "sweep")


def unusual(size):
    """Vertices and lines with a complex power, a polynomial, no energy, and every kind of line."""
    momenta = [*SKEW[: size - 1], -SKEW[: size - 1].sum(axis=0)]
    vertices = [
        cl.Vertex(momenta[0], 1.5, -1 + 2j, (1, 0.5, -0.2j)),
        *(
            cl.Vertex(k, e, p)
            for k, e, p in zip(momenta[1:], (1, 0, 2), (-1j, -1, -1), strict=False)
        ),
    ]
    kinds = [(1.0, 1, 1.5), (0.3j, 0.5, 0), (2.0, 1, -1), (1.0, 1, 1.5)]
    return vertices, [cl.Line(v, (v + 1) % size, *kinds[v]) for v in range(size)]


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_loops_time_integrals_follow_from_the_definition(size):
    vertices, lines = unusual(size)
    diagram, indices = parse(vertices, lines, "dS"), np.array([[2, 0, 1, 2][:size]])
    lattice = TimeScales(diagram, 0.5, 10).lattice(26, 0.05)
    found = integrand(diagram, Nodes.at(0.25, -3, indices), lattice).sum()
    found *= diagram.unit ** (diagram.dimension - 3)
    momenta = diagram.unit * np.exp(0.25 * (indices[0] - 3))
    assert found == pytest.approx(time_integrals(vertices, lines, momenta), rel=1e-8)


@pytest.mark.parametrize(
    "ends",
    [pytest.param([(0, 1), (1, 2), (2, 3)], marks=pytest.mark.slow), [(2, 0), (2, 1), (2, 3)]],
)
def test_trees_follow_from_the_definition(ends):
    vertices, lines = unusual(4)
    lines = [replace(line, start=a, end=b) for line, (a, b) in zip(lines, ends, strict=False)]
    flows = np.cumsum(SKEW, axis=0)[:3] if ends[0] == (0, 1) else SKEW[[0, 1, 3]]
    expected = time_integrals(vertices, lines, np.linalg.norm(flows, axis=1))
    assert_covers(cl.witten_diagram(vertices, lines, 1e-10), expected, 1e-10, slack=1e-8)


@pytest.mark.parametrize(
    "momenta",
    [
        triangle_momenta(1, 0.8, 0.5),
        triangle_momenta(1, 0.6, 0.4),
        SKEW,
        SKEW * [1, 1, 0],
        [[1, 0, 0], [-1, 0.05, 0], [0, 0.7, 0.4], [0, -0.75, -0.4]],
    ],
    ids=["triangle", "folded", "box", "planar box", "collapsed box"],
)
def test_conformal_loops_with_sound_speeds(momenta):
    size = len(momenta)
    energies, speeds = [1.3, 0, 0.8, 2][:size], np.array([1, 0.3, 0.6, 1][:size])
    lines = [cl.Line(v, (v + 1) % size, 0.5j, speeds[v]) for v in range(size)]
    q, weights = plain_rule(np.array(momenta, float), 0.2, 20, (-10, 9))
    expected = weights @ rational(energies, [(e.start, e.end) for e in lines], (speeds * q).T)
    found = cl.witten_diagram(list(map(cl.Vertex, momenta, energies)), lines, 1e-4)
    assert_covers(found, expected, 1e-4, slack=2e-5)


def test_a_conformal_tree_of_six_vertices():
    ends = [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]
    momenta = np.random.default_rng(0).normal(size=(6, 3))
    momenta -= momenta.mean(axis=0)
    flows = np.linalg.norm([*momenta[[0, 2]], momenta[3:].sum(axis=0), *momenta[4:]], axis=1)
    energies = [1, 0, 0.5, 2, 1, 0.1]
    powers = [-sum(v in pair for pair in ends) for v in range(6)]
    vertices, lines = map(cl.Vertex, momenta, energies, powers), [cl.Line(*e, 0.5j) for e in ends]
    found = cl.witten_diagram(vertices, lines, 1e-10)
    assert_covers(found, rational(energies, ends, flows), 1e-10, slack=1e-14)


def test_the_conformal_bubble_and_its_pole():
    vertices = [cl.Vertex((1, 0, 0), 2.5, 3j), cl.Vertex((-1, 0, 0), 0.4, -1.5 - 1j)]
    found = cl.witten_diagram(vertices, ring(2, 0.5j), 1e-8)
    assert_covers(found, spectral.conformal_bubble(2.5, 0.4, 3j, -1.5 - 1j), 1e-8, slack=1e-12)
    lines = [cl.Line(0, 1, 1, 0.5, 1), cl.Line(0, 1, 0.2j, 0.8)]
    low, high = (cl.witten_diagram(vertices, lines, 1e-7, scale).value for scale in (1, np.e))
    pole = cl.bubble_pole(vertices, lines).value
    assert high - low == pytest.approx(pole, rel=1e-5)
    plain = cl.bubble_pole(vertices, ring(2, 3)).value
    assert pole == pytest.approx(plain * 2 / (0.5 * 0.8 * 1.3), rel=1e-13)


def test_a_common_sound_speed_rescales_the_bubbles_momentum_and_scale():
    def bubble(k, speed, scale):
        vertices = [cl.Vertex((k, 0, 0), 3, 0), cl.Vertex((-k, 0, 0), 1)]
        return cl.witten_diagram(vertices, ring(2, 1.5, sound_speed=speed), 1e-8, scale).value

    assert bubble(1, 0.2, 1) == pytest.approx(bubble(0.2, 1, 0.2) / 0.2**3, rel=2e-8)


@pytest.mark.parametrize(("size", "rtol"), [(2, 1e-7), (3, 1e-5), (4, 1e-3)])
@pytest.mark.parametrize("space", ["dS", "AdS"])
def test_relabelling_rotation_and_scaling(size, rtol, space):
    vertices, lines = unusual(size)
    found = cl.witten_diagram(vertices, lines, rtol, space=space)
    rotation, factor = np.linalg.qr(np.random.default_rng(size).normal(size=(3, 3)))[0], 37.0
    moved = [
        cl.Vertex(
            factor * rotation @ v.momentum,
            factor * v.energy,
            v.power,
            v.polynomial * factor ** np.arange(len(v.polynomial)),
        )
        for v in vertices[::-1]
    ]
    flipped = [replace(e, start=size - 1 - e.end, end=size - 1 - e.start) for e in lines[::-1]]
    other = cl.witten_diagram(moved, flipped, rtol, space=space)
    weight = factor ** (sum(v.power + 4 for v in vertices) - 3)
    assert abs(other.value * weight - found.value) <= found.error + other.error * abs(weight)


@pytest.mark.parametrize(("nu", "kappa", "omega"), [(1, 0, 30), (5, 5, 0), (0.3j, -2, 12)])
def test_a_tilted_exchange_against_its_series(nu, kappa, omega):
    powers = 1j * omega, -2 - 1j * omega
    vertices = map(cl.Vertex, [(1, 0, 0), (-1, 0, 0)], (3, 1), powers)
    found = cl.witten_diagram(vertices, [cl.Line(0, 1, nu, 1, kappa)], 1e-8)
    assert_covers(found, series.exchange(nu, kappa, (3, 1), powers), 1e-8)


@pytest.mark.parametrize(("size", "rtol"), [(2, 1e-6), (3, 1e-4), (4, 0.05)])
def test_the_tilt_changes_no_loop_of_scalars(size, rtol, monkeypatch):
    vertices, lines = unusual(size)
    upright = cl.witten_diagram(vertices, lines, rtol)
    monkeypatch.setattr(lattice, "tilt_for", lambda surplus: 0.7)
    assert cl.witten_diagram(vertices, lines, rtol).value == pytest.approx(upright.value, rel=rtol)


def test_a_bubble_with_a_frequency_of_30_does_not_depend_on_the_tilt(monkeypatch):
    vertices = list(map(cl.Vertex, [(1, 0, 0), (-1, 0, 0)], (2, 1), (30j, -2 - 30j)))
    found = cl.witten_diagram(vertices, ring(2, 1), 1e-4)
    monkeypatch.setattr(lattice, "_BEARABLE", 22)
    assert_covers(cl.witten_diagram(vertices, ring(2, 1), 1e-4), found.value, 1e-4)
