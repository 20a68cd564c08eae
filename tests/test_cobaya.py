"""The likelihood for Cobaya, and its example."""

import math
import sys
from importlib import import_module

import pytest

import cosmoloop as cl
from cosmoloop.pipeline.source_tree import ROOT

cobaya = pytest.importorskip("cobaya")
pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
NAME = "cosmoloop.cobaya.Bispectrum"


@pytest.fixture
def info(bins, tmp_path):
    """The example, on simulated bins."""
    bins.save(tmp_path / "bins.npz")
    found = cobaya.input.load_input(str(ROOT / "examples/cobaya/quasi_single_field.yaml"))
    found["likelihood"][NAME]["settings"] = {"data": str(tmp_path / "bins.npz")}
    return found | {"output": None}


def test_the_example_samples_our_likelihood(info, bins, monkeypatch):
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


def test_an_unstable_theory_has_no_likelihood(info):
    info["likelihood"][NAME]["model"]["fields"] = {"s": {"mass_squared": "m - 3"}}
    model = cobaya.get_model(info)
    assert model.loglike({"m": 1, "rho": 1, "mu": 0.01})[0] == -math.inf
    assert math.isfinite(model.loglike({"m": 4, "rho": 1, "mu": 0.01})[0])
