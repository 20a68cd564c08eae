"""Exactly what depends on a change is redone."""

import os
from pathlib import Path

import pytest
from runs import jobs

from cosmoloop.core.products import read_product
from cosmoloop.core.yaml_input import read_yaml

SHARED = {"gate", "check_planck", "summary", "tables"}


def costly(names):
    return {name for name in names if "shard" in name or name == "fisher"}


def test_a_second_run_does_nothing_whatever_the_cores(rerun):
    assert "Nothing to be done" in rerun.snakemake(cores=1)


def test_retyping_the_config_redoes_nothing(rerun):
    path = rerun.folder / "config.yaml"
    text = path.read_text().replace("0.0001", "1e-4").replace("- 0.5\n", "- 0.50\n")
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert not rerun.pending()


def test_adding_a_mass_computes_that_mass_only(rerun):
    pending = rerun.configure(nu=[0.5, 0.7]).pending()
    assert {name for name in pending if "nu0.7" not in name} == SHARED
    assert {"check_triangle_nu0.7", "shard_triangle_nu0.7_2of2", "fit_nu0.7"} <= pending


def test_new_checks_hide_no_other_change(rerun):
    (rerun.results / "shards/triangle_nu0.5_2of2.nc").unlink()
    (rerun.results / "templates/triangle_nu0.5.nc").unlink()
    pending = rerun.configure(seed=1, plots={"dpi": 61}).pending()
    assert {"gate", "signal_figures"} <= pending
    assert costly(pending) == {"shard_triangle_nu0.5_2of2"}


@pytest.mark.parametrize("plots", [{"dpi": 61}, {"dpi": 60, "formats": ["svg"]}])
def test_a_plot_option_redraws_figures_only(rerun, plots):
    pending = rerun.configure(plots=plots).pending()
    assert "shape_figure_nu0.5" in pending
    assert all("figure" in name for name in pending)


def test_plotting_code_redraws_its_figure_only(tiny, tmp_path):
    assert tiny.with_edit(tmp_path, "paper/figures/shapes.py").pending() == {"shape_figure_nu0.5"}


def test_the_triangle_integrand_redoes_what_depends_on_it(tiny, tmp_path):
    pending = tiny.with_edit(tmp_path, "paper/radial/triangle.py").pending()
    shards = {"shard_triangle_nu0.5_1of2", "shard_triangle_nu0.5_2of2", "scan_shard_1of1"}
    assert costly(pending) == shards
    assert {"check_triangle_nu0.5", "template_triangle_nu0.5", "fit_nu0.5", "summary"} <= pending
    assert not {"template_bubble_nu0.5", "check_bubble_nu0.5"} & pending


def test_the_likelihoods_code_redoes_no_grid(tiny, tmp_path):
    pending = tiny.with_edit(tmp_path, "likelihoods/published/likelihood.py").pending()
    assert {"fit_nu0.5", "scan_fit"} <= pending
    assert not costly(pending)


def test_another_likelihood_redoes_no_grid_even_after_it_failed(rerun):
    pending = rerun.configure(likelihood="cmbbest").pending()
    assert {"cmbbest_preflight", "fit_nu0.5", "scan_fit"} <= pending
    assert not costly(pending)
    rerun.snakemake(succeeds=False)
    assert not costly(rerun.pending())
    assert not costly(rerun.configure(likelihood="published").pending())


@pytest.mark.slow
def test_a_run_with_cmbbest_redoes_no_grid_and_labels_simulated_maps(tiny, rerun, cmbbest):
    if not cmbbest:
        pytest.skip("CMBBEST_DIR does not name a build of CMB-BEST")
    printed = rerun.configure(likelihood="cmbbest", cmbbest=cmbbest).snakemake()
    assert not costly(jobs(printed))
    summary, published = (read_product(run.results / "summary.json") for run in (rerun, tiny))
    assert (summary["likelihood"], summary["is_planck"]) == ("cmbbest", False)
    assert "Data: Simulated" in printed
    assert summary["fisher_sigma"] == pytest.approx(published["fisher_sigma"], rel=0.005)
    assert not rerun.pending()
    os.utime(cmbbest["data"])
    assert not rerun.pending()
    with Path(cmbbest["data"]).open("ab") as file:
        file.write(bytes(8))
    assert {"cmbbest_preflight", "fit_nu0.5"} <= rerun.pending()


@pytest.mark.slow
def test_heavy_and_light_masses_are_added_and_run_through_to_the_fit(rerun):
    done = jobs(rerun.configure(nu=[0.5, 0, 5, "0.866j"]).snakemake())
    assert not [name for name in done if "nu0.5" in name]
    masses = read_product(rerun.results / "summary.json")["masses"]
    assert [mass["nu"] for mass in masses] == [0.5, 0.0, 5.0, "0.866j"]
    assert all(mass["g"]["lower"] < mass["g"]["upper"] for mass in masses)


@pytest.mark.slow
def test_the_papers_triangle_method_runs_through_to_the_fit(tiny, rerun):
    grids = read_yaml(rerun.folder / "config.yaml")["grids"]
    grids["triangle"] = {"method": "reduced_schwinger", "points": 5, "shards": 2}
    rerun.configure(grids=grids).snakemake()
    (sampled,), (radial,) = (
        read_product(r.results / "summary.json")["masses"] for r in (rerun, tiny)
    )
    assert sampled["triangle"]["method"] == "reduced_schwinger"
    for end in ("lower", "upper"):
        assert sampled["g"][end] == pytest.approx(radial["g"][end], rel=0.05)
