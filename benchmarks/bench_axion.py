"""The loops of an axion, beside plain shells on which every node has modes of its own.

Times include building the loop rule and the error estimate, but not the tables of the modes.
"""

import math
import os
import resource
import sys
from functools import partial
from pathlib import Path

import numpy as np
from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.core.warning import held_warnings
from cosmoloop.model.axion.gauge_field import GaugeField
from cosmoloop.sweep.loop_rule import forget_rules
from cosmoloop.sweep.ring import Nodes
from cosmoloop.sweep.spinning import bubble
from cosmoloop.sweep.spinning.integrand import triangle_choices, triangle_values
from cosmoloop.sweep.spinning.scales import Times
from cosmoloop.sweep.spinning.species import Vertices

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from model.gauge_routes import polarisation  # noqa: E402
from sweep.plain_rule import plain_vectors  # noqa: E402

POINT = 1.0, 0.8, 0.5
OPERATORS = {1: "-phi FFdual(X) / (4 f)", 0.5: "-axial(phi, X) / f"}


def model(spin: float, mass: float) -> cl.Model:
    return cl.Model({"X": {"spin": spin, "mass": mass}}, lagrangian=OPERATORS[spin])


def triangle(spin: float, mass: float, kappa: float, rtol: float, target: float | None) -> float:
    values = {"f": 1, "P_sr": kappa * (2 if spin == 1 else 1)}

    def afresh() -> None:
        forget_rules()
        assert model(spin, mass).bispectrum(*POINT, values, rtol).converged

    seconds = cpu_seconds(afresh, 3 if (target or 9) <= 1 else 1)
    name = f"{'gauge field' if spin == 1 else 'fermion'}, m = {mass}, kappa = {kappa}, {rtol:g}"
    goal = (f"<= {target:g} s", seconds <= target) if target else ()
    report(name, f"{seconds:.2f} s", *goal)
    return seconds


def plain_triangle(field: GaugeField, step: float, angles: int) -> tuple[float, int]:
    """The same time integrals, and the number of nodes."""
    vectors, weights = plain_vectors(triangle_vectors(np.array([POINT]))[0], step, angles, (-5, 3))
    lattice, choices, total = Times(field, 0.5).lattice(13, 0.2, 20), triangle_choices(field), 0.0
    for part in np.array_split(np.arange(len(weights)), len(weights) // 60):
        q = np.linalg.norm(vectors[part], axis=-1).ravel()
        vertices = Vertices(field, lattice, q, np.log(q), lattice.count, lattice.count, 0.0)
        nodes = Nodes.at(1.0, 0, np.arange(len(q)).reshape(-1, 3))
        unit = {h: polarisation(vectors[part], h) for h in (1, 0, -1)}
        for h, row in zip(
            choices, triangle_values(vertices, POINT, choices, nodes, lattice), strict=True
        ):
            ends = [unit[each][:, e] for e, each in enumerate(h)]
            trace = math.prod(np.sum(ends[v].conj() * ends[v - 1], axis=1) for v in range(3))
            total += 2 * (weights[part] * trace.real) @ row.real
    return total / math.prod(2 * k**3 for k in POINT), len(weights)


def baseline(ours: float) -> None:
    exact, found = model(1, 0).bispectrum(*POINT, {"f": 1, "P_sr": 5}, 1e-5).value, []
    seconds = cpu_seconds(lambda: found.extend(plain_triangle(GaugeField(0, -2.5), 0.3, 14)))
    name = f"  plain shells, {found[1]} nodes for {abs(found[0] / exact - 1):.0e}, no estimate"
    report(name, f"{seconds:.1f} s, {seconds / ours:.0f} x")


def others() -> None:
    seconds = cpu_seconds(partial(bubble.power_spectrum, GaugeField(0, 2.5), 1e-4, 0, 1), 2)
    report("gauge field's power spectrum, 1e-4", f"{seconds:.2f} s")
    momenta = [1, 0, 0], [0, 0.6, 0], [0, 0, 0.3]
    for rtol, parity in (1e-3, "even"), (0.03, "odd"):
        box = partial(model(1, 0).trispectrum, *momenta, {"f": 1, "P_sr": 6}, rtol, parity=parity)
        with held_warnings():
            report(f"gauge field's trispectrum, {parity}, {rtol:g}", f"{cpu_seconds(box):.1f} s")


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    baseline(triangle(1, 0, 2.5, 1e-4, 0.3))
    for mass, xi in (0, 6), (2, 4), (0, 1.5), (0, 0.5), (1, 1):
        triangle(1, mass, xi, 1e-4, 0.3)
    triangle(1, 10, 16, 1e-4, None)
    for mass, kappa in (1, 1), (1, 3), (4, 0.5):
        triangle(0.5, mass, kappa, 1e-4, 1)
    triangle(0.5, 1, 10, 1e-3, 20)
    others()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report("peak memory", f"{peak:.2f} GB", "<= 1 GB", peak <= 1)
