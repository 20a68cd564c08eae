"""A shard that is interrupted keeps its finished pieces, and uses them only for the same job."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from runs import Run

from cosmoloop.core.products import read_product
from cosmoloop.core.saves import Saves
from cosmoloop.paper import grid as paper_grid
from cosmoloop.paper import templates as paper_templates
from cosmoloop.pipeline import runner
from cosmoloop.studies import integrals
from cosmoloop.studies.direct import shards

SCAN = {
    "fields": {"s": {"mass_squared": [-1, 1, 4]}},  # The first point is unstable.
    "lagrangian": "rho phi_t s - mu s^3",
    "ties": {"rho": 0.5},
}
CONTACTS = {"fields": {}, "interactions": {"a": "phi_t^3", "b": "phi_t grad_phi^2"}}


class Calls:
    """Counts the calls of a function, and lets the user press Ctrl-C during one of them."""

    def __init__(self, monkeypatch, module, name):
        self.function, self.count, self.interrupted = getattr(module, name), 0, None
        monkeypatch.setattr(module, name, self)

    def __call__(self, *arguments, **options):
        self.count += 1
        if self.count == self.interrupted:
            raise KeyboardInterrupt
        return self.function(*arguments, **options)


def run_job(stage, settings, paths=None, watch=None, inputs=None, output="shard"):
    """As a rule does it, in the working folder. It returns the product."""
    job = {"stage": stage, "settings": settings, "by_name": [], "watch": watch}
    files = {"inputs": inputs or {}, "outputs": {output: "shard.nc"}, "paths": paths or {}}
    runner._run(job, files | {"packages": [], "conda": False}, Path("shard.log"))
    return read_product(Path("shard.nc"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "_warn_of_untracked_modules", lambda code: None)
    return tmp_path


@pytest.fixture
def fit_scan(bins, monkeypatch):
    monkeypatch.setattr("cosmoloop.pipeline.stages.direct_fits.likelihood", lambda **_: bins)

    def fit_scan(watch=None, inputs=None, **changes):
        settings = {"model": SCAN, "number": 1, "count": 1, "seed": 0} | changes
        return run_job("direct_fits.shard", settings, watch=watch, inputs=inputs)

    return fit_scan


def test_a_resumed_fit_keeps_its_points_and_gives_the_same_shard(fit_scan, folder, monkeypatch):
    whole = fit_scan()
    fits = Calls(monkeypatch, shards, "fit_point")
    fits.interrupted = 3
    with pytest.raises(KeyboardInterrupt):
        fit_scan()
    xr.testing.assert_identical(fit_scan(), whole)
    assert fits.count == 3 + 1 and whole["gains"].any()
    assert [path.name for path in folder.iterdir()] == ["shard.nc"]


@pytest.mark.parametrize(
    "change", ["nothing", "tie", "order", "seed", "likelihood", "input", "source", "package"]
)
def test_points_are_kept_only_for_the_same_job(change, fit_scan, folder, monkeypatch):
    given = {"watch": {"likelihood": "one"}, "inputs": {"prepared": "prepared.json"}}
    (folder / "prepared.json").write_text("{}")
    fits = Calls(monkeypatch, shards, "fit_point")
    fits.interrupted = 2
    with pytest.raises(KeyboardInterrupt):
        fit_scan(**given)
    given |= {
        "tie": {"model": SCAN | {"ties": {"rho": 0.6}}},
        "order": {"model": SCAN | {"fields": {"s": {"mass_squared": [1, -1, 4]}}}},
        "seed": {"seed": 1},
        "likelihood": {"watch": {"likelihood": "another"}},
    }.get(change, {})
    if change == "input":
        (folder / "prepared.json").write_text('{"fisher": 2}')
    if change == "source":
        monkeypatch.setattr(runner, "digest", lambda files: "that of an edited file")
    if change == "package":
        monkeypatch.setattr(runner, "installed_versions", lambda: {"numpy": "99"})
    cases = []

    def note_the_first(study, case, likelihood):
        cases.append(study.cases.index(case))
        raise KeyboardInterrupt

    monkeypatch.setattr(shards, "fit_point", note_the_first)
    with pytest.raises(KeyboardInterrupt):
        fit_scan(**given)
    assert cases == [1 if change == "nothing" else 0]


def test_a_models_templates_are_resumed(folder, monkeypatch):
    settings = {"model": CONTACTS, "number": 1, "count": 1}
    whole = run_job("model_templates.shard", settings)
    templates = Calls(monkeypatch, integrals, "tabulate")
    templates.interrupted = 2
    with pytest.raises(KeyboardInterrupt):
        run_job("model_templates.shard", settings)
    xr.testing.assert_identical(run_job("model_templates.shard", settings), whole)
    assert templates.count == 2 + 1
    assert [path.name for path in folder.iterdir()] == ["shard.nc"]


def test_the_papers_grid_is_resumed(monkeypatch):
    grid = {"diagram": "bubble", "nu": "0.5", "method": "radial", "rtol": 1e-4, "points": 5}
    settings = {"grid": grid | {"template_rtol": 1e-2}, "number": 1, "count": 2}
    whole = run_job("templates.shard", settings)
    batches = Calls(monkeypatch, paper_grid, "_batch")
    batches.interrupted = 2
    with pytest.raises(KeyboardInterrupt):
        run_job("templates.shard", settings)
    xr.testing.assert_equal(run_job("templates.shard", settings), whole)
    assert batches.count == 2 + 1


@pytest.mark.slow
def test_the_papers_scan_is_resumed(monkeypatch):
    """The first two masses share their quadrature."""
    settings = {"masses": ["0.1", "0.2", "1.0"], "rtol": 0.1, "scale": None, "method": "radial"}
    whole = paper_templates.scan_templates(settings["masses"], 0.1)
    groups = Calls(monkeypatch, paper_templates, "scan_templates")
    groups.interrupted = 2
    with pytest.raises(KeyboardInterrupt):
        run_job("masses.scan_shard", settings, output="templates")
    resumed = run_job("masses.scan_shard", settings, output="templates")
    assert groups.count == 2 + 1
    for nu, templates in zip(settings["masses"], whole, strict=True):
        assert resumed[f"nu{nu}"].attrs["power_spectrum_factor"]
        for name, template in templates.items():
            stored = resumed[f"nu{nu}/{name}"].to_dataset()
            xr.testing.assert_identical(stored, template.to_dataset())


@pytest.mark.parametrize("damage", ["none", "empty", "cut short", "one bit", "another's"])
def test_a_damaged_piece_is_computed_anew(damage, folder):
    def piece(value):
        return lambda: xr.Dataset({"x": ("row", np.full(3, value))})

    first = Saves(folder, "job")
    first.piece("a", piece(1.0)), first.piece("b", piece(2.0))
    content = (folder / "a.piece").read_bytes()
    damaged = {
        "none": content,
        "empty": b"",
        "cut short": content[:-1],
        "one bit": content[:100] + bytes([content[100] ^ 1]) + content[101:],
        "another's": (folder / "b.piece").read_bytes(),
    }
    (folder / "a.piece").write_bytes(damaged[damage])
    second = Saves(folder, "job")
    assert second.piece("a", piece(3.0))["x"][0] == (1 if damage == "none" else 3)
    assert second.piece("b", piece(4.0))["x"][0] == 2


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_killed_workflow_keeps_its_points(how, folder, bins):
    model = SCAN | {"fields": {"s": {"mass": {"from": 0.5, "to": 3, "points": 40}}}, "shards": 1}
    config = {"likelihood": "planck_pr4", "planck_pr4": {"data": str(folder / "bins.npz")}}
    config |= {"paper": False, "validation": {"skip": ["engine"]}, "models": {"m": model}}
    bins.save(folder / "bins.npz")
    whole, killed = Run(folder / "whole"), Run(folder / "killed")
    for run in whole, killed:
        run.folder.mkdir()
        (run.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    target, saves = "results/models/m/fit.nc", killed.results / "shards/fits/m_1of1.unfinished"
    options = {"cwd": killed.folder, "env": killed.environment, "process_group": 0}
    with subprocess.Popen(killed.command(target), **options) as process:
        while len(list(saves.glob("*.piece"))) < 6 and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, how)
    finished = len(list(saves.glob("*.piece")))
    assert 6 <= finished < 40
    assert f"an interrupted run finished {finished} pieces" in killed.snakemake(target)
    whole.snakemake(target)
    xr.testing.assert_identical(*(read_product(run.folder / target) for run in (killed, whole)))
    assert not saves.exists()
