import pytest
import yaml
from runs import TINY, Run

from cosmoloop.core.errors import InputError
from cosmoloop.paper import plan
from cosmoloop.pipeline.config import load_config
from cosmoloop.pipeline.source_tree import ROOT

CLEAN = "nu: [0.5, 1.0]\ngrids:\n  triangle:\n    method: radial\n    rtol: 0.001\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text, *assignments):
        (tmp_path / "config.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config([], assignments)

    return load


def test_the_shipped_config_spells_out_the_defaults(load):
    shipped = (ROOT / "config.yaml").read_text()
    assert load(shipped) == load("")
    assert yaml.safe_load(shipped).keys() == load("").keys()


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace("0.001", "1e-3"),
        CLEAN.replace("0.001", "'1E-3'"),
        CLEAN.replace("0.5", "0.50"),
        CLEAN.replace("1.0", "1"),
        CLEAN.replace("1.0]", "1.0, 0.50, 1]"),
        CLEAN.replace("[0.5, 1.0]", "0.5, 1"),
        CLEAN.replace("radial", "Radial"),
        CLEAN + "seed: 0.0\nscan: on\n",
        CLEAN.replace("\n", "\r\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_typed_forms_give_the_clean_config(load, typed):
    assert repr(load(typed)) == repr(load(CLEAN))


@pytest.mark.parametrize(
    ("typed", "label"), [("0.70", "0.7"), ("3", "3.0"), ("0", "0.0"), ("0.30i", "0.3j")]
)
def test_a_single_mass_has_one_name(load, typed, label):
    assert plan.labels(load(f"nu: {typed}")["nu"]) == [label]


def test_assignments_override_files(load):
    config = load(CLEAN, "nu=2", "grids.triangle.shards=7", "plots={dpi: 90}")
    assert config["nu"] == [2.0]
    assert config["grids"]["triangle"] == load(CLEAN)["grids"]["triangle"] | {"shards": 7}
    assert config["plots"] == {"formats": ["pdf", "png"], "dpi": 90, "style": None}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("likelyhood: published", "line 1: unknown key 'likelyhood'. Did you mean 'likelihood'"),
        ("grids: {bubble: {point: 9}}", "Did you mean 'grids.bubble.points'"),
        ("dpi: 100", "Did you mean 'plots.dpi'"),
        ("nu: 0.5\nseed: 1\nnu: 0.7", "line 3: duplicate key 'nu'"),
        ("nu: 0,5", "nu: 0,5 has a comma"),
        ("nu: [0,5]", "nu: 0,5 looks like a decimal comma"),
        ("scan:\n  rtol: 0,001", "line 2: scan.rtol: 0,001 has a comma"),
        ("nu: -1", "nu must not be negative"),
        ("nu: 9", "nu = 9 is unsupported"),
        ("nu: 1.2j", "nu = 1.2j is unsupported"),
        ("nu: nan", "nu must be finite"),
        ("nu: []", "nu must not be empty"),
        ("nu: [[0.5]]", "nu must be one number"),
        pytest.param(f"nu: {[i / 100 for i in range(201)]}", "nu is too long.* 200", id="many"),
        ("grids: {triangle: {points: 5000}}", "grids.triangle.points must be from 3 to 1201"),
        ("grids: {triangle: {shards: 1.5}}", "shards must be a whole number"),
        ("grids: {triangle: {method: radical}}", "method: .*Did you mean 'radial'"),
        ("grids: {triangle: {method: reduced_schwinger, rtol: 1e-6}}", "rtol: .*cannot reach"),
        ("nu: 8\ngrids: {triangle: {method: reduced_schwinger}}", "nu = 8.0.*Set it to radial"),
        ("signal: {nu: 0.3j}", "signal.nu must be a number"),
        ("signal: {frequency_nu: 4}", "signal.frequency_nu must be from 0.1 to 3"),
        ("likelihood:", "likelihood: unknown value"),
        ("seed: 1e400", "seed: inf is not a finite number"),
        ("seed: yes", "seed must be a whole number"),
        ("grids: 3", "grids must be a section"),
        ("plots: {formats: ['png; ls']}", "plots.formats: unknown value"),
    ],
)
def test_refusals_name_the_key(load, typed, message):
    with pytest.raises(InputError, match=message):
        load(typed)


def test_the_default_bubble_method_takes_any_mass(load):
    config = load("nu: [0.5, 0.7, 0, 0.9j, 8]")
    methods = [plan.grid_settings(config, "bubble", nu)["method"] for nu in ("0.5", "0.7", "8.0")]
    assert methods == ["reduced_schwinger", "reduced_schwinger", "radial"]


def test_a_bad_config_stops_the_run_at_once(tmp_path):
    (tmp_path / "config.yaml").write_text(TINY.read_text() + "likelyhood: published\n")
    printed = Run(tmp_path).snakemake(succeeds=False)
    assert "Did you mean 'likelihood'?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()
