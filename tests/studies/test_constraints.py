"""From a model to its templates and its constraint, in the library."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.studies import oscillation
from cosmoloop.studies.constraints import F_NL_PER_SHAPE
from cosmoloop.templates.tabulate import ShapeSpec, tabulate

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

PAPER = {"fields": {"s": {"nu": 0.5}}, "interactions": {"g1": "phi_t s^2", "h": "phi_t^2 s^2"}}
TIES = {"g1": "2 P_sr g", "h": "-g"}
EXCHANGE = {"rho": "phi_t s", "c": "phi_t^2 s"}
CHARGED = {"a": {"nu": 1.0, "complex": True}, "b": {"nu": 1.3, "complex": True}}


@pytest.fixture(scope="module")
def bins():
    return cl.PlanckPR4Likelihood.simulated(seed=3)


@pytest.fixture(scope="module")
def paper():
    return cl.model_templates(cl.Model(**PAPER), renormalization_scale=0.5)


def random_triangles(count):
    random = np.random.default_rng(1)
    k3 = 10 ** random.uniform(-3, 0, count)
    return np.ones(count), np.maximum(1 - k3 * random.random(count), k3), k3


def test_templates_hold_their_error_at_other_points(paper):
    k = random_triangles(200)
    for name, diagram, factor in ("g1 h", "bubble", -1 / 2), ("g1^3", "triangle", 1 / 8):
        exact = getattr(cl, f"{diagram}_bispectrum")(*k, 0.5, rtol=1e-6).value
        difference = paper[name](*k) - factor * exact * np.prod(k, axis=0) ** 2
        assert paper[name].converged and paper[name].check_error < 1e-4
        assert np.all(np.abs(difference) <= paper[name].absolute_error(*k))


def test_the_papers_model_gives_the_papers_interval(paper, bins):
    options = {"ties": TIES, "renormalization_scale": 0.5, "templates": paper}
    ours, released = cl.constrain_model(PAPER, bins, **options), cl.constrain_coupling(0.5, bins)
    for name in "g_lower", "g_best", "g_upper", "marginalised_lower", "perturbativity_bound":
        assert ours.dataset[name].item() == pytest.approx(released[name].item(), rel=1e-3)
    assert ours.lower < ours.best < ours.upper
    assert "Simulated bins" in repr(ours) and "Delta P / P" in repr(ours)


def test_templates_of_another_model_or_scale_are_refused(paper, bins):
    with pytest.raises(cl.InputError, match="another model"):
        cl.constrain_model(PAPER, bins, ties=TIES, templates=paper)


@pytest.mark.parametrize(("nu", "power"), [(2.0, 0.5), (0.4j, 0.1)])
def test_an_exchange_falls_with_the_squeezed_power_of_its_term(nu, power):
    """The shape is x^(1/2 +- i nu), and a background x, each times a series in x."""
    model, x = cl.Model({"s": {"nu": nu}}, EXCHANGE), np.geomspace(1e-5, 1e-3, 30)
    shape = model.bispectrum_terms(1, 1, x, 1e-9)["rho c"].value * x**2

    def misfit(p):
        powers = np.add.outer([p + 1j * nu, p - 1j * nu, 1], [0, 1]).ravel()
        basis = (x[:, None] / x.max()) ** powers
        return np.linalg.norm(basis @ np.linalg.lstsq(basis, shape)[0] - shape)

    measured = min(np.arange(0.2, 0.9, 0.001), key=misfit) - abs(np.imag(nu))
    assert measured == pytest.approx(power, abs=5e-4)
    assert model.terms(3)["rho c"].squeezed_power == pytest.approx(power, abs=1e-12)


@pytest.mark.parametrize(("nu", "envelope"), [(2.0, 0.75), (0.4j, 0.1)])
def test_a_templates_envelope_follows_its_shape_within_its_range(nu, envelope):
    """At nu = 2 the wave x^(1/2) is so weak that the background x leads in half of the range."""
    shape = cl.model_templates(cl.Model({"s": {"nu": nu}}, EXCHANGE))["rho c"]
    k = random_triangles(50)
    exact = -cl.tree_bispectrum(*k, nu).value / 2 * np.prod(k, axis=0) ** 2
    assert shape.converged and shape.squeezed_power == pytest.approx(envelope, abs=1e-12)
    assert np.all(np.abs(shape(*k) - exact) <= shape.absolute_error(*k))


def test_a_scan_recovers_an_injected_mass_and_coupling():
    scan = {
        "fields": {"s": {"nu": [0.5, 1, 1.5, 2]}},
        "interactions": EXCHANGE,
        "ties": {"rho": 0.1},
    }
    templates = cl.model_templates(scan)
    true = 3000 / (F_NL_PER_SHAPE * 0.1 * templates[2]["rho c"](1, 1, 1))
    sky = cl.PlanckPR4Likelihood.simulated(
        templates[2]["rho c"].scaled(F_NL_PER_SHAPE * 0.1 * true)
    )
    fit = cl.constrain_model(scan, sky, templates=templates)
    assert fit.summary["scan"]["most_significant"] == {"s.nu": 1.5}
    assert fit.summary["fixed"]["lower_2sigma"] < true < fit.summary["fixed"]["upper_2sigma"]
    assert fit.summary["scan"]["fixed"]["global_p_value"] < 1e-4


@pytest.mark.parametrize(
    ("fields", "interactions", "term", "frequency"),
    [
        (
            {"A": {"nu": 2, "spin": 1, "chemical_potential": 3}},
            {"g": "phi_t A^2", "h": "phi_t^2 A^2"},
            "g h",
            2 * 2,
        ),
        (
            CHARGED,
            {
                "g": {"operator": "phi_t a b", "frequency": 7},
                "h": {"operator": "phi_t^2 a b", "frequency": 7},
            },
            "g h",
            7 - 1 - 1.3,
        ),
    ],
    ids=["vector", "charged"],
)
def test_the_squeezed_frequency_is_the_theorys(fields, interactions, term, frequency):
    """Far into the squeezed limit, the shape less its background changes sign every pi / omega."""
    x = np.geomspace(1e-4, 1e-3, 25)
    found = cl.Model(fields, interactions).bispectrum_terms(1, 1, x, 1e-7, terms=term)[term]
    scaled = found.value * x  # the shape over x: a constant, and terms of order x

    def misfit(omega):
        basis = np.transpose(
            [x**0, x, x**2, x * np.cos(omega * np.log(x)), x * np.sin(omega * np.log(x))]
        )
        return np.linalg.norm(basis @ np.linalg.lstsq(basis, scaled)[0] - scaled)

    assert min(np.arange(1, 12, 0.05), key=misfit) == pytest.approx(frequency, abs=0.06)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ties": {"g1": "2 P_sr g"}, "coupling": "g"}, "leaves out h"),
        ({"ties": TIES | {"h": "-gg"}}, "ties.h"),
        ({"ties": TIES | {"k": "g"}}, "'k' is none of the interactions"),
        ({"ties": {"g1": 1, "h": 2}}, "no diagram depends on g"),
        ({"tie": TIES}, "Did you mean 'ties'"),
        ({"rtol": 1e-12}, "rtol"),
        ({"fields": {"s": {"nu": []}}}, "fields.s.nu.*empty"),
        ({"fields": {"s": {"nu": "m"}}}, "Name it under `parameters`"),
        ({"parameters": {"m": [1, 2]}}, "same model"),
        ({"interactions": {"h": "phi_t^2 s^2"}}, "no diagram of the bispectrum"),
        (
            {"interactions": {"r": "phi_t s", "w": {"operator": "phi_t^2 s", "frequency": 2}}},
            "'r w' is not scale invariant",
        ),
    ],
)
def test_a_bad_study_is_refused_before_any_integral(changes, message, bins):
    with pytest.raises(cl.InputError, match=message):
        cl.constrain_model(PAPER | changes, bins)


def test_a_logarithm_in_the_background_is_not_taken_for_a_wave():
    """A closed form with the squeezed limit of the vector loop below."""

    def bispectrum(k, *_):
        r = 4 * k.prod(axis=1) / k.sum(axis=1) ** 3  # k3 / 2 k1, when squeezed
        unit = r / k.prod(axis=1) ** 2
        wave = 0.2 * r * np.cos(4 * np.log(r))
        return cl.Estimate(unit * (1 + 3 * r * np.log(r) + wave), 1e-7 * unit)

    r = 0.4 / 2.1**3
    template = tabulate(ShapeSpec("toy", frequency=4, rtol=1e-5), bispectrum)
    fields = {"A": {"nu": 2, "spin": 1, "chemical_potential": 3}}
    found = oscillation.measure(
        template, cl.Model(fields, {"g": "phi_t A^2"}).terms(3)["g^3"], True
    )
    assert abs(found["oscillation_frequency"] - 4) < found["oscillation_frequency_error"] < 0.1
    assert found["oscillation_ratio"] == pytest.approx(
        0.2 * 0.05**2 / (r + 3 * r**2 * np.log(r)), rel=0.02
    )


@pytest.mark.slow
def test_a_fit_measures_the_oscillation_of_a_vector_loop(bins):
    """The background has x^2 log x. A fit without that term gives a frequency of 2.1."""
    fields = {"A": {"nu": 2, "spin": 1, "chemical_potential": 3}}
    model = cl.Model(fields, {"g": "phi_t A^2"})
    shape = cl.constrain_model(model, bins, rtol=1e-3).summary["shapes"]["g^3"]
    assert abs(shape["oscillation_frequency"] - 4) < shape["oscillation_frequency_error"] < 0.3
    assert shape["oscillation_ratio"] == pytest.approx(0.012, rel=0.05)
