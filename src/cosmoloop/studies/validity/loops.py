"""The sizes of a theory's diagrams, by counting powers of its couplings, masses and 4 pi.

Every momentum is H = 1, so a line of a field is 1 / m^2, and one of the inflaton is 1. A loop is
(m^4 + 6) / 16 pi^2: times one line, that is the field's variance both in flat space, m^2 / 16 pi^2,
and when it is light in de Sitter space, 3 / 8 pi^2 m^2. The Wick factors are exact. Sums are of
absolute values, so nothing cancels.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import Any

from cosmoloop.model.monomials import product_text
from cosmoloop.studies.validity.theory import Operator, Theory

INFLATON = ""  # No field has this name.
_LEGS = 3
_MOST_TERMS = 8  # of a sum. The smaller ones are dropped.

_Sum = dict[tuple[str, ...], float]  # the size of each product of couplings
_ONE: _Sum = {(): 1.0}


@dataclass(frozen=True)
class SelfEnergy:
    """The shift in a field's squared mass, and in the inflaton's kinetic term if `field` is ""."""

    field: str
    couplings: str
    size: float
    relative: float  # to what it shifts, for each loop


def diagram_sizes(theory: Theory) -> tuple[dict[str, float], dict[str, float]]:
    """The bispectrum's diagrams that are computed, and those of one loop that are not.

    Each is named by its couplings, and the largest comes first. Only their ratios have a meaning.
    """
    counting = _Counting(theory)
    computed, omitted = counting.loops()
    order = [operator.name for operator in theory.operators]

    def named(total: _Sum) -> dict[str, float]:
        terms = sorted(total.items(), key=lambda term: -term[1])
        return {product_text(Counter(sorted(k, key=order.index))): size for k, size in terms}

    return named(_plus(counting.trees(), computed)), named(omitted)


def self_energies(theory: Theory) -> list[SelfEnergy]:
    """From each vertex joined to its conjugate, for the fields that the inflaton can reach.

    The rings in the inflaton's own self-energy are computed, and so are not among them.
    """
    counting, found = _Counting(theory), []
    for operator in counting.vertices:
        factors = _factors(operator)
        for outer in dict.fromkeys(factors) if set(factors) & counting.reached else ():
            rest = list(factors)
            rest.remove(outer)
            if not outer and len(rest) == 2 and all(map(counting.is_ring_line, rest)):
                continue
            ways = factors.count(outer) ** 2 * math.prod(
                map(math.factorial, Counter(rest).values())
            )
            inner = range(len(factors))
            vertex = counting.vertex(operator, [i for i in inner if i != factors.index(outer)])
            size = _product(
                [ways, vertex, vertex, *[counting.loop(rest)] * (len(rest) - 1)]
                + [counting.line(f) * counting.occupation(f) for f in rest]
            )
            relative = (size * counting.line(outer)) ** (1 / (len(rest) - 1))
            name = outer and theory.species(outer).name
            shift = relative / counting.line(outer)
            found.append(SelfEnergy(name, f"{operator.name}^2", shift, relative))
    return sorted(found, key=lambda each: -each.relative)


@dataclass(frozen=True)
class _Counting:
    theory: Theory

    @cached_property
    def vertices(self) -> list[Operator]:
        return [operator for operator in self.theory.present if operator.order > 2]

    @cached_property
    def reached(self) -> set[str]:
        """The factors that some chain of operators joins to the inflaton."""
        found = {INFLATON}
        for _ in self.theory.present:
            for factors in map(_factors, self.theory.present):
                found |= {*factors, *map(self.partner, factors)} if found & {*factors} else set()
        return found

    def partner(self, factor: str) -> str:
        return factor and self.theory.partner(factor)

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
        copies = min(theory.species(f).copies if f else 1 for f in own)
        return copies * (quartic + 6) / (16 * math.pi**2 * speed**3)

    def vertex(self, operator: Operator, on_loop: Iterable[int] = ()) -> float:
        """Its size, when the factors at these places are on a loop.

        A loop momentum is isotropic in four dimensions, so a time derivative takes half of it.
        """
        places, factors = list(on_loop), _factors(operator)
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
            for a, b in permutations(_factors(operator))
        ]
        found: dict[str, dict[str, _Sum]] = {}
        for start in {INFLATON, *(f for o in self.theory.present for f in _factors(o))}:
            paths = [([self.partner(start)], (), self.line(start))]
            ends = found[start] = {}
            while paths:
                visited, names, size = paths.pop()
                here = visited[-1]
                if self.theory.summed:  # No correlation exceeds 1.
                    size = min(size, math.sqrt(self.line(start) * self.line(here)))
                _add(ends, here, {tuple(sorted(names)): size})
                for a, b, operator in turns if len(names) < 2 else ():
                    if a == here and self.partner(b) not in visited:
                        onward = size * self.vertex(operator) * self.line(b)
                        more: Any = (*names, operator.name)
                        paths.append(([*visited, self.partner(b)], more, onward))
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
            factors = _factors(operator)
            for i, factor in enumerate(factors) if operator.order == 3 else ():
                legs = [self.legs.get(f, {}) for n, f in enumerate(factors) if n != i]
                fork = _times({(operator.name,): self.vertex(operator)}, *legs)
                for end, line in self.lines[factor].items():
                    _add(found, end, _times(fork, line))
        return found

    def trees(self) -> _Sum:
        return _plus(
            *(
                _times({(o.name,): self.vertex(o)}, *(self.legs.get(f, {}) for f in _factors(o)))
                for o in self.vertices
                if o.order == _LEGS
            )
        )

    def steps(self) -> dict[tuple[str, str, int, bool], _Sum]:
        """A vertex on a loop and the line that leaves it, by the factors at the two ends, the
        number of external legs, and whether a computed ring could hold it."""
        found: dict[tuple[str, str, int, bool], _Sum] = {}
        for operator in (o for o in self.vertices if o.order <= _LEGS + 2):
            factors = _factors(operator)
            for i, j in permutations(range(len(factors)), 2):
                rest = [f for n, f in enumerate(factors) if n not in (i, j)]
                size = self.vertex(operator, (i, j)) * self.occupation(factors[j])
                for legs, hanging in self._fillings(rest):
                    is_plain = legs == len(rest) and not any(rest)
                    for end, line in self.lines[factors[j]].items():
                        is_ring = is_plain and self.is_ring_line(end) and () in line
                        step = _times({(operator.name,): size}, hanging, line)
                        _add(found, (factors[i], end, legs, is_ring), step)
        return found

    def _fillings(self, factors: list[str]) -> Iterator[tuple[int, _Sum]]:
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
                    closing: _Sum = {(): self.loop(lines) / (2 * len(lines))}
                    _add(totals, is_ring and len(lines) > 1, _times(walk, closing))
                for (start, end, more, also), step in steps.items():
                    total = legs + more
                    if start == last and (total < _LEGS or (total == _LEGS and end == first)):
                        key = first, end, total, is_ring and also, tuple(sorted((*lines, end)))
                        _add(longer, key, _times(walk, step))
            walks = longer
        return totals.get(True, {}), totals.get(False, {})


def _factors(operator: Operator) -> tuple[str, ...]:
    return (INFLATON,) * operator.legs + operator.fields


def _product(factors: Iterable[float]) -> float:
    return math.prod(map(float, factors))  # A float's product overflows to inf with no error.


def _add(sums: dict[Any, _Sum], key: Hashable, term: _Sum) -> None:
    if term:
        sums[key] = _plus(sums[key], term) if key in sums else term


def _plus(*sums: _Sum) -> _Sum:
    return _gathered(term for each in sums for term in each.items())


def _times(*sums: _Sum) -> _Sum:
    total = _ONE
    for each in sums:
        pairs = product(total.items(), each.items())
        total = _gathered((tuple(sorted(a + b)), x * y) for (a, x), (b, y) in pairs)
    return total


def _gathered(terms: Iterable[tuple[tuple[str, ...], float]]) -> _Sum:
    total: _Sum = {}
    for names, size in terms:
        total[names] = total.get(names, 0.0) + size
    if len(total) <= _MOST_TERMS:
        return total
    return dict(sorted(total.items(), key=lambda term: -term[1])[:_MOST_TERMS])
