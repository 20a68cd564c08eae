"""Import the library that belongs to these rules, wherever Snakemake got them from."""

import json
import runpy
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path


def import_for(rules, setup):
    """`rules` is Snakemake's object for workflow/rules, and `setup` its copy of setup.smk."""
    if root := _project(rules):
        runpy.run_path(str(root / "workflow/scripts/run_stage.py"))["import_library"]()
    elif not find_spec("cosmoloop"):
        sys.exit(
            f"Error: cosmoloop's library cannot be fetched from {rules}. Give the module as "
            "github(...), gitlab(...), gitfile(...) or a path, or install cosmoloop"
        )
    from cosmoloop.pipeline.source_tree import ROOT

    ours = ROOT / "workflow/rules/setup.smk"
    if not ours.is_file() or ours.read_bytes().strip() != Path(setup).read_bytes().strip():
        sys.exit(f"Error: the rules in {rules} are of another version than the library in {ROOT}")


def _project(rules):
    """Snakemake fetches single files. The library is too many, so it is taken from the clone."""
    if hasattr(rules, "__fspath__"):
        return Path(rules).resolve().parents[1]
    if not hasattr(rules, "ref"):  # a plain address
        return None
    try:
        clone = getattr(rules, "repo_path", None) or rules.hosted_repo.repo_clone
    except AttributeError:
        sys.exit(
            "Error: this version of Snakemake does not say where it has cloned cosmoloop. "
            "Clone it yourself, and give the module the path of its workflow/Snakefile"
        )
    git = ["git", "-C", str(clone)]
    commit = subprocess.check_output([*git, "rev-parse", f"{rules.ref}^{{commit}}"], text=True)
    folder = Path(".snakemake/cosmoloop", commit.strip()).absolute()
    inner = Path(rules.path).parents[1]
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            partial = Path(scratch, "project")
            partial.mkdir()
            packed = subprocess.check_output([*git, "archive", folder.name])
            subprocess.run(["tar", "-x", "-C", partial], input=packed, check=True)
            _record_commit(partial / inner, folder.name)
            with suppress(OSError):  # another run was first
                partial.rename(folder)
    return folder / inner


def _record_commit(root, commit):
    tree = runpy.run_path(str(root / "src/cosmoloop/pipeline/source_tree.py"))
    version = tree["code_version"]() | {"commit": commit, "dirty": False}
    (root / tree["VERSION_FILE"]).write_text(json.dumps(version))
