"""Gather a run for publication."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import read_provenance, sha256, sidecar
from cosmoloop.pipeline.source_tree import PACKAGE, VERSION_FILE, code_version, source_files
from cosmoloop.report.archive import ORIGINAL, write_archive

# From the start of an absolute path to its last slash. A folder's name may hold spaces.
_FOLDERS = re.compile(r"""(?<![^\s"'`(\[=,])(?:file://|~[\w.-]*)?/(?=\S)(?:(?!: )[^\t\n"])*/""")


def archive(config: str, files: list[Path], snakemake: str) -> dict[str, Any]:
    """The source, the text of the config in force, and `files` with all that went into them.

    The results go under original/, so that a run in the unpacked archive computes them anew.
    """
    packed: dict[str, Path | bytes] = dict(source_files())
    for product, log in _lineage(files).items():
        for path in [product, sidecar(product)] if product.suffix == ".csv" else [product]:
            packed[f"{ORIGINAL}{path.as_posix()}"] = path
        for path in log, Path("results/benchmarks", f"{log.stem}.tsv"):
            if path == log or path.exists():
                text = without_local_paths(path.read_text("utf-8", "replace"))
                packed[f"{ORIGINAL}{path.as_posix()}"] = text.encode()
    packed["config.yaml"] = config.encode()
    packed[VERSION_FILE] = json.dumps(code_version()).encode()
    return {"archive": partial(write_archive, files=packed, snakemake=snakemake)}


def without_local_paths(log: str) -> str:
    """A file of the package gets its path in the archive, and any other loses its folders."""
    log = log.replace(f"{PACKAGE}/", "src/cosmoloop/")
    return _FOLDERS.sub("<local>/", log)


def _lineage(targets: list[Path]) -> dict[Path, Path]:
    """The targets and their ancestors, each with its log, but nothing left by older runs."""
    logs: dict[Path, Path] = {}
    waiting = list(targets)
    while waiting:
        path = waiting.pop()
        if path not in logs:
            provenance = read_provenance(path)
            logs[path] = Path(provenance["log"])
            for name, checksum in provenance["inputs"].items():
                if not Path(name).exists() or sha256(Path(name)) != checksum:
                    raise InputError(f"{name}, which made {path}, is gone or changed. Run again")
                waiting.append(Path(name))
            waiting += map(Path, provenance["outputs"])
    return logs
