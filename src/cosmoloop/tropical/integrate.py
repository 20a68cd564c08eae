"""The general Euler-Mellin integrator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, real_number, whole_number
from cosmoloop.core.progress import progress
from cosmoloop.core.warning import warn
from cosmoloop.tropical.continuation import convergent_terms
from cosmoloop.tropical.near_poles import settle_near_poles
from cosmoloop.tropical.parsing import parse_integral
from cosmoloop.tropical.refinement import Part, refine
from cosmoloop.tropical.sampler import Sampler
from cosmoloop.tropical.series import LaurentSeries

HIGHEST_ORDER = 10
DEFAULT_SAMPLES = 200_000_000
DEFAULT_WORK = 20_000_000_000  # samples times `Sampler.cost`: about a CPU-minute
FEWEST_SAMPLES, MOST_SAMPLES = 1000, 10**12


@usual_arithmetic
def euler_mellin(
    variables: Mapping[Any, str | Scalar],
    polynomials: Mapping[Any, str | Scalar] | Sequence[Any],
    order: int = 0,
    rtol: float = 1e-3,
    seed: int = 0,
    *,
    atol: float = 0.0,
    max_samples: int | None = None,
    parameters: Mapping[Any, str | Scalar] | None = None,
) -> LaurentSeries:
    """The integral of prod x^nu dx/x prod f^-delta over positive x, through eps^order.

    `variables` maps each name to its nu, and `polynomials` each f, whose coefficients must be
    positive, to its delta. Exponents may be complex, and are linear in eps:

        series = euler_mellin({"x": "2*eps", "y": "1"}, {"1 + x + y + x*y^2": "2"})
        series[-1].value, series[0].error

    Formulas are text, as typed or as pasted from Mathematica, or SymPy expressions. `parameters`
    gives the values of their other names: `{"m": 0.5, "d": "4 - 2 eps"}`. `polynomials` may also
    be a list of pairs (f, delta).

    Sampling goes on until each error is below `max(rtol * |value|, atol)`. A coefficient within
    four errors of zero is held to `rtol` times the largest one. If `max_samples` (by default about
    a CPU-minute's worth at most) is spent first, it warns and `converged` is false. The same
    `seed` gives the same result on any number of threads.
    """
    order = _whole("order", order, -100, HIGHEST_ORDER)
    seed = _whole("seed", seed, 0, 2**128)
    tolerance = Tolerance(rtol, real_number("atol", atol))
    if max_samples is not None:
        max_samples = _whole("max_samples", max_samples, FEWEST_SAMPLES, MOST_SAMPLES)
    integral = settle_near_poles(parse_integral(variables, polynomials, parameters))
    terms = convergent_terms(integral, order)
    if terms.leading > order:
        return LaurentSeries({}, order, 0, max_samples or DEFAULT_SAMPLES, "real")

    def allowed(values: Complexes, errors: Floats) -> Floats:
        sizes = np.abs(values)
        return tolerance.allowed(np.where(sizes > 4 * errors, sizes, sizes.max()))

    with progress("sampling"):
        sampler = Sampler(integral, terms, np.random.SeedSequence(seed))
        budget = max_samples or min(DEFAULT_SAMPLES, DEFAULT_WORK // sampler.cost)
        whole = Part(sampler, lambda rows: rows[:, terms.leading - terms.lowest :])
        values, errors = refine([whole], allowed, budget)
    met = errors <= allowed(values, errors)
    shown = values if integral.exponents[:, 1::2].any() else values.real
    coefficients = {
        terms.leading + k: Estimate(shown[k].item(), errors[k].item(), "tropical", met[k].item())
        for k in range(len(values))
    }
    substitution = "complex" if sampler.rotated else "real"
    series = LaurentSeries(coefficients, order, sampler.samples, budget, substitution)
    if not series.converged:
        powers = ", ".join(f"eps^{power}" for power, c in series.items() if not c.converged)
        message = f"euler_mellin: {series.status}; {powers} missed rtol = {tolerance.rtol:g}"
        warn(message, ToleranceWarning)
    return series


def _whole(name: str, given: object, least: int, most: int) -> int:
    whole = whole_number(name, given)
    if not least <= whole <= most:
        raise InputError(f"{name} must lie between the limits {least} and {most:.4g}, not {given}")
    return whole
