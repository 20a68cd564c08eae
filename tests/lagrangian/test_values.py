"""A Lagrangian's correlators, against published values, closed forms and the sweep."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import loggamma

import cosmoloop as cl
from cosmoloop.core.inflaton import ROLLING_RATE

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

DATA = json.loads((Path(__file__).parents[1] / "data/mixing.json").read_text())
K = 1, 0.8, 0.5
VECTORS = [0.5, 0.1, 0.0], [-0.2, 0.7, 0.3], [0.1, -0.3, 0.6]


def correlators(fields, lagrangian, values=None, rtol=5e-8, **inflaton):
    model, values = cl.Model(fields, lagrangian=lagrangian, inflaton=inflaton), values or {}
    found = (
        model.power_spectrum_correction(values),
        model.bispectrum(*K, values, rtol),
        model.trispectrum(*VECTORS, values, rtol),
    )
    return np.array([each.value for each in found]) + [1, 0, 0]


@pytest.mark.quick
@pytest.mark.parametrize("row", DATA["mixed"], ids=lambda row: row["name"])
def test_reference_values_at_strong_mixing(row):
    for operator, expected in row["bispectrum"].items():
        text = f"rho phi_t s + {operator}"
        model = cl.Model(row["fields"], lagrangian=text, inflaton=row["inflaton"])
        found = model.bispectrum(*row["k"], {"rho": row["rho"]}, rtol=1e-9)
        assert found.converged and found.method == "exact mixing"
        assert found.value == pytest.approx(expected, rel=row["accuracy"])
    change = model.power_spectrum_correction({"rho": row["rho"]}).value
    assert 1 + change == pytest.approx(row["Z"], rel=row["accuracy"])


@pytest.mark.quick
def test_the_covariant_operator():
    row = DATA["covariant"]
    model = cl.Model(row["fields"], lagrangian=row["lagrangian"])
    found = model.bispectrum(*row["k"], row["couplings"], rtol=1e-9)
    assert found.value == pytest.approx(row["bispectrum"], rel=row["accuracy"])


def closed_form(mass_squared, rho):
    nu = np.sqrt(complex(mass_squared + rho**2 - 2.25))
    signs = np.array([1j, -1j])
    above = 2 * loggamma(0.75 + signs * nu / 2).sum()
    below = loggamma(0.75 + np.outer(signs, [rho + nu, rho - nu]) / 2).sum()
    return np.exp(above - below).real


@pytest.mark.parametrize(
    "mass_squared, rho",
    [(0.01, 0.02), (0.01, 30), (900, 30), (900, 0.5), (2.25, 1), (-3, 2), (-20, 10), (0, 1.5)],
)
def test_the_power_spectrum_has_its_closed_form(mass_squared, rho):
    model = cl.Model({"s": {"mass_squared": mass_squared}}, lagrangian="rho phi_t s")
    found = model.power_spectrum_correction({"rho": rho})
    expected = closed_form(mass_squared, rho)
    assert abs(1 + found.value - expected) <= found.error + 1e-13 * expected
    assert found.error < 1e-10 * expected


def exact_collider_sky(row):
    squared = row["nu"] ** 2 + 2.25 - row["rho"] ** 2
    model = cl.Model({"s": {"mass_squared": squared}}, lagrangian=f"rho phi_t s + g ({row['O']})")
    return model.predict({"rho": row["rho"], "g": 1e-3})


@pytest.mark.parametrize("row", DATA["exact_collider"], ids=lambda row: row["O"])
def test_the_amplitudes_of_exact_collider(row):
    assert 1e3 * exact_collider_sky(row).f_nl == pytest.approx(row["f_nl_per_g"], rel=2e-4)


@pytest.mark.parametrize("row", DATA["exact_collider"], ids=lambda row: row["O"])
def test_the_fits_of_exact_collider(row, pr4):
    sky = exact_collider_sky(row)
    likelihood = cl.PlanckPR4Likelihood(tilt=True)
    fit = cl.constrain_shape(lambda *k: sky.shape(*k) / sky.f_nl, likelihood)
    assert [fit.f_nl, fit.sigma] == pytest.approx(row["fit"], abs=0.05)


@pytest.mark.parametrize("nu, speed", [(1.0, 1.0), (0.3j, 0.5)])
def test_weak_mixing_gives_the_sweeps_series(nu, speed):
    fields = {"s": {"nu": nu, "sound_speed": speed}}
    for operator in "phi_t^2 s", "grad_phi^2 s", "phi_t s^2", "s^3":
        values = {"r": 1e-4, "g": 1e-12}
        series = cl.Model(fields, {"r": "phi_t s", "g": operator})
        exact = cl.Model(fields, lagrangian=f"r phi_t s + g {operator}")
        expected = series.bispectrum(*K, values, 1e-5).value
        assert exact.bispectrum(*K, values).value == pytest.approx(expected, rel=2e-5)
    expected = series.power_spectrum_correction(values).value
    assert exact.power_spectrum_correction(values, rtol=1e-4).value == pytest.approx(expected, 1e-4)


def test_a_field_that_does_not_mix_is_still_exchanged_in_the_trispectrum():
    fields, values = {"s": {"nu": 1.5}}, {"g": 0.3, "h": 0.2}
    series = cl.Model(fields, {"g": "(phi_t^2 + 2 grad_phi^2) s", "h": "grad_phi^4"})
    exact = cl.Model(fields, lagrangian="g (phi_t^2 + 2 grad_phi^2) s + h grad_phi^4")
    expected = series.trispectrum(*VECTORS, values, rtol=1e-8).value
    assert exact.trispectrum(*VECTORS, values, rtol=1e-8).value == pytest.approx(expected, 1e-7)
    assert exact.bispectrum(*K, values).value == 0  # phi -> -phi is a symmetry


@pytest.mark.filterwarnings("ignore:.*is added to the mass term")
def test_a_rotation_of_the_fields_changes_nothing():
    text = (
        "2 phi_t {a} + 0.7 phi_t {b} + {a} dt({b}) + {a}^2 {b} + phi_t^2 {a} + grad(phi, {b}) {a}"
    )
    text += " + {a}^2 {b} phi_t - 2 {a}^2 - 0.3 {b}^2 + 0.3 grad({a}, {a})"
    fields = {"a": {"mass": 1}, "b": {"mass": 1}}
    plain = correlators(fields, text.format(a="a", b="b"))
    turned = text.format(a="(cos(x) a + sin(x) b)", b="(cos(x) b - sin(x) a)")
    assert correlators(fields, turned, {"x": 0.6}) == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize("mass_squared", [5.0, 0.5])
@pytest.mark.filterwarnings("ignore:.*(cancel each other|is added to the mass term)")
def test_a_redefinition_of_the_fields_changes_nothing(mass_squared):
    """Each field's own terms are taken out, and put back in the new variables."""
    text = (
        "(d(s, s) + {m} s^2 + grad_phi^2 - phi_t^2) / 2 - (d({s}, {s}) + {m} {s}^2) / 2"
        " + ({t}^2 - grad({phi}, {phi})) / 2 + 1.5 {t} {s} + 0.4 {s}^3 + 0.2 {t}^2 {s}"
    )
    fields = {"s": {"mass_squared": mass_squared}}
    plain = correlators(fields, text.format(m=mass_squared, s="s", phi="phi", t="phi_t"))
    shift = "0.3 s + 0.2 s^2"
    new = {"s": "(1.2 s + 0.3 s^2 - s^3)", "phi": f"phi + {shift}", "t": f"(phi_t + dt({shift}))"}
    assert correlators(fields, text.format(m=mass_squared, **new)) == pytest.approx(plain, 1e-7)


