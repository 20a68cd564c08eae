"""The sizes of a theory's diagrams, by counting powers of its couplings, masses and 4 pi.

Every momentum is H = 1, so a line of a field is 1 / m^2, and one of the inflaton is 1. A loop is
(m^4 + 6) / 16 pi^2: times one line, that is the field's variance both in flat space, m^2 / 16 pi^2,
and when it is light in de Sitter space, 3 / 8 pi^2 m^2. The Wick factors are exact. Sums are of
absolute values, so nothing cancels. They are taken in the theory's natural basis.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations, product
from typing import Any

from cosmoloop.model.monomials import product_text
from cosmoloop.studies.validity.operators import INFLATON, Operator, Species
from cosmoloop.studies.validity.theory import Theory

_LEGS = 3
# f_NL / P_sr is 10/81 of the counted size for phi_t^3. Below this share, the diagrams cancel.
_LEAST_F_NL = 0.01
_MOST_TERMS = 8  # of a sum that keep their names
OTHERS = "the others"  # the name of all the smaller ones together

_Sum = dict[tuple[str, ...], float]  # the size of each product of couplings
_OTHERS = (OTHERS,)


def diagram_sizes(theory: Theory) -> tuple[dict[str, float], dict[str, float]]:
    """The bispectrum's diagrams that are computed, and those of one loop that are not.

    Each is named by its couplings, and the largest comes first. Only their ratios have a meaning.
    """
    theory = theory.natural
    return _sizes(
        tuple(theory.fields), tuple(theory.operators), theory.inflaton_speed, theory.summed
    )


def signal_size(theory: Theory, counted: float) -> float:
    """The `counted` size of the computed diagrams, or less if they cancel in the computed signal.

    Counting knows neither how a frequency or a vector's growth changes an integral, nor how little
    a field that is faster than the inflaton responds to it. So those count as no cancellation.
    """
    if theory.f_nl is None or not counted or not theory.P_sr:
        return counted
    if any(o.frequency for o in theory.present) or any(field.spin for field in theory.fields):
        return counted
    fastest = max([theory.inflaton_speed, *(field.sound_speed for field in theory.fields)])
    least = _LEAST_F_NL * (theory.inflaton_speed / fastest) ** 3
    return min(counted, theory.f_nl() / theory.P_sr / least)


@lru_cache(maxsize=16)
def _sizes(
    fields: tuple[Species, ...], operators: tuple[Operator, ...], speed: float, summed: bool
) -> tuple[dict[str, float], dict[str, float]]:
    counting = Counting(Theory(fields, operators, inflaton_speed=speed, summed=summed))
    computed, omitted = counting.loops()
    order = [*(operator.name for operator in operators), OTHERS]

    def named(total: _Sum) -> dict[str, float]:
        terms = sorted(total.items(), key=lambda term: (term[0] == _OTHERS, -term[1]))
        return {product_text(Counter(sorted(k, key=order.index))): size for k, size in terms}

    return named(_plus(counting.trees(), computed)), named(omitted)


@dataclass(frozen=True)
class Counting:
    """The parts of the diagrams of a theory that is in its natural form."""

    theory: Theory

    @cached_property
    def vertices(self) -> list[Operator]:
        return [operator for operator in self.theory.present if operator.order > 2]

    def line(self, factor: str) -> float:
        return 1 / self.theory.stiffness(factor) if factor else 1.0

    def occupation(self, factor: str) -> float:
        return self.theory.occupation(factor) if factor else 1.0

    def is_ring_line(self, factor: str) -> bool:
        return bool(factor) and self.theory.species(factor).loops_computed

    def loop(self, factors: Iterable[str]) -> float:
        """The mass is the geometric mean of the fields', and the fastest sets the phase space."""
        theory, own = self.theory, list(factors)
        masses = [theory.stiffness(factor) for factor in own if factor]
        speed = max(theory.species(f).sound_speed if f else theory.inflaton_speed for f in own)
        quartic = math.prod(masses) ** (2 / len(masses)) if masses else 0.0
        return (quartic + 6) / (16 * math.pi**2 * speed**3)

    def vertex(self, operator: Operator, on_loop: Iterable[int] = ()) -> float:
        """Its size, when the factors at these places are on a loop.

        A loop momentum is isotropic in four dimensions, so a time derivative takes half of it.
        """
        places, factors = list(on_loop), operator.factors
        size = abs(operator.coefficient) / self.theory.inflaton_speed**operator.gradients
        size /= 2 ** sum(place < operator.dots for place in places)
        masses = [self.theory.stiffness(factors[i]) for i in places if factors[i]]
        return size * max([1.0, *masses]) ** (operator.derivatives / 2)

    @cached_property
    def lines(self) -> dict[str, dict[str, _Sum]]:
        """From the factor at one end to that at the other, through up to two mixings."""
        turns = [
            (a, b, operator)
            for operator in self.theory.present
            if operator.order == 2
            for a, b in permutations(operator.factors)
        ]
        found: dict[str, dict[str, _Sum]] = {}
        for start in {INFLATON, *(f for o in self.theory.present for f in o.factors)}:
            paths = [([start], (), self.line(start))]
            ends = found[start] = {}
            while paths:
                visited, names, size = paths.pop()
                here = visited[-1]
                if self.theory.summed:  # No correlation exceeds 1.
                    size = min(size, math.sqrt(self.line(start) * self.line(here)))
                _add(ends, here, {tuple(sorted(names)): size})
                for a, b, operator in turns if len(names) < 2 else ():
                    if a == here and b not in visited:
                        onward = size * self.vertex(operator) * self.line(b)
                        more: Any = (*names, operator.name)
                        paths.append(([*visited, b], more, onward))
        return found

    @cached_property
    def legs(self) -> dict[str, _Sum]:
        """What one external leg gives each factor."""
        return self.lines[INFLATON]

    @cached_property
    def forks(self) -> dict[str, _Sum]:
        """What two external legs that meet at a vertex give each factor."""
        found: dict[str, _Sum] = {}
        for operator in self.vertices:
            factors = operator.factors
            for i, factor in enumerate(factors) if operator.order == 3 else ():
                legs = [self.legs.get(f, {}) for n, f in enumerate(factors) if n != i]
                fork = _times({(operator.name,): self.vertex(operator)}, *legs)
                for end, line in self.lines[factor].items():
                    _add(found, end, _times(fork, line))
        return found

    def trees(self) -> _Sum:
        return _plus(
            *(
                _times({(o.name,): self.vertex(o)}, *(self.legs.get(f, {}) for f in o.factors))
                for o in self.vertices
                if o.order == _LEGS
            )
        )

    def steps(self) -> dict[tuple[str, str, int, bool], _Sum]:
        """A vertex on a loop and the line that leaves it, by the factors at the two ends, the
        number of external legs, and whether a computed ring could hold it."""
        vertices: dict[tuple[str, str, tuple[str, ...]], _Sum] = defaultdict(dict)
        for operator in (o for o in self.vertices if o.order <= _LEGS + 2):
            factors, name = operator.factors, (operator.name,)
            for i, j in permutations(range(len(factors)), 2):
                rest = tuple(f for n, f in enumerate(factors) if n not in (i, j))
                sizes = vertices[factors[i], factors[j], rest]
                sizes[name] = sizes.get(name, 0.0) + self.vertex(operator, (i, j))
        fillings = {rest: list(self._fillings(rest)) for rest in {key[2] for key in vertices}}
        halves: dict[tuple[str, str, int, bool], _Sum] = {}  # without the line that leaves
        for (arriving, leaving, rest), sizes in vertices.items():
            for legs, hanging in fillings[rest]:
                is_plain = legs == len(rest) and not any(rest)
                _add(halves, (arriving, leaving, legs, is_plain), _times(sizes, hanging))
        steps: dict[tuple[str, str, int, bool], _Sum] = {}
        for (arriving, leaving, legs, is_plain), half in halves.items():
            amplified: _Sum = {(): self.occupation(leaving)}
            for end, line in self.lines[leaving].items():
                is_ring = is_plain and self.is_ring_line(end) and () in line
                _add(steps, (arriving, end, legs, is_ring), _times(half, amplified, line))
        return steps

    def _fillings(self, factors: Sequence[str]) -> Iterator[tuple[int, _Sum]]:
        for counts in product((1, 2), repeat=len(factors)):
            if sum(counts) <= _LEGS:
                pairs = zip(counts, factors, strict=True)
                branches = [(self.legs if n == 1 else self.forks).get(f) for n, f in pairs]
                if all(branches):
                    yield sum(counts), _times(*filter(None, branches))

    def loops(self) -> tuple[_Sum, _Sum]:
        """Computed and omitted. A ring of n vertices is found 2 n times."""
        steps, totals = self.steps(), dict[bool, _Sum]()
        walks = {(*key, (key[1],)): step for key, step in steps.items()}
        while walks:
            longer: dict[Any, _Sum] = {}
            for (first, last, legs, is_ring, lines), walk in walks.items():
                if legs == _LEGS and first == last:
                    copies = min(self.theory.species(f).copies if f else 1 for f in lines)
                    closing: _Sum = {(): copies * self.loop(lines) / (2 * len(lines))}
                    _add(totals, is_ring and len(lines) > 1, _times(walk, closing))
                for (start, end, more, also), step in steps.items():
                    total = legs + more
                    if start == last and (total < _LEGS or (total == _LEGS and end == first)):
                        key = first, end, total, is_ring and also, tuple(sorted((*lines, end)))
                        _add(longer, key, _times(walk, step))
            walks = longer
        return totals.get(True, {}), totals.get(False, {})


def _add(sums: dict[Any, _Sum], key: Hashable, term: _Sum) -> None:
    if term:
        sums[key] = _plus(sums[key], term) if key in sums else term


def _plus(*sums: _Sum) -> _Sum:
    return _gathered(term for each in sums for term in each.items())


def _times(*sums: _Sum) -> _Sum:
    total, *others = sums
    for each in others:
        pairs = product(total.items(), each.items())
        total = _gathered((tuple(sorted(a + b)), x * y) for (a, x), (b, y) in pairs)
    return total


def _gathered(terms: Iterable[tuple[tuple[str, ...], float]]) -> _Sum:
    total: _Sum = defaultdict(float)
    for names, size in terms:
        total[_OTHERS if OTHERS in names else names] += size
    if len(total) > _MOST_TERMS + 1:
        named = sorted(total.keys() - {_OTHERS}, key=lambda names: (-total[names], names))
        for names in named[_MOST_TERMS:]:
            total[_OTHERS] += total.pop(names)
    return dict(total)
