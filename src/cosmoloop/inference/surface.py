"""A signal as a function of one or two bounded parameters, from as few evaluations as will do.

The signal is interpolated, and not its chi^2, which has narrow valleys where terms cancel. It is
computed at the crossings of two lists of nodes, and each list grows only where the interpolation
is in doubt near a signal that the data allow.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inputs import real_number
from cosmoloop.core.progress import tracked

# The whitened signal at these values of the parameters, or None where the theory has none.
Signal = Callable[[tuple[float, ...]], Floats | None]

TOLERANCE = 0.01  # sigma, between the interpolation and one that is two orders lower
_STENCIL = 6
_LOG_ABOVE = 5.0  # the ratio of the bounds
# For one parameter, and for two: the first and the most nodes, and the most points of a mesh.
_FIRST, _MOST, _MOST_MESH = (9, 7), (200, 48), (2000, 420)
_EDGE = 2.0**-12, 2.0**-6  # the share of a range to which the edge of the theory is found


@dataclass(frozen=True)
class Axis:
    """A parameter between its bounds. Its place runs from 0 to 1, evenly in it or in its log."""

    name: str
    low: float
    high: float

    @property
    def is_log(self) -> bool:
        small, large = sorted(map(abs, (self.low, self.high)))
        return self.low * self.high > 0 and large >= _LOG_ABOVE * small

    def value(self, place: ArrayLike) -> Any:
        t = np.asarray(place, float)
        even = self.low * (1 - t) + self.high * t
        found = self.low * (self.high / self.low) ** t if self.is_log else even
        return np.where(t == 1, self.high, np.clip(found, self.low, self.high))[()]


def read_bounds(bounds: Mapping[str, Any]) -> list[Axis]:
    axes = []
    for name, given in bounds.items():
        with blaming(f"bounds.{name}"):
            if isinstance(given, str | Mapping) or np.array(given, object).shape != (2,):
                raise InputError(f"it must be the least and the greatest value, not {given!r}")
            low, high = (real_number("a bound", end) for end in given)
            if not -math.inf < low < high < math.inf:
                raise InputError(f"they must be finite, with the least first, not {given!r}")
            axes.append(Axis(name, low, high))
    return axes


@dataclass(frozen=True)
class FirstNodes:
    """The places on each axis at which the signal is computed first.

    Unless they are `complete`, the signal may have a feature of which they show no sign.
    """

    places: list[Floats]
    complete: bool = True

    @classmethod
    def even(cls, axes: int) -> "FirstNodes":
        return cls([np.linspace(0, 1, _FIRST[axes - 1]) for _ in range(axes)])

    @property
    def most(self) -> int:
        """On each axis. The rest of the fit's nodes are left for its own refinement."""
        return 2 * _MOST[len(self.places) - 1] // 3


@dataclass(frozen=True)
class Mesh:
    """`signals` is [first, second, direction], at the crossings of the `places`. NaN is none.

    With one parameter, the second has the single place 0.
    """

    places: tuple[Floats, Floats]
    signals: Floats
    data: Floats

    @property
    def chi_squared(self) -> Floats:
        """The squared distance from the data, which is infinite where there is no signal."""
        return _or_infinite(np.sum((self.signals - self.data) ** 2, axis=-1))

    def transposed(self) -> "Mesh":
        return Mesh(self.places[::-1], self.signals.swapaxes(0, 1), self.data)

    def segments(self) -> tuple[Floats, Floats, Floats]:
        """Between neighbours of the second parameter: the length, the least chi^2, and where."""
        starts, steps = self.signals[:, :-1] - self.data, np.diff(self.signals, axis=1)
        squares = np.einsum("abd,abd->ab", steps, steps)
        share = np.clip(-np.einsum("abd,abd->ab", starts, steps) / (squares + 1e-300), 0, 1)
        nearest = starts + share[..., None] * steps
        return np.sqrt(squares), _or_infinite(np.einsum("abd,abd->ab", nearest, nearest)), share

    def profile(self) -> tuple[Floats, Floats, Floats]:
        """At each place of the first parameter: the least chi^2, the second's place, the signal."""
        rows = np.arange(len(self.signals))
        if len(self.places[1]) == 1:
            return self.chi_squared[:, 0], np.zeros(len(rows)), self.signals[:, 0]
        _, chi_squared, shares = self.segments()
        j = chi_squared.argmin(axis=1)
        share, start, end = shares[rows, j], self.signals[rows, j], self.signals[rows, j + 1]
        place = self.places[1][j] + share * np.diff(self.places[1])[j]
        return chi_squared[rows, j], place, start + share[:, None] * (end - start)


