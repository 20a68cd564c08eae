"""Continue a divergent integral in eps by directed integration by parts (Appendix B.3).

Along a ray r of the fan the integrand falls as exp(-A t), A = sum_j delta_j max(v . r) - nu . r.
Rescaling x along r changes no integral, which gives

    I(nu, delta) = (1 / A) sum_j delta_j sum_v depth(v, r) c_v I(nu + v, delta + e_j).

Each term on the right falls faster along r, by depth(v, r), and no slower along any other ray. So
the rule is applied, ray by ray, to just those terms that still diverge there.
"""

import math
from dataclasses import dataclass

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes
from cosmoloop.tropical.polynomials import Integral, complex_parts
from cosmoloop.tropical.polytopes import Fan, Integers, flat_directions, tropical_fan

MOST_TERMS = 20_000
MOST_DIVERGENT_RAYS = 100
MOST_STEPS = 2000
MOST_TERMS_IN_ALL_STEPS = 500_000

# Slow convergence is removed too, as it leaves few samples where the integrand varies. Each entry
# is a decay rate to get past and the terms that may be spent on it. The first to succeed is used.
_ATTEMPTS = ((0.12, 64), (1e-3, MOST_TERMS))


@dataclass(frozen=True)
class Terms:
    """An integral as a sum of convergent ones, whose exponents differ from its own by `shifts`."""

    fan: Fan
    shifts: Integers  # (term, n + J), added to `Integral.exponents`
    series: Complexes  # (term, power): each term's factor, from eps^lowest to the order asked
    lowest: int
    leading: int  # the powers below it are known to cancel in the sum
    decays: Complexes  # (ray,): A at eps = 0 for the term that falls slowest


class _TooLargeError(InputError):
    pass


def integral_fan(integral: Integral) -> Fan:
    """The fan of its polynomials. A scaleless integral has none, and is refused."""
    supports = tuple(polynomial.support for polynomial in integral.polynomials)
    for direction in flat_directions(supports, len(integral.names)):
        raise InputError(
            f"the integral is scaleless, so it diverges for every eps: each polynomial is "
            f"homogeneous under {rescaling(integral, direction)}. If it is a projective "
            "integral, set one variable to 1"
        )
    return tropical_fan(supports)


def convergent_terms(integral: Integral, order: int) -> Terms:
    """Terms that converge at eps = 0, with their factors expanded through eps^order."""
    fan = integral_fan(integral)
    decays, slopes = _decay_rates(integral, fan)
    for ray in np.flatnonzero((decays.real <= 0) & (slopes == 0)):
        raise InputError(
            f"the integral diverges under {rescaling(integral, fan.rays[ray].tolist())} as t "
            "grows, and eps does not regulate that divergence"
        )
    try:
        return _integrate_by_parts(integral, fan, decays, slopes, order, *_ATTEMPTS[0])
    except _TooLargeError:
        return _integrate_by_parts(integral, fan, decays, slopes, order, *_ATTEMPTS[1])


def rescaling(integral: Integral, direction: list[int]) -> str:
    factors = {1: "t", -1: "(1/t)"}
    steps = zip(integral.names, direction, strict=False)
    return ", ".join(f"{x} -> {factors.get(p, f't^{p}')} {x}" for x, p in steps if p)


def _decay_rates(integral: Integral, fan: Fan) -> Complexes:
    """A and dA/d(eps) on each ray, summed exactly so that a whole number stays one."""
    exponents = integral.exponents
    denominator = math.lcm(*(part.denominator for part in exponents.ravel().tolist()))
    numerators = np.frompyfunc(int, 1, 1)(exponents * denominator)
    return complex_parts(-(fan.rays.astype(object) @ numerators) / denominator)


