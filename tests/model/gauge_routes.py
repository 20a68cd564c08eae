"""Two more routes to the axion's gauge field. Neither integrates by parts, or has a lattice."""

import itertools
import math

import numpy as np
from scipy.integrate import cumulative_simpson, simpson, solve_ivp
from sweep.plain_rule import plain_vectors

ANGLE = 0.9  # of the contour, from real time


def polarisation(q, helicity):
    """For rows of q. The curl of e exp(i q . x) is `helicity` |q| times it."""
    n = q / np.linalg.norm(q, axis=-1, keepdims=True)
    first = np.cross(n, [0.36, 0.48, 0.8])
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return (first + 1j * helicity * np.cross(n, first)) / math.sqrt(2) if helicity else n + 0j


def proca_modes(mass, kappa, q, helicity, log_tau):
    """(A, Pi) of the falling and the rising mode, from Hamilton's equations for Proca's field.

    The longitudinal one has H = Pi^2 (1 + q^2 / m^2 a^2) / 2 + m^2 a^2 A^2 / 2.
    """

    def follow(start, end, y, points=None):
        def slope(t, y):
            eta = -np.exp(start + t * (end - start))
            a, (field, momentum) = -1 / eta, y
            inertia = 1 if helicity else 1 + (q / (mass * a)) ** 2
            spring = (mass * a) ** 2 + helicity * q * (helicity * q - 2 * kappa * a)
            return np.array([inertia * momentum, -spring * field]) * eta * (end - start)

        return solve_ivp(slope, (0, 1), y, "DOP853", points, rtol=1e-8, atol=1e-200).y

    late, early = log_tau[[0, -1]] - 1j * ANGLE
    points, middle = np.linspace(0, 1, len(log_tau)), -1j * ANGLE - math.log(q)
    # Whatever starts early enough on the contour becomes the falling mode.
    start = follow(np.log(np.exp(early.real) + 18 / q) - 1j * ANGLE, early, [1 + 0j, 1j])[:, -1]
    real = follow(middle, middle.real, follow(early, middle, start)[:, -1])[:, -1]
    norm = math.sqrt(2 * (real[1] * real[0].conj()).imag)
    rising = follow(middle, late, follow(middle.real, middle, real.conj())[:, -1])[:, -1]
    falling = follow(early, late, start, points)[:, ::-1]
    return falling / norm, follow(late, early, rising, points) / norm


def hamiltonian_integrand(mass, kappa, q):
    """Of the bispectrum times 8 (k1 k2 k3)^3, for delta H = theta Pi . B + theta^2 B^2 / 2.

    `q` has the three lines' momenta. Returns the parts without and with a longitudinal line.
    """
    k = np.linalg.norm(q - np.roll(q, 1, axis=0), axis=1)
    log_tau = np.linspace(-19, math.log(14 / k.min()), 1501)
    eta, step = -np.exp(log_tau - 1j * ANGLE), log_tau[1] - log_tau[0]
    legs = [(1 - 1j * each * eta) * np.exp(1j * each * eta) for each in k]
    ends = {}
    for e, h in itertools.product(range(3), (1, 0, -1)):
        vector, modes = (
            polarisation(q[e], h),
            proca_modes(mass, kappa, math.hypot(*q[e]), h, log_tau),
        )
        ends[e, h] = (1j * np.cross(q[e], vector), vector), modes

    def ring(lines, functions, merged):
        """Vertex v joins the lines v - 1 and v. `merged` has two legs, and is B . B."""

        def vertex(v, rising_in, rising_out, other=False):
            (magnetic, electric), modes = ends[lines[v - 1]]
            (b, e), others = ends[lines[v]]
            (field, momentum), (a, pi) = modes[rising_in], others[rising_out]
            terms = [(np.vdot(b, magnetic), field * a)]
            if v != merged:
                terms = [(np.vdot(e, magnetic), field * pi), (np.vdot(b, electric), momentum * a)]
            return 1j * eta * functions[v] * sum((c.conj() if other else c) * f for c, f in terms)

        def ordered(group, other):
            total, size = 0, len(lines)
            for order in itertools.permutations(group):
                inner = np.ones(len(eta))
                for n, v in enumerate(order):
                    f = inner * vertex(v, *((u % size in order[:n]) for u in (v - 1, v + 1)), other)
                    inner = cumulative_simpson(f[::-1], dx=step, initial=0)[::-1]
                total += inner[0]
            return total

        everything = range(len(lines))
        groups = (g for n in range(len(lines) + 1) for g in itertools.combinations(everything, n))
        return sum(ordered(g, False) * ordered({*everything} - {*g}, True).conj() for g in groups)

    parts = np.zeros(2)
    for h in itertools.product((1, 0, -1), repeat=3):
        if h.count(0) < 2:
            parts[h.count(0)] += ring([*enumerate(h)], legs, None).real
    for v, h in itertools.product(range(3), itertools.product((1, -1), repeat=2)):
        lines = [(v, h[0]), ((v - 1) % 3, h[1])]
        parts[0] += ring(lines, [legs[v], legs[v - 1] * legs[v - 2]], 1).real
    return parts


def classical_ring(xi, momenta, step, angles):
    """One order of the legs, from a classical source E . B of the massless amplified helicity.

    The mode is real once it has grown. It is switched on smoothly, before it does.
    """
    log_z = np.linspace(math.log(60), -12, 3000)

    def slope(t, y):
        z = math.exp(t)
        return [-z * y[1], z * (1 - 2 * xi / z) * y[0]]

    frequency = math.sqrt(1 - 2 * xi / 60)
    vacuum = np.array([1, -1j * frequency]) / math.sqrt(2 * frequency)
    mode = solve_ivp(slope, log_z[[0, -1]], vacuum, "DOP853", log_z, rtol=1e-9).y
    mode = (mode * abs(mode[0, -1]) / mode[0, -1]).real * np.exp(-((np.exp(log_z) / 2 / xi) ** 8))
    # Soft lines are faint, but the odd parts of the three boxes cancel to 1%, and need them.
    q, weights = plain_vectors(momenta, step, angles, (-7.5, 2.5))
    lengths, vectors = np.linalg.norm(q, axis=-1).T, polarisation(q, 1).swapaxes(0, 1)
    log_tau = np.arange(-6.5, 4, 0.2)
    at = np.log(lengths)[..., None] + log_tau
    field, electric = (np.interp(-at, -log_z, row) for row in mode)
    for v, k in enumerate(np.linalg.norm(momenta, axis=1)):
        x = k * np.exp(log_tau)
        green = (x * np.cos(x) - np.sin(x)) / k**3 * np.exp(log_tau)
        source = electric[v] * field[v - 1] + field[v] * electric[v - 1]
        overlap = np.sum(vectors[v - 1].conj() * vectors[v], axis=-1)
        weights = weights * overlap * lengths[v] * simpson(green * source, dx=0.2)
    return weights.sum()
