"""The expansion in CMB-BEST's large basis, beside the package's own, on a simulated file.

It needs a build of CMB-BEST in $CMBBEST_DIR. An argument names the file, which is then kept.
"""

import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
from harness import cpu_seconds, report

from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.likelihoods import planck, shapes
from cosmoloop.likelihoods.cmbbest.file import BASES, SIMULATED_MARK, data_group
from cosmoloop.likelihoods.cmbbest.likelihood import CmbBestLikelihood
from cosmoloop.likelihoods.cmbbest.package import load_package
from cosmoloop.likelihoods.cmbbest.simulated_maps import uniform_quadrature, write_group
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.fisher.matrix import QUICK, mode_fisher
from cosmoloop.likelihoods.fisher.transfer import run_camb

COUNT, GRID_POINTS, SHAPES = BASES["legendre_hires"], 200, 40
MODES = np.array([(p, q, s) for p in range(COUNT) for q in range(p + 1) for s in range(q + 1)])
FUNCTIONS = partial(basis.basis_functions, count=COUNT)


def gram_matrix():
    """The product of two modes is separable, so it too is summed one momentum at a time."""
    indices, _, weights = uniform_quadrature(GRID_POINTS)
    cube = np.zeros((GRID_POINTS,) * 3)
    for order in permutations(indices):
        np.add.at(cube, order, weights / 6)
    values = FUNCTIONS(np.linspace(planck.K_MIN, planck.K_MAX, GRID_POINTS))
    first, second = np.tril_indices(COUNT)
    pair = np.zeros((COUNT, COUNT), dtype=int)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    for _ in range(3):
        cube = np.tensordot(cube, values[first] * values[second], axes=(0, 1))
    gram = np.zeros((len(MODES),) * 2)
    for order in permutations(MODES.T):
        gram += cube[tuple(pair[np.ix_(a, b)] for a, b in zip(MODES.T, order, strict=True))] / 6
    return gram


def write_file(path):
    """Our Fisher matrix at its roughest resolution, and three maps that hold one shape."""
    fisher = mode_fisher(run_camb(0.6), FUNCTIONS, MODES, QUICK["coarse"])[1]
    with h5py.File(path, "w-") as file:
        file.attrs[SIMULATED_MARK] = True
        constant = MODES.tolist().index([1, 1, 1])
        group = file.create_group(data_group("legendre_hires", True))
        write_group(group, fisher, fisher[[constant] * 3], gram_matrix(), GRID_POINTS)


def main(path, package):
    if not path.exists():
        with ProcessPoolExecutor(1) as pool:  # so that its memory is not counted below
            pool.submit(write_file, path).result()
    made = {}
    seconds = cpu_seconds(lambda: made.update(a=CmbBestLikelihood(path, package, "legendre_hires")))
    report(f"checking, loading and factorising {len(MODES)} modes", f"{seconds:.1f} s")
    many = {str(i): counterterm_shape for i in range(SHAPES - len(shapes.STANDARD_SHAPES))}
    seconds = cpu_seconds(lambda: made.update(ours=made["a"].measure(many))) / SHAPES
    report(f"each of {SHAPES} shapes, on {GRID_POINTS} momenta a side", f"{seconds:.2f} s")
    report("  peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")

    module = load_package(package)
    own = module.Basis("Legendre", COUNT, True)
    model = module.Model(
        "custom", shape_function=lambda *k: shapes.POTENTIAL_NORMALISATION * counterterm_shape(*k)
    )
    seconds = cpu_seconds(lambda: made.update(own=own.constrain_models([model], silent=True)))
    report("  baseline: the package's expansion of one shape", f"{seconds:.0f} s")
    change = abs(
        made["own"].single_fisher_sigma[0] * made["ours"]["fisher"][0, 0].item() ** 0.5 - 1
    )
    report("  difference in sigma", f"{change:.1e}", "<= 1e-3", change <= 1e-3)


if __name__ == "__main__":
    if not os.environ.get("CMBBEST_DIR"):
        report("CMB-BEST", "skipped", "CMBBEST_DIR does not name a build of it")
        sys.exit()
    with tempfile.TemporaryDirectory() as folder:
        main(Path(*sys.argv[1:] or (folder, "hires.hdf5")), os.environ["CMBBEST_DIR"])
