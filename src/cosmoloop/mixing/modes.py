"""The table of K(z) = <phi(0) X(z)> at k = 1, which every leg of every tree reads.

On the real axis the two parts of K are kept apart, because the real one can be far larger. Im K
is the solution that vanishes as z^3, and is integrated from late times. The vacuum is integrated
from far down the ray. K is the vacuum's part of 2i Im K, and Re K follows it to late times. So
each solution is carried in the direction in which it grows.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.mixing import kernels
from cosmoloop.mixing.scales import Scales, even_steps, scales_of, taylor_rate
from cosmoloop.mixing.theory import FreeTheory

LATEST = 1e-9  # c z of the hardest leg, at the end of the longest contour
LARGEST_SQUEEZING = 135.0  # Four such factors must not overflow.
MOST_STEPS = 200_000  # times the number of fields

_DECAY = 24.0  # The table ends where the slowest mode has fallen by this many e-folds.


@dataclass(frozen=True)
class Design:
    """The free choices of a table. Two tables that differ in all of them measure its error."""

    squeezing: float  # at the turn
    drop: float  # the angle, and the real axis's step, as shares of a series' reach
    step: float


DESIGNS = Design(4.0, 0.90, 0.80), Design(3.0, 0.84, 0.71), Design(3.5, 0.87, 0.75)


class Modes:
    """A free theory's modes, for legs down to `softest` times the hardest momentum."""

    def __init__(self, theory: FreeTheory, design: Design, softest: float) -> None:
        self.theory, self.scales = theory, scales_of(theory)
        if self.scales.squeezing[0] > LARGEST_SQUEEZING:
            raise InputError("a passing instability amplifies the modes by more than 1e25")
        self.turn = self.scales.turn(design.squeezing)
        rate = taylor_rate(self.scales.fastest(np.exp(self.turn)))
        self.angle = float(design.drop * kernels.REACH / rate)
        latest = np.log(LATEST * softest / theory.speeds[-1])
        real = _steps(self.scales, latest, self.turn, design.step)
        ray = _steps(self.scales, self.turn, self.scales.reach(_DECAY / self.angle), 1.0)
        if (len(real) + len(ray)) * len(theory) > MOST_STEPS:
            raise InputError("its speeds and frequencies lie too far apart to follow its modes")
        self._real = len(real)
        self._centres: Complexes = np.concatenate([real, ray - 1j * self.angle], dtype=complex)
        self._edges = (self._centres.real + np.append(self._centres.real[1:], ray[-1])) / 2
        self._edges[len(real) - 1] += 1e-9  # The arc reads the real axis's last patch.
        # _inward[j] takes a state from centre j + 1 to centre j.
        self._inward = self.transfers(self._centres[1:], -np.diff(self._centres)[:, None])[:, 0]
        start = theory.vacuum(np.exp(self._centres[-1]))
        self._frames = kernels.frames(self._inward[::-1].copy(), start)[::-1]
        self._retarded = _follow(self.inverse(self._inward[: len(real) - 1]), self._seed(latest))
        frame, symplectic = self._frames[len(real) - 1], theory.symplectic
        root = np.linalg.cholesky(1j * frame.T @ symplectic @ frame.conj())
        self._vacuum = frame @ np.linalg.inv(root).T  # at the turn, with canonical commutators
        self._amplitudes = 2 * self._vacuum.conj().T @ symplectic @ self._retarded[-1].real

    def __len__(self) -> int:
        return len(self._centres)

    @property
    def power(self) -> float:
        """Z = 2 k^3 P."""
        return 2 * float(np.sum(np.abs(self._amplitudes) ** 2))

    def legs(self, k: Floats, u: Complexes, rows: ArrayLike) -> Complexes:
        """K at the momenta k and the times tau = exp(u), over tau^(3/2), as [k, row, u].

        The rows count the fields, and then their time derivatives.
        """
        chosen = np.asarray(rows, np.int64)
        return kernels.look_up(self._table, self._centres, self._edges, chosen, k, u)

    def transfers(self, starts: Complexes, steps: Complexes) -> Complexes:
        """The matrices that carry a state from each start by each of steps[start, step]."""
        theory = self.theory
        identity = np.eye(2 * len(theory), dtype=complex)[None]
        return kernels.advance(theory.generator, theory.gradient, starts, steps, identity)

    def inverse(self, transfers: Complexes) -> Complexes:
        symplectic = self.theory.symplectic
        return -symplectic @ transfers.swapaxes(-1, -2) @ symplectic

    def falling(self, u: complex) -> Complexes:
        """Columns that span the vacuum at a time on the ray."""
        if u.real > self._edges[-1]:
            return self.theory.vacuum(np.exp(u))
        return self._carried(self._frames, u)

    def canonical(self, u: float) -> Complexes:
        """The columns F of the vacuum at a real time up to the turn: <Y Y^T> = conj(F) F^T."""
        return self._carried(self._late_vacuum, u)

    def _carried(self, states: Complexes, u: complex) -> Complexes:
        p = np.searchsorted(self._edges, u.real)
        centre = self._centres[p : p + 1]
        return self.transfers(centre, (u - centre)[None])[0, 0] @ states[p]

    def _seed(self, u: float) -> Complexes:
        """Im K at a time so late that it is one power. The commutator fixes the inflaton's p."""
        n, shifted = len(self.theory), self.theory.generator - 1.5 * np.eye(2 * len(self.theory))
        rest = np.delete(np.arange(2 * n), n)
        seed = np.full(2 * n, 0.5, complex)
        seed[rest] = np.linalg.solve(shifted[np.ix_(rest, rest)], -0.5 * shifted[rest, n])
        return seed * np.exp(1.5 * u)

    @cached_property
    def _late_vacuum(self) -> Complexes:
        return _follow(self._inward[: self._real - 1][::-1], self._vacuum)[::-1]

    @cached_property
    def _table(self) -> Floats:
        turn, theory = self._real - 1, self.theory
        value = self._vacuum @ self._amplitudes
        late = _follow(self._inward[:turn][::-1], value)[::-1].real + 1j * self._retarded.real
        # Outwards a step also feeds the rising solutions, so each one is projected on the vacuum.
        frames = self._frames[turn:]
        adjoint = frames.conj().swapaxes(1, 2)
        outward = np.linalg.inv(adjoint[:-1] @ self._inward[turn:] @ frames[1:])
        early = frames[1:] @ _follow(outward, adjoint[0] @ value)[1:, :, None]
        states = np.concatenate([late, early[:, :, 0]])
        return kernels.patches(
            theory.generator, theory.gradient, theory.readout, self._centres, states
        )


@lru_cache(maxsize=4)
def _cached(theory: FreeTheory, design: Design, softest: float) -> Modes:
    return Modes(theory, design, softest)


def modes_of(theory: FreeTheory, design: Design, softest: float = 1.0) -> Modes:
    """Tables are kept between calls. They come in two depths, so that most calls share one."""
    return _cached(theory, design, 1e-4 if softest >= 1e-4 else 1e-9)


def _steps(scales: Scales, first: float, last: float, share: float) -> Floats:
    u = np.linspace(first, last, 400)
    return even_steps(u, taylor_rate(scales.fastest(np.exp(u))) / (share * kernels.REACH))


def _follow(matrices: Complexes, first: Complexes) -> Complexes:
    """A vector or a matrix, and its image after each of the matrices in turn."""
    additions = np.zeros((len(matrices) + 1, len(first), first.size // len(first)), complex)
    additions[0] = first.reshape(len(first), -1)
    return kernels.recur(np.ascontiguousarray(matrices), additions).reshape(-1, *first.shape)
