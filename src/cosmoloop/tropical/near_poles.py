"""Find exponents that miss a pole in eps by no more than their rounding.

There is a pole where the decay rate A on a ray of the fan is 0, -1, -2, ... at eps = 0. Missing it
by 3e-17, as 0.3333333333333333 - 1/3 does, turns 1/eps into a finite term of 3e16.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.warning import warn
from cosmoloop.tropical.continuation import integral_fan, rescaling
from cosmoloop.tropical.polynomials import Integral
from cosmoloop.tropical.polytopes import Integers

_OUR_ROUNDING = 1e-50  # of a constant such as sqrt(2)
_DOUBLE_ROUNDING = 4e-15  # a few operations in double precision, on numbers of order one or more
_SINGLE_ROUNDING = 2e-7
_LARGEST_PLAIN_DENOMINATOR = 128  # 0.25 and 0.125 are exact, and 0.333 may not be

Fractions = NDArray[np.object_]


def settle_near_poles(integral: Integral) -> Integral:
    """Warn of a near miss. If rounding to double precision explains it, move onto the pole.

    A decimal such as 0.333 may be meant, so it stays as it is.
    """
    rays, exponents = integral_fan(integral).rays, integral.exponents
    if all(part.denominator <= _LARGEST_PLAIN_DENOMINATOR for part in exponents.ravel()):
        return integral
    decays = -(rays @ exponents.astype(float))
    poles = np.zeros(decays.shape, dtype=np.int64)
    poles[:, 0] = np.minimum(decays[:, 0].round(), 0)
    double = _DOUBLE_ROUNDING * np.abs(rays) @ np.maximum(np.abs(exponents.astype(float)), 1)
    typed = np.abs(rays)[:, :, None] * np.vectorize(_last_place)(exponents)
    # Each decimal may be rounded by half a unit, or one of them cut short by less than a whole.
    loose = np.maximum(0.51 * typed.sum(axis=1), 0.99 * typed.max(axis=1)) + double
    near = (np.abs(decays - poles) <= loose)[:, :2].all(axis=1)
    rays, poles, double, loose = rays[near], poles[near], double[near], loose[near]
    misses = np.abs((rays.astype(object) @ exponents + poles).astype(float))

    # At a pole, a slope in eps that nearly vanishes is a near miss of the same kind.
    def within(rounding: np.ndarray) -> np.ndarray:
        value, slope = ((misses <= rounding)[:, k : k + 2].all(axis=1) for k in (0, 2))
        return np.transpose([value, value, value & slope, value & slope])

    rounded = within(double)
    if (misses * rounded).any():
        exponents = _moved(exponents, rays, poles, rounded)
    for chosen, outcome in (
        (
            rounded,
            "That was taken for a rounding error, and they were moved onto the pole",
        ),
        (within(loose) & ~rounded, "They were used as given, so the pole shows as a large term"),
    ):
        sizes = (misses * chosen).max(axis=1, initial=0)
        if sizes.max(initial=0) > _OUR_ROUNDING:
            warn(
                f"euler_mellin: the exponents are within rounding of a pole: they miss it by "
                f"{sizes.max():.1e}, under {rescaling(integral, rays[sizes.argmax()].tolist())}. "
                f"{outcome}. Write exact fractions, such as '1/3 + eps'"
            )
    count = len(integral.nu)
    return replace(integral, nu=list(exponents[:count]), delta=list(-exponents[count:]))


def _last_place(part: Fraction) -> float:
    """The unit of its last decimal, if it looks like a rounded number."""
    if part.denominator <= _LARGEST_PLAIN_DENOMINATOR:
        return 0.0
    places = next((n for n in range(3, 16) if 10**n % part.denominator == 0), None)
    if places is not None and abs(part) * 10**places < 100:  # 0.002 has too few figures
        return 0.0
    return max(10.0**-places if places else 0.0, _SINGLE_ROUNDING * abs(float(part)))


def _moved(exponents: Fractions, rays: Integers, poles: Integers, chosen: np.ndarray) -> Fractions:
    """The nearest exponents for which each chosen part of a decay rate is exactly its pole's."""
    moved = np.array([[_simplest(part) for part in row] for row in exponents])
    for k, parts in enumerate(moved.T):
        is_free = np.array([part.denominator > 10**4 for part in parts])
        directions: list[Fractions] = []
        for ray, pole in zip(rays[chosen[:, k]].tolist(), poles[chosen[:, k], k], strict=True):
            # Gram-Schmidt, so that no step undoes an earlier one.
            direction = np.array([Fraction(r) for r in ray]) * is_free
            for earlier in directions:
                direction = direction - earlier * (direction @ earlier) / (earlier @ earlier)
            if direction.any():
                parts -= direction * (parts @ ray + int(pole)) / (direction @ direction)
                directions.append(direction)
    return moved


def _simplest(part: Fraction) -> Fraction:
    simple = part.limit_denominator(10**4)
    return simple if abs(part - simple) <= _DOUBLE_ROUNDING * max(abs(part), Fraction(1)) else part
