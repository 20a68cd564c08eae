"""The field equations of spin 1 and spin 2, derived from the metric, and a second route from them.

It shares no formula with cosmoloop.spin: it knows no mode function, normalisation or contact term.
H = k = 1, z is minus the conformal time, and the wave runs along the last axis.
"""

from functools import cache, cached_property
from itertools import permutations

import mpmath
import numpy as np
import sympy as sp

mp = mpmath.mp.clone()
mp.dps = 90
z, x, m2 = sp.symbols("z x m2", positive=True)
METRIC = sp.diag(-1, 1, 1, 1) / z**2
INVERSE, AXES, WAVE = METRIC.inv(), range(4), sp.exp(sp.I * x)


def partial(f, axis):
    return -f.diff(z) if axis == 0 else f.diff(x) if axis == 3 else sp.S.Zero


def christoffel(metric, a, b, c):
    slopes = partial(metric[a, b], c) + partial(metric[a, c], b) - partial(metric[b, c], a)
    return INVERSE[a, a] * slopes / 2


GAMMA = {(a, b, c): christoffel(METRIC, a, b, c) for a in AXES for b in AXES for c in AXES}


def nabla(tensor):
    """The covariant derivative of a tensor with lower indices. The new index comes first."""
    return {
        (a, *index): sp.expand(
            partial(value, a)
            - sum(
                GAMMA[e, a, i] * tensor[(*index[:n], e, *index[n + 1 :])]
                for n, i in enumerate(index)
                for e in AXES
                if GAMMA[e, a, i]
            )
        )
        for index, value in tensor.items()
        for a in AXES
    }


def trace(entry):
    return sum(INVERSE[a, a] * entry(a) for a in AXES)


@cache
def equations(spin):
    """The components, the sides that equal each one's source, and the free field's constraints.

    Components are in an orthonormal frame. The last `spin` are purely spatial: along the wave, and
    for spin 2 across it. One index along the wave carries a factor i, so that all is real.
    """
    names = ["t", "l"] if spin == 1 else ["tt", "tl", "ll", "xx"]
    parts = [sp.Function(name)(z) for name in names]
    if spin == 1:
        places = {(0,): 1, (3,): sp.I}
        field = {(a,): sp.S.Zero for a in AXES}
    else:
        places = {(0, 0): 1, (0, 3): sp.I, (3, 3): 1, (1, 1): 1}
        field = {(a, b): sp.S.Zero for a in AXES for b in AXES}
    for (place, phase), part in zip(places.items(), parts, strict=True):
        field[place] = field[place[::-1]] = phase * part * WAVE / z**spin
    if spin == 2:
        field[2, 2] = field[1, 1]
    first = nabla(field)
    second = nabla(first)

    def proca(b):
        return m2 * field[b,] - trace(lambda a: second[a, a, b] - second[a, b, a])

    def ricci(b, c):
        """Twice the change in R_bc - 3 g_bc, if the field is added to the metric."""
        return -6 * field[b, c] + trace(
            lambda a: (
                second[a, b, c, a] + second[a, c, b, a] - second[a, a, b, c] - second[b, c, a, a]
            )
        )

    def fierz_pauli(b, c):
        traces = trace(lambda a: ricci(a, a) / 2 + m2 * field[a, a])
        return ricci(b, c) + m2 * field[b, c] - METRIC[b, c] * traces

    side = proca if spin == 1 else fierz_pauli
    sides = [side(*place) * z**spin / phase for place, phase in places.items()]
    if spin == 1:
        constraints = [trace(lambda a: first[a, a])]
    else:
        constraints = [trace(lambda a, b=b: first[a, a, b]) for b in (0, 3)]
        constraints.append(trace(lambda a: field[a, a]))
    return parts, *([sp.expand(each / WAVE) for each in group] for group in (sides, constraints))


@cache
def recurrence(spin):
    """The matrices that act on the terms z^n, z^(n - 1) and z^(n - 2), as functions of n and m2."""
    parts, sides, _ = equations(spin)
    n = sp.Symbol("n")
    columns = [
        [
            sp.expand(side.subs({p: z**n * int(p == part) for p in parts}).doit() / z**n)
            for side in sides
        ]
        for part in parts
    ]
    matrix = sp.Matrix(columns).T
    return n, [matrix.applyfunc(lambda e, j=j: e.coeff(z, j)).subs(n, n - j) for j in range(3)]


def late_powers(spin, mass_squared):
    """The powers of z with which the free field's components fall."""
    n, (leading, *_) = recurrence(spin)
    polynomial = sp.Poly(leading.det().subs(m2, sp.Rational(mass_squared)), n)
    return [mp.mpmathify(root) for root in polynomial.nroots(mp.dps)]


