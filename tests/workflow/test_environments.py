"""The pins, the conda environments, installs, and Slurm."""

import ast
import json
import os
import re
import shutil
import sys
import tomllib
import venv
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from runs import (
    CONTACT,
    ENVIRONMENT,
    MAIN_JOB,
    TINY,
    Run,
    assert_environments_suffice,
    assert_same_numbers,
    call,
    commit_project,
    copy_project,
)

import cosmoloop
from cosmoloop.core.errors import InputError
from cosmoloop.core.products import read_product, read_provenance
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.likelihoods import registry
from cosmoloop.pipeline import host
from cosmoloop.pipeline.machine import check_python
from cosmoloop.pipeline.source_tree import PACKAGE, ROOT

INSTALLED = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cosmoloop.__version__


def test_every_rule_states_its_environment_and_resources():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    rules = re.split(r"^rule ", text, flags=re.MULTILINE)[1:]
    assert rules
    for rule in rules:
        limits = "**fit_resources(" in rule or ("mem_mb=" in rule and "runtime=" in rule)
        assert "conda:" in rule and limits, rule


def test_each_environment_has_what_its_jobs_load(tiny):
    assert_environments_suffice(tiny.results)


@pytest.mark.quick
def test_no_likelihood_is_named_in_the_workflow():
    named = re.compile(rf"""["'._/]({"|".join(registry.entries())})\b|pr4""")
    folders = PACKAGE / "pipeline", ROOT / "workflow"
    files = [path for top in folders for path in top.rglob("*.*") if path.suffix != ".pyc"]
    assert len(files) > 50
    assert not [path.name for path in files if named.search(path.read_text())]


