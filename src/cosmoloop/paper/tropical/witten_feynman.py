"""Witten diagrams as sums of Euler-Mellin integrals, one for each region (Sections 2 and 4 to 6).

After the Wick rotation, and with a = 1 / beta, a propagator in d dimensions is made of the pieces

    N (t t')^(d/2 + mu) int db du W exp(-q^2 / 4a - (t + t')^2 b - S u)

    beta < kappa:  a = b + u,  S = (t - t')^2,  W = (u b)^(mu - 1/2) a^(-1 - mu)
    beta > kappa:  a = b,      S = 4 t t',      W = (u (b + u))^(mu - 1/2) a^(-1 - mu)

with N = 4^mu / (2 sqrt(pi) Gamma(mu + 1/2)). We call the first a direct line and the second a
reflected one. G++ is i e^(i pi mu) reflected - direct, and G+- is reflected alone, so the branches
of a diagram share their regions. Only a direct line needs its two times ordered to make every
coefficient positive.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, permutations, product
from operator import mul

import numpy as np
from scipy.special import loggamma, psi

from cosmoloop.core.estimate import Floats
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.polynomial import Polynomial
from cosmoloop.tropical.polynomials import Integral, exponent


@dataclass(frozen=True)
class Vertex:
    """Its time integral has the weight t^power e^(-energy t). `momentum` enters the lines there."""

    energy: float
    momentum: float
    power: int


@dataclass(frozen=True)
class Region:
    """One or two lines between two vertices, or a triangle. Each line is (start, end, direct).

    The vertices on direct lines come first, in the order of their times.
    """

    vertices: tuple[Vertex, ...]
    lines: tuple[tuple[int, int, bool], ...]


# The coefficient of each region in one result.
Combination = dict[Region, complex]


def branch(
    vertices: Sequence[Vertex], lines: Sequence[tuple[int, int]], minus: int | None, mass: Mass
) -> Combination:
    """The regions of a diagram with every vertex but `minus` on the + branch."""
    within_plus = {True: -1, False: 1j * cmath.exp(1j * math.pi * mass.mu)}
    choices = [{False: 1} if minus in line else within_plus for line in lines]
    combination: Combination = defaultdict(complex)
    for kinds in product(*choices):
        weight = math.prod(choice[kind] for choice, kind in zip(choices, kinds, strict=True))
        for region in _time_orderings(vertices, list(zip(lines, kinds, strict=True))):
            combination[region] += weight
    return combination


def exchange_branches(energies: Floats, lines: int, mass: Mass) -> list[Combination]:
    """The ++ and then the +- branch of a tree or a bubble, for each (k1 + k2) / k3, at k3 = 1."""
    return [
        branch([Vertex(energy, 1.0, 0), Vertex(1.0, 1.0, -2)], [(0, 1)] * lines, minus, mass)
        for energy in energies.tolist()
        for minus in (None, 1)
    ]


def _time_orderings(
    vertices: Sequence[Vertex], lines: list[tuple[tuple[int, int], bool]]
) -> Iterator[Region]:
    ordered = {vertex for ends, direct in lines if direct for vertex in ends}
    free = [vertex for vertex in range(len(vertices)) if vertex not in ordered]
    for ordering in permutations(sorted(ordered)):
        labels = [*ordering, *free]
        ends = [(sorted(map(labels.index, pair)), direct) for pair, direct in lines]
        relabelled = sorted((start, end, direct) for (start, end), direct in ends)
        yield Region(tuple(vertices[label] for label in labels), tuple(relabelled))


def region_integral(region: Region, mass: Mass) -> tuple[Integral, complex, complex]:
    """The region in d = 3 - 2 eps, with the first time as the gauge, and its prefactor.

    The prefactor is returned as its logarithm at eps = 0 and that logarithm's derivative.
    """
    vertices, lines = region.vertices, region.lines
    loops = len(lines) - len(vertices) + 1
    variables = Polynomial.variables(len(vertices) - 1 + 2 * len(lines))
    one, unused = Polynomial.constant(1, len(variables)), iter(variables)
    mu, half, half_d = exponent(mass.mu), exponent(0.5), exponent(1.5, -1)

    times = [one]
    for index in range(1, len(vertices)):
        follows = any(direct and end >= index for _, end, direct in lines)
        times.append(times[-1] + next(unused) if follows else next(unused))
    factors = [(t, exponent(vertex.power)) for t, vertex in zip(times, vertices, strict=True)]
    damping = [t * vertex.energy for t, vertex in zip(times, vertices, strict=True)]
    inverse_betas = []
    for start, end, direct in lines:
        b, u, early, late = next(unused), next(unused), times[start], times[end]
        a, other = (b + u, b) if direct else (b, b + u)
        separation = (late - early) * (late - early) if direct else early * late * 4
        damping += [(late + early) * (late + early) * b, separation * u]
        factors += [(early, half_d + mu), (late, half_d + mu), (u, mu - half), (other, mu - half)]
        factors.append((a, loops * half_d - 2 * half - mu))
        inverse_betas.append(a)

    # The Symanzik polynomials, times the product of the a's.
    if loops:
        trees = combinations(inverse_betas, len(lines) - 1)
        first = Polynomial.total([reduce(mul, tree) for tree in trees])
    else:
        first = inverse_betas[0]
    second = one * vertices[0].momentum ** 2
    if len(vertices) == 3:
        opposite = [vertices[3 - start - end].momentum for start, end, _ in lines]
        second = Polynomial.total([a * k**2 for a, k in zip(inverse_betas, opposite, strict=True)])

    # The integral over the common scale of the times and the betas gives Gamma(degree).
    degree = exponent(sum(vertex.power + 1 for vertex in vertices))
    degree = degree + len(lines) * (2 * half_d + mu) - loops * half_d
    factors.append((first, degree - loops * half_d))
    factors.append((first * Polynomial.total(damping) + second * 0.25, -degree))
    value, slope = complex(*degree[:2]), float(degree[2])
    log_line = mass.mu * math.log(4) - math.log(4 * math.pi) / 2 - loggamma(mass.mu + 0.5)
    log_prefactor = len(lines) * log_line + loggamma(value) - 1.5 * loops * math.log(math.pi)
    log_slope = slope * psi(value) + loops * math.log(math.pi)
    return _collect(variables, factors), log_prefactor, log_slope


def _collect(variables: list[Polynomial], factors: list[tuple[Polynomial, np.ndarray]]) -> Integral:
    """The integral over dx of a product of powers, with equal factors gathered."""
    powers: dict[tuple, np.ndarray] = defaultdict(lambda: exponent(0))
    for polynomial, power in factors:
        powers[tuple(sorted(polynomial.terms.items()))] += power
    nu = [powers.pop(tuple(x.terms.items()), 0) + exponent(1) for x in variables]
    sums = [terms for terms in powers if len(terms) > 1]
    names = [f"x{index}" for index in range(len(variables))]
    return Integral(names, nu, [Polynomial(dict(s)) for s in sums], [-powers[s] for s in sums])
