"""How the workflow's time and memory grow with ten times the grid and ten times the masses.

Each case runs from nothing to the grids and templates, on one core, with the checks left out. The
first run is not measured: it fills numba's cache.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import report

CHECKS = ["propagator", "toy", "tree", "four_point", "tropical", "bubble", "triangle"]
ENVIRONMENT = os.environ | {"SLURM_CONF": os.devnull}  # so that no controller is looked for
POINTS = 31
TENFOLD_POINTS = 99  # 4,950 distinct points against 496


def measure(points: int, masses: int) -> tuple[float, float]:
    """The CPU-seconds of Snakemake and all its jobs, and the megabytes of the largest of them."""
    nu = [round(0.5 + 0.02 * index, 2) for index in range(masses)]
    config = {
        "nu": nu,
        "grids": {"bubble": {"points": points}, "triangle": {"points": points, "shards": 1}},
        "validation": {"skip": CHECKS},
    }
    targets = [f"results/grids/{d}_nu{n}.nc" for n in nu for d in ("bubble", "triangle")]
    snakefile = Path(__file__).resolve().parents[1] / "Snakefile"
    command = [sys.executable, "-m", "snakemake", *targets, "-s", snakefile, "-c1", "-q", "all"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps(config))
        process = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the workflow failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    measure(3, 1)
    seconds, megabytes = measure(POINTS, 1)
    report(f"workflow: one mass, {POINTS} x {POINTS}", f"{seconds:.0f} s, {megabytes:.0f} MB")
    for name, case in {"grid": (TENFOLD_POINTS, 1), "masses": (POINTS, 10)}.items():
        time, memory = (
            new / old for new, old in zip(measure(*case), (seconds, megabytes), strict=True)
        )
        report(f"workflow: ten times the {name}, CPU time", f"{time:.1f} x", "<= 10 x", time <= 10)
        report(
            f"workflow: ten times the {name}, memory", f"{memory:.2f} x", "<= 10 x", memory <= 10
        )


if __name__ == "__main__":
    main()
