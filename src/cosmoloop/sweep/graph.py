"""The vertices and lines from which a user builds a diagram."""

from __future__ import annotations

from dataclasses import dataclass

from cosmoloop.core.inputs import Numbers, Scalar


@dataclass(frozen=True)
class Vertex:
    """The time integral of (-eta)^power V(tau) exp(i energy eta), with tau = -i eta.

    `momentum` is the three-vector that flows into the diagram here, and `energy` defaults to its
    length. `polynomial` holds the coefficients of V, from the constant up.
    """

    momentum: Numbers
    energy: Scalar | None = None
    power: Scalar = -2
    polynomial: Numbers = (1,)


@dataclass(frozen=True)
class Line:
    """A propagator between the vertices numbered `start` and `end`, counting from zero.

    `nu` is real for a heavy field and imaginary for a light one. A positive `chemical_potential`
    amplifies the mode. With `spin=1` the line is a transverse vector, summed over its two
    helicities h = +-1 with chemical potential h * `chemical_potential`.
    """

    start: int
    end: int
    nu: Scalar | str
    sound_speed: Scalar = 1.0
    chemical_potential: Scalar = 0.0
    spin: int = 0
