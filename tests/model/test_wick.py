"""A model's factors, against every Wick contraction counted one by one.

Both sides use a cheap stand-in for the integrals. It tells different graphs apart, and shares the
two properties on which a model relies: it is linear in each vertex's polynomial, and real.
"""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.model import integrals

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

NU = {"a": 0.7, "b": 1.3, "c": 2.1}
BAR = {"a": "a", "b": "b", "c": "conj(c)", "conj(c)": "c"}
MOMENTA = {
    2: [[1, 0, 0], [-1, 0, 0]],
    3: [[1, 0, 0], [-0.3, 0.8, 0], [-0.7, -0.8, 0]],
    4: [[1, 0, 0], [-0.3, 0.8, 0], [-0.4, -0.3, 0.6], [-0.3, -0.5, -0.6]],
}


def stand_in(vertices, lines, *_, **__):
    if not lines:
        return cl.witten_diagram([replace(vertices[0], momentum=(0, 0, 0))], [], rtol=1e-10)
    value = 1
    for v in vertices:
        value *= sum(c * (1 + v.energy) ** (v.power + n) for n, c in enumerate(v.polynomial))
    for line in lines:
        one, other = vertices[line.start], vertices[line.end]
        value *= 1 + line.nu.real * one.energy * other.energy + 0.1 * (one.power + other.power) ** 2
    return cl.Estimate(value, 0.0)


def random_operators(rng):
    """Each is its coupling, coefficient, numbers of phi_t and grad_phi^2, fields and frequency."""
    names = rng.choice([["a"], ["a", "b"], ["c", "conj(c)"], ["a", "c", "conj(c)"]])
    kinds = [(1, 0, 1), (1, 0, 2), (1, 0, 2), (2, 0, 1), (2, 0, 2), (0, 1, 1), (0, 1, 2)]
    kinds += [
        (0, 0, 3),
        (0, 0, 4),
        (1, 1, 2),
        (1, 0, 3),
        (3, 0, 1),
        (1, 1, 0),
        (0, 2, 0),
        (2, 1, 0),
    ]
    chosen = [rng.choice(kinds[:2]), *rng.sample(kinds, 3)]
    return [
        (f"g{n}", rng.choice([1, 2, 1 + 2j]), dots, pairs, rng.choices(names, k=size), frequency)
        for n, (dots, pairs, size) in enumerate(chosen)
        for frequency in [rng.choice([0, 0, 0, 1.5])]
    ]


def with_conjugates(operators):
    for g, number, dots, pairs, fields, frequency in operators:
        yield g, number, dots, pairs, fields, frequency
        barred = [BAR[field] for field in fields]
        if frequency or number.imag or sorted(barred) != sorted(fields):
            yield g, number.conjugate(), dots, pairs, barred, -frequency


def matchings(slots):
    """Every way to pair the (vertex, field) slots, with no line from a vertex to itself."""
    if not slots:
        yield []
        return
    (vertex, field), *rest = slots
    for i, (other, theirs) in enumerate(rest):
        if other != vertex and theirs == BAR[field]:
            for lines in matchings(rest[:i] + rest[i + 1 :]):
                yield [(vertex, other, min(field, theirs, key=len)), *lines]


def is_tree_or_ring(size, lines):
    reached = {0}
    for _ in range(size):
        reached |= {v for *ends, _ in lines if reached & set(ends) for v in ends}
    degrees = Counter(v for *ends, _ in lines for v in ends)
    return len(reached) == size and (len(lines) == size - 1 or set(degrees.values()) == {2})


def vertex(operator, momenta):
    """The operator's factors take these momenta in order: phi_t first, then the gradients."""
    _, number, dots, pairs, _, frequency = operator
    k, polynomial = np.linalg.norm(momenta, axis=1), np.array([number])
    for i in range(dots):
        polynomial = polynomial / (-2 * k[i])
    for i in range(dots, dots + 2 * pairs, 2):
        polynomial = polynomial * -(momenta[i] @ momenta[i + 1]) / (4 * (k[i] * k[i + 1]) ** 3)
        polynomial = np.convolve(np.convolve(polynomial, [1, k[i]]), [1, k[i + 1]])
    power = -4 + 2 * dots + 2 * pairs - 1j * frequency
    return cl.Vertex(momenta.sum(axis=0), k.sum(), power, tuple(polynomial))


def brute_force(operators, momenta):
    terms = Counter()
    for size in range(1, 7):
        for numbers in itertools.combinations_with_replacement(range(len(operators)), size):
            chosen = [operators[n] for n in numbers]
            legs = [dots + 2 * pairs for _, _, dots, pairs, _, _ in chosen]
            slots = [(v, field) for v, operator in enumerate(chosen) for field in operator[4]]
            if sum(legs) != len(momenta) or len(slots) not in (2 * size - 2, 2 * size):
                continue
            if len(slots) == 2 * size and any(len(operator[4]) != 2 for operator in chosen):
                continue
            graphs = Counter(tuple(sorted(m)) for m in matchings(slots) if is_tree_or_ring(size, m))
            name = " ".join(
                g if n == 1 else f"{g}^{n}" for g, n in Counter(c[0] for c in chosen).items()
            )
            from_exponential = math.prod(map(math.factorial, Counter(numbers).values()))
            for order in itertools.permutations(momenta) if graphs else ():
                shares = np.split(np.array(order), np.cumsum(legs)[:-1])
                vertices = list(map(vertex, chosen, shares))
                for graph, count in graphs.items():
                    lines = [cl.Line(start, end, NU[field]) for start, end, field in graph]
                    terms[name] += count * stand_in(vertices, lines).value / from_exponential
    return terms


@pytest.mark.parametrize("legs", [2, 3, 4])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:The operator of")
def test_factors_count_the_contractions(seed, legs, monkeypatch):
    monkeypatch.setattr(integrals, "evaluate", stand_in)
    operators, momenta = random_operators(random.Random(seed)), np.array(MOMENTA[legs], float)
    model = cl.Model(
        {name: {"nu": nu, "complex": name == "c"} for name, nu in NU.items()},
        {
            g: {
                "operator": f"({number}) phi_t^{dots} grad_phi^{2 * pairs} {' '.join(fields)}",
                "frequency": frequency,
            }
            for g, number, dots, pairs, fields, frequency in operators
        },
    )
    if legs == 2:
        found = {name: term.value / 2 for name, term in model.power_spectrum_terms().items()}
    elif legs == 3:
        terms = model.bispectrum_terms(*np.linalg.norm(momenta, axis=1))
        found = {name: term.value for name, term in terms.items()}
    else:
        found = {name: term.value for name, term in model.trispectrum_terms(*momenta[:3]).items()}
    expected = brute_force(list(with_conjugates(operators)), momenta)
    assert found == pytest.approx(dict(expected), rel=1e-9)
