"""`cosmoloop run` and `cosmoloop verify`."""

import argparse
import hashlib
import json
import shutil
from pathlib import Path

from cosmoloop.errors import InputError
from cosmoloop.pipeline.products import atomic
from cosmoloop.pipeline.source_tree import ROOT


def run(argv: list[str]) -> int:
    """Run the workflow that came with this install. `argv` holds Snakemake's options."""
    from snakemake.cli import main as snakemake

    parser = argparse.ArgumentParser("cosmoloop run", add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    ours, rest = parser.parse_known_args(argv)
    options = ["--snakefile", str(ROOT / "Snakefile")]
    if not {"-h", "--help", "--version"} & set(rest):
        options += _prepare(ours.directory.absolute(), ours.configfile, ours.config)
    try:
        snakemake([*options, *rest])
    except SystemExit as ending:
        if isinstance(ending.code, str):
            raise InputError(ending.code.removeprefix("Error: ")) from None
        return ending.code or 0
    return 0


def _prepare(directory: Path, files: list[str], assignments: list[str]) -> list[str]:
    """Make the working folder, and return the options that point Snakemake at it.

    Snakemake reads --configfile itself before any workflow can, and fails on UTF-16 with a
    traceback. So it is handed a clean copy of what the user's files and assignments say.
    """
    from cosmoloop.pipeline.config import read_overrides

    overrides = json.dumps(read_overrides(files, assignments), ensure_ascii=False).encode()
    name = f"overrides-{hashlib.sha256(overrides).hexdigest()[:12]}.json"
    clean = directory / ".snakemake" / name
    try:
        with atomic(clean) as partial:
            partial.write_bytes(overrides)
        if not (directory / "config.yaml").exists():
            with atomic(directory / "config.yaml") as partial:
                shutil.copyfile(ROOT / "config.yaml", partial)
    except OSError as error:
        raise InputError(f"cannot work in {directory}: {error.strerror}") from None
    return ["--configfile", str(clean), "--directory", str(directory)]


def verify(path: Path) -> int:
    """Check an archive, zipped or unpacked, and name each file that differs from its manifest."""
    from cosmoloop.pipeline.archive import check_archive

    count, problems = check_archive(Path(path))
    for problem in problems:
        print(problem)
    print(f"{path}: {'FAILED' if problems else 'intact'}; {count} files checked")
    return 1 if problems else 0
