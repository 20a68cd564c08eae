"""Seeded diagrams at the edges of every range, each with a truth that has no lattice or grid.

Each kind returns the vertices, the lines, the options, the truth and the truth's own error.
"""

import math

import numpy as np
from scipy.special import gamma
from sweep import series, spectral
from sweep.conformal import rational
from sweep.diagrams import ring, triangle_momenta
from sweep.plain_rule import plain_rule

import cosmoloop as cl
from cosmoloop.core.warning import held_warnings
from cosmoloop.sweep.diagram import evaluate

MASSES = 0, 1e-7, 1e-7j, 0.01j, 0.5j, 0.4999j, 0.9j, 1, 8


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def exchange(random):
    """Late-time powers near zero, also of the pair in AdS, with every other range at its ends."""
    ads, nu, speed = random.random() < 0.25, pick(random, *MASSES), pick(random, 1, 1, 0.01)
    kappa = 0 if ads else pick(random, 0, 0, 0, 1e-9, 2, -2, 8, -8)
    soft = pick(random, 0, 1e-9, 1, 1, 30)
    hard = max(soft, 1) * pick(random, 1.5, 3, 1e3, 1e7)
    rates = [
        pick(random, 10 ** random.uniform(-8.5, 0), random.uniform(0, 0.4), 1, 9) for _ in "ab"
    ]
    omega = pick(random, 0, 0, 0, 1e-6, 2, 32)
    powers = (
        np.array(rates) - 2.5 + complex(nu).imag + 1j * omega * np.array([1, pick(random, -1, 0)])
    )
    if ads:
        powers[0] -= pick(random, 0, complex(nu).imag)
        powers[1] -= pick(random, 0, complex(nu).imag)
    vertices = map(cl.Vertex, [(1 / speed, 0, 0), (-1 / speed, 0, 0)], (hard, soft), powers)
    truth = series.exchange(nu, kappa, (hard, soft), powers, ads)
    options = {"space": "AdS" if ads else "dS"}
    options["rtol"] = pick(random, 0.9, 1e-2, 1e-4, 1e-6, 1e-9, 1e-300)
    return list(vertices), [cl.Line(0, 1, nu, speed, kappa)], options, truth, 0


def conformal_tree(random):
    """Energies from zero up, soft lines and the lowest sound speed."""
    size = int(random.integers(2, 7))
    ends = [(v, int(random.integers(v))) for v in range(1, size)]
    momenta = random.normal(size=(size, 3)) * [[pick(random, 1, 1, 1e-7)] for _ in range(size)]
    momenta[0] = -momenta[1:].sum(axis=0)
    flows = momenta.copy()
    for v, parent in ends[::-1]:
        flows[parent] += flows[v]
    energies = [1, *(pick(random, 0, 0, 1e-9, 1, 1e6) for _ in ends)]
    speeds = np.array([pick(random, 1, 0.01) for _ in ends])
    powers = [-sum(v in pair for pair in ends) for v in range(size)]
    truth = rational(energies, ends, speeds * np.linalg.norm(flows[1:], axis=1))
    lines = [cl.Line(*pair, 0.5j, c) for pair, c in zip(ends, speeds, strict=True)]
    options = {"rtol": pick(random, 0.9, 1e-3, 1e-6)}
    # A soft line's momentum is a difference, which keeps only some digits of those given.
    return list(map(cl.Vertex, momenta, energies, powers)), lines, options, truth, 1e-8 * truth


def triple_exchange(random):
    """Four vertices whose late-time powers vanish together."""
    k, gap = pick(random, (1, 0.8, 0.5), (1, 0.5, 0.5), (1, 1, 0.01)), pick(random, 2e-9, 1e-8)
    vertices = [cl.Vertex((0, 0, 0), 0, -4), *map(cl.Vertex, triangle_momenta(*k))]
    truth = series.conformal_triple_exchange(k)
    lines, rtol = [cl.Line(0, v, 0.5j - gap * 1j) for v in (1, 2, 3)], pick(random, 0.9, 1e-3, 1e-6)
    return vertices, lines, {"rtol": rtol}, truth, 20 * gap * abs(truth)


