"""The pins, the conda environments, installs, and Slurm."""

import json
import os
import re
import shlex
import shutil
import sys
import venv
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from runs import (
    ENVIRONMENT,
    MAIN_JOB,
    TINY,
    Run,
    assert_same_numbers,
    call,
    commit_project,
    copy_project,
)

import cosmoloop
from cosmoloop.core.errors import InputError
from cosmoloop.core.products import read_provenance
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.pipeline.machine import check_python
from cosmoloop.pipeline.source_tree import ROOT

# As conda does, it puts the new environment in the old one's place in PATH, not at the front.
ACTIVATE = 'PATH="${PATH/"$CONDA_PREFIX/bin"/$1/bin}"\nexport CONDA_PREFIX="$1"\n'


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cosmoloop.__version__


def test_every_rule_states_its_environment_and_resources():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    rules = re.split(r"^rule ", text, flags=re.MULTILINE)[1:]
    assert rules
    for rule in rules:
        limits = "**fit_resources(" in rule or ("mem_mb=" in rule and "runtime=" in rule)
        assert "conda:" in rule and limits, rule


@pytest.mark.slow
def test_each_rule_runs_in_its_environments_package_list(tiny, tmp_path, cmbbest):
    base = tmp_path / "conda"
    (base / "bin").mkdir(parents=True)
    mock = shlex.join(
        [sys.executable, str(Path(__file__).with_name("conda_by_venv.py")), str(base)]
    )
    (base / "bin/conda").write_text(f'#!/bin/sh\nexec {mock} "$@"\n')
    (base / "bin/conda").chmod(0o755)
    (base / "bin/activate").write_text(ACTIVATE)
    # conda's base is active, and a venv was activated on top of it.
    path = f"{Path(sys.executable).parent}:{base / 'bin'}:{os.environ['PATH']}"
    shell = ENVIRONMENT | {"PATH": path, "CONDA_PREFIX": str(base)}
    run = replace(Run.tiny(tmp_path / "run"), environment=shell)
    options = ["--conda-prefix", base / "envs", "--sdm", "conda"]

    run.snakemake("all", "archive", *options)
    assert_same_numbers(run.results, tiny.results)
    for log in (run.results / "logs").iterdir():
        assert f"by {base / 'envs'}" in log.read_text()

    # CMB-BEST itself is the user's build. Without one, its environment must still say so.
    run.configure(likelihood="cmbbest", cmbbest=cmbbest)
    printed = run.snakemake(*options, succeeds=bool(cmbbest))
    assert ("Data: Simulated" if cmbbest else "the CMB-BEST package is not installed") in printed
    pythons = list(base.glob("envs/*/bin/python"))
    assert len(pythons) == len(list(ROOT.glob("envs/*.yaml")))
    for python in pythons:
        library = ENVIRONMENT | {"PYTHONPATH": str(ROOT / "src")}
        call([python, "-c", "from cosmoloop import load_template"], tmp_path, library)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_does_the_main_job(tiny, tmp_path, source):
    project = copy_project(tmp_path / "the project")
    commit = commit_project(project)
    if source == "wheel":
        call([sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path], project)
        (target,) = tmp_path.glob("*.whl")
    else:
        target = f"git+{project.as_uri()}"
    scripts = tmp_path / "a clean venv/bin"
    venv.create(scripts.parent, with_pip=True)
    call([scripts / "python", "-m", "pip", "install", target], tmp_path)
    shutil.rmtree(project)

    config = read_yaml(TINY) | (MAIN_JOB if source == "git" else {})
    (tmp_path / "my config.yaml").write_bytes(yaml.safe_dump(config).encode("utf-16"))
    options = ["--cores", "2", "--directory", "my run", "--configfile", "my config.yaml"]
    call([scripts / "cosmoloop", "run", "archive", *options], tmp_path)
    results = tmp_path / "my run/results"
    call([scripts / "cosmoloop", "verify", results / "cosmoloop-archive.zip"], tmp_path)
    # The install is not pinned, so the last digits may differ.
    ours, pinned = (json.loads((r / "summary.json").read_text()) for r in (results, tiny.results))
    assert ours["masses"][0]["g"] == pytest.approx(pinned["masses"][0]["g"], rel=1e-6)
    code = read_provenance(results / "summary.json")["code"]
    assert (code["commit"], code["dirty"]) == (commit, False)


def test_a_cluster_run_refuses_a_python_whose_path_has_a_space():
    check_python("project/.venv/bin/python", in_conda=False, on_cluster=True)
    with pytest.raises(InputError, match="has a space"):
        check_python("my project/.venv/bin/python", in_conda=False, on_cluster=True)


@pytest.mark.slow
def test_a_real_slurm(tiny, tmp_path):
    if os.geteuid() or not shutil.which("slurmctld", path="/usr/sbin"):
        pytest.skip("needs root, and Debian's slurm-wlm and munge")
    if " " in sys.executable:
        pytest.skip("Snakemake's executor needs a Python whose path has no space")
    run = Run.tiny(tmp_path)
    command = run.command(
        *("--profile", ROOT / "workflow/profiles/slurm", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
    )
    printed = call([ROOT / "workflow/scripts/with_local_slurm.sh", *command], run.folder)
    assert printed.count("has been submitted with SLURM jobid") > 20
    assert_same_numbers(run.results, tiny.results)
