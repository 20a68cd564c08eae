"""A diagram's time integrals straight from their definition, on a tilted closed contour.

The contour comes in from early times on the plus branch and goes back on the minus branch. Each
order of the vertices along it is a nested integral. The modes are mpmath's Whittaker functions.
"""

import itertools
from functools import cache

import mpmath
import numpy as np
from numpy.polynomial import chebyshev

TILT, NODES = 0.9, 14
_T = chebyshev.chebpts1(NODES)
# From the values on a panel to their integral up to each node, and then up to its end.
_RUNNING = chebyshev.chebval([*_T, 1], chebyshev.chebint(np.eye(NODES), lbnd=-1)).T @ np.linalg.inv(
    chebyshev.chebvander(_T, NODES - 1)
)
_EDGES = np.array([*np.arange(-22, -2, 1.0), *np.arange(-2, 1, 0.5), *np.arange(1, 3.9, 0.2)])
_HALF_WIDTHS = np.diff(_EDGES)[:, None] / 2
_TIMES = np.exp(_EDGES[:-1, None] + _HALF_WIDTHS * (1 + _T) - 1j * TILT)[::-1, ::-1]  # -eta, on +


def time_integrals(vertices, lines, momenta):
    """`momenta` has the length of each line's momentum. The energies must sum to 2 or more."""
    minus_eta = np.concatenate([_TIMES, _TIMES[::-1, ::-1].conj()])
    branch = np.repeat([1, -1], len(_TIMES))[:, None]
    widths = np.concatenate([_HALF_WIDTHS[::-1], _HALF_WIDTHS])
    weights = [
        1j * branch * minus_eta ** (v.power + 1) * widths
        * np.polynomial.polynomial.polyval(1j * branch * minus_eta, v.polynomial)
        * np.exp(-1j * branch * v.energy * minus_eta)
        for v in vertices
    ]  # fmt: skip
    modes = [
        _modes(e.nu, e.chemical_potential, e.sound_speed * q)
        for e, q in zip(lines, momenta, strict=True)
    ]
    total = 0
    for order in itertools.permutations(range(len(vertices))):
        inner = 1
        for place, v in enumerate(order):
            f = inner * weights[v]
            for line, (u, u_star) in zip(lines, modes, strict=True):
                if v in (line.start, line.end):
                    f = f * (u if line.start + line.end - v in order[:place] else u_star)
            running = f @ _RUNNING.T
            before = np.append(0, np.cumsum(running[:, -1]))
            inner = before[:-1, None] + running[:, :-1]
        total += before[-1]
    return total


@cache
def _modes(nu, kappa, q):
    """u and the continuation of its conjugate, along the whole contour."""
    u, u_star = (
        _TIMES * np.exp(np.pi * kappa / 2) / np.sqrt(2 * q)
        * np.vectorize(mpmath.whitw, [complex])(-1j * s * kappa, 1j * nu, -2j * s * q * _TIMES)
        for s in (1, -1)
    )  # fmt: skip
    return [np.concatenate([a, b[::-1, ::-1].conj()]) for a, b in ((u, u_star), (u_star, u))]