class Surface:
    """`level` is the largest rise of chi^2 that matters. Call `refine` before anything else."""

    def __init__(
        self, signal: Signal, data: Floats, axes: Sequence[Axis], level: float, first: FirstNodes
    ) -> None:
        self.axes, self._signal, self.whole_data, self._level = axes, signal, data, level
        self._kind, self._is_complete = len(axes) - 1, first.complete
        self.nodes = [first.places[0], first.places[1] if self._kind else np.zeros(1)]
        self.known: dict[tuple[float, float], Floats | None] = {}
        self.converged, self._is_polar = True, False

    def values(self, place: Sequence[float]) -> tuple[float, ...]:
        return tuple(float(axis.value(t)) for axis, t in zip(self.axes, place, strict=False))

    def exact(self, place: tuple[float, float]) -> Floats | None:
        if place not in self.known:
            self.known[place] = self._signal(self.values(place))
        return self.known[place]

    def refine(self, extra: Sequence[ArrayLike] = ((), ())) -> bool:
        """Add the `extra` nodes, and all that are then needed. False if no node has a signal."""
        while True:
            pairs = zip(self.nodes, extra, strict=True)
            self.nodes = [np.union1d(own, _apart(own, more)) for own, more in pairs]
            if not self._tabulate():
                return False
            wanted = self._choose_form()
            extra = [
                w[: _MOST[self._kind] - len(n)] for w, n in zip(wanted, self.nodes, strict=True)
            ]
            if not any(map(np.size, extra)):
                self.converged = self._is_complete and not any(map(len, wanted))
                return True

    def _tabulate(self) -> bool:
        """Keep only the directions in which the signals have a part that can be seen."""
        places = list(product(*(own.tolist() for own in self.nodes)))
        for place in tracked([place for place in places if place not in self.known], "fit"):
            self.exact(place)
        exists = np.array([self.known[place] is not None for place in places])
        if not exists.any():
            return False
        found = np.array([row for row in map(self.known.get, places) if row is not None])
        scaled = found / (1e-3 + 1e-6 * np.linalg.norm(found, axis=1, keepdims=True))
        basis = np.linalg.svd(scaled, full_matrices=False)[2]
        seen = np.abs(scaled @ basis.T).max(axis=0) > 1
        self.basis = basis[seen | (np.arange(len(seen)) == 0)]
        table = np.full((len(places), len(self.basis)), np.nan)
        table[exists] = found @ self.basis.T
        self._table = table.reshape(*map(len, self.nodes), -1)
        self.data = self.basis @ self.whole_data
        return True

    def at(self, places: Sequence[Floats], rough: int | None = None) -> Mesh:
        """Along the axis `rough`, the interpolation is two orders lower."""
        table = self._table
        if self._is_polar:
            sizes = np.linalg.norm(table, axis=-1, keepdims=True)
            table = np.concatenate([table / sizes, np.log(sizes)], axis=-1)
        rows = _interpolated(self.nodes[1], table.swapaxes(0, 1), places[1], rough == 1)
        signals = _interpolated(self.nodes[0], rows.swapaxes(0, 1), places[0], rough == 0)
        if self._is_polar:
            signals = signals[..., :-1] * np.exp(np.clip(signals[..., -1:], -100, 100))
        return Mesh((places[0], places[1]), signals, self.data)

    def mesh(self, step: float) -> Mesh:
        """Neighbouring signals are within `step` sigma near the data, and further apart beyond."""
        even = np.linspace(0, 1, 65)
        places = [np.union1d(_split(n, 2), even) if len(n) > 1 else n for n in self.nodes]
        for _ in range(40):
            mesh, before = self.at(places), sum(map(len, places))
            views = [mesh.transposed(), mesh][: len(self.axes)]
            found = [view.segments()[:2] for view in views]
            least = min(chi_squared.min() for _, chi_squared in found)
            for i, (lengths, chi_squared) in enumerate(found) if least < math.inf else ():
                beyond = np.sqrt(chi_squared - least) - math.sqrt(self._level)
                need = np.nan_to_num(lengths / (step + 0.3 * np.maximum(beyond, 0))).max(axis=0)
                parts = np.clip(np.ceil(need), 1, 4).astype(int)
                parts[np.diff(places[i]) < 1e-14] = 1
                order = np.argsort(-need)
                parts[order[np.cumsum(parts[order] - 1) > _MOST_MESH[self._kind] - len(parts)]] = 1
                places[i] = _split(places[i], parts)
            if sum(map(len, places)) == before:
                break
        return mesh

    def _choose_form(self) -> list[Floats]:
        """A power or an exponential needs far fewer nodes as a direction and the log of a size."""
        self._is_polar = False
        plain = self._wanted()
        if not any(map(len, plain)) or np.nanmin(np.linalg.norm(self._table, axis=-1)) < 1e-40:
            return plain
        self._is_polar = True
        polar = self._wanted()
        self._is_polar = sum(map(len, polar)) < sum(map(len, plain))
        return polar if self._is_polar else plain

    def _wanted(self) -> list[Floats]:
        """For each axis, the middles of the gaps that need a node, with the worst first."""
        mesh = self.mesh(1.0)
        chi_squared = mesh.chi_squared
        radius = math.sqrt(chi_squared.min() + self._level)
        # A signal may be off by a part of its distance from the nearest one that could matter.
        allowed = np.maximum(TOLERANCE, (np.sqrt(chi_squared) - radius) / 3)
        wanted = [np.zeros(0), np.zeros(0)]
        for i, nodes in enumerate(self.nodes[: len(self.axes)]):
            errors = np.linalg.norm(self.at(mesh.places, i).signals - mesh.signals, axis=-1)
            need, widths = np.zeros(len(nodes) - 1), np.diff(nodes)
            gaps = np.clip(np.searchsorted(nodes, mesh.places[i]) - 1, 0, len(need) - 1)
            np.maximum.at(need, gaps, np.nan_to_num(errors / allowed).max(axis=1 - i))
            at_edge = np.diff(np.isnan(self._table[..., 0]), axis=i).any(axis=1 - i)
            need[at_edge & (widths > _EDGE[self._kind])] += 2
            order = np.argsort(-need)
            wanted[i] = (nodes[:-1] + widths / 2)[order[((need > 1) & (widths > 1e-11))[order]]]
        return wanted


