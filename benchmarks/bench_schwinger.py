"""CPU time of the reduced Schwinger method, and how often the triangle's error bar covers."""

import os
import warnings
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.core.estimate import Tolerance
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.schwinger import triangle
from cosmoloop.paper.schwinger.kernel import Kernel, h_table
from cosmoloop.paper.schwinger.table import look_up_all
from cosmoloop.paper.validation.verdicts import SHAPES

METHOD = "reduced_schwinger"
MASSES = (0.5, 0.7)
SCALENE = SHAPES["scalene"]
TRIANGLE_CASES = (
    ("equilateral", "sobol"),
    ("scalene", "sobol"),
    ("squeezed", "sobol"),
    ("equilateral", "tanh_sinh"),
    ("scalene", "tanh_sinh"),
)
COVERAGE_CASES = 150


def timed(work):
    results = []
    return cpu_seconds(lambda: results.append(work())), results[0]


def kernel():
    exponents = Kernel(1.5 + 1j, 4.5 + 1j)
    log_xi = np.random.default_rng(0).uniform(-20, 10, (100, 100))
    table = h_table(exponents, -32, 32)
    direct = cpu_seconds(lambda: exponents.h_of_log(log_xi), 3) / log_xi.size
    tabulated = cpu_seconds(lambda: look_up_all(table, log_xi), 50) / log_xi.size
    report("h(xi) from its three forms (baseline)", f"{direct * 1e9:.0f} ns")
    report("h(xi) from its table", f"{tabulated * 1e9:.1f} ns")


def tree_and_bubble(nu):
    seconds = cpu_seconds(lambda: cl.tree_bispectrum(*SCALENE, nu, METHOD, 1e-9), 3)
    report(f"tree, nu = {nu}: one point at 1e-9", f"{seconds * 1e3:.0f} ms")

    def point(method):
        return cl.bubble_bispectrum(*SCALENE, nu, method, 1e-7)

    seconds = cpu_seconds(lambda: point(METHOD))
    report(f"bubble, nu = {nu}: set-up", f"{seconds:.2f} s", "<= 10 s", seconds <= 10)
    seconds = cpu_seconds(lambda: point(METHOD), 5)
    met = seconds <= 0.05 and point(METHOD).converged
    report(f"bubble, nu = {nu}: one point at 1e-7", f"{seconds * 1e3:.1f} ms", "<= 50 ms", met)
    seconds = cpu_seconds(lambda: point("radial"), 3)
    report("  by the radial method (baseline)", f"{seconds * 1e3:.1f} ms")
    k1, k2 = np.logspace(-3, 3, 121)[np.array(np.triu_indices(121))]
    seconds, grid = timed(lambda: cl.bubble_bispectrum(k1, k2, 1, nu, METHOD, 1e-7))
    met = seconds <= 2 and grid.converged.all()
    report(f"bubble, nu = {nu}: 7,381 points at 1e-7", f"{seconds:.2f} s", "<= 2 s", met)


def triangle_point(nu):
    """The target is an error in Sigma of 1% of Sigma at k = (1, 1, 1)."""
    unit = abs(cl.triangle_bispectrum(1, 1, 1, nu).value) / 8
    for shape, rule in TRIANGLE_CASES:
        k = SHAPES[shape]
        one_percent = 0.01 * unit * 8 / np.prod(k)
        exact = cl.triangle_bispectrum(*k, nu, rtol=1e-6).value
        work = partial(cl.triangle_bispectrum, *k, nu, METHOD, 1e-12, atol=one_percent, rule=rule)
        seconds, found = timed(work)
        off, error = (found.value - exact) / one_percent, found.error / one_percent
        name = f"triangle, nu = {nu}, {shape}, {rule}: {off:+.2f} +- {error:.2f}%"
        report(name, f"{seconds:.1f} s", "1% in 60 s", seconds <= 60 and found.converged)
    seconds = cpu_seconds(lambda: cl.triangle_branches(*SCALENE, nu, METHOD, 0.01))
    report(f"triangle, nu = {nu}: all four branches to 1% by sobol", f"{seconds:.1f} s")


def coverage():
    """Random masses up to nu = 1, and random triangles squeezed by up to 1000."""
    rng = np.random.default_rng(0)
    pulls = {rule: [] for rule in triangle.RULES}
    for seed in range(COVERAGE_CASES):
        nu, soft = rng.uniform(0, 1), 10 ** -(3 * rng.uniform() ** 2)
        k = np.array([[1, 1 - rng.uniform() * min(soft, 1 - soft), soft]])
        exact = cl.triangle_bispectrum(*k[0], nu, rtol=1e-5).value
        for rule in triangle.RULES if seed % 5 == 0 else ["sobol"]:
            found = triangle.bispectrum(k, read_mass(nu), Tolerance(0.03), seed, rule, 0.01)
            pulls[rule].append(abs(found.value[0] - exact) / found.error[0])
    sobol, tensor = (np.array(pulls[rule]) for rule in triangle.RULES)
    for sigmas, claimed in ((1, 0.683), (2, 0.954), (3, 0.997)):
        share = np.mean(sobol <= sigmas)
        met = share >= claimed - 2 * np.sqrt(claimed * (1 - claimed) / len(sobol))
        name = f"sobol: radial value within {sigmas} sigma, {len(sobol)} cases"
        report(name, f"{share:.0%}", f"{claimed:.1%}", met)
    share = np.mean(tensor <= 1)
    name = f"tanh_sinh: within the error, {len(tensor)} cases, worst {tensor.max():.2f}"
    report(name, f"{share:.0%}", ">= 95%", share >= 0.95)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cl.ToleranceWarning)
    cl.bubble_bispectrum(*SCALENE, 0.1, METHOD)  # compile
    cl.triangle_bispectrum(*SCALENE, 0.1, METHOD, 0.5)
    kernel()
    for mass in MASSES:
        tree_and_bubble(mass)
    for mass in MASSES:
        triangle_point(mass)
    coverage()
