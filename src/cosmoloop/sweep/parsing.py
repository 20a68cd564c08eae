"""Check a user's vertices and lines, and put them in the form that the kernels take."""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inputs import complex_number, read, real_number, whole_number
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.mass import read_mass
from cosmoloop.sweep.degrees import scaling
from cosmoloop.sweep.graph import Line, Vertex

LARGEST_TREE, LARGEST_LOOP = 6, 4
TESTED_SPEED, SMALLEST_SPEED = 0.05, 0.01
TESTED_KAPPA, LARGEST_KAPPA = 5.0, 8.0
TESTED_FREQUENCY, LARGEST_FREQUENCY = 30.0, 32.0
LARGEST_POWER, LARGEST_DEGREE = 12, 12
LARGEST_RATIO = 1e10
_ROUNDING = 1e-13  # a sum of momenta that is this small, beside the largest, is zero


@dataclass(frozen=True)
class Diagram:
    """A checked diagram, in units of its largest momentum.

    In a loop, line e runs from vertex e to vertex e + 1. The labels are the user's numbers.
    """

    momenta: Floats
    energies: tuple[float, ...]
    powers: tuple[complex, ...]
    polynomials: tuple[tuple[complex, ...], ...]
    ends: tuple[tuple[int, int], ...]
    masses: tuple[Mass, ...]
    speeds: tuple[float, ...]
    kappas: tuple[float, ...]
    vertex_labels: tuple[int, ...]
    line_labels: tuple[int, ...]
    vector: bool
    ads: bool
    unit: float
    odd: bool = False  # only the part of a box of vectors that changes sign in a mirror

    @property
    def size(self) -> int:
        return len(self.energies)

    @property
    def is_loop(self) -> bool:
        return len(self.ends) == self.size

    @property
    def has_real_vertices(self) -> bool:
        return not any(c.imag for row in (self.powers, *self.polynomials) for c in row)

    @property
    def is_real(self) -> bool:
        return self.has_real_vertices and not self.ads and not (self.vector and self.size == 4)

    @property
    def dimension(self) -> complex:
        """The diagram scales as this power of the unit of momentum."""
        return scaling(self.powers, len(self.ends))

    def lowest_degree(self, vertex: int) -> int:
        """That of the first term of the vertex's polynomial."""
        return next((n for n, c in enumerate(self.polynomials[vertex]) if c), 0)

    def lowest_power(self, vertex: int) -> float:
        """The real part of the vertex's leading power of tau at late times."""
        return self.powers[vertex].real + self.lowest_degree(vertex)

    def lines_at(self, vertex: int) -> list[int]:
        return [e for e, pair in enumerate(self.ends) if vertex in pair]

    def flow(self, vertices: Iterable[int]) -> float:
        """The length of the total momentum of some vertices."""
        length = math.hypot(*self.momenta[list(vertices)].sum(axis=0))
        return length if length > _ROUNDING else 0.0

    def untested(self) -> list[str]:
        """What lies beyond the ranges that the tests cover."""
        found = [
            f"vertex {label} has a power with imaginary part beyond {TESTED_FREQUENCY:g}"
            for label, power in zip(self.vertex_labels, self.powers, strict=True)
            if abs(power.imag) > TESTED_FREQUENCY
        ]
        for e, label in enumerate(self.line_labels):
            if not self.masses[e].is_tested:
                found.append(f"line {label} has nu = {self.masses[e].label}")
            if self.speeds[e] < TESTED_SPEED:
                found.append(f"line {label} has a sound speed below {TESTED_SPEED:g}")
            if abs(self.kappas[e]) > TESTED_KAPPA:
                found.append(f"line {label} has a chemical potential beyond {TESTED_KAPPA:g}")
        return found


