"""The likelihood for Cobaya, and its example."""

import math
import sys
from importlib import import_module

import pytest
import yaml

import cosmoloop as cl
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE
from cosmoloop.pipeline.source_tree import ROOT

cobaya = pytest.importorskip("cobaya")
pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
NAME = "cosmoloop.cobaya.Bispectrum"
FREE = {"prior": {"min": 0, "max": 1e4}}
MIXED = "2 phi_t s - 0.1 s^3"


@pytest.fixture
def info(bins, tmp_path):
    """The example, on simulated bins."""
    bins.save(tmp_path / "bins.npz")
    found = cobaya.input.load_input(str(ROOT / "examples/cobaya/quasi_single_field.yaml"))
    found["likelihood"][NAME]["settings"] = {"data": str(tmp_path / "bins.npz")}
    return found | {"output": None}


@pytest.fixture
def build(info):
    """A Cobaya model of this Lagrangian, for a field s of mass 2."""

    def build(lagrangian, params, theory=None, others=None, **keys):
        model = {"fields": {"s": {"mass": 2}}, "lagrangian": lagrangian} | keys
        likelihoods = {NAME: info["likelihood"][NAME] | {"model": model}} | (others or {})
        return cobaya.get_model({"likelihood": likelihoods, "params": params, "theory": theory})

    return build


def evaluated(model, **point):
    """Our log-likelihood, and the derived parameters."""
    likelihoods, derived = model.loglikes(point, as_dict=True)
    return likelihoods[NAME], derived


def predicted(lagrangian, **values):
    return cl.Model({"s": {"mass": 2}}, lagrangian=lagrangian).predict(values)


class Boltzmann(cobaya.theory.Theory):
    """Like CLASS, it takes whichever parameters nobody else has asked for."""

    def get_allow_agnostic(self):
        return True

    def calculate(self, state, want_derived=True, **values):
        state["derived"] = {"As": values["A_s"] if "A_s" in values else values["sigma8"] * 4e-9}

    def get_can_provide_params(self):
        return ["As"]


def test_the_example_samples_our_likelihood(info, bins, monkeypatch, tmp_path):
    info["output"] = str(tmp_path / "chain")
    with monkeypatch.context() as patch:  # With numba, Cobaya compiles at each import.
        patch.setitem(sys.modules, "numba", None)
        import_module("cobaya.functions")
    info["sampler"]["mcmc"] |= {"max_samples": 8, "seed": 1, "measure_speeds": False}
    chain = cobaya.run(info)[1].products()["sample"].data
    assert len(chain) == 8 and set(chain["valid"]) <= {0, 1}
    last, own = chain.iloc[-1], info["likelihood"][NAME]["model"]
    model = cl.Model(own["fields"], lagrangian=own["lagrangian"])
    sky = model.predict({name: last[name] for name in ("m", "rho", "mu")})
    assert last["chi2"] == pytest.approx(-2 * bins.log_likelihood(sky.shape), rel=1e-3, abs=1e-3)
    assert last["f_nl"] == pytest.approx(sky.f_nl, rel=1e-3)
    assert last["valid"] == (sky.verdict == "passed")
    recorded = yaml.safe_load((tmp_path / "chain.updated.yaml").read_text())["likelihood"][NAME]
    assert recorded["version"] == cl.__version__
    assert all(word in str(recorded["citation"]) for word in ("cosmoloop", "Lu", "2603.17004"))


def test_an_unstable_theory_has_no_likelihood(info):
    info["likelihood"][NAME]["model"]["fields"] = {"s": {"mass_squared": "m - 3"}}
    model = cobaya.get_model(info)
    assert model.loglike({"m": 1, "rho": 1, "mu": 0.01})[0] == -math.inf
    assert math.isfinite(model.loglike({"m": 4, "rho": 1, "mu": 0.01})[0])


@pytest.mark.parametrize(
    ("in_model", "in_cobaya"),
    [(r"\rho", "rho"), ("rho", "ρ"), ("g_1", "g1"), ("g1", "g_1"), (r"\lambda", "lambda_")],
)
def test_a_parameter_has_any_spelling_that_fits(build, bins, in_model, in_cobaya):
    expected = bins.log_likelihood(predicted(MIXED).shape)
    lagrangian = f"{in_model} phi_t s - 0.1 s^3"
    assert evaluated(build(lagrangian, {in_cobaya: 2}))[0] == pytest.approx(expected, rel=1e-3)
    others = {"other": "lambda x: -x**2"}
    sampled = build(lagrangian, {in_cobaya: FREE, "x": FREE}, others=others)
    assert evaluated(sampled, x=1, **{in_cobaya: 2})[0] == pytest.approx(expected, rel=1e-3)


def test_the_closest_spelling_wins_and_a_missing_one_is_named(build):
    lagrangian, others = r"\rho phi_t s - 0.1 s^3", {"other": "lambda r_ho: -r_ho"}
    model = build(lagrangian, {"r_ho": 5, "rho": 2, "f_nl": None}, others=others)
    assert evaluated(model)[1]["f_nl"] == pytest.approx(predicted(MIXED).f_nl, rel=1e-3)
    with pytest.raises(cl.InputError, match="both spell"):
        build(lagrangian, {"rho": 1, "ρ": 2})
    with pytest.raises(cobaya.log.LoggedError, match="Requirement rho"):
        build(lagrangian, {"x": 1}, others={"other": "lambda x: -x"})


