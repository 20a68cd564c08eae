"""The power spectrum, and the trees of the bispectrum and the trispectrum, with their errors.

Each is computed twice, from two tables of modes whose steps, turns and angles all differ, and the
second time on finer panels. The error is the difference, and the rounding of the terms' sizes.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.threads import thread_map
from cosmoloop.mixing.contact import contact_for
from cosmoloop.mixing.exchange import exchange, vertex_tensors
from cosmoloop.mixing.modes import DESIGNS, Modes, modes_of
from cosmoloop.mixing.theory import FreeTheory
from cosmoloop.mixing.vertices import Vertices, induced_contacts

SOFTEST_LINE = 1e-8  # over the hardest momentum

_ROUNDING = 1e-15
_FINEST = 1e-15
_SPLIT = 2.0**3 + 1  # Veltkamp's factor, which drops the last three bits
_CHANNELS = [0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]

_Rows = NDArray[np.intp]
# Of the modes, some points and the precision. It gives [point, 2, sum]: values and their sizes.
_Pass = Callable[[Modes, _Rows, float], Floats]


def power(theory: FreeTheory) -> Estimate:
    """Z = 2 k^3 P."""
    if len(theory) == 1:
        exact = theory.kinetic[0, 0] ** 0.5 / theory.gradient[0, 0] ** 1.5
        return Estimate(exact, 0.0 if exact == 1 else _conditioning(theory) * exact)
    other, value = (modes_of(theory, design).power for design in DESIGNS[:2])
    return Estimate(value, 2 * abs(other - value) + (3e-14 + _conditioning(theory)) * value)


def bispectra(
    theory: FreeTheory, sums: Sequence[Vertices], momenta: Floats, tolerance: Tolerance
) -> Estimate:
    """The bispectrum of each sum of cubic vertices, as [point, sum].

    `momenta` is [point, leg, component].
    """
    lengths = _lengths(momenta)
    return _refined(_contacts(sums, momenta, lengths), theory, tolerance, lengths)


def trispectrum(
    theory: FreeTheory, cubic: Vertices, quartic: Vertices, momenta: Floats, tolerance: Tolerance
) -> Estimate:
    """The connected trispectrum at each point."""
    vertices = induced_contacts(theory, cubic)
    for vertex, coefficient in quartic.items():
        vertices[vertex] = vertices.get(vertex, 0) + coefficient
    lengths = _lengths(momenta)
    contacts, tensors = _contacts([vertices], momenta, lengths), vertex_tensors(cubic, len(theory))
    if cubic:
        lines = _lengths(momenta[:, :1] + momenta[:, 1:])
        if (soft := lines < SOFTEST_LINE * lengths.max(axis=1, keepdims=True)).any():
            raise InputError(
                f"k1 + k{soft.any(axis=0).argmax() + 2} vanishes, or is more than "
                f"{1 / SOFTEST_LINE:g} times shorter than a momentum, so a line carries none"
            )
        lengths = np.hstack([lengths, lines])

    def one_pass(modes: Modes, rows: _Rows, precision: float) -> Floats:
        def channels(row: int) -> Floats:
            total = np.zeros(2)
            for line, order in enumerate(_CHANNELS):
                unit = lengths[row, [0, 1, 2, 3, 4 + line]].max()
                total += exchange(modes, tensors, momenta[row, order] / unit, precision) / unit**9
            return total

        exchanges = np.array(thread_map(channels, rows))[:, :, None] if cubic else 0
        return contacts(modes, rows, precision) + exchanges

    found = _refined(one_pass, theory, tolerance, lengths)
    return Estimate(found.value[:, 0], found.error[:, 0])


def _contacts(sums: Sequence[Vertices], momenta: Floats, lengths: Floats) -> _Pass:
    vertices, count = tuple(sorted({vertex for each in sums for vertex in each})), lengths.shape[1]
    if not vertices:
        return lambda modes, rows, precision: np.zeros((len(rows), 2, len(sums)))
    weights = [[each.get(vertex, 0.0) for each in sums] for vertex in vertices]
    both, unit = np.array([weights, np.abs(weights)]), lengths.max(axis=1, keepdims=True)
    # Lengths that differ by rounding alone are made equal, so that they share their values.
    scaled, k = momenta / unit[:, :, None], lengths / unit * _SPLIT
    k, factor = k - (k - lengths / unit), unit[:, :, None] ** (3 - 3 * count)

    def one_pass(modes: Modes, rows: _Rows, precision: float) -> Floats:
        found = contact_for(modes, vertices, count, precision)(scaled[rows], k[rows])
        return (found[:, :, None] @ both)[:, :, 0] * factor[rows]

    return one_pass


def _refined(
    one_pass: _Pass, theory: FreeTheory, tolerance: Tolerance, lengths: Floats
) -> Estimate:
    softest = (lengths.min(axis=1) / lengths.max(axis=1)).min()
    coarse, fine = (modes_of(theory, design, softest) for design in DESIGNS[:2])
    rounding, conditioning = _ROUNDING * (2 + 0.5 / fine.angle), _conditioning(theory)
    floor = np.zeros((len(lengths), 1)) + np.reshape(tolerance.atol, (-1, 1))
    precision = min(max(tolerance.rtol / 30, 100 * _FINEST), 1e-5)
    rows, values, errors = np.arange(len(lengths)), None, None
    while True:
        first = one_pass(coarse, rows, precision)[:, 0]
        second, size = one_pass(fine, rows, precision / 100).swapaxes(0, 1)
        modulus = np.abs(second)
        noise = rounding * size + conditioning * modulus
        # Two passes can agree by chance, so the second is trusted no further than it aimed.
        error = 1.5 * np.abs(first - second) + noise + precision / 100 * modulus
        # Rounding can add up along a table. Where that could show, a third one is asked.
        if (doubtful := (len(fine) * rounding * size > error).any(axis=1)).any():
            third = one_pass(modes_of(theory, DESIGNS[2], softest), rows[doubtful], precision / 100)
            error[doubtful] += 1.5 * np.abs(third[:, 0] - second[doubtful])
        if values is None or errors is None:
            values, errors = second, error
        values[rows], errors[rows] = second, error
        allowed = np.maximum(tolerance.rtol * modulus, floor[rows])
        rows = rows[(error > np.maximum(allowed, 2 * noise)).any(axis=1)]
        if not len(rows) or precision <= 100 * _FINEST:
            return Estimate(values, errors)
        precision = max(precision / 1000, 100 * _FINEST)


@lru_cache(maxsize=64)
def _conditioning(theory: FreeTheory) -> float:
    """The relative error from rounding the theory itself: a light field's m^2 may be a residue."""
    return 8 * _ROUNDING * (1 + np.abs(theory.generator).max()) / theory.slowest_decay


def _lengths(momenta: Floats) -> Floats:
    return np.sqrt((momenta * momenta).sum(axis=-1))
