"""A second route to the mixed trees: the wavefunction exp(i S), from Hamilton-Jacobi's equation.

S is a polynomial in the fields, whose coefficients SciPy integrates from the vacuum to late times.
There are no modes, no propagators and no time orderings. `free` is a FreeTheory, of which only the
four matrices are read, and `vertices` maps each Product to its coefficient in the Lagrangian.
"""

from itertools import permutations

import numpy as np
from scipy.integrate import solve_ivp

CHANNELS = (0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)


def tensor(vertices, momenta, n):
    """The Lagrangian's derivative by (X, dX/dt) of each leg, for each power of 1 / a^2."""
    found = np.zeros((3, *[2 * n] * len(momenta)))
    for key, coefficient in vertices.items():
        rows = [*key.values, *(n + i for i in key.dots), *sum(key.gradients, ())]
        for legs in permutations(range(len(rows))) if len(rows) == len(momenta) else ():
            ends = momenta[list(legs[len(rows) - 2 * len(key.gradients) :])]
            factor = np.prod(-np.sum(ends[::2] * ends[1::2], axis=1))
            found[len(key.gradients)][tuple(np.array(rows)[np.argsort(legs)])] += (
                coefficient * factor
            )
    return found


def on_legs(array, matrices):
    """Contract each index of `array` with the first index of its matrix."""
    for matrix in matrices:
        array = (array.reshape(len(matrix), -1).T @ matrix).reshape(*array.shape[1:], -1)
    return array


def drift(array, velocities):
    """The sum over the indices of that contraction, one at a time."""
    return sum(
        np.swapaxes(np.swapaxes(array, leg, -1) @ v, leg, -1) for leg, v in enumerate(velocities)
    )


def correlators(free, vertices, four, latest=1e-7, rtol=1e-9):
    """Z, the bispectrum of (k1, k2, -k1 - k2), and the trispectrum of the `four` momenta."""
    kinetic, gradient, mixing, mass = free.matrices
    n, inverse = len(kinetic), np.linalg.inv(kinetic)
    k = np.linalg.norm([*four, *(four[0] + four[1:])], axis=1)  # the legs, and then the lines
    # Each cubic coefficient has two legs and a line.
    triples = [(*order[i : i + 2], 4 + c) for c, order in enumerate(CHANNELS) for i in (0, 2)]
    cubic = [
        tensor(vertices, np.array([four[a], four[b], -four[a] - four[b]]), n) for a, b, _ in triples
    ]
    quartic, cuts = tensor(vertices, four, n), np.cumsum([7 * n**2, 6 * n**3])

    def split(y):
        two, three, rest = np.split(y, cuts)
        return two.reshape(7, n, n), three.reshape(6, n, n, n), rest.reshape(n, n, n, n)

    def joined(pieces, matrices):
        return sum(
            (pieces[2 * c].reshape(-1, n) @ matrices[c] @ pieces[2 * c + 1].reshape(-1, n).T)
            .reshape(n, n, n, n)
            .transpose(np.argsort(order))
            for c, order in enumerate(CHANNELS)
        )

    def slope(y, tau):
        """d/dt of the coefficients, at a = 1 / tau."""
        (two, three, rest), volume, powers = split(y), tau**-3, tau ** (2 * np.arange(3))
        v = inverse @ (two / volume - mixing)
        states = np.concatenate([np.broadcast_to(np.eye(n), v.shape), v], axis=1)
        potential = mass + (k * tau)[:, None, None] ** 2 * gradient
        changes, pushes = [-volume * (v.swapaxes(1, 2) @ kinetic @ v + potential)], []
        for own, vertex, (a, b, line) in zip(three, cubic, triples, strict=True):
            force = volume * on_legs(
                np.tensordot(powers, vertex, 1), [*states[[a, b]], np.eye(2 * n)]
            )
            changes.append(force @ states[line] - drift(own, v[[a, b, line]]))
            pushes.append(own - force[:, :, n:])  # The momentum, less what the vertex adds to it.
        contact = volume * on_legs(np.tensordot(powers, quartic, 1), states[:4])
        changes.append(contact - drift(rest, v[:4]) - joined(pushes, [inverse / volume] * 3))
        return np.concatenate([change.ravel() for change in changes])

    squares, axes = np.linalg.eig(inverse @ gradient)
    root = kinetic @ (axes * np.sqrt(squares)) @ np.linalg.inv(axes)
    turn = 2 / k.max()
    first = turn + (1 - 1j) * 16 / (k.min() * np.sqrt(squares.real.min()))
    y = np.zeros(cuts[-1] + n**4, complex)
    y[: cuts[0]] = (1j * k[:, None, None] * root / first**2).ravel()
    for start, end in np.log([[first, turn], [turn, latest / k.max()]]):

        def along(x, parts, start=start, end=end):
            tau = np.exp(start + x * (end - start))
            return ((start - end) * slope(parts.view(complex), tau)).view(float)

        parts = solve_ivp(along, (0, 1), y.view(float), "DOP853", rtol=rtol, atol=rtol / 1e3).y
        y = parts[:, -1].copy().view(complex)
    two, three, rest = split(2 * y.imag)  # |Psi|^2 = exp(-2 Im S)
    covariance = np.linalg.inv(two)
    legs = covariance[:, :, :1]
    return (
        2 * k[0] ** 3 * covariance[0, 0, 0],
        -on_legs(three[0], legs[[0, 1, 4]]).item(),
        on_legs(joined(three, covariance[4:]) - rest, legs[:4]).item(),
    )
