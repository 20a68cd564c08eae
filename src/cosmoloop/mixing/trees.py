"""The power spectrum, and the trees of the bispectrum and the trispectrum, with their errors.

Each is computed twice, from two tables of modes whose steps, turns and angles all differ, and the
second time on finer panels. The error is the difference, and the rounding of the terms' sizes.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.threads import thread_map
from cosmoloop.mixing.contact import contact
from cosmoloop.mixing.exchange import exchange
from cosmoloop.mixing.modes import DESIGNS, Modes, modes_of
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Product, Vertices, induced_contacts

SOFTEST_LINE = 1e-8  # over the hardest momentum

_ROUNDING = 1e-15
_FINEST = 1e-15
_CHANNELS = (0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)

# Of the modes, the momenta and the precision. It gives [point, sum, 2]: values and their sizes.
_Pass = Callable[[Modes, Floats, float], Floats]


def power(theory: FreeTheory, check: bool = True) -> Estimate:
    """Z = 2 k^3 P. Without `check` it takes half the time, and has no error."""
    if len(theory) == 1:
        exact = theory.kinetic[0, 0] ** 0.5 / theory.gradient[0, 0] ** 1.5
        return Estimate(exact, 0.0 if exact == 1 else _ROUNDING * exact)
    value = modes_of(theory, DESIGNS[1]).power
    if not check:
        return Estimate(value, np.nan)
    difference = abs(modes_of(theory, DESIGNS[0]).power - value)
    return Estimate(value, 2 * difference + (3e-14 + _conditioning(theory)) * value)


def bispectra(
    theory: FreeTheory, sums: Sequence[Vertices], momenta: Floats, tolerance: Tolerance
) -> Estimate:
    """The bispectrum of each sum of cubic vertices, as [point, sum].

    `momenta` is [point, leg, component].
    """
    return _refined(partial(_contacts, sums), theory, momenta, tolerance, _lengths(momenta))


def trispectrum(
    theory: FreeTheory, cubic: Vertices, quartic: Vertices, momenta: Floats, tolerance: Tolerance
) -> Estimate:
    """The connected trispectrum at each point."""
    contacts = induced_contacts(theory, cubic)
    for vertex, coefficient in quartic.items():
        contacts[vertex] = contacts.get(vertex, 0) + coefficient
    lengths = _lengths(momenta)
    if cubic:
        lines = np.linalg.norm(momenta[:, :1] + momenta[:, 1:], axis=-1)
        if (soft := lines < SOFTEST_LINE * lengths.max(axis=1, keepdims=True)).any():
            raise InputError(
                f"k1 + k{soft.any(axis=0).argmax() + 2} vanishes, or is more than "
                f"{1 / SOFTEST_LINE:g} times shorter than a momentum, so a line carries none"
            )
        lengths = np.hstack([lengths, lines])

    def one_pass(modes: Modes, momenta: Floats, precision: float) -> Floats:
        def channels(point: Floats) -> Floats:
            total = np.zeros(2)
            for order in _CHANNELS:
                legs = point[list(order)]
                unit = max(np.linalg.norm(legs[0] + legs[1]), _lengths(legs).max())
                total += exchange(modes, cubic, legs / unit, precision) / unit**9
            return total

        exchanges = np.array(thread_map(channels, momenta))[:, None] if cubic else 0
        return _contacts([contacts], modes, momenta, precision) + exchanges

    found = _refined(one_pass, theory, momenta, tolerance, lengths)
    return Estimate(found.value[:, 0], found.error[:, 0])


def _contacts(sums: Sequence[Vertices], modes: Modes, momenta: Floats, precision: float) -> Floats:
    vertices: list[Product] = sorted({vertex for each in sums for vertex in each})
    if not vertices:
        return np.zeros((len(momenta), len(sums), 2))
    weights = np.array([[each.get(vertex, 0.0) for each in sums] for vertex in vertices])
    unit = _lengths(momenta).max(axis=1)[:, None, None]
    found = contact(modes, vertices, momenta / unit, precision) * unit ** (3 - 3 * momenta.shape[1])
    return np.stack([found[..., 0] @ weights, found[..., 1] @ np.abs(weights)], axis=-1)


def _refined(
    one_pass: _Pass, theory: FreeTheory, momenta: Floats, tolerance: Tolerance, lengths: Floats
) -> Estimate:
    softest = (lengths.min(axis=1) / lengths.max(axis=1)).min(initial=1)
    coarse, fine = (modes_of(theory, design, softest) for design in DESIGNS)
    rounding, conditioning = _ROUNDING * (2 + 0.5 / fine.angle), _conditioning(theory)
    floor = np.broadcast_to(tolerance.atol, len(momenta))[:, None]
    precision = float(np.clip(tolerance.rtol / 30, 100 * _FINEST, 1e-5))
    rows, values, errors = np.arange(len(momenta)), None, None
    while True:
        first = one_pass(coarse, momenta[rows], precision)[..., 0]
        second, size = np.moveaxis(one_pass(fine, momenta[rows], precision / 100), -1, 0)
        noise = rounding * size + conditioning * np.abs(second)
        # Two passes can agree by chance, so the second is trusted no further than it aimed.
        error = 1.5 * np.abs(first - second) + noise + precision / 100 * np.abs(second)
        if values is None or errors is None:
            values, errors = second, error
        values[rows], errors[rows] = second, error
        allowed = np.maximum(tolerance.rtol * np.abs(second), floor[rows])
        rows = rows[(error > np.maximum(allowed, 2 * noise)).any(axis=1)]
        if not len(rows) or precision <= 100 * _FINEST:
            return Estimate(values, errors)
        precision = max(precision / 1000, 100 * _FINEST)


def _conditioning(theory: FreeTheory) -> float:
    """The relative error from rounding the theory itself: a light field's m^2 may be a residue."""
    return _ROUNDING * (1 + np.abs(theory.generator).max()) / theory.slowest_decay


def _lengths(momenta: Floats) -> Floats:
    return np.linalg.norm(momenta, axis=-1)
