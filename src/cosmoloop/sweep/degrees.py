"""Power counting: a diagram's late-time power, its scaling and its degree of divergence.

A vertex is (-eta)^p, and a line is a propagator of a canonically normalised field.
"""

from collections.abc import Iterable, Sequence

ZERO = 1e-9  # a power that is smaller than this is taken to diverge


def late_power(power: float, orders: Iterable[float]) -> float:
    """A vertex's time integral goes as tau to this power at late times, on each branch.

    `power` is the real part of p, and `orders` has Re mu for each of its lines.
    """
    return power + 1 + sum(1.5 - order for order in orders)


def scaling(powers: Sequence[complex], lines: int) -> complex:
    """A connected diagram with these vertices scales as this power of the unit of momentum."""
    loops = lines - len(powers) + 1
    return 3 * loops - 3 * lines - sum(powers) - len(powers)


def divergence(vertices: int, lines: int, momenta: int = 0) -> int | None:
    """A loop grows as this power of its cutoff, and 0 is a logarithm. A tree has None.

    Each line gives 1 / q, and so does each difference of times. `momenta` counts the further
    powers of q in the vertices and the lines: a fermion's line has one.
    """
    return None if lines < vertices else 3 - lines - (vertices - 1) + momenta


def diverges(vertices: int, lines: int, momenta: int = 0) -> bool:
    degree = divergence(vertices, lines, momenta)
    return degree is not None and degree >= 0
