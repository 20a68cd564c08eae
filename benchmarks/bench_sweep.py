"""The sweep: single diagrams beside the plain rule and the radial method, threads and memory.

Times include the error estimate and, unless a line says otherwise, building the loop rule.
"""

import os
import resource
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.sweep.loop_rule import forget_rules
from cosmoloop.sweep.modes import build_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import plain_sweep  # noqa: E402
from sweep.diagrams import reference  # noqa: E402

POINT = (1.0, 0.8, 0.5)


def from_scratch(work, repeats: int = 5) -> float:
    def afresh() -> None:
        forget_rules()
        assert np.all(work().converged)

    return cpu_seconds(afresh, repeats)


def diagram(name: str, rtol: float):
    vertices, lines, _ = reference(name)
    return partial(cl.witten_diagram, vertices, lines, rtol)


def line(name: str, seconds: float, target: float) -> None:
    report(name, f"{1e3 * seconds:.1f} ms", f"<= {1e3 * target:g} ms", seconds <= target)


def triangle() -> None:
    ours = from_scratch(diagram("tri_unequal", 1e-6))
    line("triangle, three masses, 1e-6", ours, 0.3)
    radial = cpu_seconds(partial(cl.triangle_bispectrum, *POINT, 0.5, rtol=1e-7), 20)
    report(
        "  over the radial triangle at 1e-7",
        f"{ours / radial:.0f} x",
        "<= 60 x",
        ours <= 60 * radial,
    )
    exact, plain = diagram("tri_unequal", 1e-8)().value, reference("tri_unequal")[:2]
    for step, angles in (0.25, 24), (0.2, 28), (0.2, 36), (0.16, 36), (0.14, 44), (0.12, 52):
        value, nodes = plain_sweep.triangle(*plain, step, angles)
        if (error := abs(value / exact - 1)) < 1e-6:
            break
    theirs = cpu_seconds(partial(plain_sweep.triangle, *plain, step, angles), 2)
    name = f"  the plain rule, {nodes} nodes for {error:.0e}, no estimate"
    report(name, f"{theirs:.2f} s, {theirs / ours:.0f} x", ">= 10 x", theirs >= 10 * ours)
    line(
        "triangle at 1e-4, on a rule already built",
        cpu_seconds(diagram("tri_unequal", 1e-4), 10),
        0.03,
    )


def others() -> None:
    line("bubble, two masses, 1e-7", from_scratch(diagram("bub_unequal", 1e-7)), 0.03)
    line("bubble with a frequency of 4, 1e-7", from_scratch(diagram("bub_w4", 1e-7)), 0.03)
    line("box, 1e-4", from_scratch(diagram("box_equal", 1e-4), 3), 2)
    line("triple exchange, 1e-9", cpu_seconds(diagram("triple_exchange", 1e-9), 50), 0.002)
    line("tables for a new mass", cpu_seconds(partial(build_table, 1.7j, 2.0), 5), 0.2)
    for nu, kappa in (1, 1.5), (3, 4), (1, 5):
        fields = {"A": {"nu": nu, "spin": 1, "chemical_potential": kappa}}
        point = partial(cl.Model(fields, {"g": "phi_t A^2"}).bispectrum, *POINT, {"g": 1}, 1e-4)
        line(f"helical triangle at nu = {nu}, kappa = {kappa}, 1e-4", from_scratch(point), 0.25)


def many_points() -> None:
    """The two counts of threads take turns, since a core's speed drifts."""

    def points(count: int) -> cl.Estimate:
        forget_rules()
        return cl.triangle_bispectrum(1, 0.9, np.linspace(0.2, 0.9, count), 0.7, "sweep", 1e-6)

    few, many = (cpu_seconds(partial(points, count)) for count in (10, 100))
    report("ten times the points, CPU time", f"{many / few:.1f} x")
    walls = {"1": 0.0, "2": 0.0}
    for count in [*walls] * 4:
        os.environ["NUMBA_NUM_THREADS"] = count
        start = time.perf_counter()
        points(30)
        walls[count] += time.perf_counter() - start
    gain = walls["1"] / walls["2"]
    report("two threads against one, wall time", f"{gain:.2f} x", ">= 1.8 x", gain >= 1.8)


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    for part in (triangle, others, many_points):
        part()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report("peak memory", f"{peak:.2f} GB", "<= 1 GB", peak <= 1)
