import hashlib
import json
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from runs import ENVIRONMENT, Run, assert_same_numbers, call

from cosmoloop.commands.cli import main
from cosmoloop.core.products import read_provenance, write_product
from cosmoloop.pipeline.config import for_publication, load_config
from cosmoloop.pipeline.source_tree import PACKAGE, ROOT
from cosmoloop.pipeline.stages.archive import without_local_paths
from cosmoloop.report.archive import write_archive

SUMMARY = "original/results/summary.json"


@pytest.fixture(scope="module")
def archive(tiny, tmp_path_factory):
    run = tiny.copy(tmp_path_factory.mktemp("archive") / "run")
    left = "results/grids/left_by_an_older_run.json"
    write_product(run.folder / left, {}, {"outputs": [left]})
    printed = run.snakemake("archive")
    assert "Not part of this run, and perhaps of another config: results/grids/left_by" in printed
    assert f"Archive: {run.results / 'cosmoloop-archive.zip'}" in printed
    return run.results / "cosmoloop-archive.zip"


def verify(path):
    return main(["verify", str(path)])


def unpack(archive, folder):
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(folder)
    return folder


def test_contents(archive, tiny, tmp_path, monkeypatch):
    assert archive.stat().st_size < 50e6
    assert verify(archive) == 0
    folder = unpack(archive, tmp_path)
    listed = {
        e["@id"]: e for e in json.loads((folder / "ro-crate-metadata.json").read_text())["@graph"]
    }
    for name in [
        *(
            "Snakefile",
            "src/cosmoloop/paper/radial/triangle.py",
            "envs/integrals.yaml",
            "LICENSE",
            SUMMARY,
        ),
        *("original/results/logs/fisher.log", "original/results/benchmarks/fisher.tsv"),
        *("original/results/validation/tree_nu0.5.csv", "original/results/grids/bubble_nu0.5.nc"),
    ]:
        assert listed[name]["sha256"] == hashlib.sha256((folder / name).read_bytes()).hexdigest()
    assert not [name for name in listed if "older_run" in name or "__pycache__" in name]
    monkeypatch.chdir(folder)
    assert load_config() == load_config([tiny.folder / "config.yaml"])
    assert call(["sha256sum", "--check", "--quiet", "SHA256SUMS"], folder) == ""


def test_the_crate_names_its_workflow_and_each_format(archive):
    with zipfile.ZipFile(archive) as zipped:
        graph = {e["@id"]: e for e in json.loads(zipped.read("ro-crate-metadata.json"))["@graph"]}
    workflow = graph[graph["./"]["mainEntity"]["@id"]]
    assert "ComputationalWorkflow" in workflow["@type"]
    language = graph[workflow["programmingLanguage"]["@id"]]
    assert (language["name"], language["version"]) == ("Snakemake", version("snakemake"))
    assert all("encodingFormat" in graph[part["@id"]] for part in graph["./"]["hasPart"])
    assert graph["original/results/grids/bubble_nu0.5.nc"]["encodingFormat"].endswith("netcdf")


def test_no_local_path_is_published(archive, tiny):
    places = [archive.parent.parent, tiny.folder.parent, Path(sys.prefix), ROOT]
    with zipfile.ZipFile(archive) as zipped:
        for name in zipped.namelist():
            assert not [place for place in places if f"{place}/".encode() in zipped.read(name)], (
                name
            )


@pytest.mark.parametrize(
    ("logged", "published"),
    [
        ("fits.fit, by /somewhere/a b/.venv/bin/python", "fits.fit, by <local>/python"),
        ('File "/somewhere/me/x.py", line 3', 'File "<local>/x.py", line 3'),
        ("~me/maps/data.hdf5: not Planck's", "<local>/data.hdf5: not Planck's"),
        (f"{PACKAGE}/inference/fit.py:3: Warning", "src/cosmoloop/inference/fit.py:3: Warning"),
        ("k1/k3 of results/a.nc, 1 / 2, https://arxiv.org/abs", None),
    ],
)
def test_logs_lose_their_folders(logged, published):
    assert without_local_paths(logged) == (published or logged)


def test_paths_in_the_published_config_lose_their_folders():
    config = load_config() | {"cmbbest": {"package": "~/CMB-BEST", "data": "maps/a.hdf5"}}
    assert for_publication(
        config | {"planck_pr4": {"data": "/somewhere/me/bins.npz"}}
    ) == config | {
        "cmbbest": {"package": "CMB-BEST", "data": "maps/a.hdf5"},
        "planck_pr4": {"data": "bins.npz"},
    }


@pytest.mark.parametrize("lost", ["templates/tree_nu0.5.nc", "grids/bubble_nu0.5.nc"])
def test_an_archive_that_was_packed_without_a_product_fails(archive, tmp_path, capsys, lost):
    with zipfile.ZipFile(archive) as zipped:
        files = {name: zipped.read(name) for name in zipped.namelist()}
    stamp = files.pop("provenance.json").decode()
    del files[f"original/results/{lost}"], files["SHA256SUMS"], files["ro-crate-metadata.json"]
    write_archive(tmp_path / "new.zip", stamp, files, "9.27")
    assert verify(tmp_path / "new.zip") == 1
    assert f"incomplete, it lacks: original/results/{lost}" in capsys.readouterr().out


def test_verify_names_each_difference(archive, tmp_path, capsys):
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(tmp_path / "new.zip", "w") as new:
        for name in set(old.namelist()) - {"LICENSE"}:
            new.writestr(name, old.read(name) + b" " * (name == SUMMARY))
        new.writestr("extra.txt", "")
    assert verify(tmp_path / "new.zip") == 1
    lines = capsys.readouterr().out.splitlines()
    assert lines[:-1] == ["missing: LICENSE", "added: extra.txt", f"changed: {SUMMARY}"]


def test_verify_takes_an_unpacked_archive(archive, tmp_path, capsys):
    assert verify(unpack(archive, tmp_path)) == 0
    (tmp_path / "config.yaml").write_text("nu: 0.6\n")
    assert verify(tmp_path) == 1
    assert "changed: config.yaml" in capsys.readouterr().out


def test_verify_refuses_what_is_no_archive(archive, tmp_path, capsys):
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:5000])
    for name, message in {
        "cut.zip": "cut short",
        "absent": "cannot read",
        ".": "not a cosmo",
    }.items():
        assert verify(tmp_path / name) == 2
        assert message in capsys.readouterr().err


@pytest.mark.slow
def test_an_unpacked_archive_reruns_to_the_same_numbers(archive, tmp_path):
    """It also has other --cores than the original, and parallel jobs on a cold numba cache."""
    folder = unpack(archive, tmp_path / "unpacked archive")
    make = ["make", "CORES=8", "ARGS="]  # or it inherits the ARGS that an outer make gave pytest
    call(make, folder, ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    assert list((tmp_path / "cache").rglob("*.nbc"))
    assert_same_numbers(Run(folder).results, folder / "original/results")
    recorded = json.loads((folder / "code-version.json").read_text())
    assert recorded.items() <= read_provenance(folder / "results/summary.json")["code"].items()