def test_a_heavy_field_leaves_a_sound_speed_and_contact_terms():
    """It follows its source J = rho phi_t + g phi_t^2, which leaves J^2 / 2 m^2."""
    values, misses = {"g": 0.2}, []
    for m in 15, 30:
        full = correlators({"s": {"mass": m}}, f"{m} (0.8 phi_t + g phi_t^2) s", values, 1e-5)
        misses.append(full / correlators({}, "(0.8 phi_t + g phi_t^2)^2 / 2", values) - 1)
    assert np.abs(misses[1]).max() < 0.02
    assert np.abs(misses[1] - misses[0] / 4).max() < 1e-3  # What is left falls as 1 / m^2.


@pytest.mark.quick
@pytest.mark.parametrize("speed", [1, 0.3, 0.02])
def test_the_effective_theory(speed):
    """Its two well-known amplitudes, with the Goldstone field pi = -phi / P_sr."""
    text = "(1 - c^2) / P_sr (phi_t grad_phi^2 - (1 + 2 c3 / (3 c^2)) phi_t^3) / 2"
    model = cl.Model(lagrangian=text, inflaton={"sound_speed": "c"})
    sky = model.predict({"c": speed, "c3": 1.5})
    expected = (1 - speed**-2) * (85 / 324 + 10 / 243 * (1.5 + 1.5 * speed**2))
    assert sky.f_nl == pytest.approx(expected, rel=1e-7)
    assert (sky.Z, sky.P_sr) == pytest.approx((speed**-3, ROLLING_RATE * speed**-1.5))


def test_a_chemical_potential_is_a_phase_of_the_field():
    text = "2 phi_t c + 0.3 phi_t^2 c + i c^2 conj(c) + h.c."
    keyed = correlators({"c": {"mass": 2, "complex": True, "chemical_potential": 5}}, text)
    written = f"({text}) + |dt(c) - 5 i c|^2 - |c_t|^2"
    assert correlators({"c": {"mass": 2, "complex": True}}, written) == pytest.approx(keyed, 1e-7)
    real = "2 sqrt(2) phi_t a + 0.3 sqrt(2) phi_t^2 a - (a^2 + b^2) b / sqrt(2)"
    real += " + 5 (a_t b - a b_t) + 25 (a^2 + b^2) / 2"
    assert correlators({"a": {"mass": 2}, "b": {"mass": 2}}, real) == pytest.approx(keyed, 1e-7)


