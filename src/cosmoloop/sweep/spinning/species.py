"""What the sweep must know of a field with spin, and the vertices that it makes of that."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.sweep.lattice import Lattice
from cosmoloop.sweep.modes import ModeTable
from cosmoloop.sweep.ring import ONE_TERM
from cosmoloop.sweep.ring_kernel import Integers, Joint

RATE, VALUE = 0, 1  # the axion's factor in a term: its derivative by conformal time, or itself
Sampler = Callable[[ModeTable], Complexes]  # D and U of a table, on the lattice


class Term(NamedTuple):
    """The axion's `leg`, times a component of each line, times c + c_in p_in + c_out p_out.

    A line's signed momentum p is its helicity times q.
    """

    leg: int
    incoming: int
    outgoing: int
    c: float = 0.0
    c_in: float = 0.0
    c_out: float = 0.0


class Species(Protocol):
    """A field whose Hamiltonian has a term with one axion and two of the field."""

    def __hash__(self) -> int: ...

    @property
    def spin(self) -> float: ...

    @property
    def mass(self) -> float: ...

    @property
    def kappa(self) -> float: ...

    @property
    def order(self) -> Mass:
        """That of a scalar whose line is as singular at q = 0, and oscillates as fast."""

    @property
    def helicities(self) -> tuple[int, ...]:
        """Those that propagate."""

    @property
    def surplus(self) -> float:
        """The exponent per line that cancels on the imaginary axis, over the angle to real time."""

    def modes(self, helicity: int, tilt: float, sample: Sampler) -> tuple[Complexes, Complexes]:
        """The line's `incoming` and `outgoing` ends, as a `Joint` has them, but complex."""

    def terms(self, incoming: int, outgoing: int) -> Sequence[Term]:
        """The vertex between two helicities."""

    def couplings(self, s: Complexes) -> ArrayLike:
        """What multiplies each leg, as [branch, leg, j]. The minus branch is conjugated."""

    def running(self, momenta: Floats) -> tuple[float, float]:
        """dB / d log(cutoff) for a triangle's momenta, and the same with log(tau) inserted."""

    @property
    def power_divergences(self) -> tuple[float, float]:
        """d(Delta P / P) / d log(cutoff) tends to the first times cutoff^2, plus the second."""

    def pinch(self, incoming: Any, pinched: Any, outgoing: Any) -> Any:
        """For a vector: the vertex that two leave when the line between them shrinks to a point.

        It multiplies both values of the axion and the first component of both other lines, with
        the coupling of a `RATE`. The arguments are signed momenta.
        """


class Vertices:
    """The vertices of one species on a lattice, between lines with the given `momenta`.

    The modes for index a are those at the `starts`, in log q, from column a * `stride` onwards.
    """

    def __init__(
        self,
        species: Species,
        lattice: Lattice,
        momenta: Floats,
        starts: ArrayLike,
        stride: int,
        length: int,
        jolt: float,
    ) -> None:
        self.species, self.momenta, self.stride = species, momenta, stride
        self.s = s = np.exp(lattice.log_times + 0j)
        on = 1 / (1 + 1j * lattice.end / s)
        self.switch = on**3 * (10 + on * (6 * on - 15))
        self.couplings = -s * np.asarray(species.couplings(s))  # each vertex is minus its integral
        jolts = iter(jolt * np.cos(2.0 * np.arange(8)))

        def sample(table: ModeTable) -> Complexes:
            first = np.add(starts, lattice.start)
            rows = table.sample(first, lattice.step, length, jolt=next(jolts))
            return rows[::2] + 1j * rows[1::2]

        # It holds no reference to self, so that its large arrays go as soon as self does.
        self.ends = cache(lambda h: [_split(m) for m in species.modes(h, lattice.tilt, sample)])

    def _legs(self, k: float) -> Complexes:
        """Both legs, times 2 k^3 f, and switched off smoothly long after k has frozen."""
        x = k * self.s
        return np.array([1j * k * x, 1 + x]) * np.exp(-x) * (x.real < 250) * self.switch

    def joint(self, k: float, incoming: int, outgoing: int) -> Joint:
        """The vertex with a leg of momentum k, between two helicities."""
        table = np.array(self.species.terms(incoming, outgoing))
        terms = table[:, :3].astype(np.int64), table[:, 3:] * [1, incoming, outgoing]
        return self._joint(_split(self.couplings * self._legs(k)), *terms, incoming, outgoing)

    def pinched(self, k1: float, k2: float, incoming: int, outgoing: int) -> Joint:
        """The vertex with two legs, without its factor `pinch`."""
        weights = self.couplings[:, RATE, None] * self._legs(k1)[VALUE] * self._legs(k2)[VALUE]
        return self._joint(_split(weights), *ONE_TERM, incoming, outgoing)

    def tadpoles(self, k: float, helicity: int) -> Complexes:
        """The sum over the lattice of that vertex, with both its lines joined, for each start."""
        weights = self.couplings[0, RATE] * self._legs(k)[VALUE] ** 2
        falling, rising = (m[0, 0] + 1j * m[0, 1] for m in self.ends(helicity)[0])
        return (falling * rising).reshape(-1, len(weights)) @ weights

    def _joint(
        self, weights: Floats, terms: Integers, factors: Floats, incoming: int, outgoing: int
    ) -> Joint:
        before, after = self.ends(incoming)[0], self.ends(outgoing)[1]
        return Joint(
            weights, terms, factors, before, after, self.momenta, self.momenta, self.stride
        )


def _split(rows: Complexes) -> Floats:
    return np.ascontiguousarray(np.stack([rows.real, rows.imag], axis=-2))
