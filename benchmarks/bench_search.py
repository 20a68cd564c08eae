"""A fit with no bounds beside the same fit with them, and a scan's time beside its estimate.

Every fit has a slightly different mass, so that it reuses nothing from an earlier one.
"""

import os
import sys
import warnings
from itertools import count

from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.studies.plan import model_plan

HIGGS = {
    "fields": {"s": {"mass": "m"}},
    "lagrangian": "-(d phi)^2 (2 v s + s^2)/(2 Lambda^2) - lam v s^3 - lam s^4/4",
    "ties": {"lam": 0.1, "v": "m/sqrt(2 lam)"},
}
fresh = (1 + 1e-6 * n for n in count(1))


def scalar(lagrangian: str, **more: object) -> dict:
    return {"fields": {"s": {"mass": "m"}}, "lagrangian": lagrangian, **more}


# Each model, its mass, and the bounds of its baseline.
FITS = {
    "a scale in the mixing, m = 2": (HIGGS, 2, (60, 3000)),
    "a scale in the mixing, m = 4": (HIGGS, 4, (85, 3000)),
    "a signal that is never excluded": (scalar("-(d phi)^2 s / Lambda"), 2, (850, 1e4)),
    "a linear coupling": (scalar("2 phi_t s - mu s^3"), 1, (-1, 1)),
    "a loop": (scalar("-dt(phi)^2 s^2 / Lambda^2", rtol=1e-2), 1.6, (30, 1000)),
}
SCANS = {
    "a scale in the mixing": HIGGS,
    "a linear coupling": scalar("2 phi_t s - mu s^3"),
    "a mixing": scalar("rho phi_t s - 0.3 s^3"),
    "a loop": scalar("g phi_t s^2", rtol=1e-2),
}


def fit_seconds(model: dict, mass: float, likelihood: object, bounds: object) -> float:
    def fit() -> None:
        cl.constrain_model(model, likelihood, parameters={"m": mass * next(fresh)}, bounds=bounds)

    return cpu_seconds(fit, 2)


def main() -> int:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    bins, targets_met = cl.PlanckPR4Likelihood.simulated(noisy=False), []
    for name, (model, mass, bounds) in FITS.items():
        baseline, unbounded = (fit_seconds(model, mass, bins, each) for each in (bounds, None))
        targets_met.append(unbounded <= 2 * baseline)
        report(f"{name}: baseline, {bounds[0]:g} to {bounds[1]:g}", f"{baseline:.2f} s")
        measured = f"{unbounded:.2f} s, {unbounded / baseline:.2f} x"
        report("  with no bounds", measured, "<= 2 x", targets_met[-1])
    for name, model in SCANS.items():
        scan = model | {"parameters": {"m": {"from": 0.8, "to": 4, "points": 10}}}
        plan = model_plan(name, scan)
        estimate = plan.shards * plan.shard_seconds
        seconds = cpu_seconds(lambda scan=scan: cl.constrain_model(scan, bins))
        targets_met.append(1 / 3 <= seconds / estimate <= 3)
        measured = f"{seconds:.1f} s, {estimate:.1f} s"
        report(f"{name}: ten masses, and the estimate", measured, "within 3 x", targets_met[-1])
    return 0 if all(targets_met) else 1


if __name__ == "__main__":
    sys.exit(main())