def parse(vertices: Iterable[Vertex], lines: Iterable[Line], space: str) -> Diagram:
    """Raise an `InputError` that names the vertex or line at fault, or return the diagram."""
    ads = choose("space", space, ("ds", "ads")) == "ads"
    vertices, lines = _listed("vertices", vertices, Vertex), _listed("lines", lines, Line)
    if not vertices:
        raise InputError("a diagram needs at least one vertex")
    momenta, energies, powers, polynomials = zip(
        *(_vertex(f"vertex {v}", vertex) for v, vertex in enumerate(vertices)), strict=True
    )
    checked = [_line(f"line {e}", line, len(vertices)) for e, line in enumerate(lines)]
    ends, masses, speeds, kappas, spins = (tuple(row[i] for row in checked) for i in range(5))
    _check_topology(len(vertices), ends)
    vectors = [e for e, spin in enumerate(spins) if spin]
    if vectors and len(vectors) != len(vertices):
        raise InputError(f"line {vectors[0]} has spin 1, which needs a loop of spin-1 lines alone")
    unit = _unit(momenta, energies, [vertex.momentum for vertex in vertices])
    scaled = np.array(momenta) / unit
    scaled[np.argmax((scaled**2).sum(axis=1))] -= scaled.sum(axis=0)
    diagram = Diagram(
        scaled,
        tuple(energy / unit for energy in energies),
        powers,
        tuple(tuple(c / unit**n for n, c in enumerate(row)) for row in polynomials),
        ends,
        masses,
        speeds,
        kappas,
        tuple(range(len(vertices))),
        tuple(range(len(lines))),
        bool(vectors),
        ads,
        unit,
    )
    return _around_the_loop(diagram) if diagram.is_loop else diagram


def reachable(start: int, ends: Iterable[tuple[int, int]]) -> set[int]:
    """The vertices that the lines connect to `start`."""
    found, pairs = {start}, list(ends)
    while more := {v for pair in pairs if found.intersection(pair) for v in pair} - found:
        found |= more
    return found


def _listed(name: str, given: Any, kind: type) -> list[Any]:
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__} objects, not {given!r}")
    items = list(given)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] must be a {kind.__name__}, not {item!r}")
    return items


def _real(name: str, given: Any) -> float:
    return _finite(name, real_number(name, given))


def _finite(name: str, value: Any) -> Any:
    if not cmath.isfinite(value):
        raise InputError(f"{name} must be finite, not {value!r}")
    return value


