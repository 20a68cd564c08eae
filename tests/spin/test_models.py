"""Exchange with spin, as a user writes it."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.spin import exchange
from cosmoloop.spin.field import SpinningField

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

FIELDS = {"A": {"spin": 1, "mass": 2}, "h": {"spin": 2, "mass": 2}}
K, VALUES = (1, 0.8, 0.5), {"rho": 0.02, "g": 3e-4}


def unit(spin, mass_squared=4):
    found = exchange.bispectrum(SpinningField(spin, mass_squared), triangle_vectors(np.array([K])))
    return found.value[0]


def model(lagrangian="(rho + g phi_t) d_i d_j phi h_ij", **changes):
    return cl.Model({n: field | changes for n, field in FIELDS.items()}, lagrangian=lagrangian)


@pytest.mark.parametrize(
    ("spin", "text"),
    [
        (1, "rho d_i phi A_i + g phi_t d_i phi A_i"),
        (1, "rho * A_j * d_j(phi) + g d_i phi phi_t A_i"),
        (1, "(rho + g phi_t) ∂_iφ A_i"),
        (1, "(rho + g phi_t) (∂_i φ) A^i"),
        (1, r"\rho \partial_i\phi A_{i} + g phi_t \, \partial_{i} \phi \cdot A_i"),
        (1, "(rho + g phi_t) gradient(phi, A)"),
        (2, "rho d_i d_j phi h_ij + g phi_t h_ji d_ij phi"),
        (2, "(rho + g phi_t) * d_i(d_j(phi)) * h_ij"),
        (2, "ρ ∂_i∂_jφ h_ij + g phi_t ∂_i∂_jφ h_ij"),
        (2, r"(\rho + g phi_t) \partial_i \partial_j \phi h^{ij}"),
        (2, "(rho + g phi_t) hessian(phi, h)"),
    ],
)
def test_spellings(spin, text):
    found = model(text).bispectrum(*K, VALUES)
    assert found.value == pytest.approx(0.02 * 3e-4 * unit(spin), rel=1e-12)
    assert found.converged and found.method == f"spin-{spin} exchange, leading order in the mixing"
    assert cl.Model(**model(text).definition).bispectrum(*K, VALUES).value == found.value


def test_a_field_may_have_a_greek_name_and_nu():
    fields = {"sigma": {"spin": 2, "nu": 1}}
    found = cl.Model(fields, lagrangian=r"(1 + phi_t) \partial_i\partial_j\phi \sigma_{ij} / 100")
    assert found.bispectrum(*K, {}).value == pytest.approx(1e-4 * unit(2, 3.25))


def test_fields_and_copies_add():
    both = model("(rho + g phi_t) (d_i phi A_i + d_i d_j phi h_ij)", copies=3)
    assert both.bispectrum(*K, VALUES).value == pytest.approx(18e-6 * (unit(1) + unit(2)))
    change = sum(exchange.power_spectrum(SpinningField(spin, 4)).value for spin in (1, 2))
    assert both.power_spectrum_correction(VALUES).value == pytest.approx(3 * 0.02**2 * change)


def test_the_rolling_makes_the_mixing():
    sky = model("dt(phi) d_i phi A_i / Lambda").predict({"Lambda": 1e5})
    change = exchange.power_spectrum(SpinningField(1, 4)).value * (sky.P_sr / 1e5) ** 2
    assert pytest.approx(1 + change) == sky.Z
    expected = 10 / 9 * sky.P_sr / sky.Z**2 * np.prod(K) ** 2 * (-sky.P_sr / 1e10) * unit(1)
    assert sky.shape(*K) == pytest.approx(expected) and sky.verdict == "passed"


def test_a_heavy_vector_is_the_lagrangian_that_it_leaves():
    light = cl.Model(lagrangian="(rho + g phi_t)^2 grad_phi^2 / (2 * 50^2)").predict(VALUES)
    heavy = model("(rho + g phi_t) d_i phi A_i", mass=50).predict(VALUES)
    assert heavy.f_nl == pytest.approx(light.f_nl, rel=2e-3)
    assert pytest.approx(light.Z - 1, rel=2e-3) == heavy.Z - 1


@pytest.mark.parametrize(
    ("operator", "mass"),
    [("d_i phi A_i", 1.5), ("d_i d_j phi h_ij", 1.42), ("d_i d_j phi h_ij", 4)],
)
def test_a_template_holds_the_shape(operator, mass):
    sky = model(f"(rho + g phi_t) {operator}", mass=mass).predict(VALUES, rtol=1e-4)
    template, k = sky.template(), (1, [0.9, 0.5, 0.999], [0.7, 0.5, 0.002])
    assert template.converged
    assert np.all(abs(template(*k) - sky.shape(*k)) <= template.absolute_error(*k))


def test_the_checks_see_the_next_order_in_the_mixing():
    def error(rho):
        checks = model().predict({"rho": rho, "g": 1e-4}).checks
        return next(check for check in checks if check.name == "theory_error")

    assert error(0.02).status == "passed" and error(0.3).status == "failed"
    assert "next order in the mixing" in error(0.3).sentence


def test_its_diagram_and_what_is_left_out(tmp_path):
    (diagram,) = diagrams = model().diagrams()
    assert diagram.name == "exchange of spin 2" and diagram.permutations == 6
    assert diagrams.draw(tmp_path / "diagram.png").axes
    with pytest.warns(cl.OmissionWarning, match="only its leading order"):
        model().bispectrum(*K, VALUES)
    with pytest.raises(cl.InputError, match="every helicity of h"):
        model().trispectrum([1, 0, 0], [0, 1, 0], [0, 0, 1], VALUES)
    assert model().bispectrum(*K, {"rho": 0.1, "g": 0}).value == 0


@pytest.mark.quick
def test_a_mass_below_the_higuchi_bound_is_refused_at_once():
    with pytest.raises(cl.InputError, match="below the Higuchi bound"):
        model(mass=1.4)
    with pytest.raises(cl.InputError, match="below the Higuchi bound"):
        model(mass="m").predict(VALUES | {"m": 1})


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("g d_i phi A_j", {}, "must pair up"),
        ("g d_i d_i phi h_ii", {}, "must pair up"),
        ("g d_i phi d_j phi h_ij", {}, "must pair up"),
        ("g d_i phi h_i", {}, "takes phi and a field of spin 1"),
        ("g d_i phi A_i^2", {}, "must pair up"),
        ("g (d_i phi A_i)^2", {}, "may appear only as"),
        ("g d_i phi A_i + phi_t A^2", {}, "may appear only as"),
        ("g phi d_i phi A_i", {}, "may appear only as"),
        ("g grad_phi^2 d_i phi A_i", {}, "only loops"),
        ("g d_i phi A_i + phi_t^2", {}, "no other quadratic term"),
        ("g d_i phi A_i", {"sound_speed": 0.5}, "sound speed of 1"),
    ],
)
def test_refusals_name_the_cause(text, changes, message):
    with pytest.raises(cl.InputError, match=message):
        model(text, **changes).bispectrum(*K, {"g": 0.1})


def test_a_scan_limits_the_vertex_as_a_fit_of_its_shape_does(bins):
    entry = model().definition | {"ties": {"rho": 0.05}, "parameters": {"m": [1.2, 1.6, 3]}}
    entry["fields"]["h"]["mass"] = "m"
    fit = cl.constrain_model(entry, bins).dataset
    assert fit["computed"].values.tolist() == [False, True, True]
    assert "Higuchi" in fit["remarks"].values[0]
    assert fit["global_significance"] < fit["local_significance"]
    for point, mass in (1, 1.6), (2, 3):
        alone = cl.constrain_shape(model(mass=mass).predict({"rho": 0.05, "g": 1}).shape, bins)
        assert abs(fit["g_best"][point] - alone.f_nl) < 0.01 * alone.sigma
