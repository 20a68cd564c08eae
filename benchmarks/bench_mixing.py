"""Exact mixing, beside a plain integration of the same modes. Our times include the error."""

import os
import resource
import warnings
from itertools import count

import numpy as np
import plain_modes
from harness import cpu_seconds, report

import cosmoloop as cl

POINT = 1.0, 0.8, 0.5
VECTORS = [0.5, 0.1, 0.0], [-0.2, 0.7, 0.3], [0.1, -0.3, 0.6]
TEXT = "-d(phi, phi) s / Lambda - mu s^3"
VALUES = {"Lambda": 2.0, "mu": 1.0, "P_sr": 3.0}
fresh = (1 + 1e-6 * n for n in count(1))  # so that nothing is reused


def line(name: str, seconds: float, target: float | None = None) -> None:
    goal = "" if target is None else f"<= {1e3 * target:g} ms"
    report(name, f"{1e3 * seconds:.3g} ms", goal, target and seconds <= target)


def new_theory(model, values) -> float:
    return cpu_seconds(
        lambda: model.bispectrum(*POINT, values | {"P_sr": values["P_sr"] * next(fresh)}, 1e-7), 5
    )


def baseline(ours: float) -> None:
    exact = cl.Model({"s": {"mass": 2}}, lagrangian="3 phi_t s + s^3").bispectrum(*POINT, {}, 1e-9)
    for start in 100, 1000:

        def plain(start=start):
            return plain_modes.cubic_bispectrum(
                plain_modes.legs(2, 3, start, 1e-8)[1], POINT, start
            )

        seconds, error = cpu_seconds(plain), abs(plain() / exact.value - 1)
        name = f"  SciPy in real time from z = {start}, good to {error:.0e}, no estimate"
        report(name, f"{seconds:.2f} s, {seconds / ours:.0f} x")


def main() -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore", cl.OmissionWarning)
    model = cl.Model({"s": {"mass": 2}}, lagrangian=TEXT)
    line(
        "the modes of a new theory, m = 2 and rho = 3, and a point",
        ours := new_theory(model, VALUES),
        0.03,
    )
    baseline(ours)
    line(
        "a bispectrum point at 1e-7",
        cpu_seconds(lambda: model.bispectrum(1, 0.8, next(fresh) / 2, VALUES, 1e-7), 50),
        1e-3,
    )
    x = np.random.default_rng(0).uniform(0.01, 1, 3000)
    y = np.random.default_rng(1).uniform(np.maximum(x, 1 - x), 1)
    line(
        "  each of 3,000",
        cpu_seconds(lambda: model.bispectrum(1, y, x, VALUES, 1e-7), 3) / len(x),
        1e-4,
    )
    line(
        "a trispectrum point at 1e-6",
        cpu_seconds(lambda: model.trispectrum(*VECTORS, VALUES, 1e-6), 10),
        0.02,
    )
    bins = cl.PlanckPR4Likelihood.simulated()

    def likelihood():
        return bins.log_likelihood(model.predict({"Lambda": 2000 * next(fresh), "mu": 0.1}).shape)

    line(
        "new parameters to the likelihood of 171 bins, solving for P_sr",
        cpu_seconds(likelihood, 5),
        0.3,
    )
    for name, mass, rho, speed in (
        ("m = 0.1, rho = 0.1", 0.1, 0.1, 1),
        ("m = 2, rho = 30", 2, 30, 1),
        ("m = 30, rho = 30", 30, 30, 1),
        ("m = 2, rho = 0.5, inflaton's speed 0.2", 2, 0.5, 0.2),
        ("m = 2, rho = 0.5, inflaton's speed 0.02", 2, 0.5, 0.02),
    ):
        edge = cl.Model({"s": {"mass": mass}}, lagrangian=TEXT, inflaton={"sound_speed": speed})
        line(f"a new theory with {name}", new_theory(edge, VALUES | {"P_sr": 0.999 * rho}), 0.03)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    report("peak memory", f"{peak:.2f} GB", "< 1 GB", peak < 1)


if __name__ == "__main__":
    main()
