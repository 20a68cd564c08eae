"""The search for the bounds of a coupling that has none, and the estimate of a scan's cost."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.mixing import trees
from cosmoloop.studies.direct.bounds import search_range
from cosmoloop.studies.direct.probes import Outside, Probes, Sample
from cosmoloop.studies.direct.signal import Freed, Signals
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.plan import DirectPlan

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

HIGGS = {
    "fields": {"h": {"mass": "m"}},
    "lagrangian": "-(d phi)^2 (2 v h + h^2)/(2 Lambda^2) - lam v h^3 - lam h^4/4",
    "ties": {"m": 2, "lam": 0.1, "v": "m/sqrt(2 lam)"},
}
UNTESTED_MIXING = "ends with the tested one, where the theory has a mixing or a chemical potential"


def scalar(mass, lagrangian):
    return {"fields": {"s": {"mass": mass}}, "lagrangian": lagrangian}


def signals_of(entry, likelihood):
    return Signals(DirectStudy.of(entry).cases[0], likelihood)


def searched(entry, likelihood):
    signals = signals_of(entry, likelihood)
    (name,) = signals.case.bounds
    return search_range(signals, Freed(likelihood, []), name)


@pytest.fixture
def mixings(monkeypatch):
    """That of each theory whose power spectrum, or whose bispectrum, is computed."""
    noted = {"power": [], "bispectra": []}

    def spy(name, function):
        def call(theory, *rest):
            noted[name].append(np.abs(theory.mixing).max())
            return function(theory, *rest)

        return call

    for name in noted:
        monkeypatch.setattr(trees, name, spy(name, getattr(trees, name)))
    return noted


def test_no_bounds_cost_less_than_twice_as_much_for_the_same_limit(pr4, mixings):
    unbounded = cl.constrain_model(HIGGS, pr4)
    counts = {name: len(each) for name, each in mixings.items()}
    assert max(mixings["bispectra"]) <= 30 and max(mixings["power"]) < 60
    bounded = cl.constrain_model(HIGGS, pr4, bounds=(60, 3000))
    for name, count in counts.items():
        assert count < 2 * (len(mixings[name]) - count)
    assert unbounded.interval[0] == pytest.approx(bounded.interval[0], rel=2e-3)
    assert unbounded.interval[0] == pytest.approx(169.4, rel=2e-3)


@pytest.mark.parametrize(
    "entry",
    [
        pytest.param(HIGGS | {"ties": HIGGS["ties"] | {"m": 10}}, marks=pytest.mark.slow),
        scalar(2.1, "-(d phi)^2 s / Lambda"),
        pytest.param(scalar(2.2, "-g (d phi)^2 s"), marks=pytest.mark.slow),
        scalar(2.3, "rho^3 phi_t s - 0.01 s^3"),
    ],
)
def test_a_signal_that_is_never_excluded_is_followed_to_the_tested_range(entry, bins, mixings):
    _, notes = searched(entry, bins)
    assert len(notes) == 1 and UNTESTED_MIXING in notes[0]
    assert 20 < max(mixings["bispectra"]) <= 30 and max(mixings["power"]) < 60


def test_a_wrong_guess_does_not_end_the_range(bins, monkeypatch):
    entry = {"lagrangian": "phi_t^3 / Lambda^2"}
    monkeypatch.setattr(Probes, "expects_outside", lambda self, value, neighbour: value < 30)
    (low, _), notes = searched(entry, bins)
    assert low < cl.constrain_model(entry, bins, bounds=(0.1, 100)).interval[0] and not notes


def test_a_range_that_the_data_end_has_no_note_on_the_theory(bins):
    """The first steps are beyond the tested range."""
    (low, high), notes = searched(scalar(1, "1e4 g phi_t s - 0.3 s^3"), bins)
    assert (low, high) == pytest.approx((-1e-4, 1e-4)) and not notes


def test_each_end_of_a_range_has_its_own_note(bins):
    (low, high), (lower, upper) = searched(scalar("m", "2 phi_t s - 0.3 s^3"), bins)
    assert low == 0 and "The theory ends" in lower and "must not be negative" in lower
    assert 27 < high <= 30 and "a mass above 30" in upper


def test_a_limit_just_before_the_end_of_the_theory_is_found(bins):
    """The sound speed goes to zero at T = P_sr^2."""
    entry = {"lagrangian": "-T sqrt(1 + (d phi)^2/T) + T + (d phi)^2/2"}
    unbounded, bounded = (cl.constrain_model(entry, bins, bounds=b) for b in (None, (1.207e7, 2e7)))
    assert not unbounded.dataset["g_lower_at_bound"]
    assert unbounded.interval[0] == pytest.approx(bounded.interval[0], rel=2e-3)


def test_a_range_ends_where_the_signal_has_settled(bins):
    (low, _), _ = searched({"lagrangian": "0.2 exp(x) phi_t^3"}, bins)
    assert -200 < low < -10


def test_a_faint_constant_signal_has_not_settled(bins):
    (low, high), _ = searched({"lagrangian": "(1e-3 + 1 / Lambda^4) phi_t^3"}, bins)
    assert (low, high) == (1, 1e8)


def test_a_negligible_loop_gets_no_template(bins):
    signals = signals_of(scalar(2, "phi_t s^2 / Lambda"), bins)
    probes = Probes(signals, Freed(bins, []), "Lambda")
    assert isinstance(probes.at(0.0), Outside)
    sample = probes.at(1e3)
    assert isinstance(sample, Sample) and 0 < np.linalg.norm(sample.signal) < 1e-3
    assert not signals.evaluated()


def seconds(entry):
    plan = DirectPlan("m", entry)
    return plan.shards * plan.shard_seconds


def test_the_estimate_knows_what_a_coupling_changes():
    masses = {"parameters": {"m": {"from": 1, "to": 4, "points": 10}}}
    higgs = HIGGS | masses | {"ties": {"lam": 0.1, "v": "m/sqrt(2 lam)"}}
    weight = scalar("m", "phi_t s - mu s^3") | masses
    modes = scalar("m", "rho phi_t s - s^3") | masses
    assert 2 * seconds(weight) < seconds(modes) < seconds(higgs) / 2
    assert seconds(higgs | {"bounds": [60, 3000]}) < seconds(higgs)


def test_the_estimate_counts_each_template_of_a_loop_once():
    loop = scalar("m", "a g phi_t s^2")
    one = seconds(loop | {"parameters": {"m": 2, "a": 1}})
    weights = DirectPlan("m", loop | {"parameters": {"m": 2, "a": list(range(1, 31))}})
    masses = DirectPlan("m", loop | {"parameters": {"m": [*np.linspace(1.9, 2.1, 30)], "a": 1}})
    assert weights.shards == 1 and weights.shard_seconds < 3 * one
    assert masses.shards == 2 and masses.shard_seconds == pytest.approx(15 * one, rel=0.1)
    assert seconds(loop | {"ties": {"a": 1, "g": 1}, "bounds": [1.9, 2.1]}) > 10 * one


def test_a_time_limit_is_that_of_the_fullest_shard():
    entry = scalar("m", "g phi_t s^2 + g phi_t^2 s^2") | {"parameters": {"m": [2, 3, 4]}}
    minutes = [DirectPlan("m", entry | {"shards": n}).shard_minutes for n in (1, 3, 30)]
    assert minutes[0] > minutes[1] == minutes[2]
