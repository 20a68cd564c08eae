"""The RO-Crate manifest of an archive."""

import hashlib
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

import cosmoloop

CRATE = "ro-crate-metadata.json"
FORMAT_VERSION = 1

_RO_CRATE = "https://w3id.org/ro/crate/1.1"
_WORKFLOW_PROFILE = "https://w3id.org/workflowhub/workflow-ro-crate/1.0"
_LICENCE = {"@id": "https://spdx.org/licenses/MIT"}
_SNAKEMAKE = {"@id": "https://w3id.org/workflowhub/workflow-ro-crate#snakemake"}
# Python's own table of media types differs from one machine to the next.
_FORMATS = {
    ".nc": "application/x-netcdf",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".toml": "application/toml",
    ".tex": "application/x-tex",
    ".sh": "application/x-sh",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
    ".tsv": "text/tab-separated-values",
    ".html": "text/html",
    ".md": "text/markdown",
    ".rst": "text/x-rst",
    **dict.fromkeys([".yaml", ".cff"], "application/yaml"),
    **dict.fromkeys([".py", ".pyi"], "text/x-python"),
}


def describe_crate(contents: dict[str, bytes], snakemake: str) -> dict[str, Any]:
    """`snakemake` is the version that ran the workflow."""
    files = {name: _file(name, data) for name, data in sorted(contents.items())}
    files["Snakefile"] |= {
        "@type": ["File", "SoftwareSourceCode", "ComputationalWorkflow"],
        "name": "cosmoloop",
        "version": cosmoloop.__version__,
        "programmingLanguage": _SNAKEMAKE,
        "license": _LICENCE,
    }
    descriptor = {
        "@id": CRATE,
        "@type": "CreativeWork",
        "conformsTo": [{"@id": _RO_CRATE}, {"@id": _WORKFLOW_PROFILE}],
        "about": {"@id": "./"},
    }
    root = {
        "@id": "./",
        "@type": "Dataset",
        "name": "A run of cosmoloop",
        "description": "One-loop cosmological collider signals. The workflow's source, config and "
        "environments are at the top, and the results, logs and benchmarks of the run are in "
        "original/. `make` repeats the run into results/.",
        "version": cosmoloop.__version__,
        "schemaVersion": str(FORMAT_VERSION),
        "datePublished": datetime.now(UTC).date().isoformat(),
        "license": _LICENCE,
        "mainEntity": {"@id": "Snakefile"},
        "hasPart": [{"@id": file["@id"]} for file in files.values()],
    }
    language = {
        "@type": "ComputerLanguage",
        "name": "Snakemake",
        "version": snakemake,
        "identifier": {"@id": "https://doi.org/10.1093/bioinformatics/bts480"},
        "url": {"@id": "https://snakemake.readthedocs.io"},
    }
    return {
        "@context": [f"{_RO_CRATE}/context", {"sha256": "http://schema.org/sha256"}],
        "@graph": [
            descriptor,
            root,
            _LICENCE | {"@type": "CreativeWork", "name": "MIT License"},
            _SNAKEMAKE | language,
            *files.values(),
        ],
    }


def _file(name: str, data: bytes) -> dict[str, Any]:
    other = "application/octet-stream" if b"\0" in data else "text/plain"
    return {
        "@id": quote(name),
        "@type": "File",
        "encodingFormat": _FORMATS.get(PurePosixPath(name).suffix, other),
        "contentSize": str(len(data)),
        "sha256": hashlib.sha256(data).hexdigest(),
    }
