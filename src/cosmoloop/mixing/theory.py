"""A free theory of the inflaton and n - 1 other real fields, and its equation of motion.

With H = 1, z = k / a and the fields X, of which X[0] is the inflaton, the Lagrangian is

    L = X' K X' / 2 - z^2 X G X / 2 + X' R X - X M X / 2

where a prime is d/dt. The state Y = z^(-3/2) (X, p), with p = K X' + R X, then obeys

    dY / d log z = (A + z^2 B) Y

and every two solutions keep their symplectic product Y1 J Y2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosmoloop.core.estimate import Complexes, Floats


@dataclass(frozen=True, eq=False)
class FreeTheory:
    """K, G, R and M. The inflaton has a shift symmetry, so column 0 of R and of M is zero."""

    kinetic: Floats
    gradient: Floats
    mixing: Floats
    mass: Floats

    def __len__(self) -> int:
        return len(self.kinetic)

    def __hash__(self) -> int:
        return hash(self._bytes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FreeTheory) and self._bytes == other._bytes

    @property
    def matrices(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.kinetic, self.gradient, self.mixing, self.mass

    def only(self, fields: Sequence[int]) -> "FreeTheory":
        return FreeTheory(*(matrix[np.ix_(fields, fields)] for matrix in self.matrices))

    @cached_property
    def _bytes(self) -> bytes:
        return (np.array(self.matrices) + 0.0).tobytes()

    @cached_property
    def symplectic(self) -> Floats:
        """J."""
        n = len(self)
        return np.eye(2 * n, k=n) - np.eye(2 * n, k=-n)

    @cached_property
    def readout(self) -> Floats:
        """The matrix that takes (X, p) to (X, X')."""
        n, inverse = len(self), np.linalg.inv(self.kinetic)
        readout = np.eye(2 * n)
        readout[n:, :n], readout[n:, n:] = -inverse @ self.mixing, inverse
        return readout

    @cached_property
    def inverse_readout(self) -> Floats:
        return np.asarray(np.linalg.inv(self.readout), float)

    @cached_property
    def generator(self) -> Floats:
        """A. The matrix B takes X to p as G does, and is zero elsewhere."""
        n = len(self)
        velocity = self.readout[n:]
        force = self.mixing.T @ velocity
        force[:, :n] -= self.mass
        return np.diag(np.repeat([-1.5, 1.5], n)) - np.vstack([velocity, force])

    @cached_property
    def waves(self) -> tuple[Floats, Floats]:
        """The squared speeds at short wavelengths, from the least, and their polarisations."""
        inverse_root = np.linalg.inv(np.linalg.cholesky(self.kinetic))
        squares, vectors = np.linalg.eigh(inverse_root @ self.gradient @ inverse_root.T)
        return squares, inverse_root.T @ vectors

    @property
    def speeds(self) -> Floats:
        return np.sqrt(self.waves[0])

    @cached_property
    def decaying(self) -> list[int]:
        """The places in Y of the other fields and their momenta."""
        return [i for i in range(2 * len(self)) if i % len(self)]

    @cached_property
    def late_generator(self) -> Floats:
        """d / d log z of those components of (X, p) as z -> 0, where the inflaton's p vanishes."""
        block = self.generator[np.ix_(self.decaying, self.decaying)]
        return block + 1.5 * np.eye(len(block))

    @cached_property
    def late_powers(self) -> Complexes:
        """The other fields go as z to these powers at late times."""
        return np.linalg.eigvals(self.late_generator).astype(complex)

    @cached_property
    def slowest_decay(self) -> float:
        return float(self.late_powers.real.min(initial=1.5))

    def local_rates(self, z: Floats) -> Complexes:
        """The eigenvalues of A + z^2 B, as [z, eigenvalue]."""
        n = len(self)
        matrices = np.repeat(self.generator[None], len(z), axis=0)
        matrices[:, n:, :n] += z[:, None, None] ** 2 * self.gradient
        return np.linalg.eigvals(matrices).astype(complex)

    def vacuum(self, z: complex) -> Complexes:
        """As columns, the states that fall as exp(-i c z), to leading order at a large z."""
        vectors = self.waves[1]
        return np.vstack([vectors, 1j * z * self.kinetic @ vectors * self.speeds])
