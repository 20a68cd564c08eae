"""Run the workflow as a user does, and compare what two runs made."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

import forked
import xarray as xr
import yaml

from cosmoloop.core.products import read_product, read_provenance
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.pipeline.source_tree import ROOT, source_files

TINY = Path(__file__).with_name("tiny.yaml")
CHECKS = ["propagator", "toy", "tree", "four_point", "tropical", "bubble", "triangle"]
# Changes to the tiny config that leave the path from one check to the fit and its figures.
MAIN_JOB = {
    "validation": {"quick": True, "skip": [name for name in CHECKS if name != "bubble"]},
    **dict.fromkeys(["scan", "power_spectrum", "signal"], False),
}
# The cheapest whole run of a user's model.
CONTACT = {"paper": False, "models": {"m": {"fields": {}, "interactions": {"g": "phi_t^3"}}}}

# Snakemake's Slurm plugin asks for a controller at every start. No test may reach a real one.
ENVIRONMENT = os.environ | {"SLURM_CONF": os.devnull}


@dataclass(frozen=True)
class Run:
    """A working folder, and the copy of the project that runs in it."""

    folder: Path
    source: Path = ROOT
    environment: dict = field(default_factory=ENVIRONMENT.copy)
    snakefile: Path | None = None  # a user's own
    python: Path | str | None = None  # to start afresh. Otherwise Snakemake is forked

    @classmethod
    def tiny(cls, folder, **changes):
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(TINY, folder / "config.yaml")
        return cls(folder).configure(**changes)

    @property
    def results(self):
        return self.folder / "results"

    def configure(self, **changes):
        path = self.folder / "config.yaml"
        path.write_text(yaml.safe_dump(read_yaml(path) | changes))
        return self

    def copy(self, folder):
        return replace(self, folder=Path(shutil.copytree(self.folder, folder)))

    def with_edit(self, source, name, addition="# An edit.\n"):
        """The same folder, run by a copy of the project with `addition` at the end of a module."""
        copy_project(source)
        with (source / "src/cosmoloop" / name).open("r+") as file:
            file.seek(0, os.SEEK_END)
            file.write(addition)
        return replace(self, source=source)

    def with_snakefile(self, text):
        """`ROOT` in the text stands for the project's folder."""
        (self.folder / "Snakefile").write_text(text.replace("ROOT", str(self.source)))
        return replace(self, snakefile=self.folder / "Snakefile")

    def command(self, *arguments, cores=2):
        options = [*arguments, "-s", self.snakefile or self.source / "Snakefile", f"-c{cores}"]
        return [self.python or sys.executable, "-m", "snakemake", *options]

    def snakemake(self, *arguments, cores=2, succeeds=True):
        """What Snakemake printed."""
        command = self.command(*arguments, cores=cores)
        if self.python:
            return call(command, self.folder, self.environment, succeeds)
        status, printed = forked.snakemake(command[3:], self.folder, self.environment)
        assert (status == 0) == succeeds, printed[-6000:]
        return printed

    def pending(self, *arguments):
        """The jobs that a run would do."""
        return jobs(self.snakemake(*arguments, "--dry-run"))


def call(command, folder, environment=ENVIRONMENT, succeeds=True):
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=3600,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def jobs(output):
    """Those that a dry run lists, or that a run finished."""
    line = r"^(?: +log: \S*results/logs/(\S+)\.log|\[\d+/\d+\] (\S+) .*)$"
    return {listed or done for listed, done in re.findall(line, output, re.MULTILINE)}


def copy_project(folder):
    for name, path in source_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder / name)
    return folder


def commit_project(folder):
    """Make the folder a git repository, and return its one commit."""
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        call([*git, *arguments], folder)
    return call([*git, "rev-parse", "HEAD"], folder).strip()


def numerical_products(results):
    """All but the tables that quote CPU times."""
    paths = (path for path in results.rglob("*") if path.suffix in (".nc", ".csv", ".json"))
    return {
        path.relative_to(results)
        for path in paths
        if "provenance" not in path.name and path.stem not in ("cost", "comparison")
    }


def assert_same_numbers(results, expected, main_job=False):
    """To the last bit. With `main_job`, `results` is from a run with the changes in MAIN_JOB."""
    names = numerical_products(expected)
    if main_job:
        names = {name for name in names if name.parts[0] in ("grids", "templates", "fits")}
    else:
        assert numerical_products(results) == names
    assert Path("fits/fit_nu0.5.nc") in names
    for name in names:
        ours, theirs = read_product(results / name), read_product(expected / name)
        if name.suffix == ".nc":
            xr.testing.assert_equal(ours, theirs)
        else:
            assert ours == theirs, name


def assert_environments_suffice(results):
    """Each numerical package that a job loaded is in the environment of its rule."""
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    named = re.findall(r'(?s)conda:\s+(?:FIT_ENV|\S+/(\w+)\.yaml).*?stage\(\s*"(.+?)"', text)
    files = {stage: ROOT / f"envs/{name or 'tables'}.yaml" for name, stage in named}
    records = [read_provenance(path) for path in results.rglob("*.png")]
    records += [read_provenance(results / name) for name in numerical_products(results)]
    records = [record for record in records if record["stage"] != "likelihoods.prepare"]
    assert records
    for record in records:
        listed = re.findall(r"- (\w+)=", files[record["stage"]].read_text())
        assert record["packages"].keys() <= set(listed), record["stage"]
