"""The correction to the power spectrum from one species, at unit momentum.

The loop momenta q and q' take nodes of their own, with no grid, since a divergence must be removed
to many digits. The outer variable is log R, with R^2 = Q^2 - 1/4 and the mean Q = (q + q') / 2.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy.special import roots_legendre

from cosmoloop.core.estimate import Floats
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.modes import ACCURACY
from cosmoloop.sweep.ring import bubble
from cosmoloop.sweep.spinning.scales import Times
from cosmoloop.sweep.spinning.species import Species, Vertices
from cosmoloop.sweep.spinning.tails import logarithmic_tail

_HELD = 100_000  # the length of the modes that are sampled at once
_HIGHEST_PRECISION = 24.0
_gauss = cache(roots_legendre)


def power_spectrum(
    species: Species, rtol: float, atol: float, scale: float, tilt: float | None = None
) -> tuple[float, float]:
    """Delta P / P and its error, from rules that grow finer and longer until two agree."""
    times = Times(species, 1.0, tilt)
    precision = min(max(-math.log(max(rtol, atol)), 4), _HIGHEST_PRECISION - 6)
    reach = math.log(times.heaviness) + max(precision / 4, 2)
    previous, best = _integral(times, precision, reach, scale, ACCURACY)[0], (0.0, math.inf)
    while True:
        precision, reach = precision + 2.5, reach + 0.2
        value, tail = _integral(times, precision, reach, scale, 0.0)
        error, allowed = tail + abs(value - previous), max(rtol * abs(value), atol)
        if error <= allowed:
            return value, error
        if error > best[1] and precision > 15:  # rounding has won
            return best[0], 2 * best[1]
        if precision > _HIGHEST_PRECISION:
            return value, error
        previous, best = value, (value, error)
        reach += min(max(math.log(4 * tail / allowed + 1e-9) / 3, 0), 1)


def _integral(
    times: Times, precision: float, reach: float, scale: float, jolt: float
) -> tuple[float, float]:
    """The value, and the error of its tail beyond log R = `reach`."""
    radii, spacing, terms = profile(times, precision, reach, jolt)
    square, running = times.species.power_divergences
    rest = terms - spacing * (square * radii**2 + running)
    (tail,), error = logarithmic_tail(rest[None], spacing)
    # Less what the same sum gives for the two divergences, with the logarithm from R = scale.
    power = square * spacing * radii[-1] ** 2 / -math.expm1(-2 * spacing)
    logarithm = running * (math.log(radii[-1] / scale) + spacing / 2)
    return float(terms.sum() + tail - power - logarithm), float(error)


def profile(
    times: Times, precision: float, reach: float, jolt: float = 0.0
) -> tuple[Floats, float, Floats]:
    """Each R, their spacing in log R, and what each contributes."""
    species, frequency = times.species, times.frequency
    spacing = min(6 / (precision + 4 + 3 * frequency), 0.4)
    low = -(precision + 3) / 2 - math.log(times.heaviness) / 2
    radii = np.exp(spacing * np.arange(math.floor(low / spacing), math.ceil(reach / spacing) + 1))
    # The shells grow as R^2, and need as many more digits. Like ones share a lattice.
    needs = np.ceil((precision + 3 + 2 * np.log(radii * times.heaviness**0.5)) / 3) * 3
    needs, terms = np.maximum(needs, 6), np.zeros(len(radii))
    for need in np.unique(needs):
        shells = np.flatnonzero(needs == need)
        rules = [_shell(radii[shell], need, frequency, species.order.nu.imag) for shell in shells]
        q, (weights,) = np.split(np.concatenate(rules, axis=1), [2])
        step = 2 ** (math.floor(2 * math.log2(times.step(need + times.amplification))) / 2)
        lattice = times.lattice(need, step, radii[shells[-1]])
        pieces = np.array_split(q, math.ceil(len(weights) * lattice.count / _HELD), axis=1)
        values = np.concatenate([_integrand(species, piece, lattice, jolt) for piece in pieces])
        firsts = np.cumsum([0, *(rule.shape[1] for rule in rules[:-1])])
        terms[shells] = spacing * np.add.reduceat(weights * values, firsts)
    return radii, spacing, terms


def _shell(radius: float, precision: float, frequency: float, order: float) -> Floats:
    """The rows q, q' and weight, by Gauss's rule in the logarithm of the lesser momentum."""
    mean = math.hypot(radius, 0.5)
    length = math.log1p((mean + 0.5) / (2 * radius**2))
    length = min(length, (precision + 3) / (2 - 2 * order))
    count = 2 + precision / 8 + math.sqrt(precision * length) / 2 + 0.5 * frequency * length
    x, w = _gauss(math.ceil(count))
    q = mean * np.exp(-length * (1 + x) / 2)
    # d^3 q = 2 pi q q' dq dq', and the other half has q and q' exchanged.
    weights = radius**2 / mean * length * w * q * q * (2 * mean - q) / (2 * math.pi**2)
    return np.array([q, 2 * mean - q, weights])


def _integrand(species: Species, q: Floats, lattice: Lattice, jolt: float) -> Floats:
    """At the momenta [line, node], summed over the helicities."""
    count, total = q.shape[1], np.zeros(q.shape[1])
    starts = np.log(q.ravel())
    vertices = Vertices(species, lattice, q.ravel(), starts, lattice.count, lattice.count, jolt)
    pairs = np.arange(2 * count, dtype=np.int16).reshape(2, -1).T.copy()
    # 1 - cos of the angle between the lines, which is tiny far out.
    bend = (1 - (q[0] - q[1]) ** 2) / (2 * q[0] * q[1])
    vector = species.spin == 1
    for h in itertools.product((1, 0, -1) if vector else (1, -1), repeat=2):
        if not any(h):
            continue
        overlap = 1 - bend / 2 if h[0] == h[1] else bend / 2
        trace = overlap ** (2 * species.spin) if all(h) else bend * (1 - bend / 2)
        if {*h} <= {*species.helicities}:
            joints = [vertices.joint(1.0, *h), vertices.joint(1.0, *h[::-1])]
            total += trace * bubble(joints, pairs, lattice).real
        for e in (0, 1) if vector else ():
            if h[e]:
                p = h[e] * q[e]
                tadpole = vertices.tadpoles(1.0, h[e]).reshape(2, -1)[e].real * lattice.step
                total += trace * species.pinch(p, h[1 - e] * q[1 - e], p) * tadpole
    # Both branches, two legs over P, and the ring's factor: a vector's two lines are alike.
    return total * (0.5 if vector else -1)
