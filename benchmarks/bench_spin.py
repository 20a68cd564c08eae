"""Exchange with spin, beside the power series that the tests use as a second route."""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.spin import exchange
from cosmoloop.spin.field import SpinningField

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from spin_equations import SeriesSolution  # noqa: E402

OPERATORS = {1: "d_i phi A_i", 2: "d_i d_j phi A_ij"}


def triangles(count):
    k3, share = np.random.default_rng(0).uniform(0.01, 1, (2, count))
    return triangle_vectors(np.transpose([np.ones(count), 1 - k3 * share, k3]))


def main(spin):
    few, many, bins = triangles(171), triangles(10_000), cl.PlanckPR4Likelihood.simulated()
    text = f"(rho + g phi_t) {OPERATORS[spin]}"
    model = cl.Model({"A": {"spin": spin, "mass": "m"}}, lagrangian=text)

    def likelihood(mass):
        return bins.log_likelihood(model.predict({"m": 2 * mass, "rho": 0.1, "g": 0.01}).shape)

    def baseline(mass):
        solution = SeriesSolution(spin, mass**2)
        return [solution.bispectrum(momenta) for momenta in few]

    def shape(momenta):
        return lambda mass: exchange.bispectrum(SpinningField(spin, mass**2), momenta)

    def timed(what, work, masses=(2.1, 2.2, 2.3, 2.4, 2.5)):
        seconds = min(cpu_seconds(partial(work, mass)) for mass in masses)
        report(f"spin {spin}: {what}", f"{1e3 * seconds:.0f} ms")

    timed("171 triangles at a new mass, with errors", shape(few))
    timed("10,000 more triangles", shape(many))
    timed("from new parameters to the PR4 likelihood", likelihood)
    timed("baseline: 171 triangles by power series, with no error", baseline, [2.1])


if __name__ == "__main__":
    warnings.simplefilter("ignore", cl.OmissionWarning)
    for each in OPERATORS:
        main(each)