def test_copies_of_a_mixed_field():
    one = "phi_t {s} + {s}^3 + phi_t^2 {s} + phi_t {s}^2 + {s}^4"
    two = f"{one.format(s='a')} + {one.format(s='b')}"
    expected = correlators({"a": {"mass": 2}, "b": {"mass": 2}}, two)
    found = correlators({"s": {"mass": 2, "copies": 2}}, one.format(s="s"))
    assert found == pytest.approx(expected, rel=1e-7)


def test_the_papers_operator_gives_the_papers_loops():
    model = cl.Model({"s": {"nu": 0.5}}, lagrangian="-dt(phi)^2 s^2 / Lambda^2")
    g, speed = 1 / 50**2, 3000
    found = model.bispectrum(*K, {"Lambda": 50, "P_sr": speed})
    bubble = cl.bubble_bispectrum(*K, 0.5, renormalization_scale=1).value
    expected = g**2 * speed * bubble + (g * speed) ** 3 * cl.triangle_bispectrum(*K, 0.5).value
    assert found.method == "sweep" and found.value == pytest.approx(expected, rel=1e-6)


def test_loops_of_fields_that_mix_only_with_each_other():
    fields = {"a": {"mass_squared": 4}, "b": {"mass_squared": 4}}
    model = cl.Model(fields, lagrangian="a b + g phi_t a^2")
    normal = {"x": {"mass_squared": 3}, "y": {"mass_squared": 5}}
    series = cl.Model(normal, {"g": "phi_t (x + y)^2 / 2"})
    expected = series.power_spectrum_correction({"g": 1}).value
    assert model.power_spectrum_correction({"g": 1}).value == pytest.approx(expected, rel=1e-6)
    expected = series.bispectrum(*K, {"g": 1}, 1e-4).value
    assert model.bispectrum(*K, {"g": 1}, 1e-4).value == pytest.approx(expected, rel=2e-4)


def test_a_loop_with_a_chemical_potential_and_copies():
    charged = {"mass": 2, "complex": True}
    fields = {"a": {"mass": 2, "copies": 3}, "c": charged | {"chemical_potential": 3, "copies": 3}}
    model = cl.Model(fields, lagrangian="(g phi_t + h phi_t^2) a c + h.c.")
    phase = {
        name: {"operator": f"phi_t{n} a c", "frequency": 3} for name, n in (("g", ""), ("h", "^2"))
    }
    series, values = cl.Model({"a": {"mass": 2}, "c": charged}, phase), {"g": 0.5, "h": -2}
    expected = series.bispectrum_terms(*K, terms="g h")["g h"]
    assert model.bispectrum(*K, values).value == pytest.approx(-3 * expected.value, rel=1e-5)


def test_a_loop_with_a_slow_inflaton():
    """Shrinking every length by c makes all speeds 1, and rescales each field by c^(3/2)."""
    c, text = 0.5, "g phi_t s^2 + h grad_phi^2 s^2"
    slow = cl.Model(
        {"s": {"nu": 1, "sound_speed": c}}, lagrangian=text, inflaton={"sound_speed": c}
    )
    plain = cl.Model({"s": {"nu": 1}}, lagrangian=text)
    expected = plain.bispectrum(*K, {"g": c**-1.5, "h": c**-5}, 1e-5).value * c**-4.5
    assert slow.bispectrum(*K, {"g": 1, "h": 1}, 1e-5).value == pytest.approx(expected, rel=2e-5)


@pytest.mark.quick
def test_the_speed_is_solved_from_the_measured_spectrum():
    model = cl.Model({"s": {"mass": 2}}, lagrangian="-d(phi, phi) s / Lambda - mu s^3")
    sky = model.predict({"Lambda": 2000, "mu": 0.1})
    assert pytest.approx(closed_form(4, 2 * sky.P_sr / 2000), rel=1e-10) == sky.Z and sky.Z > 2
    assert sky.P_sr == pytest.approx(ROLLING_RATE * sky.Z**0.5, rel=1e-10)
    b = model.bispectrum(*K, {"Lambda": 2000, "mu": 0.1}).value
    assert sky.shape(*K) == pytest.approx(10 / 9 * sky.P_sr * 0.4**2 * b / sky.Z**2, rel=1e-6)
    assert sky.f_nl == pytest.approx(sky.shape(3, 3, 3))
    tied = model.predict({"Lambda": "2 P_sr / rho", "rho": sky.P_sr / 1000, "mu": 0.1})
    assert (tied.P_sr, tied.f_nl) == pytest.approx((sky.P_sr, sky.f_nl), rel=1e-8)
    assert model.predict({"Lambda": 2000, "mu": 0.1, "P_sr": 10}).P_sr == 10
    template, x = sky.template(), np.geomspace(1e-3, 1, 7)
    assert np.all(
        np.abs(template(1, 1, x) - sky.shape(1, 1, x)) <= template.absolute_error(1, 1, x)
    )