class SeriesSolution:
    """<delta phi(0) X(z)> for the inflaton and the field together, as series with many digits.

    Four real solutions are power series in z. The imaginary part is a commutator, so it is the one
    in which the inflaton starts as z^3. The real part is fixed by asking the sum to fall along
    z = -i tau, which selects the vacuum. The mixing is `strength` times a tiny number.
    """

    TERMS, FARTHEST, PER_OCTAVE = 180, 42, 5

    def __init__(self, spin, mass_squared, strength=1):
        self.spin = spin
        self.rho = strength * mp.mpf("1e-10") * mp.sqrt(min(1, mass_squared - spin * (spin - 1)))
        n, matrices = recurrence(spin)
        exact = [m.subs(m2, sp.Rational(mass_squared)).tolist() for m in matrices]
        self._matrices = sp.lambdify(n, exact, [{"mpf": mp.mpf}, "mpmath"])
        powers = late_powers(spin, mass_squared)
        inflaton = np.array([self._series(0, start) for start in (0, 3)])
        free = [self._series(power) for power in powers]
        far = mp.mpf(self.FARTHEST)
        first, second = (self._sum(p, s, far) for p, s in zip(powers, free, strict=True))
        real = [(1, 1), (1j, -1j)] if powers[0].imag else [(1, 0), (0, 1)]
        ends = [self._sum(0, s, far) for s in inflaton] + [a * first + b * second for a, b in real]
        ends.append(1j * ends[1] / 6)
        *left, right = ([end[0].real, end[0].imag, end[2].real, end[2].imag] for end in ends)
        constant, cubic, *rest = mp.lu_solve(mp.matrix(left).T, right)
        self._parts = [(0, constant * inflaton[0] + (cubic - mp.mpc(0, 1) / 6) * inflaton[1])]
        for power, series, weights in zip(powers, free, zip(*real, strict=True), strict=True):
            self._parts.append((power, mp.fdot(rest, weights) * series))
        self.power_spectrum = float((2 * constant - 1) / self.rho**2)

    def _series(self, power, start=None):
        """The terms of the inflaton, of its time derivative and of the spatial components."""
        spin, mixing = self.spin, self.rho * (1 if self.spin == 1 else -1)
        field, inflaton = [mp.zeros(2 * spin, 1)] * 2, [0, 0]
        for j in range(self.TERMS):
            n = mp.mpf(j) + power
            push = mixing * field[-spin][spin] - inflaton[-2]
            inflaton.append(mp.mpf(j == start) if n in (0, 3) else push / (n * (n - 3)))
            leading, first, second = map(mp.matrix, self._matrices(n))
            known = -first * field[-1] - second * field[-2]
            known[spin] += mixing * inflaton[-1 - spin]
            if start is None and not j:  # The last component is 1, and the others follow.
                rest = mp.lu_solve(leading[:-1, :-1], -leading[:-1, 2 * spin - 1])
                field.append(mp.matrix([*rest, 1]))
            else:
                field.append(mp.lu_solve(leading, known))
        pairs = enumerate(zip(inflaton[2:], field[2:], strict=True))
        return np.array([[f, -(j + power) * f, *list(h)[spin:]] for j, (f, h) in pairs])

    def _sum(self, power, series, tau, first=0):
        at, count = mp.mpc(0, -tau), int(min(30 + 8 * tau, 5 - 60 / mp.log(tau / (1 + tau))))
        columns = series[: self.TERMS if tau > 15 else count].T[first:]
        return np.array([at**power * mp.polyval(list(column[::-1]), at) for column in columns])

    def _table(self, octaves, first):
        taus = [
            32 * mp.mpf(2) ** (mp.mpf(-j) / self.PER_OCTAVE)
            for j in range(-1, octaves * self.PER_OCTAVE)
        ]
        rows = [sum(self._sum(*part, tau, first) for part in self._parts) for tau in taus]
        return -1j * np.array(taus, float), np.array(rows)

    @cached_property
    def _field(self):
        at, rows = self._table(74, first=2)
        return at, (rows / self.rho).astype(complex)

    def _vertex(self, at, gradient, axis, field):
        """The gradients of a leg, contracted with the field, with every index written out."""
        if self.spin == 1:
            return at * (field[:, 0] * (1j * axis @ (1j * gradient)))
        along = np.outer(axis, axis)
        tensors = np.array([along, np.eye(3) - along])
        return at**2 * (field @ np.einsum("i,j,cij->c", 1j * gradient, 1j * gradient, tensors))

    def _integral(self, at, integrand):
        return -2 * np.sum(np.log(2) / self.PER_OCTAVE * at**-3 * integrand).imag

    def bispectrum(self, momenta):
        """Of three vectors, at first order in the mixing."""
        (at, field), total = self._field, 0
        for first, second, third in permutations(momenta):
            k1, k2, k3 = np.linalg.norm([first, second, third], axis=1)
            dotted = -(at**2) * np.exp(-1j * k1 / k3 * at) / (2 * k1 * k3**2)
            plain = (1 + 1j * k2 / k3 * at) * np.exp(-1j * k2 / k3 * at) / (2 * k2**3)
            vertex = self._vertex(at, second / k3, third / k3, field)
            total += self._integral(at, dotted * plain * vertex)
        return total

    def mixed_bispectra(self, triangles):
        """Over the mixing, with all its orders. The largest side is 1, and the rest are nodes."""
        at, rows = self._table(30, first=0)
        count = len(at) - 8 * self.PER_OCTAVE
        for momenta in triangles:
            k = np.linalg.norm(momenta, axis=1)
            shifts = np.round(-self.PER_OCTAVE * np.log2(k)).astype(int)
            legs, total = [rows[shift : shift + count] for shift in shifts], 0
            for a, b, c in permutations(range(3)):
                vertex = self._vertex(at[:count], momenta[b], momenta[c] / k[c], legs[c][:, 2:])
                total += self._integral(at[:count], legs[a][:, 1] * legs[b][:, 0] * vertex)
            yield total / self.rho / k.prod() ** 3