def _numbers(name: str, given: Any, one: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    if not (isinstance(given, list | tuple) or np.ndim(given) == 1) or not len(given):
        raise InputError(f"{name} must be a sequence of numbers, not {given!r}")
    return tuple(_finite(name, one(f"each entry of {name}", entry)) for entry in given)


def _vertex(name: str, vertex: Vertex) -> tuple[Any, ...]:
    momentum = _numbers(f"the momentum of {name}", vertex.momentum, real_number)
    if len(momentum) != 3:
        raise InputError(f"the momentum of {name} must have three components, not {len(momentum)}")
    energy = math.hypot(*momentum)
    if vertex.energy is not None:
        energy = _real(f"the energy of {name}", vertex.energy)
    if energy < 0:
        raise InputError(f"the energy of {name} must not be negative, got {energy:g}")
    power = _finite(f"the power of {name}", complex_number(f"the power of {name}", vertex.power))
    if abs(power.real) > LARGEST_POWER or abs(power.imag) > LARGEST_FREQUENCY:
        raise InputError(
            f"the power of {name} is out of range: its real part may reach ±{LARGEST_POWER} and "
            f"its imaginary part ±{LARGEST_FREQUENCY:g}, got {vertex.power}"
        )
    polynomial = _numbers(f"the polynomial of {name}", vertex.polynomial, complex_number)
    if len(polynomial) > LARGEST_DEGREE + 1:
        raise InputError(f"the polynomial of {name} has a degree above {LARGEST_DEGREE}")
    return momentum, energy, power, polynomial


def _line(name: str, line: Line, size: int) -> tuple[Any, ...]:
    ends = tuple(whole_number(f"each end of {name}", end) for end in (line.start, line.end))
    for end in ends:
        if not 0 <= end < size:
            raise InputError(f"{name} ends at {end!r}, but the vertices are 0 to {size - 1}")
    if ends[0] == ends[1]:
        raise InputError(f"{name} starts and ends at vertex {ends[0]}: tadpoles are unsupported")
    try:
        mass = read_mass(line.nu)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    speed = _real(f"the sound speed of {name}", line.sound_speed)
    if not SMALLEST_SPEED <= speed <= 1:
        raise InputError(
            f"the sound speed of {name} must lie between {SMALLEST_SPEED:g} and 1, got {speed:g}"
        )
    kappa = _real(f"the chemical potential of {name}", line.chemical_potential)
    if abs(kappa) > LARGEST_KAPPA:
        raise InputError(
            f"the chemical potential of {name} must lie within ±{LARGEST_KAPPA:g}, got {kappa:g}"
        )
    if (spin := whole_number(f"the spin of {name}", line.spin)) not in (0, 1):
        raise InputError(f"the spin of {name} must be 0 or 1, not {line.spin!r}")
    return ends, mass, speed, kappa, spin


def _check_topology(size: int, ends: tuple[tuple[int, int], ...]) -> None:
    if size > LARGEST_TREE:
        raise InputError(
            f"the diagram has {size} vertices, past the size limit of {LARGEST_TREE} for a tree "
            f"and {LARGEST_LOOP} for a loop"
        )
    if apart := set(range(size)) - reachable(0, ends):
        raise InputError(f"the diagram is disconnected: no lines join vertex {min(apart)} to 0")
    closing = [e for e, (a, b) in enumerate(ends) if b in reachable(a, ends[:e])]
    if len(closing) > 1:
        raise InputError(
            f"the diagram has {len(closing)} loops, and the limit is one: "
            f"line {closing[1]} closes the second"
        )
    if not closing:
        return
    for v in range(size):
        if sum(v in pair for pair in ends) == 1:
            raise InputError(
                f"vertex {v} hangs off the loop: a diagram with a loop must be a bubble, a "
                "triangle or a box, with no branch or tadpole"
            )
    if size > LARGEST_LOOP:
        raise InputError(f"the loop has {size} vertices, past the size limit of {LARGEST_LOOP}")


def _unit(
    momenta: tuple[tuple[float, ...], ...], energies: tuple[float, ...], given: list[Any]
) -> float:
    lengths = [math.hypot(*momentum) for momentum in momenta]
    total = [sum(components) for components in zip(*momenta, strict=True)]
    excess = math.hypot(*total) / (max(lengths) or 1)
    if excess > 1e-9 and excess > read("the momenta", given).rounding:
        shown = ", ".join(f"{component:.3g}" for component in total)
        raise InputError(f"the momenta of the vertices must sum to zero, but sum to ({shown})")
    if not any(energies):
        raise InputError("every vertex has zero energy, so the diagram diverges at early times")
    unit = max(lengths) or max(energies)
    if not 1e-20 <= unit <= 1e20:
        raise InputError("momenta must lie between 1e-20 and 1e20: rescale them")
    v = energies.index(max(energies))
    if not 1 / LARGEST_RATIO <= energies[v] / unit <= LARGEST_RATIO:
        raise InputError(
            f"the energy of vertex {v} is out of range: the largest energy and the largest "
            f"momentum differ by a factor of more than {LARGEST_RATIO:g}"
        )
    return unit


def _around_the_loop(diagram: Diagram) -> Diagram:
    vertices, lines = [0], list[int]()
    for _ in diagram.ends:
        e = next(e for e, ab in enumerate(diagram.ends) if vertices[-1] in ab and e not in lines)
        lines.append(e)
        vertices.append(sum(diagram.ends[e]) - vertices[-1])
    vertices.pop()
    changes: dict[str, Any] = {
        name: tuple(getattr(diagram, name)[i] for i in order)
        for order, names in (
            (vertices, ("energies", "powers", "polynomials", "vertex_labels")),
            (lines, ("masses", "speeds", "kappas", "line_labels")),
        )
        for name in names
    }
    ends = tuple((v, (v + 1) % diagram.size) for v in range(diagram.size))
    return replace(diagram, momenta=diagram.momenta[vertices], ends=ends, **changes)