@pytest.mark.parametrize(
    "params",
    [
        {"As": 4 * SCALAR_AMPLITUDE},
        {"A_s": 4 * SCALAR_AMPLITUDE},
        {"logA": math.log(4e10 * SCALAR_AMPLITUDE)},
        {
            "logA": {"value": math.log(4e10 * SCALAR_AMPLITUDE), "drop": True},
            "As": "lambda logA: 1e-10 * np.exp(logA)",
        },
    ],
)
def test_the_amplitude_sets_the_speed_and_the_bispectrum(build, bins, params):
    """At fixed couplings of delta phi, the bispectrum of zeta goes as 1 / P_sr^3."""
    sky = predicted(MIXED)
    value, derived = evaluated(build(MIXED, params | {"P_sr": None, "f_nl": None}))
    assert derived["P_sr"] == pytest.approx(sky.P_sr / 2, rel=1e-5)
    assert derived["f_nl"] == pytest.approx(sky.f_nl / 2, rel=1e-3)
    assert value == pytest.approx(bins.log_likelihood(lambda *k: 8 * sky.shape(*k)), rel=1e-3)


def test_the_speed_is_solved_anew_at_each_amplitude(build):
    lagrangian = "-(d phi)^2 s / 3000"  # Its Z depends on P_sr.
    model = build(lagrangian, {"As": {"prior": {"min": -1, "max": 3}}, "P_sr": None})
    for amplitude in 1.5e-9, 3e-9:
        speed = evaluated(model, As=amplitude)[1]["P_sr"]
        power = predicted(lagrangian, P_sr=speed).Z / (2 * math.pi * speed) ** 2
        assert power == pytest.approx(amplitude, rel=1e-5)
    assert evaluated(model, As=-1e-9)[0] == evaluated(model, As=2.1)[0] == -math.inf


@pytest.mark.parametrize(("name", "values"), [("A_s", (2e-9, 4e-9)), ("sigma8", (0.5, 1))])
def test_the_amplitude_is_shared_with_a_theory_code(build, name, values):
    model = build(MIXED, {name: FREE, "As": None, "P_sr": None}, theory={"code": Boltzmann})
    for value, amplitude in zip(values, (2e-9, 4e-9), strict=True):
        derived = evaluated(model, **{name: value})[1]
        assert derived["As"] == amplitude
        expected = predicted(MIXED).P_sr * math.sqrt(SCALAR_AMPLITUDE / amplitude)
        assert derived["P_sr"] == pytest.approx(expected, rel=1e-5)


def test_the_speed_can_be_given(build, bins, caplog):
    sky = predicted(MIXED, P_sr=6000)
    expected = pytest.approx(bins.log_likelihood(sky.shape), rel=1e-3)
    assert evaluated(build(MIXED, {"P_sr": FREE}), P_sr=6000)[0] == expected
    assert evaluated(build(MIXED, {"P_sr": 6000}))[0] == expected
    assert "not solved for" not in caplog.text
    both = build(MIXED, {"P_sr": 6000, "As": 2 * SCALAR_AMPLITUDE})
    scaled = bins.log_likelihood(lambda *k: 4 * sky.shape(*k))
    assert evaluated(both)[0] == pytest.approx(scaled, rel=1e-3)
    assert "not solved for" in caplog.text
    with pytest.raises(cl.InputError, match="P_sr has a value"):
        build(MIXED, {"P_sr": FREE}, ties={"P_sr": 5000})


def test_a_coupling_named_like_the_amplitude_is_only_a_coupling(build, caplog):
    model = build("2 phi_t s - A_s s^3", {"A_s": 0.1, "f_nl": None})
    assert evaluated(model)[1]["f_nl"] == pytest.approx(predicted(MIXED).f_nl, rel=1e-3)
    assert "does not set the amplitude" in caplog.text


def test_the_bibliography_cites_us_and_the_chosen_data(info):
    from cobaya.bib import get_bib_info

    descriptions, entries = (each["likelihood"][NAME] for each in get_bib_info(info))
    assert "Philcox" in descriptions and "Sohn" not in descriptions
    for key in "cosmoloop", "HerderscheeLu", "PhilcoxBinnedShape":
        assert key in descriptions and f"{{{key}," in entries
    metadata = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert metadata["references"][0]["title"] in entries and metadata["version"] in entries
    info["likelihood"][NAME] |= {"data": "forecast", "settings": {"experiment": "litebird"}}
    assert "2202.02773" in get_bib_info(info)[0]["likelihood"][NAME]


@pytest.mark.parametrize(
    ("lagrangian", "params", "ties"),
    [
        (r"2 phi_t s - \frac{s^3}{f_\pi}", {"f_pi": 10}, None),
        (r"2 phi_t s - \frac{s^3}{M_{\rm Pl}}", {"M_Pl": 10}, None),
        (r"2 phi_t s - \lambda_\sigma s^3", {"lambda_sigma": 0.1}, None),
        ("2 phi_t s - V''' s^3 / 6", {"V3": 0.6}, {"V'''": "V3"}),
        (r"m_u phi_t s - \mu s^3", {"mu": 0.1, "m_u": 2}, None),
        (r"m_u phi_t s - \mu s^3", {"m_u": 2}, {"mu": 0.1}),
    ],
)
def test_names_from_latex_and_names_that_are_alike(build, lagrangian, params, ties):
    model = build(lagrangian, params | {"f_nl": None}, ties=ties)
    assert evaluated(model)[1]["f_nl"] == pytest.approx(predicted(MIXED).f_nl, rel=1e-3)


def test_a_loose_spelling_in_the_model_does_not_hide_the_exact_one(build):
    model = build("g_1 phi_t s - 0.1 s^3", {"g_1": 2, "f_nl": None}, coupling="g1")
    assert evaluated(model)[1]["f_nl"] == pytest.approx(predicted(MIXED).f_nl, rel=1e-3)
