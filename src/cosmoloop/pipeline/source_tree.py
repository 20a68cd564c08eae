"""Where the workflow's files are, and which version of the code they are.

The wheel's build hook runs this file too, so it imports nothing from the package.
"""

import hashlib
import json
import subprocess
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
CARRIED = "_workflow"  # the folder of an installed package that holds the rest of the project
ROOT = PACKAGE / CARRIED if (PACKAGE / CARRIED).is_dir() else PACKAGE.parents[1]
VERSION_FILE = "code-version.json"  # stands in for git in a wheel or an archive

_CODE = ("src/", "workflow/", "envs/", "profiles/", "Snakefile")
_LITTER = ("__pycache__", CARRIED, ".")
_PROJECT = (
    *("Snakefile", "config.yaml", "workflow", "envs", "profiles", "Makefile"),
    *("config", ".snakemake-workflow-catalog.yml"),
    *("pyproject.toml", "hatch_build.py", "requirements.txt", "requirements-dev.txt"),
    *("README.md", "LICENSE", "CITATION.cff", "docs", "examples"),
    *("tests", "benchmarks", ".ci", ".gitignore"),
)


def source_files() -> dict[str, Path]:
    """Every file of the project, under its path in a checkout."""
    files = {}
    for name, place in [("src/cosmoloop", PACKAGE), *((name, ROOT / name) for name in _PROJECT)]:
        for path in sorted(place.rglob("*")) if place.is_dir() else [place]:
            parts = path.relative_to(place).parts
            if path.is_file() and not any(part.startswith(_LITTER) for part in parts):
                files["/".join([name, *parts])] = path
    return files


def digest(files: dict[str, Path]) -> str:
    """One SHA-256 of the names and contents of some files."""
    total = hashlib.sha256()
    for name, path in sorted(files.items()):
        total.update(name.encode() + b"\0" + hashlib.sha256(path.read_bytes()).digest())
    return total.hexdigest()


def code_version() -> dict[str, Any]:
    """The git commit, whether the tree differs from it, and a digest of the code itself.

    `commit` and `dirty` are None for a copy that came with neither git's history nor a record.
    """
    code = digest({name: path for name, path in source_files().items() if name.startswith(_CODE)})
    commit = _git("rev-parse", "HEAD")
    changes = _git("status", "--porcelain")
    dirty = None
    if commit is not None and changes is not None:
        # An untracked file counts only where a run could use it.
        dirty = any(not line.startswith("??") or line[3:].startswith(_CODE) for line in changes)
    elif (ROOT / VERSION_FILE).is_file():
        recorded = json.loads((ROOT / VERSION_FILE).read_text())
        commit, dirty = [recorded["commit"]], recorded["sha256"] != code or recorded["dirty"]
    return {"commit": commit[0] if commit else None, "dirty": dirty, "sha256": code}


def _git(*arguments: str) -> list[str] | None:
    if not (ROOT / ".git").exists():
        return None
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    try:
        return subprocess.run(command, capture_output=True, check=True).stdout.decode().splitlines()
    except (OSError, subprocess.CalledProcessError):
        return None
