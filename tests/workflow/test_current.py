"""A result never disagrees with the config, whatever became of the folder."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from runs import MAIN_JOB, TINY, Run, call, jobs

import cosmoloop
from cosmoloop.core.products import read_product, sha256, write_product
from cosmoloop.pipeline.source_tree import ROOT
from cosmoloop.pipeline.staleness import why_stale

RELEASE = "fc4f6dd"
BUBBLE = "results/templates/bubble_nu0.5.nc"


@pytest.fixture
def copied(rerun):
    """A finished run without Snakemake's records, and with its files' times in the wrong order."""
    shutil.rmtree(rerun.folder / ".snakemake")
    for path in rerun.results.rglob("*"):
        os.utime(path, (2e9 - path.stat().st_mtime,) * 2)
    return rerun


@pytest.mark.slow
def test_a_copy_keeps_what_is_current_and_follows_a_new_scale(copied):
    assert not copied.pending()
    pending = copied.pending("--config", "renormalization_scale=2")
    assert {"shard_bubble_nu0.5_1of1", "scan_shard_1of1", "power_spectrum", "summary"} <= pending
    assert not [name for name in pending if "triangle" in name or name in ("fisher", "signal")]
    printed = copied.snakemake(BUBBLE, "--config", "renormalization_scale=2")
    assert "renormalization_scale = null (now 2.0)" in printed
    shape = cosmoloop.load_template(copied.folder / BUBBLE)
    assert shape(1, 1, 1) == pytest.approx(-8.441e-3, rel=2e-4)
    # The fit is still of the old scale. It is known by the checksum of the template that it read.
    pending = copied.pending("--config", "renormalization_scale=2", "nu=[0.5,0.7]")
    assert {"fit_nu0.5", "shape_figure_nu0.5"} <= pending
    assert "shard_bubble_nu0.5_1of1" not in pending


def test_whatever_is_missing_or_damaged_is_made_again(copied):
    for folder in ("grids", "templates"):
        shutil.rmtree(copied.results / folder)
    (copied.results / "signal/frequency.csv.provenance.json").unlink()
    (copied.results / "figures/tropical_fan.png").write_bytes(b"")
    (copied.results / "power_spectrum/power_spectrum.csv").write_text("nu\n")
    pending = copied.pending("archive")
    assert {f"template_{name}_nu0.5" for name in ("bubble", "triangle", "tree")} <= pending
    assert {"signal", "tropical_figures", "power_spectrum", "archive"} <= pending
    assert not [name for name in pending if "shard" in name]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, None),
        ({"settings": {"nu": "0.7"}}, 'with nu = "0.5" (now "0.7")'),
        ({"code": "edited"}, "by other code"),
        ({"watch": {"data_sha256": "b"}}, 'with watched.data_sha256 = "a" (now "b")'),
        ({"environment": "c"}, "in another conda environment"),
    ],
)
def test_the_reason_is_named(tmp_path, change, reason):
    job = {"stage": "s", "settings": {"nu": "0.5"}, "code": "x", "watch": {"data_sha256": "a"}}
    made = job | {"code": {"stage_sha256": "x"}, "watched": job["watch"], "inputs": {}}
    path = tmp_path / "a.json"
    write_product(path, {}, made)
    assert why_stale(job | change, [], [str(path)], sha256) == (
        reason and f"{path} was made {reason}"
    )


def test_touch_cannot_pass_off_a_stale_product(rerun):
    printed = rerun.snakemake("--touch", "--config", "seed=1", succeeds=False)
    assert "--touch cannot mark a product as current" in printed


def test_every_configfile_and_config_counts(tiny, tmp_path):
    (tmp_path / "mass.yaml").write_text("nu: 0.6\n")
    files = ["--configfile", TINY, "--configfile", "mass.yaml"]
    run = Run(tmp_path, python=sys.executable)
    pending = run.pending(*files, "--config", "scan=false", "-C", "signal=false")
    assert "shard_triangle_nu0.6_2of2" in pending
    assert not [name for name in pending if "scan" in name or "signal" in name]


def test_a_bare_report_or_archive_names_the_config_of_the_results(copied):
    (copied.folder / "config.yaml").rename(copied.folder / "small.yaml")
    assert "Nothing to be done" in copied.snakemake("--configfile", "small.yaml")
    for command in (["--report", "report.html"], ["archive"]):
        printed = copied.snakemake(*command, succeeds=False)
        assert "small.yaml" in printed
        assert "grids.bubble.points = 7 (now 121)" in printed
        assert f"--configfile {copied.results / 'config.yaml'}" in printed
        assert "Traceback" not in printed
    assert copied.pending("archive", "--configfile", "results/config.yaml") == {"archive"}


@pytest.mark.slow
def test_a_mass_added_at_a_new_scale_gives_one_scale(copied):
    copied.configure(**MAIN_JOB, nu=[0.5, 0.7], renormalization_scale=2).snakemake()
    masses = read_product(copied.results / "summary.json")["masses"]
    assert [mass["renormalization_scale"] for mass in masses] == [2, 2]
    assert jobs(copied.snakemake("archive")) == {"archive"}


@pytest.mark.slow
def test_a_folder_of_the_last_release_is_carried_on(tmp_path):
    pack = ["git", "-C", ROOT, "archive", "--prefix=release/", "-o", tmp_path / "old.tar", RELEASE]
    if subprocess.run(pack, capture_output=True).returncode:
        pytest.skip("needs git's history")
    call(["tar", "-xf", "old.tar"], tmp_path)
    run = Run.tiny(tmp_path / "run", **MAIN_JOB)
    replace(run, source=tmp_path / "release").snakemake()
    (old,) = read_product(run.results / "summary.json")["masses"]
    assert "by other code" in run.snakemake("archive")
    (new,) = read_product(run.results / "summary.json")["masses"]
    for end in "lower", "best", "upper":
        assert new["g"][end] == pytest.approx(old["g"][end], rel=1e-6)
    assert "Nothing to be done" in run.snakemake()
