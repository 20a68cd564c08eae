import hashlib
import json
import zipfile

import pytest
from runs import ENVIRONMENT, Run, assert_same_numbers, call

from cosmoloop.errors import InputError
from cosmoloop.pipeline.commands import verify
from cosmoloop.pipeline.config import load_config
from cosmoloop.pipeline.products import read_provenance

SUMMARY = "original/results/summary.json"


@pytest.fixture(scope="module")
def archive(tiny, tmp_path_factory):
    run = tiny.copy(tmp_path_factory.mktemp("archive") / "run")
    (run.results / "grids/left_by_an_older_run.nc").write_text("")
    run.snakemake("archive")
    return run.results / "cosmoloop-archive.zip"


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
            "src/cosmoloop/radial/triangle.py",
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


def test_verify_refuses_what_is_no_archive(archive, tmp_path):
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:5000])
    for name, message in {
        "cut.zip": "cut short",
        "absent": "cannot read",
        ".": "not a cosmo",
    }.items():
        with pytest.raises(InputError, match=message):
            verify(tmp_path / name)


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
