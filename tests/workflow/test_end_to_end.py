"""What one run of the tiny config leaves behind."""

import json
import re
import shutil
import zipfile

import pytest
import xarray as xr
from reference import rows
from runs import CHECKS, jobs

import cosmoloop
from cosmoloop.core.products import read_product, read_provenance, sha256


def test_summary(tiny):
    summary = json.loads((tiny.results / "summary.json").read_text())
    assert summary["likelihood"] == "published"
    assert summary["fisher_sigma"].keys() >= {"local", "equilateral", "orthogonal"}
    (mass,) = summary["masses"]
    assert (mass["nu"], mass["renormalization_scale"]) == (0.5, 0.5)
    assert mass["correlations"].keys() >= {"bubble_equilateral", "triangle_equilateral"}
    assert 0.99 < mass["correlations"]["bubble_triangle"] <= 1
    assert mass["g"]["lower"] < mass["g"]["best"] < mass["g"]["upper"]
    assert 0 < mass["g"]["kept_fraction"] <= 1
    assert (mass["bubble"]["method"], mass["triangle"]["method"]) == ("reduced_schwinger", "radial")


@pytest.mark.parametrize(("diagram", "rtol"), [("bubble", 1e-4), ("triangle", 1e-3)])
def test_templates_match_the_reference(tiny, diagram, rtol):
    shape = cosmoloop.load_template(tiny.results / f"templates/{diagram}_nu0.5.nc")
    (row,) = (row for row in rows(diagram) if row["nu"] == 0.5 and row["k"] == [1, 0.8, 0.5])
    assert shape(*row["k"]) == pytest.approx(0.4**2 * row["bispectrum"], rel=rtol)


def test_grids_describe_themselves(tiny):
    grid = xr.load_dataset(tiny.results / "grids/triangle_nu0.5.nc")
    assert set(grid.sizes.values()) == {7}
    assert (grid.attrs["method"], grid.attrs["rtol"]) == ("radial", 1e-4)
    assert grid.attrs["format_version"] == 1


@pytest.mark.parametrize("name", CHECKS)
def test_each_check_writes_its_table(tiny, name):
    (path,) = (tiny.results / "validation").glob(f"{name}*.csv")
    table = read_product(path)
    assert table[0].keys() >= {"value", "reference", "error", "verdict"}
    assert "pass" in {row["verdict"] for row in table}


def test_the_run_ends_with_the_constraints_and_the_figures(tiny):
    printed = (tiny.folder / "printed.txt").read_text()
    assert jobs(printed) == {log.stem for log in (tiny.results / "logs").iterdir()}
    during, _, ending = printed.partition("\nData: ")
    assert len([line for line in during.splitlines() if not line.startswith("[")]) < 10
    assert len(ending.splitlines()) < 30
    (mass,) = read_product(tiny.results / "summary.json")["masses"]
    assert f"{mass['g']['upper_limit']:.3g} at 95% confidence" in ending
    assert str(tiny.results / "figures") in ending
    for name in ("shapes_nu0.5", "joint_likelihood_nu0.5", "coupling_profile_nu0.5"):
        assert (tiny.results / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tiny.results / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_an_awkward_machine_gives_no_complaint(tiny):
    """The fixture ran on one."""
    printed = (tiny.folder / "printed.txt").read_text()
    assert not re.search("Traceback|Warning|Error|MPLCONFIGDIR", printed)
    assert list(tiny.folder.glob(".snakemake/cache/matplotlib/font*"))


def test_the_cost_table_stands_beside_the_papers(tiny):
    table = {row["diagram"]: row for row in read_product(tiny.results / "tables/cost.csv")}
    assert float(table["triangle"]["paper CPU-hours"]) == 18413
    grid = read_product(tiny.results / "grids/triangle_nu0.5.nc")
    assert float(table["triangle"]["our CPU-seconds"]) == grid.attrs["cpu_seconds"]


def test_quoted_numbers_are_macros(tiny):
    macros = (tiny.results / "tables/macros.tex").read_text()
    (mass,) = read_product(tiny.results / "summary.json")["masses"]
    mantissa, exponent = re.search(r"nu0.5/g/upper.*\{(\S+)\\times10\^\{(\S+?)\}", macros).groups()
    assert float(f"{mantissa}e{exponent}") == pytest.approx(mass["g"]["upper"], rel=5e-3)


def test_every_product_records_what_made_it(tiny):
    products = [
        path
        for path in tiny.results.rglob("*.*")
        if not {"logs", "benchmarks"} & {*path.parts} and "provenance" not in path.name
    ]
    assert len(products) > 40
    for path in products:
        record = read_provenance(path)
        assert record["code"].keys() >= {"version", "commit", "dirty", "sha256"}
        assert record.keys() >= {"settings", "seed", "packages"}
        assert record["inputs"] == {name: sha256(tiny.folder / name) for name in record["inputs"]}
    record = read_provenance(tiny.results / "validation/tropical_nu0.5.csv")
    assert record["seed"] == 0
    assert record["packages"].keys() >= {"numpy", "numba"}
    assert len(read_provenance(tiny.results / "templates/triangle_nu0.5.nc")["inputs"]) == 2


def test_every_module_that_ran_is_tracked(tiny):
    logs = list((tiny.results / "logs").iterdir())
    assert logs
    assert not [log.name for log in logs if "untracked module" in log.read_text()]


def test_every_netcdf_variable_has_a_long_name_and_units(tiny):
    bare = [
        f"{path.name}: {name}"
        for path in tiny.results.rglob("*.nc")
        for node in xr.load_datatree(path).subtree
        for name, variable in node.variables.items()
        if not {"long_name", "units"} <= variable.attrs.keys()
    ]
    assert not bare


def test_the_report_of_a_copy(rerun):
    shutil.rmtree(rerun.folder / ".snakemake")
    rerun.snakemake("--report", "report.zip")
    with zipfile.ZipFile(rerun.folder / "report.zip") as report:
        names = {name.rpartition("/")[2] for name in report.namelist()}
        page = report.read("report/report.html").decode()
    assert names >= {"validation.html", "comparison.html", "cost.html", "shapes_nu0.5.png"}
    assert "system-message" not in page.partition("var workflow_desc")[2]
