"""The Euler-Mellin integrator beside vegas on the same integrals, and the diagrams built on it."""

import math
import time
import warnings
from functools import partial
from itertools import combinations

import gvar
import numpy as np
import vegas
from harness import cpu_seconds, report
from scipy.special import zeta

import cosmoloop as cl
from cosmoloop.tropical.parsing import parse_integral
from cosmoloop.tropical.polynomials import complex_parts
from cosmoloop.tropical.polytopes import tropical_fan

RTOL = 1e-3
VEGAS_SECONDS = 10  # for one integral
RUNNING_EXAMPLE = "1 + 2*x^2 + y^2 + x*y^2 + 3*x^2*y"


def dirichlet(dimension, nu, delta):
    names = [f"x{i}" for i in range(dimension)]
    exact = math.gamma(nu) ** dimension * math.gamma(delta - dimension * nu) / math.gamma(delta)
    return dict.fromkeys(names, nu), {" + ".join(["1", *names]): delta}, exact


def wheel(spokes):
    """The period of the wheel graph: the integral of 1 / U^2."""
    edges = [edge for i in range(1, spokes + 1) for edge in ((0, i), (i, i % spokes + 1))]
    incidence = np.array([np.eye(spokes + 1)[a] - np.eye(spokes + 1)[b] for a, b in edges])[:, 1:]
    names = [f"x{i}" for i in range(len(edges) - 1)]
    monomials = [
        "*".join(x for i, x in enumerate([*names, "1"]) if i not in tree)
        for tree in combinations(range(len(edges)), spokes)
        if abs(np.linalg.det(incidence[list(tree)])) > 0.5
    ]
    exact = math.comb(2 * spokes - 2, spokes - 1) * zeta(2 * spokes - 3)
    return dict.fromkeys(names, 1), {" + ".join(monomials): 2}, exact


# "Singular": on the unit cube, with x = t / (1 - t), the square of the integrand is not integrable.
INTEGRALS = {
    "2D smooth, Dirichlet": dirichlet(2, 1, 5),
    "6D smooth, Dirichlet": dirichlet(6, 1, 14),
    "2D singular, Appendix B's example": ({"x": 1.4, "y": 1.4}, {RUNNING_EXAMPLE: 1}, None),
    "3D singular, Dirichlet": dirichlet(3, 0.4, 1.5),
    "5D singular, wheel with 3 spokes": wheel(3),
    "7D singular, wheel with 4 spokes": wheel(4),
    "8D singular, Dirichlet": dirichlet(8, 0.4, 3.6),
}


def by_vegas(variables, polynomials):
    """Double the points until the error is met, adapting on the way. Return the result and time."""
    integral = parse_integral(variables, polynomials)
    exponents = complex_parts(integral.exponents)[0].real
    (polynomial,) = integral.polynomials
    powers, coefficients = np.array(polynomial.support, dtype=float), integral.coefficients

    @vegas.rbatchintegrand
    def integrand(t):
        t = np.clip(t, 1e-100, 1 - 1e-16)
        z = np.log(t / (1 - t))
        log_p = np.log(coefficients @ np.exp(powers @ z))
        return np.exp(exponents[:-1] @ z + exponents[-1] * log_p) / (t * (1 - t)).prod(axis=0)

    gvar.ranseed(1)
    start, points = time.process_time(), 1000
    integrator = vegas.Integrator([[0, 1]] * len(variables))
    integrator(integrand, nitn=5, neval=points)
    while True:
        result = integrator(integrand, nitn=5, neval=points)
        seconds = time.process_time() - start
        if result.sdev <= RTOL * abs(result.mean) or seconds > VEGAS_SECONDS / 2:
            return result, seconds
        points *= 2


def from_scratch(variables, polynomials, seed):
    tropical_fan.cache_clear()
    return cl.euler_mellin(variables, polynomials, rtol=RTOL, seed=seed)[0]


def sampling_rate():
    def sample():
        with warnings.catch_warnings(action="ignore", category=cl.ToleranceWarning):
            return cl.euler_mellin(
                {"x": 1, "y": 1}, {RUNNING_EXAMPLE: 2}, rtol=1e-15, max_samples=20_000_000
            )

    rate = sample().samples / cpu_seconds(sample, 2) / 1e6
    report("tropical samples a second, 5 monomials", f"{rate:.1f} million", ">= 5", rate >= 5)


def beside_vegas():
    for name, (variables, polynomials, exact) in INTEGRALS.items():
        exact = exact or cl.euler_mellin(variables, polynomials, rtol=1e-7)[0].value
        ours = from_scratch(variables, polynomials, 0)
        runs = [partial(from_scratch, variables, polynomials, seed) for seed in range(5)]
        seconds = np.median([cpu_seconds(run) for run in runs])
        theirs, their_seconds = by_vegas(variables, polynomials)
        met = theirs.sdev <= RTOL * abs(theirs.mean)
        pull, their_pull = (ours.value - exact) / ours.error, (theirs.mean - exact) / theirs.sdev
        report(f"{name}: tropical (off by {pull:+.1f} errors)", f"{1e3 * seconds:.1f} ms")
        outcome = "" if met else f"stopped at {theirs.sdev / theirs.mean:.1e}, "
        report(
            f"    vegas ({outcome}off by {their_pull:+.1f} errors)", f"{1e3 * their_seconds:.0f} ms"
        )
        ratio = their_seconds / seconds
        target = (">= 10", ratio >= 10) if "singular" in name else ()
        report("    vegas over tropical", f"{'' if met else '> '}{ratio:.1f}", *target)


def diagrams():
    for name, branches, rtol in (
        ("tree", cl.tree_branches, 1e-3),
        ("bubble", cl.bubble_branches, 1e-2),
        ("triangle", cl.triangle_branches, 3e-2),
    ):
        for nu in 0.5, 0.7:
            seconds = cpu_seconds(partial(branches, 1, 0.8, 0.5, nu, "tropical", rtol))
            report(f"tropical {name}, each branch to {rtol:g}, nu = {nu}", f"{seconds:.2f} s")


if __name__ == "__main__":
    sampling_rate()
    beside_vegas()
    diagrams()
