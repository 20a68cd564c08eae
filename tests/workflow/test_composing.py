"""Rules of one's own, and cosmoloop as a part of another workflow."""

import shutil
import venv
from dataclasses import replace

import pytest
import yaml
from runs import CHECKS, ENVIRONMENT, TINY, Run, call, commit_project, copy_project, jobs

from cosmoloop.core.products import read_provenance
from cosmoloop.pipeline.source_tree import ROOT

VERDICTS = "results/validation/verdicts.json"
OWN_RULES = """
rule copy:
    input: "results/validation/verdicts.json"
    output: "results/copy.json"
    shell: "cp {input} {output}"

checkpoint note:
    input: "results/copy.json", "note.txt"
    output: "results/note.txt"
    params: job="one's own"
    shell: "cp {input[1]} {output}"

rule in_python:
    input: lambda wildcards: checkpoints.note.get().output
    output: "results/{name}.mine"
    run: Path(output[0]).write_text(Path(input[0]).read_text() + wildcards.name)
"""
MODULE = """
configfile: "config.yaml"

module cosmoloop:
    snakefile: {snakefile}
    config: config

use rule * from cosmoloop
"""
TWO_MODULES = """
configfile: "config.yaml"

rule both:
    input: "a/results/summary.json", "b/results/validation/verdicts.json"

module a:
    snakefile: "ROOT/workflow/Snakefile"
    config: config
    prefix: "a"

module b:
    snakefile: "ROOT/workflow/Snakefile"
    config: config | {"validation": {"quick": True, "skip": ["toy"]}}
    prefix: "b"

use rule * from a exclude archive as a_*
use rule * from b as b_*
use rule gate from b as b_gate with:
    threads: 2

onsuccess:
    a.onsuccess()
"""


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    """The variables with which git takes GitHub's owner/cosmoloop from a copy of the project."""
    folder = tmp_path_factory.mktemp("hosted")
    project = copy_project(folder / "owner/cosmoloop")
    commit_project(project)
    call(["git", "tag", "v1"], project)
    return {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{folder.as_uri()}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://github.com/",
        "GITHUB_TOKEN": "",
        "XDG_CACHE_HOME": str(folder / "cache"),
    }


def test_rules_of_ones_own_rerun_as_in_any_workflow(rerun, tmp_path):
    source = copy_project(tmp_path / "source")
    with (source / "Snakefile").open("a") as file:
        file.write(OWN_RULES)
    run, note = replace(rerun, source=source), rerun.folder / "note.txt"
    note.write_text("one ")
    printed = run.snakemake("all", "results/x.mine")
    assert jobs(printed) == {"copy", "note", "in_python"} and "Not part of" not in printed
    assert (run.results / "x.mine").read_text() == "one x"
    assert "Nothing to be done" in run.snakemake("all", "results/x.mine")
    note.write_text("two ")
    assert jobs(run.snakemake("results/note.txt")) == {"note"}
    run.configure(validation={"quick": True, "skip": ["toy"]})
    assert jobs(run.snakemake("copy")) == {"gate", "copy"}


def test_an_including_workflow_may_have_keys_of_its_own(rerun):
    text = 'configfile: "mine.yaml"\ninclude: "ROOT/workflow/Snakefile"\n'
    run = rerun.with_snakefile(text + 'print("got", config["samples"], config["seed"])\n')
    (run.folder / "mine.yaml").write_text("samples: 3\nplots: {dpi: 61}\n")
    printed = run.snakemake("all", "--dry-run")
    assert "got 3 0" in printed
    assert {"figure" in name for name in jobs(printed)} == {True}


def test_a_module_follows_its_config(rerun):
    run = rerun.with_snakefile(MODULE.format(snakefile='"ROOT/workflow/Snakefile"'))
    shutil.copy(TINY, run.folder / "config.yaml")  # Snakemake reads its 1e-4 as text
    assert "Nothing to be done" in run.snakemake()
    assert "fit_nu0.7" in run.configure(nu=[0.5, 0.7], samples="of another module").pending()
    assert "Did you mean 'seed'" in run.configure(seeds=1).snakemake(succeeds=False)


def test_two_modules_keep_to_their_prefixes(tiny, tmp_path):
    run = Run.tiny(tmp_path).with_snakefile(TWO_MODULES)
    for name in "ab":
        shutil.copytree(tiny.results, tmp_path / name / "results")
    printed = run.snakemake()
    assert [
        read_provenance(tmp_path / name / VERDICTS)["settings"]["skipped"] for name in "ab"
    ] == [[], ["toy"]]
    assert "2 of 2 steps" in printed and f"Summary: {tmp_path / 'a/results'}" in printed
    assert not run.results.exists()
    assert "Nothing to be done" in run.snakemake()


def test_a_module_from_github_brings_its_library(rerun, hosted, bare_python):
    snakefile = 'github("owner/cosmoloop", path="workflow/Snakefile", tag="v1")'
    run = rerun.with_snakefile(MODULE.format(snakefile=snakefile))
    run = replace(run, environment=ENVIRONMENT | hosted)
    (run.folder / VERDICTS).unlink()
    run.snakemake(VERDICTS)
    (fetched,) = run.folder.glob(".snakemake/cosmoloop/*/src")
    code = read_provenance(run.folder / VERDICTS)["code"]
    assert (code["commit"], code["dirty"]) == (fetched.parent.name, False)
    alone = replace(run, python=bare_python, environment=run.environment | {"PYTHONPATH": ""})
    assert alone.pending() <= {"summary", "tables"}


@pytest.mark.slow
def test_snakedeploy(tmp_path, hosted, conda, bare_python):
    venv.create(tmp_path / "tool", with_pip=True)
    call([tmp_path / "tool/bin/pip", "install", "snakedeploy"], tmp_path)
    run = Run(tmp_path / "run", environment=conda | hosted, python=bare_python)
    deploy = ["deploy-workflow", "https://github.com/owner/cosmoloop", run.folder, "--tag", "v1"]
    call([tmp_path / "tool/bin/snakedeploy", *deploy], tmp_path, run.environment)
    run = replace(run, snakefile=run.folder / "workflow/Snakefile")
    assert (run.folder / "profiles/slurm/config.yaml").is_file()
    assert {"fit_nu0.5", "fit_nu0.7", "summary"} <= run.pending()
    config = run.folder / "config/config.yaml"
    config.write_text(config.read_text().replace("skip: []", f"skip: {CHECKS}"))
    assert "0 checks pass" in run.snakemake(VERDICTS, "--sdm", "conda")
    assert "Nothing to be done" in run.snakemake(VERDICTS, "--sdm", "conda")


def test_what_the_catalog_reads(tmp_path):
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"] and usage["report"]
    assert all(word in (ROOT / "README.md").read_text() for word in ("Snakemake", "workflow"))
    example = (ROOT / "config/README.md").read_text().split("```")[1].removeprefix("yaml")
    (tmp_path / "config.yaml").write_text(example)
    run = Run(tmp_path, snakefile=ROOT / "workflow/Snakefile")
    assert "Congratulations" in run.snakemake("--lint")
    assert 'label = "model_fit"' in run.snakemake("--forceall", "--rulegraph")


@pytest.mark.quick
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="an archive holds a link as a copy")
def test_the_config_and_the_profiles_are_kept_once():
    for one, other in [
        ("config/config.yaml", "config.yaml"),
        ("workflow/profiles/default/config.yaml", "profiles/default/config.yaml"),
        ("profiles/slurm/config.yaml", "workflow/profiles/slurm/config.yaml"),
    ]:
        assert (ROOT / one).samefile(ROOT / other)
