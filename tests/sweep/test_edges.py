"""At the edge of every range, a value is right within its error, or refused."""

import math

import numpy as np
import pytest
from sweep import edges, series
from sweep.diagrams import ring, triangle_momenta

import cosmoloop as cl
from cosmoloop.sweep import degrees

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        (edges.exchange, 12),
        (edges.conformal_tree, 10),
        (edges.triple_exchange, 1),
        (edges.triangle, 1),
        (edges.infrared, 1),
        *(pytest.param(kind, n, marks=pytest.mark.slow) for kind, n in edges.COUNTS.items()),
    ],
)
def test_the_estimate_covers_the_true_error(kind, count):
    ratios = [trial[1] for seed in range(count) if (trial := edges.edge_trial(kind, seed))]
    assert len(ratios) >= 0.8 * count
    assert np.mean(np.less_equal(ratios, 1)) >= 0.95 and max(ratios) < 3


@pytest.mark.parametrize("nu", [0.499999998j, 0.499999j, 0.4999j, 0.48j, 0.26j, 1e-8j, 0, 5])
def test_a_mixing_gives_the_first_order_of_the_exact_power_spectrum(nu):
    model = cl.Model({"s": {"nu": nu}}, {"r": "phi_t s"})
    for rtol in 0.5, 1e-4, 1e-8:
        found = model.power_spectrum_terms(rtol=rtol)["r^2"]
        assert found.converged and abs(found.value - series.mixing(nu)) <= found.error


@pytest.mark.parametrize(("nu", "omega"), [(0.499999j, 0), (5, 0), (1, 4)])
@pytest.mark.filterwarnings("ignore:The operator of . has the frequency 0")
def test_interpolated_channels_from_folded_to_squeezed(nu, omega):
    operators = {"g": "phi_t s", "h": "phi_t^2 s"}
    model = cl.Model(
        {"s": {"nu": nu}}, {g: {"operator": o, "frequency": omega} for g, o in operators.items()}
    )
    k3 = np.concatenate([np.geomspace(1e-6, 2e-6, 40), np.linspace(0.4, 0.8, 40)])
    found = model.bispectrum(1, 1, k3, {"g": 1, "h": 1}, 1e-4)
    for i in 13, 60:
        truth = 0
        for single, count in (1, 2), (k3[i], 1):
            energy = (2 + k3[i] - single) / single
            for a, b in [(1, 1), (1, -1)] if omega else [(0, 0)]:
                powers = 1j * a * omega, -2 + 1j * b * omega
                if energy > 1.3:
                    value = series.exchange(nu, 0, (energy, 1), powers)
                else:  # where the series is slow
                    vertices = map(cl.Vertex, [(1, 0, 0), (-1, 0, 0)], (energy, 1), powers)
                    value = cl.witten_diagram(vertices, [cl.Line(0, 1, nu)], 1e-6).value
                truth += count * (1 + bool(omega)) * (value / single ** (5 + sum(powers))).real
        assert abs(found.value[i] + truth / (4 * k3[i])) <= found.error[i] + 1e-6 * abs(
            truth / k3[i]
        )


def test_a_loop_with_a_slow_vertex_is_smooth_up_to_the_edge():
    """The values far from the edge need no switch, and a cubic through them reaches it."""

    def triangle(rate):
        first, *others = triangle_momenta(1, 0.8, 0.5)
        vertices = [cl.Vertex(first, power=rate - 4), *map(cl.Vertex, others)]
        return cl.witten_diagram(vertices, ring(3, 1), 1e-4).value

    rates = [0.26, 0.34, 0.42, 0.5]
    reached = np.polyfit(rates, [triangle(rate) for rate in rates], 3)[-1]
    assert triangle(1e-7) == pytest.approx(reached, rel=0.03)


@pytest.mark.parametrize(("polynomial", "space"), [((0, 1), "dS"), ((1,), "AdS")])
def test_a_true_pole_that_is_out_of_reach_is_refused(polynomial, space):
    soft = cl.Vertex((-1, 0, 0), 1, -1.5 - len(polynomial) + 1e-6, polynomial)
    with pytest.raises(cl.InputError, match="vertex 1 is too close to a divergence"):
        cl.witten_diagram([cl.Vertex((1, 0, 0)), soft], [cl.Line(0, 1, 1)], space=space)


def test_power_counting():
    assert degrees.late_power(-2, [0.5]) == 0
    assert [degrees.divergence(n, n) for n in (2, 3, 4)] == [0, -2, -4]
    assert degrees.divergence(3, 2) is None and degrees.diverges(3, 3, momenta=3)
    powers, lines = (-2, 0.5 + 1j), [cl.Line(0, 1, 1)]
    one, two = (
        cl.witten_diagram(map(cl.Vertex, [(k, 0, 0), (-k, 0, 0)], (k, 3 * k), powers), lines).value
        for k in (1, math.e)
    )
    assert two / one == pytest.approx(np.exp(degrees.scaling(powers, 1)), rel=1e-12)
