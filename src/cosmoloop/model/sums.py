"""Add up a model's integrals, and refine them until the sums themselves meet their tolerance."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from cosmoloop.core.estimate import Complexes, Estimate, Floats, Tolerance
from cosmoloop.model.diagrams import Diagram
from cosmoloop.model.fields import Field
from cosmoloop.model.integrals import Expansion, integral_values
from cosmoloop.model.kinematics import Kinematics

_ROUNDS = 4
_ROUNDING = 1e-15
# How far below `rtol` an integral is pushed when diagrams cancel. A sum that vanishes would
# otherwise drive every triangle and box to its limit.
_DEEPEST, _DEEPEST_COSTLY = 1e-6, 1e-3


def correlators(
    diagrams: Sequence[Diagram],
    fields: Mapping[str, Field],
    sums: Sequence[Mapping[str, float]],
    where: Kinematics,
    tolerance: Tolerance,
    scale: float,
    part: str,
) -> list[Estimate]:
    """Each of `sums` weighs the products of couplings. `part` is "even", "odd" or "whole".

    The field is real, so a mirror conjugates a correlator: its odd part is its imaginary part.
    """
    expansion = Expansion.of(diagrams, fields, sums)
    chiral = [integral.is_chiral for integral in expansion.integrals]
    rows = np.ones(len(where.points), bool)
    take: Callable[[Complexes], Any] = np.asarray if part == "whole" and any(chiral) else np.real
    if part == "odd":
        expansion, rows, take = expansion.odd_part, ~where.is_planar, np.imag
    values = np.zeros((len(rows), len(sums)), complex if part == "whole" else float)
    errors = np.zeros(values.shape)
    if rows.any() and expansion.integrals:
        floor = (tolerance.atol / np.broadcast_to(where.norm, len(rows)))[rows]
        values[rows], errors[rows] = _add_up(
            expansion, where.momenta[rows], tolerance.rtol, floor[:, None], scale, take
        )
    return [
        Estimate(where.norm * v, where.norm * e) for v, e in zip(values.T, errors.T, strict=True)
    ]


def _add_up(
    expansion: Expansion,
    momenta: Floats,
    goal: float,
    floor: Floats,
    scale: float,
    part: Callable[[Complexes], Any],
) -> tuple[Any, Floats]:
    """The `part` of each sum and its error, as [point, sum]. `goal` is rtol, and `floor` atol."""
    integrals = expansion.integrals
    sizes = np.abs(expansion.weights) + np.abs(expansion.conjugate_weights)  # [sum, integral]
    shape = len(momenta), len(integrals)
    deepest = np.array([_DEEPEST_COSTLY if i.is_costly else _DEEPEST for i in integrals])
    values, errors = np.zeros(shape, complex), np.full(shape, np.inf)
    wanted, improvable = np.ones(shape, bool), np.ones(shape, bool)
    rtol = np.full(len(integrals), 0.7 * goal)
    atol = _shares(np.broadcast_to(floor, (len(momenta), len(sizes))), sizes)
    for _ in range(_ROUNDS):
        new_values, new_errors = integral_values(integrals, momenta, wanted, rtol, atol, scale)
        better = wanted & ~(new_errors >= errors)
        improvable &= ~wanted | (new_errors < 0.7 * errors)
        values[better], errors[better] = new_values[better], new_errors[better]
        total = part(values @ expansion.weights.T + values.conj() @ expansion.conjugate_weights.T)
        error = (errors + _ROUNDING * np.abs(values)) @ sizes.T
        missed = error > np.maximum(goal * np.abs(total), floor)
        least = np.maximum(np.abs(total) - error, np.abs(total) / 10)
        atol = _shares(np.where(missed, np.maximum(goal * least, floor), np.inf), sizes)
        rtol = np.maximum(deepest * goal, 1e-14)
        wanted = improvable & (errors > np.maximum(atol, rtol * np.abs(values)))
        if not wanted.any():
            break
    return total, error


def _shares(allowed: Floats, sizes: Floats) -> Floats:
    """The error that each integral may have, [point, integral], given those of the sums."""
    shares = np.full((len(allowed), sizes.shape[1]), np.inf)
    for limit, size in zip(allowed.T, sizes, strict=True):
        used = size > 0
        if not used.any():  # Its diagrams cancel each other exactly.
            continue
        shares[:, used] = np.minimum(
            shares[:, used], 0.8 * limit[:, None] / used.sum() / size[used]
        )
    return shares
