"""Lines that have a direction, and fields that anticommute."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.core.mass import Mass
from cosmoloop.model.diagrams import group_diagrams
from cosmoloop.model.fields import Field
from cosmoloop.model.graphs import canonical_form, find_graphs
from cosmoloop.model.integrals import Expansion, integral_values
from cosmoloop.model.monomials import InflatonPart, Monomial

PARTNER = {"c": "conj(c)", "conj(c)": "c", "a": "a", "b": "b"}


def vertex(coupling, *fields):
    return Monomial(coupling, 1, InflatonPart(1), fields)


def triangles(kappa):
    field = Field("c", Mass(1), is_complex=True, chemical_potential=kappa)
    diagrams = group_diagrams(find_graphs([vertex("g", "conj(c)", "c")], PARTNER, 3), ["g"])
    return Expansion.of(diagrams, {"c": field, "conj(c)": field}, [{"g^3": 1}])


def test_both_ends_of_a_line_count():
    forms = {canonical_form("uv", [(0, 1, *ends)]) for ends in itertools.product("xy", repeat=2)}
    assert len(forms) == 4


def test_a_ring_equals_its_reverse_only_if_its_lines_have_no_direction():
    assert triangles(0).weights.tolist() == [[2]]
    directed = triangles(1)
    assert (directed.weights.tolist(), directed.conjugate_weights.tolist()) == ([[1]], [[1]])
    (ring,) = directed.integrals
    assert ring.form != ring.conjugate.form
    with pytest.raises(cl.InputError, match="complex field with spin or a chemical potential"):
        integral_values([ring], np.ones((1, 3, 3)), np.ones((1, 1), bool), [0.1], [[0]], 1)


def pfaffian(slots, line):
    """Wick's theorem for anticommuting factors."""
    if not slots:
        return 1
    first, *rest = slots
    return sum(
        (-1) ** i * line(first, other) * pfaffian(rest[:i] + rest[i + 1 :], line)
        for i, other in enumerate(rest)
    )


@pytest.mark.parametrize("legs", [2, 3])
@pytest.mark.parametrize(
    "pairs",
    [
        [("conj(c)", "c")],
        [("c", "conj(c)")],
        [("a", "b")],
        [("a", "c"), ("conj(c)", "a"), ("conj(c)", "c"), ("b", "a")],
    ],
)
def test_anticommuting_fields_give_the_signs_of_wicks_theorem(pairs, legs):
    operators = [vertex(f"g{n}", *pair) for n, pair in enumerate(pairs)]
    kernel = np.random.default_rng(0).normal(size=(legs, legs)) * (1 - np.eye(legs))

    def line(one, other):
        """Between a factor at one leg's vertex and one at another's."""
        (i, ours), (j, theirs) = one, other
        if PARTNER[ours] != theirs:
            return 0
        if ours == theirs:
            return kernel[i, j] - kernel[j, i]
        return kernel[i, j] if ours == "c" else -kernel[j, i]

    expected, found = Counter(), Counter()
    for chosen in itertools.product(operators, repeat=legs):
        slots = [(leg, factor) for leg, o in enumerate(chosen) for factor in o.fields]
        expected[tuple(o.coupling for o in chosen)] += pfaffian(slots, line)
    for graph in find_graphs(operators, PARTNER, legs, anticommuting=PARTNER):
        ends = [
            ((graph.legs[e.start][0], e.at_start), (graph.legs[e.end][0], e.at_end))
            for e in graph.edges
        ]
        lines = (
            line(*pair[:: -1 if e.runs_backwards else 1])
            for e, pair in zip(graph.edges, ends, strict=True)
        )
        name = tuple(graph.operators[graph.legs.index((leg,))].coupling for leg in range(legs))
        found[name] += graph.factor * math.prod(lines)
    assert [found[name] for name in expected] == pytest.approx(list(expected.values()))


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_copies_are_fields_alike_with_the_same_couplings():
    operators = {"g": "phi_t s", "h": "phi_t s^2", "j": "s^3", "l": "phi_t s u", "r": "phi_t u"}
    single = {"nu": 1}
    copied = cl.Model({"s": {"nu": 1, "copies": 2}, "u": single}, operators)
    sums = {g: f"{o} + {o.replace('s', 't')}" if "s" in o else o for g, o in operators.items()}
    spelt = cl.Model(dict.fromkeys("stu", single), sums)

    def factors(model):
        found = Counter()
        for each in model.diagrams():
            found[each.term, each.name] += each.factor * each.permutations
        return found

    assert factors(copied) == factors(spelt)
    assert cl.Model(**copied.definition).fields["s"]["copies"] == 2
    with pytest.raises(cl.InputError, match="different numbers of copies"):
        cl.Model({"s": {"nu": 1, "copies": 2}, "u": {"nu": 1, "copies": 3}}, operators)
