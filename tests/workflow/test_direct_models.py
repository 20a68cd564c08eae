"""Models with a Lagrangian in the workflow, on simulated bins."""

import pytest
import xarray as xr
import yaml
from runs import Run, assert_environments_suffice

import cosmoloop as cl
from cosmoloop.core.products import read_product
from cosmoloop.core.yaml_input import read_yaml

SCAN = {
    "fields": {"s": {"mass_squared": [-1, 1, 4]}},
    "lagrangian": "rho phi_t s - mu s^3",
    "ties": {"rho": 0.5},
    "shards": 2,
}


@pytest.fixture(scope="module")
def done(tmp_path_factory, bins):
    folder = tmp_path_factory.mktemp("direct")
    bins.save(folder / "bins.npz")
    config = {"likelihood": "planck_pr4", "paper": False, "planck_pr4": {"data": "bins.npz"}}
    config |= {"plots": {"formats": ["png"], "dpi": 40}, "models": {"m": SCAN}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    run = Run(folder)
    (folder / "printed.txt").write_text(run.snakemake())
    return run


def with_model(done, folder, model):
    run, config = done.copy(folder / "run"), read_yaml(done.folder / "config.yaml")
    config["models"]["m"] = model
    (run.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return run


def test_the_workflow_gives_the_librarys_fit(done, bins):
    fit, folder = cl.constrain_model(SCAN, bins), done.results / "models/m"
    xr.testing.assert_allclose(read_product(folder / "fit.nc"), fit.dataset)
    stored = cl.load_template(folder / "templates.nc", point=2)
    assert stored(1, 0.8, 0.5) == pytest.approx(fit.template(point=2)(1, 0.8, 0.5))
    printed = (done.folder / "printed.txt").read_text()
    assert "at 95% confidence" in printed and "untracked module" not in printed
    assert {"limits.png", "shapes.png", "diagrams.png", "checks.tex"} <= {
        path.name for path in folder.iterdir()
    }
    assert_environments_suffice(done.results)


def test_only_what_an_edit_touches_is_redone(done, tmp_path):
    after = {"direct_fit_m", "model_tables_m", "model_figures_m", "summary"}
    assert with_model(done, tmp_path / "a", SCAN | {"labels": {"mu": "$m_3$"}}).pending() == after
    shards = {"direct_shard_m_1of2", "direct_shard_m_2of2"}
    assert with_model(done, tmp_path / "b", SCAN | {"bounds": [0, 1]}).pending() == after | shards
    series = with_model(done, tmp_path / "c", {"interactions": {"a": "phi_t^3"}}).pending()
    steps = "shard_m_1of1", "templates_m", "fit_m", "tables_m", "figures_m"
    assert series == {"summary", *(f"model_{step}" for step in steps)}