def _integrate_by_parts(
    integral: Integral,
    fan: Fan,
    decays: Complexes,
    slopes: Complexes,
    order: int,
    least_decay: float,
    most_terms: int,
) -> Terms:
    slow = np.flatnonzero(decays.real <= least_decay)
    if len(slow) > MOST_DIVERGENT_RAYS:
        raise _TooLargeError(
            f"the integral diverges on {len(slow)} facets: the limit is {MOST_DIVERGENT_RAYS}"
        )
    # A term meets A = 0 at most once on a ray. That costs an order at the top of its series too.
    resonant = (decays == decays.real.round()) & (decays.real <= 0)
    poles = int(resonant.sum())
    shifts = np.zeros((1, fan.rays.shape[1]), dtype=np.int64)
    series = np.zeros((1, 2 * poles + max(order, 0) + 1), dtype=np.complex128)
    series[0, poles] = 1
    steps = work = 0
    for ray in sorted(slow.tolist(), key=lambda ray: np.count_nonzero(fan.depths[:, ray])):
        while len(shifts):
            gains = -shifts @ fan.rays[ray]
            decay = decays[ray] + gains.min()
            if decay.real > least_decay:
                break
            steps, work = steps + 1, work + len(shifts)
            if steps > MOST_STEPS or work > MOST_TERMS_IN_ALL_STEPS:
                raise _TooLargeError(
                    f"the divergences are too strong: integration by parts passes the limit of "
                    f"{MOST_STEPS:,} steps, or of {MOST_TERMS_IN_ALL_STEPS:,} terms in all of them"
                )
            chosen = gains == gains.min()
            series[chosen] = _divide(series[chosen], decay, slopes[ray])
            shifts, series = _step(integral, fan, ray, shifts, series, chosen, most_terms)
    series = series[:, : max(poles + order + 1, 0)]
    if not np.isfinite(series).all():
        raise InputError("integration by parts overflows: rescale the variables")
    present = series.any(axis=1)
    if not present.any():
        return Terms(fan, shifts[:0], series[:0, :0], order + 1, order + 1, decays)
    shifts, series = shifts[present], series[present]
    first = int(series.any(axis=0).argmax())
    slowest = decays + (-shifts @ fan.rays.T).min(axis=0)
    # The integral over a simplicial cone has at most one pole for each such ray.
    leading = max(first - poles, -int(resonant[fan.cones].sum(axis=1).max()))
    return Terms(fan, shifts, series[:, first:], first - poles, leading, slowest)


def _divide(series: Complexes, value: complex, slope: complex) -> Complexes:
    """Each row over `value + slope * eps`."""
    quotient = np.zeros_like(series)
    if value == 0:
        quotient[:, :-1] = series[:, 1:] / slope
        return quotient
    quotient[:, 0] = series[:, 0] / value
    for power in range(1, series.shape[1]):
        quotient[:, power] = (series[:, power] - slope * quotient[:, power - 1]) / value
    return quotient


def _step(
    integral: Integral,
    fan: Fan,
    ray: int,
    shifts: Integers,
    series: Complexes,
    chosen: np.ndarray,
    most_terms: int,
) -> tuple[Integers, Complexes]:
    """Replace the chosen terms, already divided by A, by their sums over j and v."""
    dimension = fan.dimension
    values, slopes = complex_parts(np.array(integral.delta))
    weights = fan.depths[:, ray] * integral.coefficients
    rows = {shift: row for row, shift in enumerate(map(tuple, shifts[~chosen].tolist()))}
    parents, factors = shifts[chosen], series[chosen]
    result = np.zeros((min(most_terms, len(shifts) * (len(weights) + 1)), series.shape[1]), complex)
    result[: len(rows)] = series[~chosen]
    for monomial in np.flatnonzero(weights):
        owner = fan.owners[monomial]
        products = factors * (values[owner] - parents[:, dimension + owner])[:, None]
        products[:, 1:] += factors[:, :-1] * slopes[owner]
        alive = products.any(axis=1)
        children = parents[alive]
        children[:, :dimension] += fan.monomials[monomial]
        children[:, dimension + owner] -= 1
        places = [rows.setdefault(child, len(rows)) for child in map(tuple, children.tolist())]
        if len(rows) > most_terms:
            raise _TooLargeError(f"integration by parts passes the limit of {most_terms:,} terms")
        result[places] += weights[monomial] * products[alive]
    return np.array(list(rows), np.int64).reshape(-1, shifts.shape[1]), result[: len(rows)]
