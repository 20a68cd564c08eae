"""Start Snakemake by forking a process that has imported it, which saves most of a dry run's time.

Nothing of cosmoloop is imported there, so each run still loads the library beside its Snakefile.
"""

import atexit
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    ["snakemake.cli", "jsonschema", "numba", "pytest", "scipy.special", "xarray"]
)


def snakemake(arguments, folder, environment):
    """Its exit status, and what it printed."""
    with tempfile.NamedTemporaryFile() as output:
        given = list(map(str, arguments)), folder, dict(environment), output.name
        process = _context.Process(target=_main, args=given)
        process.start()
        process.join(3600)
        process.kill()
        return process.exitcode, Path(output.name).read_text()


def _main(arguments, folder, environment, output):
    from snakemake.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in sys.stdout, sys.stderr:
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream.fileno())
    sys.argv = ["snakemake", *arguments]
    try:
        main()
    finally:
        atexit._run_exitfuncs()
