"""The radial method and the templates: single points, the paper's grids, threads and memory."""

import os
import resource
import time
from functools import partial

import numpy as np
import numpy_triangle
from cosmoloop.templates.grid import GridSpec, assemble_grid, compute_shard, distinct_points
from harness import cpu_seconds, report

import cosmoloop as cl

POINT = (1.0, 0.8, 0.5)


def one_point() -> None:
    exact = cl.triangle_bispectrum(*POINT, 0.5, rtol=1e-11).value
    ours = cpu_seconds(partial(cl.triangle_bispectrum, *POINT, 0.5, rtol=1e-7), 30)
    report("triangle point at 1e-7, with its error estimate", f"{1e3 * ours:.1f} ms")
    for name in ("series", "spline"):
        baseline = partial(numpy_triangle.triangle, POINT, getattr(numpy_triangle, name)(0.5j))
        step = next(h for h in np.arange(0.44, 0.2, -0.02) if abs(baseline(h) / exact - 1) < 1e-7)
        theirs = cpu_seconds(partial(baseline, step), 5)
        measured = f"{1e3 * theirs:.0f} ms, {theirs / ours:.0f} x"
        report(f"  NumPy with Q' by {name}, no estimate", measured, ">= 10 x", theirs >= 10 * ours)
    for k in (POINT, (1.0, 1.0, 1e-3)):
        heavy = cpu_seconds(partial(cl.triangle_bispectrum, *k, 5.0, rtol=1e-8))
        report(f"triangle point {k} at nu = 5, 1e-8", f"{heavy:.2f} s", "<= 1 s", heavy <= 1)
    for diagram in ("tree", "bubble"):
        seconds = cpu_seconds(partial(getattr(cl, f"{diagram}_bispectrum"), *POINT, 0.5), 10)
        report(f"{diagram} point at 1e-8", f"{1e3 * seconds:.1f} ms")


def grids() -> None:
    for diagram, rtol, target in (("bubble", 1e-7, 2), ("triangle", 1e-6, 120)):
        spec = GridSpec(diagram, 0.5, "radial", rtol)
        grid = assemble_grid([compute_shard(spec, 0, 1)])
        seconds = grid.cpu_seconds + grid.setup_seconds
        met = seconds <= target and not grid.missed_tolerance
        report(f"the paper's {diagram} grid at {rtol:g}", f"{seconds:.1f} s", f"<= {target} s", met)


def templates() -> None:
    built = []
    seconds = cpu_seconds(lambda: built.append(cl.build_template("triangle", 0.7)))
    report("building a triangle template", f"{seconds:.1f} s")
    k2, k3 = np.random.default_rng(0).uniform(0.5, 1, (2, 10**6))
    rate = 1 / cpu_seconds(partial(built[0], 1.0, k2, k3), 3)
    report("template evaluation", f"{rate:.1f} million/s", ">= 1 million/s", rate >= 1)


def threads() -> None:
    """The two counts take turns and their times are summed, since a core's speed drifts."""
    momenta = distinct_points(121)[0][::8].T
    walls = {"1": 0.0, "2": 0.0}
    for count in [*walls] * 10:
        os.environ["NUMBA_NUM_THREADS"] = count
        start = time.perf_counter()
        cl.triangle_bispectrum(*momenta, 0.7, rtol=1e-6)
        walls[count] += time.perf_counter() - start
    gain = walls["1"] / walls["2"]
    report("two threads against one, wall time", f"{gain:.2f} x", ">= 1.8 x", gain >= 1.8)


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    for part in (one_point, grids, templates, threads):
        part()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report("peak memory", f"{peak:.2f} GB", "<= 2 GB", peak <= 2)
