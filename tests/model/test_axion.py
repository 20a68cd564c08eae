"""The loops of an axion: reference values, limits, second routes and bad input."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from model import axion_honesty, gauge_routes

import cosmoloop as cl
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.model.axion.fermion import Fermion
from cosmoloop.model.axion.gauge_field import GaugeField
from cosmoloop.studies.predicted.neighbours import interpolated
from cosmoloop.studies.predicted.shapes import shape_at
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.loop_pass import upright
from cosmoloop.sweep.loop_rule import RuleSpec, loop_rule
from cosmoloop.sweep.ring import Nodes
from cosmoloop.sweep.spinning import bubble, rings
from cosmoloop.sweep.spinning.integrand import integrand, triangle_choices
from cosmoloop.sweep.spinning.scales import Times

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "axion_loops.json").read_text())
K = 1, 0.8, 0.5
TRIANGLE = triangle_vectors(np.array([K]))[0]
BOX = np.array([[1, 0, 0], [0, 0.6, 0], [0, 0, 0.3], [-1, -0.6, -0.3]])
slow = pytest.mark.slow


def gauge(mass=0.0, **more):
    return cl.Model({"A": {"spin": 1, "mass": mass, **more}}, lagrangian="-phi FFdual(A) / (4 f)")


def fermion(mass=1.0, **more):
    return cl.Model({"psi": {"spin": 0.5, "mass": mass, **more}}, lagrangian="-axial(phi, psi) / f")


def speed(P_sr):
    return {"f": 1, "P_sr": P_sr}


def quartic_shape():
    """The bispectrum of the cubic part of ((d phi)^2)^2, which the sweep does not compute."""
    model = cl.Model({}, {"a": "phi_t^3", "b": "phi_t grad_phi^2"})
    with pytest.warns(cl.OmissionWarning):
        return model.bispectrum(*K, {"a": 1, "b": -1}).value


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(r, id=r["name"], marks=[slow] * (r["name"][-2:] == ".0"))
        for r in REFERENCE["models"]
    ],
)
def test_reference_values(row):
    model = cl.Model(row["fields"], lagrangian=row["lagrangian"])
    found = model.bispectrum(*row["k"], row["couplings"], 1e-4)
    assert found.converged
    assert abs(found.value - row["bispectrum"]) <= found.error + row["accuracy"] * abs(found.value)
    if expected := row.get("power_spectrum_correction"):
        found = model.power_spectrum_correction(row["couplings"], rtol=1e-4)
        assert found.value == pytest.approx(expected, rel=row["power_spectrum_accuracy"])


def test_the_longitudinal_mode_and_the_pinches_follow_from_procas_hamiltonian():
    mass, kappa, indices = 1.2, 0.9, np.array([[0, 1, 2]], np.int16)
    nodes, lattice = Nodes.at(0.2, -1, indices), Lattice(-16, 0.1, 200, 1e-4)
    n = np.array([[1, 0, 0], [-0.6, 0.8, 0], [0, -0.6, 0.8]])
    q = nodes.momenta[:, None] * n
    k, species = np.linalg.norm(q - np.roll(q, 1, axis=0), axis=1), GaugeField(mass, kappa)
    choices = triangle_choices(species)

    def total(field):
        halves = integrand(field, k, choices, nodes, lattice)[:, 0]
        vectors = (
            [gauge_routes.polarisation(*each) for each in zip(n, h, strict=True)] for h in choices
        )
        traces = [math.prod(np.vdot(e[v], e[v - 1]) for v in range(3)) for e in vectors]
        return 2 * halves.real @ np.real(traces)

    class Transverse(GaugeField):
        helicities = 1, -1

    transverse, longitudinal = gauge_routes.hamiltonian_integrand(mass, kappa, q)
    assert total(Transverse(mass, kappa)) == pytest.approx(transverse, rel=1e-5)
    assert total(species) - total(Transverse(mass, kappa)) == pytest.approx(longitudinal, rel=1e-5)


def test_the_amplified_bispectrum_is_that_of_a_classical_source():
    found = gauge().bispectrum(*K, {"f": -1, "P_sr": 7}, 1e-4).value
    classical = gauge_routes.classical_ring(3.5, TRIANGLE, 0.3, 12).real
    assert -found == pytest.approx(classical, rel=3e-3)


def test_so_is_a_box_with_its_odd_part():
    """The other helicity gives the mirror image."""
    momenta = BOX / math.sqrt(1.45)
    ring = rings.SpinningRing(GaugeField(0, -3.5), momenta, [(-1,) * 4], None)
    found, classical = (
        rings.Term(ring, 7).last.value,
        gauge_routes.classical_ring(3.5, momenta, 0.4, 7),
    )
    assert found.real == pytest.approx(classical.real, rel=0.01)
    assert -found.imag == pytest.approx(classical.imag, rel=0.03)


@pytest.mark.parametrize(
    ("parity", "rtol", "angles"), [("even", 0.03, 6), pytest.param("odd", 0.05, 22, marks=slow)]
)
def test_and_so_is_the_trispectrum(parity, rtol, angles):
    orders = [0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]
    classical = sum(gauge_routes.classical_ring(4, BOX[o], 3 / angles, angles) for o in orders)
    with pytest.warns(cl.OmissionWarning, match="only the amplified helicity of A.* about .e-0"):
        found = gauge().trispectrum(*BOX[:3], {"f": -1, "P_sr": 8}, rtol, parity=parity).value
    assert found == pytest.approx(classical.real if parity == "even" else classical.imag, rel=rtol)


def test_the_logarithm_of_the_gauge_field_is_that_of_the_flat_effective_potential():
    """Were it not, the value would drift with the cutoff, which a smaller rtol moves out."""
    rough, fine = (gauge().bispectrum(*K, speed(1), rtol) for rtol in (3e-2, 1e-4))
    assert abs(rough.value - fine.value) <= rough.error < 0.03 * abs(fine.value)
    moved = gauge().bispectrum(*K, speed(1), 3e-2, math.e)
    expected = 5 * -0.5 / (32 * math.pi**2) * quartic_shape()
    assert moved.value - fine.value == pytest.approx(expected, abs=moved.error)


def test_a_mass_of_zero_is_reached_smoothly():
    for correlator in (
        lambda model: model.bispectrum(*K, speed(3), 1e-3),
        lambda model: model.power_spectrum_correction(speed(3), rtol=1e-3),
    ):
        massless, light = correlator(gauge()), correlator(gauge(1e-4))
        assert light.value == pytest.approx(massless.value, abs=light.error + massless.error)
    assert fermion(0).bispectrum(*K, speed(1)).value == 0
    one, two = (fermion(m).bispectrum(*K, speed(1), 1e-2).value for m in (0.01, 0.02))
    assert two / one == pytest.approx(4, rel=0.02)


def test_the_integrand_of_a_massless_fermion_vanishes_at_each_point():
    nodes, choices = Nodes.at(0.2, -1, np.array([[0, 1, 4]])), triangle_choices(Fermion(1, 1))
    light, heavy = (
        integrand(Fermion(m, 1), K, choices, nodes, Lattice(-16, 0.1, 200, 1e-4)).real
        for m in (1e-6, 1)
    )
    assert np.abs(light).max() < 1e-8 * np.abs(heavy).max()


def test_a_heavy_fermion_leaves_a_quartic_operator_and_a_logarithm():
    """The corrections go as 1 / m^2, and are extrapolated away."""
    light, heavy = (fermion(m).bispectrum(*K, speed(0.2), 1e-3).value for m in (3, 6))
    expected = -0.2 / (3 * math.pi**2) * quartic_shape()
    assert (4 * heavy - light) / 3 == pytest.approx(expected, rel=0.01)
    light, heavy = (
        fermion(m).power_spectrum_correction(speed(0), rtol=1e-3).value for m in (5, 10)
    )
    assert heavy / 100 - light / 25 == pytest.approx(math.log(2) / math.pi**2, rel=0.1)


def soft_sums(species, index, spacing, reach, order):
    """What two soft lines give to the bispectrum up to each q, when k3 = exp(index spacing)."""
    k3, choices, nu = math.exp(index * spacing), triangle_choices(species), species.order.nu.real
    rows, centres = (
        tuple(sorted(set(map(upright, choices)))),
        ((0, 0, 0), (k3, 0, 0), (k3 / 2, 1, 0)),
    )
    ends = (index - round(4 / spacing),) * 3, index + round((reach + math.log(nu)) / spacing)
    spec = RuleSpec(centres, rows, 0.5, spacing, order, 1.5 * order + 1, 2 * nu, *ends, False, True)
    rule = loop_rule(spec)
    lattice = Times(species, k3).lattice(28, spacing / 2, 1)
    values = integrand(species, (1, k3, 1), choices, rule.nodes, lattice).real * -0.5 / k3**3
    runs = sum(
        rule.runs(rows.index(upright(h)), v)[0] for h, v in zip(choices, values, strict=True)
    )
    return np.cumsum(np.sum(np.split(runs, 3)[:2], axis=0))


@pytest.mark.parametrize(
    ("row", "spacing", "reach", "order"),
    [
        (REFERENCE["squeezed"][0], 0.2, 3.9, 12),
        pytest.param(REFERENCE["squeezed"][1], 0.1, 3.1, 16, marks=slow),
    ],
)
def test_the_fermions_squeezed_wave_is_that_of_dscorr(row, spacing, reach, order):
    """Three tiny k3 give the wave. The powers of q in it belong to the background, and go."""
    species = Fermion(row["mass"], -row["kappa"])
    indices, frequency = round(-28 / spacing) + np.array([0, 2, 4]), 2 * species.order.nu.real
    phases = frequency * indices * spacing
    basis = np.array([np.ones(3), 2 * np.cos(phases), -2 * np.sin(phases)]).T
    sums = [soft_sums(species, n, spacing, reach, order) for n in indices]
    _, real, imaginary = np.linalg.solve(basis, sums)
    x = spacing * np.arange(-round(2.4 / spacing), 0)
    waves = np.exp(np.add.outer([1, 0, -1, -2], 1j * frequency)[:, None] * x)
    basis = np.array([np.ones(len(x)), x * waves[1], *waves]).T
    found = np.linalg.lstsq(basis, (real + 1j * imaginary)[-len(x) :], rcond=None)[0][0]
    assert -found * row["kappa"] ** 3 == pytest.approx(complex(*row["C"]), rel=0.01)


@pytest.mark.parametrize("species", [Fermion(0.7, 1.5), GaugeField(1.5, -2.6)])
def test_the_tilt_changes_nothing(species):
    for correlator in (
        lambda tilt: rings.triangle(species, TRIANGLE, 1e-3, 0, 1, tilt),
        lambda tilt: bubble.power_spectrum(species, 1e-4, 0, 1, tilt),
    ):
        (upright, error), (tilted, other) = correlator(0.0), correlator(0.8)
        assert abs(upright - tilted) <= max(error, other) <= 1e-3 * abs(upright)


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        ("gauge bubble", 1),
        ("fermion triangle", 1),
        *(pytest.param(kind, 6, marks=slow) for kind in axion_honesty.KINDS),
    ],
)
def test_the_estimate_covers_the_true_error(kind, count):
    assert max(axion_honesty.trial(kind, seed)[-1] for seed in range(count)) < 1.5


def test_copies_multiply_and_majorana_halves():
    one = fermion().bispectrum(*K, speed(1), 1e-2).value
    found = fermion(copies=3, majorana=True).bispectrum(
        *np.multiply(K, 2), {"f": 2, "P_sr": 2}, 1e-2
    )
    assert found.value == pytest.approx(1.5 * one / 2**9, rel=1e-9)
    assert [(d.factor, d.permutations) for d in fermion().diagrams()] == [(-1, 2)]


def test_the_prediction_and_its_checks():
    values = {"xi": 2.5, "f": "P_sr / (2 xi)"}
    sky = gauge().predict(values)
    power = 1 / (2 * math.pi * sky.P_sr) ** 2
    assert pytest.approx(power * 4.40e-7 * math.exp(10 * math.pi), rel=3e-3) == sky.Z - 1
    assert sky.f_nl == pytest.approx(power * 1.25e-10 * math.exp(15 * math.pi) / sky.Z**2, rel=5e-3)
    checks = {check.name: check for check in sky.checks}
    assert sky.verdict == "passed" and 0 < checks["renormalization_scale"].value < 1e-7
    # The usual fit to <E . B> is 2.4e-4 exp(2 pi xi) / xi^4, from modes that are too small.
    # They give half of f_2, which is of fourth order in them.
    force = 2.4e-4 * math.exp(5 * math.pi) / 2.5**4 * 5 / sky.P_sr
    assert checks["backreaction"].value == pytest.approx(2**0.5 * force / (3 * sky.P_sr), rel=0.2)
    assert "chemical potential = -2.5" in str(gauge().expand(values))
    loud = gauge().predict({"P_sr": 3000, "f": 300})
    failed = {check.name for check in loud.checks if check.status == "failed"}
    assert {"backreaction", "energy_density", "power_spectrum"} <= failed


def test_a_fermions_check_follows_its_power_spectrum_up_to_the_cutoff():
    values, model = {"f": 100, "P_sr": 50}, fermion(1)
    (check,) = (c for c in model.predict(values).checks if c.name == "renormalization_scale")
    low, high = (
        model.power_spectrum_correction(values, rtol=1e-3, renormalization_scale=scale).value
        for scale in (1, 400 * math.pi)
    )
    assert check.value == pytest.approx(low - high, rel=0.01)


def test_a_fit_interpolates_the_shape_in_xi_within_its_error():
    sectors = gauge().expand({"f": 1, "P_sr": 7.6}).sectors(3)
    shared, error = interpolated(sectors, 0.02, 1.0)
    assert {sector.part.kappa for sector in shared} <= {-3.6, -4.0, -4.4}
    momenta = np.array([[1, 0.7, 0.4]])
    found, direct = (shape_at(each, momenta, 0.01, 1.0).value for each in (shared, sectors))
    assert found == pytest.approx(direct, rel=error) and error < 0.02


@pytest.mark.parametrize(
    ("fields", "lagrangian", "message"),
    [
        ({"spin": 1, "mass": 0}, "-phi^2 FFdual(X) / f", "may couple only through"),
        ({"spin": 1, "mass": 1}, "-phi FFdual(X) / f + phi_t X^2", "may couple only through"),
        ({"spin": 0.5, "mass": 1}, "phi_t axial(phi, X) / f", "may couple only through"),
        ({"spin": 1, "mass": 0, "sound_speed": 0.5}, "phi FFdual(X) / f", "sound speed of 1"),
        ({"spin": 1, "mass_squared": -1}, "phi FFdual(X) / f", "must not be negative"),
        ({"spin": 1, "mass": 0}, "5 phi FFdual(X) / f", "xi = P_sr / 2f = 10, and the limit is 8"),
        ({"spin": 0.5, "mass": 30}, "axial(phi, X) / f", "m = 30 H, and the limit"),
        ({"spin": 0.5, "mass": 1}, "phi FFdual(X) / f", "takes a field of spin 1"),
    ],
)
def test_other_couplings_are_refused(fields, lagrangian, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Model({"X": fields}, lagrangian=lagrangian).bispectrum(*K, speed(1))


def test_a_trispectrum_that_is_not_amplified_is_refused():
    for model, P_sr in itertools.product((gauge(), fermion()), (0, 1.5)):
        with pytest.raises(cl.InputError, match="amplified"):
            model.trispectrum(*BOX[:3], speed(P_sr))
