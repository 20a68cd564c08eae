"""`cosmoloop run`: the workflow, from any install."""

import argparse
import os
import shutil
from pathlib import Path

from platformdirs import site_config_path, user_config_path

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import atomic
from cosmoloop.pipeline.machine import replace_unwritable_home
from cosmoloop.pipeline.overrides import Overrides, add_options
from cosmoloop.pipeline.source_tree import ROOT

_USAGE = "%(prog)s [archive | FILE ...] --cores N [--directory DIR] [options]"
_DESCRIPTION = """\
Run the workflow that came with this install, and write to DIR/results. Only what is missing or
out of date is computed. The target `archive` also packs the run into one zip file."""
_EPILOG = """\
Snakemake's options that are most often needed:
  --cores N, -c N       use N cores, or `all`
  --dry-run, -n         list the jobs that would run, and why
  --report FILE.html    make the report of a finished run
  --forceall, -F        compute everything anew
  --printshellcmds, -p  print each job in full

Every other option of Snakemake works too. They follow."""


def run(argv: list[str]) -> int:
    """Run the workflow that came with this install. `argv` may hold Snakemake's options."""
    parser = argparse.ArgumentParser(
        "cosmoloop run",
        _USAGE,
        _DESCRIPTION,
        _EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
        allow_abbrev=False,
    )
    folder = "the working folder, here by default. It gets a config.yaml if it has none"
    parser.add_argument("--directory", "-d", type=Path, default=Path(), metavar="DIR", help=folder)
    profile = "as for Snakemake. `slurm` is DIR/profiles/slurm, which is made if it is missing"
    parser.add_argument("--profile", action="append", default=[], metavar="NAME", help=profile)
    add_options(parser)
    ours, rest = parser.parse_known_args(argv)
    if {"-h", "--help"} & set(rest):
        print(parser.format_help(), flush=True)
    elif "--version" not in rest:
        directory = ours.directory.absolute()
        _prepare(directory, Overrides.from_options(ours, rest, Path.cwd()))
        profiles = [f"--profile={_profile(name, directory)}" for name in ours.profile]
        rest = ["--directory", str(directory), *profiles, *rest]
        replace_unwritable_home(directory)

    from snakemake.cli import main as snakemake

    from cosmoloop.pipeline.supervisor import unlock

    try:
        snakemake(["--snakefile", str(ROOT / "Snakefile"), *rest])
    except SystemExit as ending:
        if isinstance(ending.code, str):
            raise InputError(ending.code.removeprefix("Error: ")) from None
        return ending.code or 0
    finally:
        Overrides.withheld = None
        unlock()
    return 0


def _prepare(directory: Path, overrides: Overrides) -> None:
    """Make the working folder, once the overrides have been found sound.

    They go to the Snakefile directly, because Snakemake's own reader fails on UTF-16 and on dotted
    keys before any workflow starts.
    """
    from cosmoloop.pipeline.config import read_overrides

    read_overrides(overrides.files, overrides.assignments)
    Overrides.withheld = overrides
    _provide(directory / "config.yaml", ROOT / "config.yaml")


def _profile(name: str, directory: Path) -> str:
    """One that came with the install is copied to the working folder, where it can be edited."""
    short = Path(name).as_posix().removeprefix("workflow/").removeprefix("profiles/")
    shipped = ROOT / "workflow/profiles" / short / "config.yaml"
    places = Path(), user_config_path("snakemake"), site_config_path("snakemake")
    if any(os.access(place / name, os.F_OK) for place in places) or not shipped.is_file():
        return name
    _provide(directory / "profiles" / short / "config.yaml", shipped)
    return str(directory / "profiles" / short)


def _provide(path: Path, shipped: Path) -> None:
    try:
        if not path.exists():
            with atomic(path) as partial:
                shutil.copyfile(shipped, partial)
    except OSError as error:
        raise InputError(f"cannot work in {path.parent}: {error.strerror}") from None