def _or_infinite(numbers: Floats) -> Floats:
    return np.where(np.isnan(numbers), np.inf, numbers)


def _apart(nodes: Floats, more: ArrayLike) -> Floats:
    """Each new place, kept from the ends of its gap: crowded nodes would amplify their errors."""
    gaps = np.clip(np.searchsorted(nodes, more), 1, len(nodes) - 1)
    gaps, first = np.unique(gaps, return_index=True)
    low, high = nodes[gaps - 1], nodes[gaps]
    return np.clip(np.asarray(more)[first], 0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high)


def _split(places: Floats, parts: Any) -> Floats:
    """Each gap, cut into its number of equal `parts`."""
    counts = np.concatenate([[0], np.cumsum(np.broadcast_to(parts, len(places) - 1))])
    return np.interp(np.arange(counts[-1] + 1), counts, places)


def _interpolated(nodes: Floats, table: Floats, places: Floats, rough: bool) -> Floats:
    """Along the first axis of [node, line, direction]. No line is carried across a NaN."""
    found = np.full((len(places), *table.shape[1:]), np.nan)
    patterns, kinds = np.unique(~np.isnan(table[..., 0].T), axis=0, return_inverse=True)
    for kind, pattern in enumerate(patterns):
        (lines,) = np.nonzero(kinds.ravel() == kind)
        for start, end in np.flatnonzero(np.diff([0, *pattern, 0])).reshape(-1, 2):
            (inside,) = np.nonzero((places >= nodes[start]) & (places <= nodes[end - 1]))
            weights = _weights(nodes[start:end], places[inside], rough)
            found[np.ix_(inside, lines)] = np.tensordot(weights, table[start:end, lines], 1)
    return found


def _weights(nodes: Floats, places: Floats, rough: bool) -> Floats:
    """[place, node], for the polynomial through the nodes that surround each place."""
    size = min(_STENCIL, len(nodes))
    size = max(size - (2 if size == _STENCIL else 1), 1) if rough else size
    first = np.clip(np.searchsorted(nodes, places) - size // 2, 0, len(nodes) - size)
    columns = first[:, None] + np.arange(size)
    own, same = nodes[columns], np.eye(size, dtype=bool)
    factors = (places[:, None] - own)[:, None] / (own[:, :, None] - own[:, None] + same)
    weights = np.zeros((len(places), len(nodes)))
    np.put_along_axis(weights, columns, np.where(same, 1, factors).prod(axis=-1), axis=1)
    return weights