@pytest.mark.quick
def test_nothing_private_of_snakemake_is_used():
    for path in [*(PACKAGE / "pipeline").rglob("*.py"), *ROOT.glob("workflow/scripts/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                assert ast.unparse(node.value) in ("self", "os"), f"{path}:{node.lineno}"
    assert not [p for p in ROOT.glob("workflow/rules/*") if re.search(r"\._[a-z]", p.read_text())]


@pytest.mark.quick
def test_a_snakemake_that_has_changed_is_named():
    with pytest.raises(SystemExit, match=rf"has no `modifier.*snakemake=={host.TESTED}"):
        host.Host(SimpleNamespace())
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = host.TESTED.split(".")
    assert f"snakemake>={host.TESTED},<{major}.{int(minor) + 1}" in needed


def test_snakemake_alone_can_plan_a_run_and_judge_one(rerun, bare_python):
    assert "No module named" in call([bare_python, "-c", "import numpy"], ROOT, succeeds=False)
    run = replace(rerun, python=bare_python).configure(models=CONTACT["models"])
    steps = {f"model_{step}_m" for step in ("templates", "fit", "tables", "figures")}
    steps |= {"model_shard_m_1of2", "model_shard_m_2of2"}
    assert run.pending() == steps | {"check_engine", "gate", "summary", "tables"}
    printed = run.snakemake(succeeds=False)
    assert "Add `--sdm conda`" in printed and "Traceback" not in printed


@pytest.mark.slow
def test_the_environments_under_conda_with_snakemake_alone(
    tiny, tmp_path, cmbbest, conda, bare_python
):
    base = tmp_path / "conda"
    run = replace(Run.tiny(tmp_path / "run"), environment=conda, python=bare_python)
    options = ["--conda-prefix", base / "envs", "--sdm", "conda"]

    run.snakemake("all", "archive", *options)
    assert_same_numbers(run.results, tiny.results)
    for log in (run.results / "logs").iterdir():
        assert f"by {base / 'envs'}" in log.read_text()
    assert not run.pending(*options)
    run.snakemake("--report", "report.html")

    mixed = {"fields": {"s": {"mass": 2}}, "lagrangian": "phi_t s - g s^3"}
    Run.tiny(tmp_path / "model", paper=False, models=CONTACT["models"] | {"mixed": mixed})
    own = replace(run, folder=tmp_path / "model")
    assert "Validation: 7 pass" in own.snakemake(*options)
    own.configure(models={"m": {"fields": {}, "interactions": {"g": "phi_t sigma"}}})
    assert "Error in check_engine: models.m" in own.snakemake(*options, succeeds=False)

    # CMB-BEST itself is the user's build. Without one, its environment must still say so.
    run.configure(likelihood="cmbbest", cmbbest=cmbbest)
    printed = run.snakemake(*options, succeeds=bool(cmbbest))
    assert ("Data: Simulated" if cmbbest else "the CMB-BEST package is not installed") in printed
    pythons = list(base.glob("envs/*/bin/python"))
    assert len(pythons) == len(list(ROOT.glob("envs/*.yaml")))
    for python in pythons:
        library = ENVIRONMENT | {"PYTHONPATH": str(ROOT / "src")}
        call([python, "-c", "from cosmoloop import load_template"], tmp_path, library)
        call([python, "-m", "pip", "check"], tmp_path, conda)
        listed = Path(f"{python.parents[1]}.yaml").read_text().lower()
        for line in call([python, "-m", "pip", "list", "--format=freeze"], tmp_path, conda).split():
            assert line.lower().replace("==", "=") in listed.replace("==", "=")


def install(folder, source):
    """The folder of scripts of a clean venv with cosmoloop, and the commit that it is of."""
    project = copy_project(folder.parent / "the project")
    commit = commit_project(project)
    if source == "wheel":
        call([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder.parent], project)
        (target,) = folder.parent.glob("*.whl")
    else:
        target = f"git+{project.as_uri()}"
    venv.create(folder, with_pip=True)
    call([folder / "bin/python", "-m", "pip", "install", target], folder, INSTALLED)
    shutil.rmtree(project)
    return folder / "bin", commit


def roughly(record):
    if isinstance(record, dict):
        return {name: roughly(value) for name, value in record.items()}
    return pytest.approx(record, rel=1e-6) if isinstance(record, float) else record


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_does_the_main_job(tiny, tmp_path, source):
    scripts, commit = install(tmp_path / "a clean venv", source)
    config = read_yaml(TINY) | (MAIN_JOB if source == "git" else {})
    (tmp_path / "my config.yaml").write_bytes(yaml.safe_dump(config).encode("utf-16"))
    options = ["--cores", "2", "--directory", "my run", "--configfile", "my config.yaml"]
    call([scripts / "cosmoloop", "run", "archive", *options], tmp_path, INSTALLED)
    results = tmp_path / "my run/results"
    call([scripts / "cosmoloop", "verify", results / "cosmoloop-archive.zip"], tmp_path, INSTALLED)
    # The install is not pinned, so the last digits may differ.
    ours, pinned = (json.loads((r / "summary.json").read_text()) for r in (results, tiny.results))
    ours, pinned = (summary["masses"][0]["g"] for summary in (ours, pinned))
    assert ours == roughly(pinned)
    code = read_provenance(results / "summary.json")["code"]
    assert (code["commit"], code["dirty"]) == (commit, False)


def test_a_cluster_run_refuses_a_python_whose_path_has_a_space():
    check_python("project/.venv/bin/python", in_conda=False, on_cluster=True)
    with pytest.raises(InputError, match="has a space"):
        check_python("my project/.venv/bin/python", in_conda=False, on_cluster=True)


def test_the_slurm_profile_is_put_where_it_can_be_edited(tmp_path):
    command = [sys.executable, "-m", "cosmoloop", "run", "-n", "-d", "run", "--profile", "slurm"]
    profile = tmp_path / "run/profiles/slurm/config.yaml"
    assert f" {profile.parent} " in call(command, tmp_path)
    assert read_yaml(profile)["executor"] == "slurm"


@pytest.fixture
def on_slurm():
    """Runs a command of Snakemake beside a one-node Slurm."""
    if os.geteuid() or not shutil.which("slurmctld", path=f"{os.environ['PATH']}:/usr/sbin"):
        pytest.skip("needs root, Slurm and munge")

    def run(command, folder, environment):
        waits = "--slurm-init-seconds-before-status-checks", "--seconds-between-status-checks"
        options = ["--slurm-status-command=squeue", *(f"{wait}=2" for wait in waits)]
        script = ROOT / "workflow/scripts/with_local_slurm.sh"
        return call([script, *command, *options], folder, environment)

    return run


@pytest.mark.slow
def test_a_real_slurm(on_slurm, tiny, tmp_path):
    if " " in sys.executable:
        pytest.skip("Snakemake's executor needs a Python whose path has no space")
    run = Run.tiny(tmp_path)
    command = run.command("--profile", ROOT / "workflow/profiles/slurm")
    assert on_slurm(command, tmp_path, ENVIRONMENT).count("submitted with SLURM jobid") > 20
    assert_same_numbers(run.results, tiny.results)


@pytest.mark.slow
def test_a_real_slurm_from_a_pip_install(on_slurm, tmp_path):
    scripts, _ = install(tmp_path / "venv", "wheel")
    config = read_yaml(TINY) | CONTACT | {"validation": {"skip": ["engine"]}}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(config))
    options = ["--profile", "slurm", "--directory", "run", "--configfile", "mine.yaml"]
    printed = on_slurm([scripts / "cosmoloop", "run", *options], tmp_path, INSTALLED)
    assert printed.count("submitted with SLURM jobid") >= 7
    limit = read_product(tmp_path / "run/results/summary.json")["models"]["m"]["fixed"]
    assert limit["lower"] < limit["best"] < limit["upper"]
