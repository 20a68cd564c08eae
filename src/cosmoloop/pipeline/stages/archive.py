"""Gather a run for publication."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from cosmoloop.pipeline.archive import write_archive
from cosmoloop.pipeline.products import Record, read_provenance, sidecar
from cosmoloop.pipeline.source_tree import VERSION_FILE, code_version, source_files


def archive(config: Record, targets: list[str]) -> dict[str, Any]:
    """The source, the config in force, and `targets` with all that went into them.

    The results go under original/. In results/ they would lack Snakemake's records, and so pass
    for up to date whatever was changed.
    """
    files: dict[str, Path | bytes] = dict(source_files())
    files |= {f"original/{path.as_posix()}": path for path in _lineage(targets)}
    files["config.yaml"] = (
        "# The settings of the archived run. docs/workflow.md explains them.\n"
        + yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    ).encode()
    files[VERSION_FILE] = json.dumps(code_version()).encode()
    return {"archive": partial(write_archive, files=files)}


def _lineage(targets: list[str]) -> set[Path]:
    """The targets and their ancestors, with logs and benchmarks, but nothing left by older runs."""
    products: set[Path] = set()
    records: set[Path] = set()
    waiting = [Path(target) for target in targets]
    while waiting:
        path = waiting.pop()
        if path in products or path.parts[0] != "results" or not path.exists():
            continue
        products.add(path)
        provenance = read_provenance(path)
        waiting += map(Path, provenance["inputs"])
        log = Path(provenance["log"])
        records |= {sidecar(path), log, Path("results/benchmarks", f"{log.stem}.tsv")}
    return products | {path for path in records if path.exists()}
