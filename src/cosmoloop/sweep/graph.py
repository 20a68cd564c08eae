"""The vertices and lines from which a user builds a diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Vertex:
    """The time integral of (-eta)^power P(tau) exp(i energy eta), with tau = -i eta.

    `momentum` is the three-vector that flows into the diagram here, and `energy` defaults to its
    length. `polynomial` holds the coefficients of P, from the constant up.
    """

    momentum: ArrayLike
    energy: float | None = None
    power: complex = -2
    polynomial: Sequence[complex] = (1,)


@dataclass(frozen=True)
class Line:
    """A propagator between the vertices numbered `start` and `end`, counting from zero.

    `nu` is real for a heavy field and imaginary for a light one. A positive `chemical_potential`
    amplifies the mode. With `spin=1` the line is a transverse vector, summed over its two
    helicities h = +-1 with chemical potential h * `chemical_potential`.
    """

    start: int
    end: int
    nu: complex
    sound_speed: float = 1.0
    chemical_potential: float = 0.0
    spin: int = 0
