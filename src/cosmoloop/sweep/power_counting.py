"""How fast a diagram's integrand falls at each end, and the refusal of those that diverge.

Each rate r means that the part beyond a cut goes as the cut to the power r.
"""

import itertools
import math
from collections.abc import Iterator

from cosmoloop.core.errors import InputError
from cosmoloop.sweep.degrees import ZERO, late_power, scaling
from cosmoloop.sweep.parsing import Diagram


def late_rate(diagram: Diagram) -> float:
    """The slowest fall, on one branch, as some of the vertices go to tau = 0."""
    return min(_late_rates(diagram).values())


def summed_rate(diagram: Diagram) -> float:
    """The same for the sum over the branches, in real time.

    The latest vertex has the same lines on both branches, so its even powers of tau cancel.
    """
    return min(
        rate + (not diagram.ads and not any(diagram.lowest_degree(v) % 2 for v in group))
        for group, rate in _late_rates(diagram).items()
    )


def slowest_vertices(diagram: Diagram) -> str:
    rates = _late_rates(diagram)
    return _vertices(diagram, min(rates, key=rates.__getitem__))


def _late_rates(diagram: Diagram) -> dict[tuple[int, ...], float]:
    everything, rates = tuple(range(diagram.size)), {}
    # In de Sitter space a group's rate is the sum of its members' rates.
    sizes = range(1, diagram.size + 1) if diagram.ads else (1,)
    for group in (g for size in sizes for g in itertools.combinations(everything, size)):
        rate = sum(late_power(diagram.lowest_power(v), _orders(diagram, v, group)) for v in group)
        if rate < ZERO:
            raise InputError(
                f"{_vertices(diagram, group)} diverges at late times: the time integral goes as "
                f"tau^{rate:.3g} on each branch. Raise the power, or make the lines heavier"
            )
        rates[group] = rate
    if diagram.is_loop:
        rates[everything] = min(rates.get(everything, math.inf), shrinking_rate(diagram))
    return rates


def _orders(diagram: Diagram, vertex: int, group: tuple[int, ...]) -> Iterator[float]:
    """How much slower than tau^(3/2) each line of a vertex falls, as its group goes late."""
    for e in diagram.lines_at(vertex):
        inside = all(end in group for end in diagram.ends[e])
        yield 0 if inside else diagram.masses[e].mu.real * (-1 if diagram.ads else 1)


def shrinking_rate(diagram: Diagram) -> float:
    """The fall as a whole loop goes to late times, with its momentum growing as 1 / tau."""
    rate = -scaling([diagram.lowest_power(v) for v in range(diagram.size)], diagram.size).real
    if rate < ZERO:
        raise InputError(
            f"{_vertices(diagram, tuple(range(diagram.size)))} diverges at late times: the whole "
            f"loop goes as tau^{rate:.3g} on each branch. Raise the powers"
        )
    return rate


def soft_lines(diagram: Diagram, line: int) -> list[int]:
    """The lines of a loop whose momenta vanish together with that of `line`."""
    return [e for e in range(diagram.size) if not separation(diagram, e, line)]


def separation(diagram: Diagram, first: int, second: int) -> float:
    """The length of the difference between the momenta of two lines of a loop."""
    return diagram.flow(arc(diagram, first, second)) if first != second else 0.0


def arc(diagram: Diagram, first: int, second: int) -> list[int]:
    """The vertices that the loop passes after line `first` and before line `second`."""
    count = (second - first - 1) % diagram.size + 1
    return [(first + 1 + i) % diagram.size for i in range(count)]


def infrared_rates(diagram: Diagram, line: int) -> tuple[float, float]:
    """The fall of the leading term as the momentum of `line` vanishes, and of the next term."""
    soft = soft_lines(diagram, line)
    orders = [diagram.masses[e].mu.real for e in soft]
    arcs = [arc(diagram, a, b) for a, b in zip(soft, soft[1:] + soft[:1], strict=True)]
    # An arc with no energy between two soft lines can move to tau = 1 / q.
    free = [i for i, part in enumerate(arcs) if not any(diagram.energies[v] for v in part)]
    rates = []
    for early in (g for size in range(len(free) + 1) for g in itertools.combinations(free, size)):
        rate = 3 - sum(sum(diagram.lowest_power(v) + 2 for v in arcs[i]) + 2 for i in early)
        for i, order in enumerate(orders):
            late_ends = (i not in early) + ((i - 1) % len(soft) not in early)
            rate += order * (late_ends == 1) if diagram.ads else -order * late_ends
        rates.append(rate)
    leading, *others = sorted(rates)
    if leading < ZERO:
        names = " and ".join(str(e) for e in sorted(diagram.line_labels[e] for e in soft))
        raise InputError(
            f"the loop diverges in the infrared: the momenta of lines {names} vanish together, "
            f"and the integral goes as q^{leading:.3g} there"
        )
    return leading, min([leading + (0 if free else min(2 * min(orders), 1)), *others])


def _vertices(diagram: Diagram, group: tuple[int, ...]) -> str:
    labels = ", ".join(str(v) for v in sorted(diagram.vertex_labels[v] for v in group))
    return f"vertex {labels}" if len(group) == 1 else f"the group of vertices {labels}"