def bubble(random):
    """One vertex whose late-time power is near zero, and mu_R at its ends."""
    mu1, mu2, omega = random.uniform(0.6, 0.8), 0.68, pick(random, 0, 0, 1e-6, 2)
    slow = -4 + mu1 + mu2 + 10 ** random.uniform(-8, -0.5) + 1j * omega
    energy, power, scale = pick(random, 3, 1e4), -1j * omega, pick(random, 1, 1, 1e-100, 1e100)
    vertices = [cl.Vertex((1, 0, 0), energy, power), cl.Vertex((-1, 0, 0), 1, slow)]
    lines = [cl.Line(0, 1, 1j * mu1), cl.Line(0, 1, 1j * mu2)]
    truth = spectral.bubble(1j * mu1, 1j * mu2, energy, power, slow)
    total = (power + slow).real
    pole = math.cos(math.pi * total / 2) * gamma(total + 5) / (energy + 1) ** (total + 5)
    options = {"rtol": pick(random, 0.9, 1e-3, 1e-5), "renormalization_scale": scale}
    return (
        vertices,
        lines,
        options,
        truth + pole * math.log(scale) / (4 * math.pi**2),
        1e-7 * abs(truth),
    )


def triangle(random):
    """The ends of the masses, on folded and squeezed momenta, against the radial method."""
    nu = pick(random, *MASSES, 0.9j, 0.88j)
    k = pick(random, (1, 0.8, 0.5), (1, 0.5, 0.5), (1, 1, 1e-6), (1, 1 - 1e-4, 1e-4))
    with held_warnings():
        radial = cl.triangle_bispectrum(*k, nu, "radial", 1e-8)
    vertices = list(map(cl.Vertex, triangle_momenta(*k), k))
    options, factor = {"rtol": pick(random, 0.9, 1e-2, 1e-4)}, math.prod(k) / 8
    return vertices, ring(3, nu), options, -factor * radial.value, factor * radial.error


def conformal_loop(random):
    """Triangles and boxes with zero energies, the lowest sound speed, and collapsed momenta."""
    size = pick(random, 3, 3, 4)
    momenta = random.normal(size=(size, 3)) * [1, pick(random, 0, 1), 0]
    momenta[1] = pick(random, momenta[1], 1e-3 * momenta[1] - momenta[0])
    momenta[-1] = -momenta[:-1].sum(axis=0)
    energies = [1, *(pick(random, 0, 1, 100) for _ in range(size - 1))]
    speeds = np.array([pick(random, 1, 1, 0.01) for _ in range(size)])
    lines = [cl.Line(v, (v + 1) % size, 0.5j, speeds[v]) for v in range(size)]
    q, weights = plain_rule(momenta, 0.2, 20, (-21, 17))
    truth = weights @ rational(energies, [(e.start, e.end) for e in lines], (speeds * q).T)
    options = {"rtol": pick(random, 0.9, 1e-2, 1e-3)}
    return list(map(cl.Vertex, momenta, energies)), lines, options, truth, 3e-5 * truth


def infrared(random):
    """Two light lines that go soft together, and all but diverge.

    The triangle is then a pole in the distance from the divergence. In its residue the soft lines
    are pure powers, which leaves a contact term times an exchange.
    """
    gap, first, nu = 10 ** random.uniform(-8.5, -7), random.uniform(0.6, 0.9), pick(random, 1, 0.3j)
    second, energy = 1.5 - first - gap / 2, pick(random, 3, 100)
    vertices = [cl.Vertex((1, 0, 0), energy), cl.Vertex((-1, 0, 0)), cl.Vertex((0, 0, 0), 2, 0)]
    lines = [cl.Line(0, 1, nu), cl.Line(1, 2, 1j * first), cl.Line(2, 0, 1j * second)]
    soft = math.prod(gamma(mu) ** 2 * 4**mu / (4 * math.pi) for mu in (first, second))
    contact = 2 * math.cos(0.75 * math.pi) * gamma(2.5) / 2**2.5
    rest = series.exchange(nu, 0, (energy, 1), (-0.5 - second, -0.5 - first)).real
    # Each soft line's tau^(3/2 - mu) is a power of -eta, so it adds to the vertices' powers.
    truth = soft * contact * rest / (2 * math.pi**2 * (3 - 2 * first - 2 * second))
    options = {"rtol": pick(random, 0.9, 1e-2, 1e-4)}
    return vertices, lines, options, truth, (30 * gap + 1e-15 / gap) * abs(truth)


COUNTS = {
    exchange: 150,
    conformal_tree: 60,
    triple_exchange: 4,
    bubble: 4,
    triangle: 12,
    conformal_loop: 8,
    infrared: 6,
}
KINDS = list(COUNTS)


def edge_trial(kind, seed):
    """The result, and its true error over its estimate. A refusal gives None."""
    vertices, lines, options, truth, doubt = kind(np.random.default_rng([seed, KINDS.index(kind)]))
    try:
        found = evaluate(vertices, lines, **options)
    except cl.InputError:
        return None
    return found, abs(found.value - truth) / (found.error + doubt)
