"""Any tree or one-loop diagram: the public functions of the sweep (docs/sweep.md)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import replace

from cosmoloop.core.errors import InputError, RangeWarning, ToleranceWarning
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, real_number
from cosmoloop.core.warning import warn
from cosmoloop.sweep import exchange, local, loop
from cosmoloop.sweep.graph import Line, Vertex
from cosmoloop.sweep.parsing import Diagram, parse
from cosmoloop.sweep.power_counting import late_rate

METHOD = "sweep"


@usual_arithmetic
def witten_diagram(
    vertices: Iterable[Vertex],
    lines: Iterable[Line],
    rtol: Scalar = 1e-6,
    renormalization_scale: Scalar = 1.0,
    space: str = "dS",
    *,
    atol: Scalar = 0.0,
) -> Estimate:
    """A tree of up to six vertices, or a bubble, triangle or box, with no symmetry factor.

    With `space="dS"` it is the in-in diagram, summed over both branches at every vertex, and with
    `space="AdS"` the Euclidean Witten diagram. The bubble is in MS-bar at mu_R / H =
    `renormalization_scale`. The value is a float, unless a vertex is complex, the space is AdS or
    the diagram is a box of vectors. It refines until the error is below
    `max(rtol * |value|, atol)`; where it cannot, it warns and `converged` is false.
    """
    diagram = parse(vertices, lines, space)
    if untested := diagram.untested():
        message = f"outside the tested range: {'; '.join(untested)}"
        warn(message, RangeWarning)
    result = _integrate(diagram, rtol, atol, renormalization_scale)
    if not result.converged:
        warn(
            f"the diagram missed rtol = {real_number('rtol', rtol):g}: its relative error is "
            f"{result.error / max(abs(result.value), 1e-300):.1e}. Its terms cancel until rounding "
            "wins, or it needs a finer rule than a call may take. If it is zero, give an atol",
            ToleranceWarning,
        )
    return result


def evaluate(
    vertices: Iterable[Vertex],
    lines: Iterable[Line],
    rtol: Scalar = 1e-6,
    renormalization_scale: Scalar = 1.0,
    space: str = "dS",
    *,
    atol: Scalar = 0.0,
    odd: bool = False,
) -> Estimate:
    """`witten_diagram` without its warnings. It starts no threads, and may be called from many.

    For a box of vectors, `odd` keeps only the part that changes sign in a mirror.
    """
    diagram = replace(parse(vertices, lines, space), odd=odd)
    return _integrate(diagram, rtol, atol, renormalization_scale)


@usual_arithmetic
def bubble_pole(vertices: Iterable[Vertex], lines: Iterable[Line], space: str = "dS") -> Estimate:
    """The coefficient of 1 / epsilon in the bare bubble, in d = 3 - epsilon space dimensions.

    It equals dI / d log(mu_R) of the MS-bar bubble I, and depends on neither the masses nor the
    chemical potentials.
    """
    diagram = parse(vertices, lines, space)
    if not (diagram.is_loop and diagram.size == 2):
        raise InputError("only a bubble, two vertices joined by two lines, has a pole")
    late_rate(diagram)
    value, _, error = local.bubble_running(diagram)
    factor = _unit_factor(diagram)
    return Estimate(_typed(diagram, factor * value), float(abs(factor) * error), METHOD)


def _integrate(diagram: Diagram, rtol: Scalar, atol: Scalar, scale: Scalar) -> Estimate:
    rtol, atol = real_number("rtol", rtol), real_number("atol", atol)
    tolerance, scale = Tolerance(rtol, atol), real_number("renormalization_scale", scale)
    if not 0 < scale < math.inf:
        raise InputError(f"renormalization_scale must be positive and finite, got {scale}")
    factor = _unit_factor(diagram)
    late_rate(diagram)
    if not all(any(polynomial) for polynomial in diagram.polynomials):
        value, error = 0j, 0.0
    elif diagram.is_loop:
        value, error = loop.integrate(diagram, rtol, atol / abs(factor), scale)
    elif diagram.ends:
        value, error = exchange.integrate(diagram, rtol, atol / abs(factor))
    else:
        value, error = local.contact(diagram)
    result, error = _typed(diagram, factor * value), float(abs(factor) * error)
    if not (cmath.isfinite(result) and math.isfinite(error)):
        raise InputError("the diagram overflows: its scales are too far apart for its powers")
    return Estimate(result, error, METHOD, bool(error <= tolerance.allowed(result)))


def _unit_factor(diagram: Diagram) -> complex:
    exponent = diagram.dimension * math.log(diagram.unit)
    if abs(exponent.real) > 600:
        raise InputError("the diagram overflows in these units: rescale its momenta and energies")
    return cmath.exp(exponent)


def _typed(diagram: Diagram, value: complex) -> complex:
    return float(value.real) if diagram.is_real else complex(value)
