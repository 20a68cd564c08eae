"""`cosmoloop run`."""

import argparse
import shutil
from pathlib import Path

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import atomic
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
    add_options(parser)
    ours, rest = parser.parse_known_args(argv)
    if {"-h", "--help"} & set(rest):
        print(parser.format_help(), flush=True)
    elif "--version" not in rest:
        directory = _prepare(ours.directory.absolute(), Overrides.from_options(ours, Path.cwd()))
        rest = ["--directory", str(directory), *rest]

    from snakemake.cli import main as snakemake

    try:
        snakemake(["--snakefile", str(ROOT / "Snakefile"), *rest])
    except SystemExit as ending:
        if isinstance(ending.code, str):
            raise InputError(ending.code.removeprefix("Error: ")) from None
        return ending.code or 0
    finally:
        Overrides.withheld = None
    return 0


def _prepare(directory: Path, overrides: Overrides) -> Path:
    """Make the working folder, once the overrides have been found sound.

    They go to the Snakefile directly, because Snakemake's own reader fails on UTF-16 and on dotted
    keys before any workflow starts.
    """
    from cosmoloop.pipeline.config import read_overrides

    read_overrides(overrides.files, overrides.assignments)
    Overrides.withheld = overrides
    try:
        if not (directory / "config.yaml").exists():
            with atomic(directory / "config.yaml") as partial:
                shutil.copyfile(ROOT / "config.yaml", partial)
    except OSError as error:
        raise InputError(f"cannot work in {directory}: {error.strerror}") from None
    return directory
