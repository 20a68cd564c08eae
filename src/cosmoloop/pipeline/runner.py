"""Run one stage as one job: limit its threads, load its inputs, call it, store its products.

A stage is a function in pipeline/stages. Its arguments are the rule's settings and named inputs,
and it returns a dict with a product for each named output. An output that lists several files
gets the same product in each of their formats. A stage that has the argument `saves` gets a place
for its finished pieces, which lasts until its products are written.
"""

import inspect
import json
import logging
import os
import resource
import sys
import threading
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record, read_product, write_product
from cosmoloop.core.saves import Saves
from cosmoloop.pipeline.closure import stage_files, stage_location
from cosmoloop.pipeline.provenance import (
    describe_job,
    environment_digest,
    installed_versions,
    package_versions,
)
from cosmoloop.pipeline.source_tree import PACKAGE, digest

# Files under these names only order the jobs (judge.py): they are neither loaded nor recorded.
_ORDERING = ("gate", "now")
# Inputs under this name reach the stage as paths.
FILES = "files"

logger = logging.getLogger(__name__)


def main(argv: list[str]) -> int:
    """The arguments are the files and the job as JSON (see setup.smk), and the log's path."""
    files, job, log = json.loads(argv[0]), json.loads(argv[1]), Path(argv[2])
    _limit_threads(files["threads"])
    os.environ["MPLBACKEND"] = "agg"  # a notebook exports one that only its own Python has
    if files["folder"]:  # a module's prefix, which the records leave out
        log = log.relative_to(files["folder"])
        os.chdir(files["folder"])
    threading.Thread(target=_end_with_parent, args=[os.getppid()], daemon=True).start()
    try:
        _start_logging(log)
        _run(job, files, log)
    except InputError as error:
        logger.error("%s", error)
        return 1
    except MemoryError:
        logger.error("out of memory. Use more shards or fewer --cores, and run again")
        return 1
    except OSError as error:
        logger.error("%s. Finished jobs are kept: mend this and run again", error)
        return 1
    except KeyboardInterrupt:
        return 130
    except Exception:
        logger.exception("the stage %s crashed", job["stage"])
        return 1
    return 0


def _run(job: Record, files: Record, log: Path) -> None:
    start = time.monotonic()
    logger.debug("%s, by %s", job["stage"], sys.executable)
    named, outputs = (
        {name: paths for name, paths in files[side].items() if name not in _ORDERING}
        for side in ("inputs", "outputs")
    )
    inputs = [path for paths in named.values() for path in _paths(paths)]
    code = stage_files(job["stage"], job["by_name"])
    provenance = describe_job(job, digest(code), inputs, log)
    module, function = stage_location(job["stage"])
    stage = getattr(import_module(module), function)
    loaded = {name: (_paths if name == FILES else _load)(paths) for name, paths in named.items()}
    provenance["outputs"] = [p.as_posix() for ps in outputs.values() for p in _paths(ps)]
    if files["conda"]:  # Snakemake keeps the list that it built an environment from beside it
        provenance["environment"] = environment_digest(Path(f"{os.environ['CONDA_PREFIX']}.yaml"))
    saves = None
    if "saves" in inspect.signature(stage).parameters:
        saves = loaded["saves"] = _saves(provenance)
    products = stage(**job["settings"], **files["paths"], **loaded)
    provenance["packages"] = package_versions(files["packages"])
    for name, paths in outputs.items():
        for path in _paths(paths):
            write_product(path, products[name], provenance)
    if saves is not None:
        saves.remove()
    _warn_of_untracked_modules(code)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    cost = time.monotonic() - start, time.process_time(), megabytes
    logger.debug("done in %.1f s, %.1f CPU-s, %.0f MB", *cost)


def _saves(provenance: Record) -> Saves:
    """Beside the job's first product. All that would make that stale makes its pieces stale too.

    So does another version of a package, because one product must not mix two.
    """
    job = provenance | {"code": provenance["code"]["stage_sha256"]}
    job["packages"] = installed_versions()
    return Saves(Path(provenance["outputs"][0]).with_suffix(".unfinished"), json.dumps(job))


def _end_with_parent(parent: int) -> None:
    """If Snakemake is killed, stop too: the next run owns the outputs and the cores."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _paths(paths: str | list[str]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str) else [Path(path) for path in paths]


def _load(paths: str | list[str]) -> Any:
    loaded = [read_product(path) for path in _paths(paths)]
    return loaded[0] if isinstance(paths, str) else loaded


def _limit_threads(threads: int) -> None:
    """This must precede NumPy's import.

    BLAS always gets one thread. It is called from within the kernels' threads, and its sums, which
    depend on its thread count, must not change with --cores.
    """
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = str(threads)
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"


def _start_logging(log: Path) -> None:
    """Progress and warnings go to the terminal as well as to the job's log."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.INFO)
    terminal.setFormatter(logging.Formatter(f"[{log.stem}] {{message}}", style="{"))
    logging.getLogger().addHandler(terminal)
    logging.getLogger("cosmoloop").setLevel(logging.DEBUG)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # a full disk is reported by the write that matters
    log.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(log, "w", encoding="utf-8")
    file.setFormatter(logging.Formatter("{asctime} {levelname} {message}", style="{"))
    logging.getLogger().addHandler(file)


def _warn_of_untracked_modules(tracked: dict[str, Path]) -> None:
    for name, module in list(sys.modules.items()):
        if name.startswith("cosmoloop.") and module.__file__:
            file = Path(module.__file__).resolve().relative_to(PACKAGE).as_posix()
            if file not in tracked:
                logger.warning("untracked module: editing %s will not rerun this job", file)
