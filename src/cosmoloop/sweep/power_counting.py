"""How fast a diagram's integrand falls at each end, and the refusal of those that diverge.

Each rate r means that the part beyond a cut goes as the cut to the power r.
"""

import itertools

from cosmoloop.core.errors import InputError
from cosmoloop.sweep.parsing import Diagram

_ZERO = 1e-9


def late_rate(diagram: Diagram) -> float:
    """The slowest fall as some of the vertices go to tau = 0."""
    everything = range(diagram.size)
    # In de Sitter space a group's rate is the sum of its members' rates.
    sizes = range(1, diagram.size + 1) if diagram.ads else (1,)
    slowest = float("inf")
    for group in (g for size in sizes for g in itertools.combinations(everything, size)):
        rate = sum(diagram.lowest_power(v) + 1 for v in group)
        for pair, mass in zip(diagram.ends, diagram.masses, strict=True):
            inside = (pair[0] in group) + (pair[1] in group)
            rate += 1.5 * inside + (inside == 1) * (1 if diagram.ads else -1) * mass.mu.real
        if rate < _ZERO:
            raise InputError(
                f"{_vertices(diagram, group)} diverges at late times: the time integral goes as "
                f"tau^{rate:.3g} on each branch. Raise the power, or make the lines heavier"
            )
        slowest = min(slowest, rate)
    return min(slowest, shrinking_rate(diagram)) if diagram.is_loop else slowest


def shrinking_rate(diagram: Diagram) -> float:
    """The fall as a whole loop goes to late times, with its momentum growing as 1 / tau."""
    rate = sum(diagram.lowest_power(v) + 4 for v in range(diagram.size)) - 3
    if rate < _ZERO:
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
    if leading < _ZERO:
        names = " and ".join(str(e) for e in sorted(diagram.line_labels[e] for e in soft))
        raise InputError(
            f"the loop diverges in the infrared: the momenta of lines {names} vanish together, "
            f"and the integral goes as q^{leading:.3g} there"
        )
    return leading, min([leading + (0 if free else min(2 * min(orders), 1)), *others])


def _vertices(diagram: Diagram, group: tuple[int, ...]) -> str:
    labels = ", ".join(str(v) for v in sorted(diagram.vertex_labels[v] for v in group))
    return f"vertex {labels}" if len(group) == 1 else f"the group of vertices {labels}"
